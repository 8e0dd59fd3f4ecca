"""A stock index that has opened, arranged to be valued at last prices."""

from collections.abc import Callable, Collection
from copy import copy
from datetime import date
from decimal import Decimal
from functools import partial

from attrs import evolve

from handlers.day.context import DayContext
from handlers.membership.exits import exit_prices
from handlers.positions.divisors import Divisors
from handlers.positions.variants import same_in_all_variants
from ledger.events.membership import Merger, Removal
from ledger.events.numbers import ZERO, divide
from replay.market.index_context import IndexContext
from replay.methods.equity.portfolio import Portfolio
from replay.methods.intraday import Held, LastPrices, StockIntraday

PriceOf = Callable[[str], Decimal | None]


def stock_intraday(
    portfolio: Portfolio,
    divisors: Divisors,
    halted: Collection[str],
    variant: str,
    exits: "Exits | None",
) -> StockIntraday:
    assert portfolio.day
    divisor = divisors.shown()[variant]
    # By dividend points, a return variant has the price variant's prices.
    priced = variant if divisor else "price"
    halted = frozenset(portfolio.members.keys() & halted)
    adjusted = {
        company: Held(found.member.currency, found.member.index_shares, found.prices.of(priced))
        for company in halted.union(portfolio.carried)
        if (found := portfolio.position(company))
    }

    def level_by_points(value: Decimal) -> Decimal:
        reinvested = copy(divisors)
        reinvested.reinvest(value)
        return reinvested.levels(same_in_all_variants(value)).of(variant)

    return StockIntraday(
        baskets=portfolio.packed_baskets(),
        previous=portfolio.day,
        adjusted=adjusted,
        halted=halted,
        divisor=divisor,
        level=(lambda value: divide(value, divisor)) if divisor else level_by_points,
        exits=partial(exits.gain, halted, priced) if exits else None,
        acquirers=exits.currencies() if exits else {},
    )


class _Trading(IndexContext):
    """The facts that exit prices rest on, with last prices as the day's closes."""

    def __init__(self, facts: IndexContext, price_of: PriceOf, last: LastPrices) -> None:
        super().__init__(facts.market, facts.index)
        self._price_of, self._last = price_of, last

    def last_close(self, company: str, day: date) -> tuple[date, Decimal] | None:
        return (day, price) if (price := self._price_of(company)) else None

    def rate(self, source: str, target: str, day: date) -> Decimal:
        return self._last.rate(source, target)


class Exits:
    """The members that leave at the next open at a stated price, which replaces their close."""

    def __init__(self, facts: IndexContext, context: DayContext) -> None:
        self._facts, self._context = facts, context
        members, company_of = context.members(), facts.company_of
        self._exits = [
            event
            for event in context.events
            if isinstance(event, Removal | Merger)
            and event.effective <= context.session
            and company_of(event) in members
        ]
        # A delayed merger is priced from its acquirer, which need not be a member.
        self.acquirers: dict[str, Decimal | None] = {}
        for event in self._exits:
            if isinstance(event, Merger) and event.delayed and event.other:
                company = context.company(event.other, event.effective)
                prices = context.prices_at(company, context.previous, context.currency(company))
                self.acquirers[company] = prices.price if prices else None

    def __bool__(self) -> bool:
        return bool(self.acquirers) or any(each.price is not None for each in self._exits)

    def currencies(self) -> dict[str, str]:
        return {company: self._context.currency(company) for company in self.acquirers}

    def gain(self, halted: Collection[str], variant: str, last: LastPrices) -> Decimal:
        facts, day = self._facts, self._context.previous

        def acquirer_price(company: str) -> Decimal | None:
            is_halted = facts.market.halted(company, day, facts.index)
            return (None if is_halted else last.price(company)) or self.acquirers[company]

        gains = {}
        context = evolve(self._context, facts=_Trading(facts, acquirer_price, last))
        for move in exit_prices(context):
            assert move.before and move.after
            member = move.before.member
            traded = None if move.company in halted else last.price(move.company)
            change = move.after.prices.of(variant) - (traded or move.before.prices.of(variant))
            rate = last.rate(member.currency, facts.home)
            gains[move.company] = member.index_shares * change * rate
        return sum(gains.values(), ZERO)
