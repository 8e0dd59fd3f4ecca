"""Tiingo's end-of-day prices, and its splits and distributions."""

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.daily_bars import DailyBars
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import ratio_of_shares
from exdate.intake.readers.table import InputTable
from ledger.faults import quoted

_BARS = DailyBars("tiingo", "div_cash", "split_factor")
# Tiingo's documentation has the second spelling.
_FREQUENCY = ("distribution_frequency", "distribution_freqency")


def recognises(table: InputTable) -> bool:
    lists_actions = table.has("split_status") or bool(table.first_of(*_FREQUENCY))
    return lists_actions or _BARS.recognises(table)


def read_events(table: InputTable) -> EventFile:
    if _BARS.recognises(table):
        return _BARS.read_events(table)
    is_splits = table.has("split_to")
    table.require("effective", "split_from" if is_splits else "distribution")
    lines = lines_of(
        table,
        texts=["split_status", *_FREQUENCY],
        numbers=["split_from", "split_to", "distribution"],
        dates=["effective", "payment_date"],
        with_security=True,
    )
    return collect("tiingo", lines, _split if is_splits else _distribution)


def _split(line: Line) -> list[Terms]:
    status = line.get("split_status")
    if status == "c":
        raise line.unreadable("split_status", _cancelled("split"))
    if status not in (None, "a"):
        raise line.unreadable("split_status", f"{quoted(status)} is not a status that Tiingo has.")
    shares = ratio_of_shares(line.positive("split_to"), line.positive("split_from"))
    return [action("split", _ticker(line), line.need("effective"), **shares)]


def _distribution(line: Line) -> list[Terms]:
    for column in _FREQUENCY:
        if line.get(column) == "c":
            raise line.unreadable(column, _cancelled("dividend"))
    terms = {"amount": line.positive("distribution"), "pay_date": line.if_readable("payment_date")}
    return [action("dividend", _ticker(line), line.need("effective"), **terms)]


def _ticker(line: Line) -> str:
    """The line's ticker in capitals, which Tiingo writes in lower case in these files only."""
    return line.name("security").upper()


def _cancelled(kind: str) -> str:
    return f"Tiingo marks the {kind} as cancelled. If an earlier download stored it, cancel it."
