"""One security: its facts, the indexes that hold it, and its place in each."""

import datetime
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from exdate.intake.checks.survey import Survey
from replay.cache.log_as_of import LogAsOf
from replay.methods.equity.method import Equity
from replay.methods.registry import method_of
from replay.questions.levels import holdings_of

_FACTS = ("name", "isin", "issuer", "sector", "country", "currency")


class Profile(NamedTuple):
    """A security's facts, with its `ticker` and the `indexes` that hold it at the last close."""

    ticker: str
    other_tickers: list[str]
    facts: dict[str, str]
    indexes: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Place:
    """What an index holds of the security at its last close."""

    index: str
    date: datetime.date | None
    shares: Decimal | None = None
    market_value: Decimal | None = None
    weight: Decimal | None = None


def profile(as_of: LogAsOf, ticker: str, day: datetime.date) -> Profile:
    """The profile of the company that has the ticker on that day, or else last had it."""
    market = as_of.market
    closes = market.closes.back_from(day)
    traded = market.closes.columns if next(closes, None) else {}
    bearers = market.tickers.bearers(ticker)
    company = next((each for each in bearers if each in traded), bearers[-1])
    declared = [each for each in market.securities if market.company_of(each) == company]
    facts = {n: value for n in _FACTS for each in declared if (value := getattr(each, n))}
    return Profile(
        ticker=market.tickers.ticker(company, day),
        other_tickers=sorted(market.tickers.every_ticker(company) - {ticker}),
        facts=facts,
        indexes=_holders(as_of, company, day),
    )


def _holders(as_of: LogAsOf, company: str, day: datetime.date) -> tuple[str, ...]:
    """The indexes that hold the company on that day.

    Events tell an equity index's members. What another holds takes a replay to see.
    """
    market = as_of.market
    others = tuple(
        each for each in market.indexes if not issubclass(method_of(market, each), Equity)
    )
    found = places(as_of, market.tickers.ticker(company, day), others)
    by_rule = (each.index for each in found if each.shares is not None)
    return tuple(sorted({*Survey(as_of, day, day).holders(company, day), *by_rule}))


def places(as_of: LogAsOf, ticker: str, indexes: tuple[str, ...]) -> list[Place]:
    rows = []
    for index in as_of.by_pages(indexes):
        replay = as_of.through(index)
        variant, day = replay.method.default_variant, replay.last_session
        held = holdings_of(replay, variant, False) if day and not replay.obstacles else []
        own = next((each for each in held if each.security == ticker), None)
        rows.append(
            Place(index, day, own.shares, own.market_value, own.weight)
            if own
            else Place(index, day)
        )
    return rows
