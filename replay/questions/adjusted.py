"""Back-adjusted closes, by the same handlers that move the divisors."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from handlers.actions.adjustment import same_in_all_variants
from handlers.actions.splits import shares_after
from handlers.positions.impossible import Impossible
from handlers.positions.members import Member, Position
from ledger.events.actions import CapitalReturn, Split, StockAndRights, StockDividend
from ledger.events.event import Event
from ledger.events.numbers import ONE, divide, to_20_digits
from ledger.events.rulebook import Rulebook
from ledger.faults import NotFound, Refused, quoted, suggest
from replay.market.market_data import DEFAULT_CURRENCY, MarketData, currency_of
from replay.methods.equity.context import DayContext, IndexContext
from replay.questions.table import Table

Adjust = Literal["splits", "capital", "total"]
_STANDARD = Rulebook(name="standard")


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
    index_context = IndexContext(
        market, None, home or paid_in or DEFAULT_CURRENCY, lambda day: _STANDARD
    )
    factors = [
        (context.session, _factor(context, company, adjust))
        for context in index_context.contexts(own)
    ]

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
    raise NotFound(f"the ledger has no close for {quoted(ticker)}.{suggest(ticker, others)}")


def _factor(context: DayContext, company: str, adjust: Adjust) -> Decimal:
    factor = ONE
    if adjust == "splits":
        for event in context.events:
            factor = divide(factor, _share_ratio(event))
        return factor
    # The gross variant counts every payout, and the price variant all but ordinary dividends.
    variant = 1 if adjust == "total" else 0
    try:
        prices = context.last_prices(company) or same_in_all_variants(ONE)
        share = Member(company, context.currency(company), ONE, ONE, ONE, ONE)
        return divide(context.run(Position(share, prices)).prices[variant], prices[variant])
    except Impossible as error:
        raise Refused(f"its closes before {context.session} cannot be adjusted: {error}") from None


def _share_ratio(event: Event) -> Decimal:
    """The part of an action that only changes the number of shares."""
    if isinstance(event, Split | StockDividend):
        return divide(shares_after(event), event.old)
    if isinstance(event, StockAndRights):
        return divide(event.old + event.new, event.old)
    if isinstance(event, CapitalReturn) and event.new and event.old:
        return divide(event.new, event.old)
    return ONE
