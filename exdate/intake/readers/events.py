"""Events from a file: which layout it is in, and the reader for that."""

from collections.abc import Callable
from datetime import date

from exdate.intake.readers.decoding import decode
from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.event_rows import read_event_rows
from exdate.intake.readers.feeds import bse, ecb, mt564, nse, polygon, quandl, yfinance
from exdate.intake.readers.feeds.swift import is_swift
from exdate.intake.readers.files import File, ReadOptions, Upload, load
from exdate.intake.readers.formats.detection import is_binary
from exdate.intake.readers.limits import refusal
from exdate.intake.readers.table import InputTable, read_table

_FEEDS: dict[str, tuple[Callable[[InputTable], bool], Callable[[InputTable], EventFile]]] = {
    "bse": (bse.recognises, bse.read_events),
    "nse": (nse.recognises, nse.read_events),
    "polygon": (polygon.recognises, polygon.read_events),
    "quandl": (quandl.recognises, quandl.read_events),
    "yfinance": (yfinance.recognises, yfinance.read_events),
}


def read_events(
    file: File, options: ReadOptions, *, security_of_isin: Callable[[str, date], str | None]
) -> EventFile:
    """Raises Refused for what spoils the whole file. Faults of single lines are in the result."""
    upload = load(file)
    if options.source == "mt564" or (not options.source and _looks_like_swift(upload)):
        text, _ = decode(upload, options.encoding)
        return mt564.read_events(upload.name, text, security_of_isin)
    table = read_table(upload, options)
    source = options.source or _recognise(table)
    if source == "ecb":
        raise refusal(table.name, "it holds exchange rates. Load it with `exdate prices`.")
    if not table.columns:
        found = EventFile()
    else:
        found = read_event_rows(table) if source == "exdate" else _FEEDS[source][1](table)
    found.warnings[:0] = table.warnings
    return found


def _looks_like_swift(file: Upload) -> bool:
    # Without its zero bytes, UTF-16 is near enough to ASCII to be recognised.
    start = file.content[:4_000].replace(b"\x00", b"").decode("ascii", "ignore")
    return not is_binary(file.content) and is_swift(start.replace("\r", "\n"))


def _recognise(table: InputTable) -> str:
    if table.first_of("type", "action", "event"):
        return "exdate"
    feeds = (source for source, (recognises, _) in _FEEDS.items() if recognises(table))
    return next(feeds, "ecb" if ecb.recognises(table) else "exdate")
