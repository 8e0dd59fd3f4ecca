"""Closes and rates from any number of files."""

from collections.abc import Callable, Sequence
from datetime import date

from attrs import field, frozen

from exdate.readers.feeds import ecb, quandl, yfinance
from exdate.readers.files import File, ReadOptions
from exdate.readers.limits import refusal
from exdate.readers.observations import Observations, pack_by_day, place_of
from exdate.readers.price_rows import PriceSheet, read_price_rows
from exdate.readers.table import Table, read_table
from ledger.faults import NOWHERE, Fault, Place, Refused
from ledger.quotes import Quotes

_FEEDS: dict[str, tuple[Callable[[Table], bool], Callable[[Table], PriceSheet]]] = {
    "ecb": (ecb.recognises, ecb.read_prices),
    "quandl": (quandl.recognises, quandl.read_prices),
    "yfinance": (yfinance.recognises, yfinance.read_prices),
}


@frozen
class PriceFiles:
    closes: dict[date, Quotes]
    rates: dict[date, Quotes]
    warnings: list[Fault]
    _found: Sequence[Observations] = field(default=(), repr=False, eq=False)

    def place(self, day: date, name: str) -> Place:
        """Where a close or a rate was first found. It searches, so ask only for a message."""
        return place_of(self._found, day, name) or NOWHERE


def read_prices(
    files: Sequence[File], options: ReadOptions, progress: Callable[[int, int], None] | None = None
) -> PriceFiles:
    """Read every file, or refuse with the faults of them all.

    `progress` is told the steps done and their total: one for each file, and one to pack the days.
    """
    report = progress or (lambda done, total: None)
    found, faults = PriceSheet(), list[Fault]()
    for done, file in enumerate(files):
        report(done, len(files) + 1)
        try:
            sheet = _read_sheet(read_table(file, options))
        except Refused as refused:
            faults += refused.faults
            continue
        found.closes += sheet.closes
        found.rates += sheet.rates
        found.warnings += sheet.warnings
    report(len(files), len(files) + 1)
    packed = []
    for observations in (found.closes, found.rates):
        try:
            packed.append(pack_by_day(observations))
        except Refused as refused:
            faults += refused.faults
    if faults:
        raise Refused(*faults)
    report(len(files) + 1, len(files) + 1)
    return PriceFiles(packed[0], packed[1], found.warnings, found.closes + found.rates)


def _read_sheet(table: Table) -> PriceSheet:
    recognised = (source for source, (recognises, _) in _FEEDS.items() if recognises(table))
    source = table.options.source or next(recognised, "exdate")
    if table.has("purpose") or (source != "exdate" and source not in _FEEDS):
        raise refusal(table.name, "it is a feed of actions. Load it with `exdate append`.")
    sheet = read_price_rows(table) if source == "exdate" else _FEEDS[source][1](table)
    sheet.warnings += table.warnings
    if not any(each.rows.size for each in sheet.closes + sheet.rates):
        sheet.warnings.append(Fault("it holds no prices.", place=Place(table.name)))
    return sheet
