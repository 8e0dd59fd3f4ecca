"""Quandl's WIKI prices: closes as traded, with each day's dividend and split beside them."""

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import lowest_terms, ratio_of_factor
from exdate.intake.readers.price_rows import PriceSheet, read_price_rows, securities
from exdate.intake.readers.table import InputTable
from ledger.events.numbers import ONE


def recognises(table: InputTable) -> bool:
    return table.has("ex_dividend", "split_ratio")


def read_prices(table: InputTable) -> PriceSheet:
    table.require("date", "close")
    return read_price_rows(table)


def read_events(table: InputTable) -> EventFile:
    table.require("date", "ex_dividend", "split_ratio")
    securities(table)  # Refuses a file that names none, unless --security does.
    given = table.options.security
    lines = lines_of(
        table, texts=["security"], numbers=["ex_dividend", "split_ratio"], dates=["date"]
    )
    return collect("quandl", lines, lambda line: _actions(line, given and given.strip()))


def _actions(line: Line, given: str | None) -> list[Terms]:
    is_split, is_dividend = line.get("split_ratio") not in (None, 1), line.get("ex_dividend")
    if is_split and is_dividend:
        cause = "the file does not say whether the dividend is per share before the day's split"
        raise line.unreadable("ex_dividend", f"{cause} or after. Record both, with a basis.")
    if not (is_split or is_dividend):
        return []
    security, day = given or line.name("security"), line.need("date")
    if is_dividend:
        return [action("dividend", security, day, amount=line.positive("ex_dividend"))]
    ratio = lowest_terms(ratio_of_factor(line.positive("split_ratio")), ONE)
    return [action("split", security, day, **ratio)]
