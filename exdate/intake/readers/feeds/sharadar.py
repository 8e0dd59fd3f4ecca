"""Sharadar's ACTIONS table, whose dividends are divided by every later split."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import ratio_of_factor, split_terms
from exdate.intake.readers.feeds.split_adjustment import SplitHistory, split_histories
from exdate.intake.readers.table import InputTable
from ledger.faults import Fault, Place, quoted

_FACTOR_PLACES = 5
_NO_PRICE_EVENTS = ("initiated", "listed", "relation")
# Each has a row of its own under the other company, or under the other ticker.
_SECOND_ROWS = ("acquisitionof", "mergerfrom", "spunofffrom", "tickerchangeto")
_NO_TERMS = {
    **dict.fromkeys(
        ("acquisitionby", "mergerto"), "states no terms. Look them up, and record the merger."
    ),
    **dict.fromkeys(
        ("delisted", "regulatorydelisting", "voluntarydelisting", "bankruptcyliquidation"),
        "does not say what holders get. If it is a member, record its removal.",
    ),
    "adrratiosplit": "may or may not be listed as a split too. If it is not, record the split.",
    "spinoffdividend": "gives a spin-off's value, and not its shares. Record the spin-off.",
    "tickerchangefrom": (
        "is a rename, and Sharadar files all history under today's ticker. "
        "If your closes have the old one, record the rename."
    ),
}
_UNSEEN_SPLITS = (
    "Sharadar adjusts dividends for every later split. Those in the file were undone; "
    "splits that it does not list cannot be seen."
)


def recognises(table: InputTable) -> bool:
    return table.has("date", "action", "value", "contraticker")


def read_events(table: InputTable) -> EventFile:
    table.require("date", "action", "value")
    lines = lines_of(
        table,
        texts=["action", "contraticker"],
        numbers=["value"],
        dates=["date"],
        with_security=True,
    )
    splits = split_histories(table.name, lines, "date", _split_ratio)
    spin_offs = {_occasion(line) for line in lines if line.if_readable("action") == "spinoff"}

    def rounding(line: Line) -> Decimal:
        return splits[line.name("security")].dividend_rounding(line.need("date"))

    found = collect(
        "sharadar", lines, lambda line: _actions(line, splits, spin_offs), rounding=rounding
    )
    if any(each.fields["type"] == "dividend" for each in found.submissions):
        found.warnings.append(Fault(_UNSEEN_SPLITS, place=Place(table.name)))
    return found


def _ratio(line: Line) -> Fraction:
    return ratio_of_factor(line.positive("value"), _FACTOR_PLACES)


def _split_ratio(line: Line) -> Fraction | None:
    return _ratio(line) if line.if_readable("action") == "split" else None


def _occasion(line: Line) -> tuple[object, object]:
    return line.if_readable("security"), line.if_readable("date")


def _actions(
    line: Line, splits: Mapping[str, SplitHistory], spin_offs: Collection[object]
) -> list[Terms]:
    kind = line.need("action")
    if kind in _NO_PRICE_EVENTS or kind in _SECOND_ROWS:
        return []
    if kind == "spinoffdividend" and _occasion(line) in spin_offs:
        return []
    security, day = line.name("security"), line.need("date")
    if kind == "dividend":
        return [action(kind, security, day, **splits[security].dividend(line, "value", day))]
    if kind == "split":
        return [action(kind, security, day, **split_terms(_ratio(line)))]
    if kind == "spinoff":
        if line.get("contraticker") in (None, "N/A"):
            raise line.unreadable("contraticker", "it does not name the new company. Record it.")
        other = line.name("contraticker")
        return [action("spin_off", security, day, other=other, **split_terms(_ratio(line)))]
    cause = _NO_TERMS.get(kind, "is not a kind of action that is read. If it matters, record it.")
    raise line.unreadable("action", f"{quoted(kind)} {cause}")
