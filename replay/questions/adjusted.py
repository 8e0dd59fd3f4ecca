"""Back-adjusted closes, by the same handlers that move the divisors."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from handlers.day.context import DayContext, action_days
from handlers.positions.impossible import Impossible
from handlers.positions.members import one_share
from handlers.positions.variants import same_in_all_variants
from ledger.events.actions import Action
from ledger.events.numbers import ONE, divide, to_20_digits
from ledger.faults import Fault, NotFound, Refused, quoted, suggest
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
    home = min(map(currency_of, market.definitions), default=None)
    events = market.every_event(closes[0][0], closes[-1][0])
    # An action that names an index is that committee's, and no fact about the company.
    own = [
        event for event in events if not event.named_index and market.company_of(event) == company
    ]
    paid_in = next(filter(None, (getattr(event, "currency", None) for event in own)), None)
    facts = IndexContext(market, None, home or paid_in or DEFAULT_CURRENCY)
    factors = [(day.session, _factor(day, company, adjust)) for day in action_days(facts, own)]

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
    return Table(AdjustedClose, reversed(rows))


def _closes(market: MarketData, ticker: str) -> tuple[str, list[tuple[date, Decimal]]]:
    """Of the company that has the ticker now, or else of the last one that had it."""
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


def _factor(context: DayContext, company: str, adjust: Adjust) -> Decimal:
    factor = ONE
    if adjust == "splits":
        for event in context.events:
            if isinstance(event, Action):
                factor = divide(factor, divide(*event.share_ratio))
        return factor
    # The gross variant counts every payout, and the price variant all but ordinary dividends.
    variant = "gross" if adjust == "total" else "price"
    try:
        prices = context.last_prices(company) or same_in_all_variants(ONE)
        after = context.run(one_share(company, context.currency(company), prices)).prices
        return divide(after.of(variant), prices.of(variant))
    except Impossible as error:
        raise Refused(f"its closes before {context.session} cannot be adjusted: {error}") from None
