"""Back-adjusted closes, by the same handlers that move the divisors."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from handlers.actions.ratios import share_ratio
from handlers.day.context import DayContext, action_days
from handlers.positions.impossible import Impossible
from handlers.positions.members import one_share
from ledger.events.actions import Action, SpinOff
from ledger.events.event import Event
from ledger.events.membership import Addition, Rebalance
from ledger.events.numbers import ONE, divide, to_20_digits
from ledger.faults import Fault, NotFound, Refused, quoted, suggest
from ledger.phrases import listed
from replay.market.index_context import IndexContext
from replay.market.market_data import DEFAULT_CURRENCY, MarketData, currency_of
from replay.questions.table import Table

Adjust = Literal["splits", "capital", "total"]


@dataclass(frozen=True, slots=True)
class AdjustedClose:
    date: date
    close: Decimal
    factor: Decimal
    adjusted: Decimal


def adjusted(
    market: MarketData, ticker: str, adjust: Adjust, first: date, last: date
) -> Table[AdjustedClose]:
    company, closes = _closes(market, ticker)
    events = market.every_event(closes[0][0], closes[-1][0])
    # An action that names an index is that committee's, and no fact about the company.
    own = [
        event for event in events if not event.named_index and market.company_of(event) == company
    ]
    actions: list[Event] = [event for event in own if isinstance(event, Action)]
    facts = IndexContext(market, None, _home(market, company, actions))
    try:
        factors = [
            (day.session, _factor(day, company, adjust)) for day in action_days(facts, actions)
        ]
        changes = list(_currency_changes(facts, company, [day for day, _ in closes]))
    except Impossible as error:
        raise Refused(f"the closes of {ticker} cannot be adjusted: {error}") from None
    factors = sorted([*factors, *((day, rate) for day, rate, _ in changes)])

    rows, factor = [], ONE
    for day, close in reversed(closes):
        while factors and factors[-1][0] > day:
            factor = divide(factor * factors.pop()[1], ONE)
        if first <= day <= last:
            rows.append(
                AdjustedClose(
                    day, to_20_digits(close), to_20_digits(factor), to_20_digits(close * factor)
                )
            )
    return Table(AdjustedClose, reversed(rows), [warning for _, _, warning in changes])


def _closes(market: MarketData, ticker: str) -> tuple[str, list[tuple[date, Decimal]]]:
    """The company that has the ticker now, or else last had it, and its closes."""
    for company in market.tickers.bearers(ticker):
        column = market.closes.columns[company]
        closes = [
            (day.date, day.price(column))
            for day in market.closes.since(date.min)
            if day.units(column) and not market.halted(company, day.date, None)
        ]
        if closes:
            return company, closes
    others = (name for name in market.closes.columns if name != ticker)
    message = f"the ledger has no close for {quoted(ticker)}.{suggest(ticker, others)}"
    raise NotFound(Fault(message, value=ticker))


def _home(market: MarketData, company: str, actions: list[Event]) -> str:
    """The currency of undeclared closes and of rates with no pair.

    It is that of the indexes which hold the company. With none, the actions themselves tell.
    """
    stated = {getattr(each, "currency", None) for each in actions}
    for each in actions:
        named = (company, market.tickers.company(each.named_other or "", each.effective))
        stated |= {market.facts(one, each.effective).currency for one in named}
    declared = market.facts(company, date.max).currency
    currencies = list(dict.fromkeys(filter(None, (declared, *sorted(filter(None, stated))))))
    undeclared = market.facts(company, min((e.effective for e in actions), default=date.max))
    if not currencies or (len(currencies) == 1 and undeclared.currency):
        return currencies[0] if currencies else DEFAULT_CURRENCY
    homes = _currencies_of_holders(market, company)
    if len(homes) > 1 and not undeclared.currency:
        raise Refused(
            f"its closes count as {listed(homes)} in different indexes, so its payouts cannot be "
            "converted. Declare its currency in a security event."
        )
    unquoted = [each for each in currencies if not market.rates.first_unpaired(each, date.max)]
    return (homes if len(homes) == 1 else unquoted or currencies)[0]


def _currencies_of_holders(market: MarketData, company: str) -> list[str]:
    """The currencies of the indexes that have held the company, or a parent that spun it off."""
    events, tickers = market.every_event(date.min, date.max), market.tickers
    related = {company}
    for event in reversed(events):
        if isinstance(event, SpinOff) and tickers.company(event.other, event.effective) in related:
            related.add(market.company_of(event))
    homes = set()
    for event in events:
        if isinstance(event, Addition | Rebalance) and event.index in market.indexes:
            joiners = event.members if isinstance(event, Rebalance) else (event,)
            if any(tickers.company(each.security, event.effective) in related for each in joiners):
                homes.add(currency_of(market.index(event.index)))
    return sorted(homes)


def _currency_changes(
    facts: IndexContext, company: str, days: list[date]
) -> Iterator[tuple[date, Decimal, str]]:
    """Each first close in another declared currency, with the rate before it and a warning."""
    for before, day in pairwise(days):
        was, now = facts.declared_currency(company, before), facts.declared_currency(company, day)
        if now and not was:
            # Until then its closes counted in the currency of the indexes that hold it.
            homes = _currencies_of_holders(facts.market, company)
            was = homes[0] if len(homes) == 1 else None
        if was and now and was != now:
            rate = facts.rate(was, now, before)
            warning = f"the closes are in {was} before {day}. Their factors convert them to {now}."
            yield day, rate, warning


def _factor(context: DayContext, company: str, adjust: Adjust) -> Decimal:
    factor = ONE
    if adjust == "splits":
        for event in context.events:
            if isinstance(event, Action):
                factor = divide(factor, divide(*share_ratio(event, context)))
        return factor
    # The gross variant counts every payout, and the price variant all but ordinary dividends.
    variant = "gross" if adjust == "total" else "price"
    if (prices := context.last_prices(company)) is None:
        return factor
    after = context.run(one_share(company, context.currency(company), prices)).prices
    return divide(after.of(variant), prices.of(variant))
