"""Reading a tape as it arrives: from bytes to rows of time, security and price, still as text."""

import codecs
import csv
import gzip
import io
import os
import re
import select
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from decimal import Decimal
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

from ledger.faults import Fault, Place, Refused

Trades = str | os.PathLike[str] | Iterable[Sequence[object] | Mapping[str, object]]
COLUMNS = ("time", "security", "price")
IDLE_SECONDS = 1.0
_HEADERS = (
    ("timestamp", "datetime", "date_time", "trade_time", "time", "ts"),
    ("security", "ticker", "symbol", "contract", "instrument"),
    ("price", "trade_price", "last_price", "last", "px"),
)
_DELIMITERS = ",;\t|"
_CHUNK_BYTES = 2**18
_LONGEST_LINE = 2**16
_MOST_TITLE_ROWS = 20
_ROWS_AT_ONCE = 5_000
_STARTS_WITH_A_DATE = re.compile(r"""[\s"]*\d{4}-\d\d-\d\d""")
_DECIMAL_COMMA = re.compile(r"\s*-?\d+,\d+\s*")
_THOUSANDS = re.compile(r"\s*-?[1-9]\d{0,2},\d{3}\s*")
_NOT_TEXT = (b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")


class Rows(NamedTuple):
    """Some rows in a row, and the number of the first. One that lacks three cells is unreadable."""

    first: int
    cells: list[Sequence[str]]


class TradeReader:
    """Delimited text, fed in pieces that may end anywhere. With no header, the usual columns."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._head, self._rest, self._read = b"", "", 0
        self._decoder: io.IncrementalNewlineDecoder | None = None
        self._delimiter: str | None = None
        self._first_lines: list[str] = []
        self._width = len(COLUMNS)
        self._picker: Any = None

    def rows(self, chunk: bytes, *, last: bool = False) -> Rows:
        text = self._rest + self._text(chunk, last)
        lines = text.split("\n")
        self._rest = "" if last else lines.pop()[:_LONGEST_LINE]
        if last and not lines[-1]:
            lines.pop()
        if self._delimiter is None:
            lines = self._below_header([*self._first_lines, *lines])
        if self._delimiter is None:
            if last and "".join(lines).strip():
                raise self._no_header()
            self._first_lines = lines
            return Rows(1, [])
        first, self._read = self._read + 1, self._read + len(lines)
        return Rows(first, self._split(lines, self._delimiter, quoted='"' in text))

    def _text(self, chunk: bytes, last: bool) -> str:
        if self._decoder is None:
            self._head = chunk = self._head + chunk
            if len(chunk) < 8 and not last:
                return ""
            if chunk.startswith(_NOT_TEXT):
                raise self._refusal("it is not plain text. Save the trades as CSV.")
            wide = chunk.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")("replace")
            self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)
        return self._decoder.decode(chunk, last)

    def _below_header(self, lines: list[str]) -> list[str]:
        for place, line in enumerate(lines):
            delimiter = max(_DELIMITERS, key=line.count)
            if _STARTS_WITH_A_DATE.match(line) and len(_cells(line, delimiter)) == len(COLUMNS):
                # With no header, a line above is no title: it may be a damaged trade.
                self._delimiter = delimiter
                return lines
            if self._take_header(_cells(line, delimiter)):
                self._delimiter, self._read = delimiter, place + 1
                return lines[place + 1 :]
            if place >= _MOST_TITLE_ROWS:
                raise self._no_header()
        return lines

    def _take_header(self, cells: list[str]) -> bool:
        names = [re.sub(r"[\s_-]+", "_", each.strip().lower()) for each in cells]
        found = [next((n for n in choices if n in names), "") for choices in _HEADERS]
        if not all(found):
            return False
        if twice := [each for each in found if names.count(each) > 1]:
            raise self._refusal(f"it has two columns called {twice[0]}. Remove one.")
        places, self._width = [names.index(each) for each in found], len(names)
        if places != list(range(self._width)):
            self._picker = itemgetter(*places)
        return True

    def _split(self, lines: list[str], delimiter: str, quoted: bool) -> list[Sequence[str]]:
        rows: list[Any]
        if quoted:
            rows = [_cells(line, delimiter) for line in lines]
        else:
            rows = [line.split(delimiter) for line in lines]
        if self._picker:
            picker, width = self._picker, self._width
            rows = [picker(row) if len(row) == width else [delimiter.join(row)] for row in rows]
        if delimiter != ",":
            rows = [_with_point(row) if "," in row[-1] else row for row in rows]
        return rows

    def _no_header(self) -> Refused:
        return self._refusal(
            "it has no columns time, security and price. Begin it with the line "
            "time,security,price, and write trades like 2024-03-06T09:30:01-05:00,ASH,101.25."
        )

    def _refusal(self, message: str) -> Refused:
        return Refused(Fault(message, place=Place(self.name)))


def _cells(line: str, delimiter: str) -> list[str]:
    """A line at a time, so that a stray quote mark cannot swallow the trades after it."""
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), None) or [""]
    except csv.Error:
        return [line]


def _with_point(row: Sequence[str]) -> Sequence[str]:
    """1,234 could be either of two prices, and so stays unreadable."""
    *others, price = row
    if _DECIMAL_COMMA.fullmatch(price) and not _THOUSANDS.fullmatch(price):
        return [*others, price.replace(",", ".")]
    return row


def name_of(trades: Trades) -> str:
    if isinstance(trades, str | os.PathLike):
        return "standard input" if trades == "-" else os.fspath(trades)
    return "trades"


def read_trades(trades: Trades) -> Iterator[Rows | None]:
    """None stands for a second in which a pipe was silent."""
    if not isinstance(trades, str | os.PathLike):
        yield from _of_records(trades)
        return
    reader = TradeReader(name_of(trades))
    for chunk in _chunks(os.fspath(trades), reader.name):
        yield None if chunk is None else reader.rows(chunk)
    yield reader.rows(b"", last=True)


def _chunks(path: str, name: str) -> Iterator[bytes | None]:
    try:
        with ExitStack() as stack:
            stream: Any = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            if path.endswith(".gz"):
                stream = gzip.GzipFile(fileobj=stream)
            can_wait = os.name == "posix" and not stream.seekable()
            while True:
                if can_wait and not select.select([stream], [], [], IDLE_SECONDS)[0]:
                    yield None
                elif chunk := stream.read1(_CHUNK_BYTES):
                    yield chunk
                else:
                    return
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise Refused(Fault(f"it cannot be read: {cause}.", place=Place(name))) from None


def _of_records(records: Iterable[Any]) -> Iterator[Rows]:
    """A generator may block, so its trades are handed on one by one."""
    if hasattr(records, "to_dict"):
        records = records.to_dict("records")
    size = _ROWS_AT_ONCE if isinstance(records, Sequence) else 1
    first, rest = 1, iter(records)
    while some := list(islice(rest, size)):
        yield Rows(first, [_as_cells(each) for each in some])
        first += len(some)


def _as_cells(record: Any) -> list[str]:
    if isinstance(record, Mapping):
        record = [record.get(each, "") for each in COLUMNS]
    elif isinstance(record, str) or not isinstance(record, Iterable):
        record = [record]
    return [format(each, "f") if isinstance(each, Decimal) else str(each) for each in record]
