"""Loading an export."""

import os
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from typing import BinaryIO

from exdate.intake.writing.draft import Progress
from ledger.events.numbers import exact
from ledger.faults import Fault, Place, Refused
from ledger.store import dependants
from ledger.store.database import Database
from ledger.store.exports import import_lines

MAX_LINE_BYTES = 256 << 20


def import_file(database: Database, file: str | os.PathLike[str], progress: Progress) -> str:
    path = os.fspath(file)
    name = "standard input" if path == "-" else path
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            database.upgrade()
            with exact(), database.writing() as log:
                size = 0 if path == "-" else os.fstat(stream.fileno()).st_size
                import_lines(log, _reported(_lines(stream), size, progress), name)
                dependants.catch_up(log)
                head = log.head()
    except OSError as error:
        raise Refused(Fault(f"it cannot be read: {error.strerror}.", place=Place(name))) from None
    return head.hash


def _reported(lines: Iterator[bytes], size: int, progress: Progress) -> Iterator[bytes]:
    """The lines, reporting progress as they are read. A pipe has no size, and so shows none."""
    done = 0
    for number, line in enumerate(lines):
        done += len(line)
        if size and number % 500 == 0:
            progress("Importing", done, size)
        yield line


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    """The lines in UTF-8. Windows PowerShell saves output with a byte-order mark, or as UTF-16."""
    first = stream.readline(MAX_LINE_BYTES)
    if first.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = (first + stream.read()).decode("utf-16", "replace")
        yield from text.encode().split(b"\n")
        return
    yield first.removeprefix(b"\xef\xbb\xbf")
    while line := stream.readline(MAX_LINE_BYTES):
        yield line
