"""Closes and rates from any number of files."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from attrs import field, frozen

from exdate.intake.readers.bulk_closes import last_lines, plain_start, read_bulk_closes
from exdate.intake.readers.feeds.catalogue import TABLE_FEEDS, feed_of_table
from exdate.intake.readers.feeds.usual_columns import usual_columns
from exdate.intake.readers.files import File, ReadOptions, Upload, load
from exdate.intake.readers.formats.archives import unpacked
from exdate.intake.readers.limits import merged_across_files, refusal
from exdate.intake.readers.observations import Observations, pack_by_day, place_of
from exdate.intake.readers.opening import read_table
from exdate.intake.readers.price_rows import PriceSheet, Rounding, read_price_rows
from exdate.intake.readers.stated_currencies import StatedCurrency
from exdate.intake.readers.table import InputTable
from ledger.events.quotes import Quotes
from ledger.faults import NOWHERE, Doubt, Fault, Place, Refused
from ledger.remedies import Command, Message


@frozen
class PriceFiles:
    closes: dict[date, Quotes]
    rates: dict[date, Quotes]
    warnings: list[Fault]
    currencies: list[StatedCurrency]
    _found: Sequence[Observations] = field(default=(), repr=False, eq=False)
    rounding: dict[str, Rounding] = field(factory=dict, repr=False, eq=False)

    def place(self, day: date, name: str) -> Place:
        """Where a close or a rate was first found. It searches, so ask only for a message."""
        return place_of(self._found, day, name) or NOWHERE


def read_prices(
    files: Sequence[File], options: ReadOptions, progress: Callable[[int, int], None] | None = None
) -> PriceFiles:
    """Read every file, or refuse with the faults of them all.

    `progress` is told the steps done and their total: 100 for each file, and 1 to pack the days.
    """
    total = 100 * len(files) + 1

    def report(files_done: float) -> None:
        if progress:
            progress(min(int(100 * files_done), total), total)

    found, faults = PriceSheet(), list[Fault]()
    for done, file in enumerate(files):
        report(done)
        try:
            archive = unpacked(load(file))
        except Refused as refused:
            faults += refused.faults
            continue
        found.warnings += archive.warnings
        for at, member in enumerate(archive.files):
            share = partial(_report_share, report, done, at, len(archive.files))
            try:
                found.add(_read_file(member, options, share))
            except Refused as refused:
                faults += refused.faults
    report(len(files))
    packed = []
    for observations in (found.closes, found.rates):
        try:
            packed.append(pack_by_day(observations))
        except Refused as refused:
            faults += refused.faults
    if faults:
        raise Refused(*faults)
    report(len(files) + 1)
    return PriceFiles(
        packed[0],
        packed[1],
        merged_across_files(found.warnings),
        found.currencies,
        found.closes + found.rates,
        found.rounding,
    )


def _report_share(
    report: Callable[[float], None], done: int, member: int, members: int, share: float
) -> None:
    report(done + (member + share) / members)


def _read_file(file: Upload, options: ReadOptions, progress: Callable[[float], None]) -> PriceSheet:
    sheet = _read_in_bulk(file, options, progress) or _read_sheet(read_table(file, options))
    if not any(each.rows.size for each in sheet.closes + sheet.rates):
        sheet.warnings.append(Fault("it holds no prices.", place=Place(file.name)))
    return sheet


def _read_in_bulk(
    file: Upload, options: ReadOptions, progress: Callable[[float], None]
) -> PriceSheet | None:
    is_rewritten = options.values or options.only or options.constants
    if options.decimal == "comma" or is_rewritten or not (start := plain_start(file.content)):
        return None
    try:
        table = read_table(Upload(file.name, start), options)
        sheet = _read_sheet(table)
        is_whole = file.content.endswith(b"\n") or not any(
            isinstance(each, Doubt)
            for each in read_table(Upload(file.name, last_lines(file.content)), options).warnings
        )
    except Refused:
        return None
    grid = table.grid
    is_plain = grid.header_row == 1 and grid.presumes_point and not grid.footers
    if not (sheet.layout and is_plain and is_whole):
        return None
    closes = read_bulk_closes(file.name, file.content, sheet.layout, progress)
    return PriceSheet([closes], warnings=sheet.warnings) if closes else None


def _read_sheet(table: InputTable) -> PriceSheet:
    source = table.options.source or feed_of_table(table) or "exdate"
    feed = TABLE_FEEDS.get(source)
    read = read_price_rows if source == "exdate" else feed and feed.read_prices
    if not read or table.has("purpose"):
        message = Message("it is a feed of actions. Load it with ", Command("append"), ".")
        raise refusal(table.name, message)
    sheet = read(table)
    sheet.warnings += table.warnings + table.unread_columns(usual_columns(source))
    return sheet
