"""Folders that appear whole or not at all, and are never overwritten."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_STAGING = ".unfinished"


@contextmanager
def _descriptor(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def sole_writer(parent: Path) -> Iterator[None]:
    """Wait for other writers in the folder, and clear away what a killed one left."""
    if sys.platform == "win32":
        shutil.rmtree(parent / _STAGING, ignore_errors=True)
        yield
        return
    import fcntl

    # The system lets go of this lock when its process dies.
    with _descriptor(parent) as descriptor:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        shutil.rmtree(parent / _STAGING, ignore_errors=True)
        yield


def editions(parent: Path, name: str) -> list[Path]:
    """The folders NAME, NAME.2 and so on that exist, oldest first."""
    later = (each for each in parent.glob(f"{name}.*") if each.suffix[1:].isdecimal())
    first = [parent / name] if os.path.lexists(parent / name) else []
    return first + sorted(later, key=lambda each: int(each.suffix[1:]))


def next_edition(parent: Path, name: str) -> Path:
    """The path of the day's next folder. The number of one that was moved away is not reused."""
    existing = editions(parent, name)
    if not existing:
        return parent / name
    return parent / f"{name}.{int(existing[-1].suffix[1:] or 1) + 1}"


@contextmanager
def staged(final: Path) -> Iterator[Path]:
    """A hidden folder to fill, which becomes `final` in one step. Use it as the `sole_writer`."""
    staging = final.parent / _STAGING
    staging.mkdir()
    try:
        yield staging
        for path in (*staging.iterdir(), staging):
            _flush(path)
        os.rename(staging, final)
        _flush(final.parent)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _flush(path: Path) -> None:
    """Sync to the disk, so that a power cut cannot leave the folder with empty files."""
    if sys.platform != "win32":
        with _descriptor(path) as descriptor:
            os.fsync(descriptor)
