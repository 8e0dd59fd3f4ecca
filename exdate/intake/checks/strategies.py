"""Checks on settlements, disruptions and bill rates."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise, takewhile

from exdate.intake.checks.findings import Finding, about, figure
from exdate.intake.checks.strategy_members import roll_span
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH, shifted
from handlers.rolls.timetable import futures_rules, month_of
from ledger.events.contracts import is_future
from ledger.events.numbers import percent
from ledger.events.strategies import BillRate, Disruption, DividendPoints
from ledger.faults import suggest
from ledger.phrases import listed
from replay.market.market_data import MarketData
from replay.methods.buy_write.method import underlying_of

# The highest that 13-week bills have sold at is 17%, and their largest weekly move under 3 points.
_HIGHEST_RATE = Decimal("0.2")
_LARGEST_RATE_MOVE = Decimal("0.03")
_LARGEST_DIVIDEND_SHARE = 0.01


def settlements_not_above_zero(survey: Survey) -> Iterator[Finding]:
    """Findings on settlements of 0 or below, which are more often a blank or a slip than real."""
    closes = survey.market.closes
    for day in takewhile(lambda each: each.date <= survey.last, closes.since(survey.first)):
        if not day.not_positive:
            continue
        names = {column: name for name, column in closes.columns.items()}
        for column, price in day.not_positive.items():
            if is_future(name := names[column]):
                message = (
                    f"{name} settles at {figure(price)} on {day.date}. That is possible for a "
                    "future, but rare. Check it, and leave it out if there was no settlement."
                )
                facts = (name, day.date, figure(price, 12))
                yield Finding(day.date, "not_above_zero", None, name, None, message, facts=facts)


def odd_strategy_events(survey: Survey) -> Iterator[Finding]:
    kinds = [BillRate.type, Disruption.type, DividendPoints.type]
    events = survey.as_of.known.events(kinds, shifted(survey.first, -REACH), survey.last)
    events.sort(key=lambda each: (each.effective, each.id))
    found = [
        *_odd_rates(survey, [each for each in events if isinstance(each, BillRate)]),
        *_idle_disruptions(survey, [each for each in events if isinstance(each, Disruption)]),
        *_odd_points(survey, [each for each in events if isinstance(each, DividendPoints)]),
    ]
    return (each for each in found if each.date >= survey.first)


def _of_method(survey: Survey, method: str) -> tuple[str, ...]:
    return tuple(each.index for each in survey.market.definitions if each.rules.method == method)


def _odd_rates(survey: Survey, auctions: list[BillRate]) -> Iterator[Finding]:
    indexes = _of_method(survey, "futures") if auctions else ()
    for earlier, auction in pairwise([None, *auctions]):
        assert auction is not None
        said = f"the bill rate of {auction.effective} is {percent(auction.rate)}"
        if auction.rate > _HIGHEST_RATE:
            cause = ". Give it as a fraction: 0.005 for 0.5%."
        elif not earlier or auction.effective - earlier.effective > REACH:
            continue
        elif earlier.effective == auction.effective and earlier.rate != auction.rate:
            cause = f", but {earlier.id} says {percent(earlier.rate)}. Cancel the wrong one."
        elif abs(auction.rate - earlier.rate) > _LARGEST_RATE_MOVE:
            cause = f", and that of {earlier.effective} was {percent(earlier.rate)}. Check both."
        else:
            continue
        yield about(auction, "odd_bill_rate", said + cause, indexes=indexes)


def _idle_disruptions(survey: Survey, disruptions: list[Disruption]) -> Iterator[Finding]:
    """Findings on disruptions of a root that no futures index's rule book knows."""
    market = survey.market
    indexes = _of_method(survey, "futures") if disruptions else ()
    for event in disruptions if indexes else ():
        tables = (market.rules(index, event.effective).contracts or {} for index in indexes)
        if event.security not in (roots := {root for table in tables for root in table}):
            message = (
                f"the disruption of {event.effective} is on {event.security}, which is in no "
                f"contract table, so it holds up no roll.{suggest(event.security.upper(), roots)}"
            )
            yield about(event, "unknown_security", message, indexes=indexes)


def _odd_points(survey: Survey, stated: list[DividendPoints]) -> Iterator[Finding]:
    market = survey.market
    indexes = _of_method(survey, "buy_write") if stated else ()
    additions = filter(None, (underlying_of(market, index) for index in indexes))
    underlyings = {market.company_of(each) for each in additions}
    seen: dict[tuple[str, date], DividendPoints] = {}
    for event in stated if underlyings else ():
        company, day = market.company_of(event), event.effective
        said = f"{figure(event.amount)} dividend points of {day} are on {event.security}"
        close = survey.window.before(company, day)
        if company not in underlyings:
            hint = suggest(event.security, underlyings) or " Check the name."
            message = f"{said}, which is no buy-write index's underlying.{hint}"
            yield about(event, "unknown_security", message, indexes=indexes)
        elif event.security in market.indexes:
            cause = "whose dividends are worked out from its members', so these are ignored"
            yield about(event, "odd_points", f"{said}, {cause}. Cancel them.")
        elif (other := seen.setdefault((company, day), event)) is not event:
            cause = f"and so are those of {other.id}. Both count. If one is a repeat, cancel it."
            yield about(event, "odd_points", f"{said}, {cause}")
        elif close and float(event.amount) > _LARGEST_DIVIDEND_SHARE * close.price:
            cause = f"over 1% of its close of {figure(close.price)}. Give that day's points alone."
            yield about(event, "odd_points", f"{said}, {cause}")


def shifted_rolls(market: MarketData, indexes: Iterable[str], day: date) -> str:
    """A sentence for a finding on a session that is missing or should not be, if a roll moves."""
    shifts = []
    for index in indexes:
        if (rules := market.rules(index, day)).method == "futures":
            first, last = roll_span(futures := futures_rules(rules), month_of(day))
            if day <= last and (futures.roll_from == "month_start" or first <= day):
                shifts.append(index)
    return f" As it stands, it shifts that month's roll in {listed(shifts)}." if shifts else ""
