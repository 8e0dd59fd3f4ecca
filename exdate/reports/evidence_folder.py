"""An auditor's evidence as a folder on disk, or as one zip file."""

import io
import os
import re
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from uuid import uuid4

from ledger.faults import Fault, Refused


def folder_name(index: str, first: str | None, last: str | None) -> str:
    """The name of an evidence folder, which is never a path, whatever the index is called."""
    return re.sub(r"[^\w.-]+", "_", "-".join(filter(None, ("evidence", index, first, last))))


def write_folder(files: Mapping[str, bytes], folder: str | os.PathLike[str]) -> None:
    """Write the folder whole or not at all. It may replace only an empty folder."""
    target = Path(folder).absolute()
    staging = target.parent / f".unfinished-{uuid4().hex}"
    try:
        if target.is_file() or (target.is_dir() and any(target.iterdir())):
            raise Refused(Fault(f"{folder} exists, and is no empty folder. Name another.", "out"))
        staging.mkdir(parents=True)
        for name, content in files.items():
            (staging / name).write_bytes(content)
        if target.is_dir():
            target.rmdir()
        staging.rename(target)
    except OSError as error:
        raise Refused(Fault(f"{folder} cannot be written: {error.strerror}.", "out")) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The files as a zip with no dates in it, so that the same files give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, each in files.items():
            info = zipfile.ZipInfo(name)
            info.external_attr = 0o644 << 16
            archive.writestr(info, each, zipfile.ZIP_DEFLATED)
    return content.getvalue()
