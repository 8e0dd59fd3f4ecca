"""gzip files and zip archives, unpacked within the limits on size."""

import gzip
import io
import re
import zipfile
import zlib
from typing import Literal

from attrs import frozen

from exdate.intake.readers import limits
from exdate.intake.readers.files import Upload
from exdate.intake.readers.limits import check_unpacked_size, refusal
from ledger.faults import Fault, Place, Refused, quoted
from ledger.phrases import listed

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
ZipKind = Literal["xlsx", "xlsb", "ods", "archive"]

_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
# What a desktop adds to an archive by itself, and what a vendor adds for people to read.
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.][^/]*$|Thumbs\.db$|desktop\.ini$)")
_DOCUMENT = re.compile(r"(^|/)(readme|licen[cs]e)(\.\w+)?$|\.(pdf|md|html?|docx?)$", re.IGNORECASE)
_ENCRYPTED = 0x1
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@frozen
class Unpacked:
    files: list[Upload]
    warnings: list[Fault]


def unpacked(file: Upload) -> Unpacked:
    """The files in an archive, or else the file itself. A workbook stays as it is."""
    file = _gunzipped(file, 0)
    if not file.content.startswith(ZIP) or zip_kind(file) != "archive":
        return Unpacked([file], [])
    members = {path: each for path, each in zip_members(file).items() if not _LITTER.search(path)}
    documents = list(filter(_DOCUMENT.search, members))
    files, size = [], 0
    for path in sorted(members.keys() - documents):
        member = _gunzipped(Upload(f"{file.name}/{path}", members[path]), size)
        if member.content.startswith(ZIP) and zip_kind(member) == "archive":
            raise refusal(member.name, "it is an archive within an archive. Unpack the outer one.")
        files.append(member)
        size += len(member.content)
    if not files:
        raise refusal(file.name, "the archive holds no file of data.")
    message = f"these files in it were not read: {listed(map(quoted, documents))}."
    return Unpacked(files, [Fault(message, place=Place(file.name))] if documents else [])


def _gunzipped(file: Upload, size_so_far: int) -> Upload:
    if not file.content.startswith(GZIP):
        return file
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(file.content)) as stream:
            content = stream.read(max(limits.MAX_UNPACKED_BYTES - size_so_far, 0) + 1)
    except _DAMAGE:
        raise refusal(file.name, "it is a damaged gzip file, or cut short. Get it again.") from None
    check_unpacked_size(file.name, size_so_far + len(content))
    if content.startswith(GZIP):
        raise refusal(file.name, "it was compressed twice. Unpack it once.")
    return Upload(file.name, content)


def zip_kind(file: Upload) -> ZipKind:
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            paths = {path.lower() for path in archive.namelist()}
    except _DAMAGE:
        raise _damaged(file) from None
    if "xl/workbook.xml" in paths:
        return "xlsx"
    if "xl/workbook.bin" in paths:
        return "xlsb"
    return "ods" if {"content.xml", "meta-inf/manifest.xml"} <= paths else "archive"


def zip_members(file: Upload) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            members = [each for each in archive.infolist() if not each.filename.endswith("/")]
            _check_members(file.name, members)
            # Read no further than the declared size, which was checked.
            return {each.filename: archive.open(each).read(each.file_size + 1) for each in members}
    except _DAMAGE:
        raise _damaged(file) from None


def _check_members(name: str, members: list[zipfile.ZipInfo]) -> None:
    if len(members) > limits.MAX_ARCHIVED_FILES:
        raise refusal(name, f"it holds more than {limits.MAX_ARCHIVED_FILES:,} files. Split it.")
    if len({each.filename for each in members}) < len(members):
        raise refusal(name, "it holds two files of one name. Unpack it, and keep the right one.")
    if any(each.flag_bits & _ENCRYPTED for each in members):
        raise refusal(name, "it has a password. Unpack it first.")
    # Python unpacks the other methods with no limit on a single read.
    if any(each.compress_type not in _METHODS for each in members):
        raise refusal(name, "it is packed by another method than deflate. Unpack it first.")
    check_unpacked_size(name, sum(each.file_size for each in members))


def _damaged(file: Upload) -> Refused:
    return refusal(file.name, "it is a damaged workbook or archive, or cut short. Get it again.")
