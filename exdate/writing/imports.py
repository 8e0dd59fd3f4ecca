"""Loading an export."""

import os
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from typing import BinaryIO

from ledger.faults import Fault, Place, Refused
from ledger.numbers import exact
from ledger.store.database import Database
from ledger.store.exports import import_lines

MAX_LINE_BYTES = 256 << 20


def import_file(database: Database, file: str | os.PathLike[str]) -> str:
    path = os.fspath(file)
    name = "standard input" if path == "-" else path
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            database.upgrade()
            with exact(), database.writing() as log:
                import_lines(log, _lines(stream), name)
                head = log.head()
    except OSError as error:
        raise Refused(Fault(f"it cannot be read: {error.strerror}.", place=Place(name))) from None
    return head.hash


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    """Windows PowerShell saves redirected output with a byte-order mark, or as UTF-16."""
    first = stream.readline(MAX_LINE_BYTES)
    if first.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = (first + stream.read()).decode("utf-16", "replace")
        yield from text.encode().split(b"\n")
        return
    yield first.removeprefix(b"\xef\xbb\xbf")
    while line := stream.readline(MAX_LINE_BYTES):
        yield line
