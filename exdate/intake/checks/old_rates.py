"""Exchange rates that are still in use long after they were quoted."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.survey import Survey
from handlers.positions.impossible import Unpriced
from ledger.events.currencies import whole_unit
from ledger.events.prices import FxRates
from ledger.phrases import period
from replay.market.market_data import currency_of

# Longer than the closures of Easter and the new year, when no rate is fixed.
OLD = timedelta(7)


class _Use(NamedTuple):
    """An index's conversion of one currency to another, at a rate of that date."""

    holder: str
    source: str
    target: str
    quoted_on: date


def old_rates(survey: Survey) -> Iterator[Finding]:
    """One finding for each index and old rate, however many days and members it is used for."""
    if survey.as_of.known.span(FxRates.type) is None:
        return
    days: dict[_Use, list[date]] = defaultdict(list)
    for use, day in (*_for_closes(survey), *_for_payouts(survey)):
        days[use].append(day)
    for use, used in sorted(days.items()):
        message = (
            f"{use.holder} converts {use.source} to {use.target} {period(min(used), max(used))} at "
            f"a rate of {use.quoted_on}. Load newer rates, or dismiss this if the rate is fixed."
        )
        yield Finding(
            min(used), "old_rate", use.holder, None, None, message, facts=use, last=max(used)
        )


def _for_closes(survey: Survey) -> Iterator[tuple[_Use, date]]:
    market = survey.market
    priced_in: dict[str, set[str]] = defaultdict(set)
    for each in market.securities:
        if each.currency:
            priced_in[each.currency].add(market.company_of(each))
    days = [day for day in survey.window.dates if survey.first <= day <= survey.last]
    homes = {index: currency_of(market.index(index)) for index in survey.indexes}
    for home in sorted(set(homes.values())):
        for currency, companies in priced_in.items():
            old = [
                (day, on) for day in days if (on := _old_quote(survey, currency, home, day, home))
            ]
            for index in (each for each in homes if homes[each] == home) if old else ():
                membership = survey.membership(index)
                members = companies.intersection(membership.companies())
                for day, quoted_on in old if members else ():
                    held = (each for each in members if membership.holds(each, day))
                    if any(market.facts(each, day).currency == currency for each in held):
                        yield _Use(index, whole_unit(currency)[0], home, quoted_on), day


def _for_payouts(survey: Survey) -> Iterator[tuple[_Use, date]]:
    """The old rates that convert cash in another currency, at the close before its ex-date."""
    market, last_close = survey.market, max(survey.window.dates, default=date.min)
    for event in survey.events:
        if not (event.named_security and (paid_in := getattr(event, "currency", None))):
            continue
        company = market.company_of(event)
        declared = market.facts(company, event.effective).currency
        if paid_in == declared or event.effective > last_close:
            continue
        if close := survey.window.before(company, event.effective):
            for index in survey.holders(company, event.effective):
                home = currency_of(market.index(index))
                if quoted_on := _old_quote(survey, paid_in, declared or home, close.date, home):
                    pair = whole_unit(paid_in)[0], whole_unit(declared or home)[0]
                    yield _Use(index, *pair, quoted_on), event.effective


def _old_quote(survey: Survey, source: str, target: str, day: date, home: str) -> date | None:
    """The date of the rate in use, if it is old. With no rate at all, the replay itself stops."""
    try:
        quoted_on = survey.market.rates.quote(source, target, day, home).quoted_on
    except Unpriced:
        return None
    return quoted_on if day - quoted_on > OLD else None
