"""What a reader is given: a file, and the flags that settle what the file leaves open."""

import os
import sys
from collections.abc import Mapping
from typing import Any, Literal, Protocol, runtime_checkable

from attrs import Factory, field, frozen

from exdate.intake.readers.limits import MAX_FILE_BYTES, refusal
from ledger.faults import Refused, quoted, suggest
from ledger.remedies import Message, Option

SOURCES = (
    "exdate",
    "bse",
    "nse",
    "quandl",
    "yfinance",
    "polygon",
    "mt564",
    "ecb",
    "seev",
    "bhavcopy",
    "alpaca",
    "alphavantage",
    "eodhd",
    "sharadar",
    "tiingo",
)

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


@frozen
class Upload:
    """A file that came over HTTP or from memory."""

    name: str
    content: bytes = field(repr=False)


@runtime_checkable
class Frame(Protocol):
    """A pandas data frame, without importing pandas."""

    @property
    def index(self) -> Any: ...

    def to_csv(self, *, index: bool, index_label: Any) -> str: ...


File = str | os.PathLike[str] | Upload | Frame


@frozen(kw_only=True)
class ReadOptions:
    """The flags of the same names, and the tables of a layout file. `docs/files.md` has each."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    source: str | None = None
    security: str | None = None
    # Our name for each of their headers. An empty one leaves the column out.
    columns: Mapping[str, str] = Factory(dict)
    constants: Mapping[str, str] = Factory(dict)
    values: Mapping[str, Mapping[str, str]] = Factory(dict)
    only: Mapping[str, list[str]] = Factory(dict)

    def __attrs_post_init__(self) -> None:
        for option, value, choices in (
            ("date_order", self.date_order, ("dmy", "mdy", "ymd")),
            ("decimal", self.decimal, ("point", "comma")),
            ("source", self.source, SOURCES),
        ):
            if value is not None and value not in choices:
                allowed = f" is one of {', '.join(choices)}, not {quoted(value)}."
                raise Refused(Message(Option(option), allowed, suggest(str(value), choices)))


def load(file: File) -> Upload:
    """The name and bytes of a path, of standard input ("-"), of an upload or of a data frame."""
    if isinstance(file, Frame):
        file = _saved(file)
    elif not isinstance(file, Upload):
        file = _read(os.fspath(file))
    if len(file.content) > MAX_FILE_BYTES:
        raise _too_large(file.name)
    return file


def _saved(frame: Frame) -> Upload:
    """The data frame as a file.

    An index that only numbers the rows is left out, and one with no name holds dates.
    """
    named = any(frame.index.names)
    wanted = named or frame.index.dtype.kind not in "iu"
    text = frame.to_csv(index=wanted, index_label=None if named else "date")
    return Upload("data frame", text.encode())


def _read(path: str) -> Upload:
    name = "standard input" if path == "-" else path
    try:
        if path == "-":
            return Upload(name, sys.stdin.buffer.read(MAX_FILE_BYTES + 1))
        with open(path, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            if size > MAX_FILE_BYTES:
                raise _too_large(name)
            # A pipe or a device reports no size, and may never end.
            return Upload(name, stream.read() if size else stream.read(MAX_FILE_BYTES + 1))
    except FileNotFoundError:
        raise refusal(name, f"there is no such file.{_nearest_file(path)}") from None
    except IsADirectoryError:
        raise refusal(name, "it is a folder. Name the files in it.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise refusal(name, f"it cannot be opened: {cause}.") from None


def _nearest_file(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        return suggest(name, os.listdir(folder or ".")[:2_000])
    except OSError:
        return ""


def _too_large(name: str) -> Refused:
    return refusal(name, f"it is larger than {MAX_FILE_BYTES >> 20} MiB. Split it.")
