"""Finding an index, a security or an event by part of its name."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from exdate.reports.board import titles
from replay.cache.log_as_of import LogAsOf
from replay.questions.entries import entries
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class Match:
    found: str
    kind: Literal["index", "security", "event"]
    name: str | None


def matches(text: str, *names: str | None) -> bool:
    """Whether each word of the text is part of one of the names, in any case."""
    within = " ".join(filter(None, names)).casefold()
    return all(word in within for word in text.casefold().split())


def search(as_of: LogAsOf, text: str) -> Table[Match]:
    """What the text matches, exact matches first. An event is found only by its whole id."""
    found = [each for each in _named(as_of) if matches(text, each.found, each.name)]
    if text.isprintable():
        entry = as_of.log.by_id([text]).get(text)
        if entry and entry.sequence <= as_of.sequence:
            found.append(Match(text, "event", entry.event.type.replace("_", " ")))
        if not any(is_exact(each, text) for each in found):
            found += _former_member(as_of, text)
    return Table(Match, sorted(found, key=lambda each: not is_exact(each, text)))


def is_exact(match: Match, text: str) -> bool:
    return match.found.casefold() == text.casefold()


def _named(as_of: LogAsOf) -> Iterator[Match]:
    """The indexes, and the securities that are declared or have a close in the last quarter."""
    market = as_of.market
    yield from (Match(index, "index", name) for index, name in titles(as_of).items())
    next(market.closes.back_from(datetime.date.max), None)
    names: dict[str, str | None] = dict.fromkeys(market.closes.columns)
    for event in market.securities:
        company = market.company_of(event)
        names[company] = ", ".join(filter(None, (event.name, event.isin))) or names.get(company)
    tickers = {market.tickers.ticker(each, datetime.date.max): names[each] for each in names}
    yield from (Match(ticker, "security", tickers[ticker]) for ticker in sorted(tickers))


def _former_member(as_of: LogAsOf, text: str) -> Iterator[Match]:
    for ticker in dict.fromkeys((text, text.upper())):
        if next(entries(as_of, security=ticker, newest_first=True), None):
            yield Match(ticker, "security", None)
