"""A futures index's first close."""

from datetime import date

from handlers.positions.impossible import Impossible, Unpriced
from handlers.rolls.basket import Basket
from handlers.rolls.business_days import DAY
from handlers.rolls.commodities import (
    Commodity,
    about_to_roll,
    quantities_of,
    target_units,
    value_of,
)
from handlers.rolls.timetable import RollClock, first_day, futures_rules, lead_contract, month_of
from ledger.events.indexes import Index
from ledger.events.membership import Rebalance
from ledger.events.numbers import ONE, divide, shown
from ledger.events.rulebook import Rulebook
from replay.market.closes import DayCloses
from replay.methods.futures.markets import FuturesMarkets

# Starting weights become quantities that are worth this many times the base value.
_WEIGHTS_CONSTANT = 1000


def unit_leads(start: Rebalance, rules: Rulebook, day: date) -> list[Commodity]:
    """One unit of each starting commodity, before that month's roll."""
    return [
        Commodity.holding(each.security, lead_contract(rules, each.security, month_of(day)), ONE)
        for each in start.members
    ]


def first_basket(
    definition: Index,
    start: Rebalance,
    rules: Rulebook,
    markets: FuturesMarkets,
    session: date,
    closes: DayCloses | None,
) -> Basket:
    """The holdings on the base date, as far through the month's roll as an older index's."""
    units, clock = _rolled_so_far(unit_leads(start, rules, session), rules, markets, session)
    prices = {}
    for contract in quantities_of(units):
        if (price := markets.settlement(closes, contract)) is None:
            raise Unpriced(f"{contract} has no settlement on its first day, {session}. Load it.")
        prices[contract] = price
    if definition.base_value is None and any(each.weight for each in start.members):
        raise Impossible("starting weights need a base_value. Give the index one.", "weight")
    wanted = (definition.base_value or ONE) * (definition.divisor or _WEIGHTS_CONSTANT)
    unit_prices = {each.root: value_of(each.quantities(), prices) for each in units}
    quantities = target_units(start, wanted, unit_prices, rules)
    commodities = [each.with_units(quantities[each.root]) for each in units]
    value = value_of(quantities_of(commodities), prices)
    if value <= 0:
        raise Impossible(f"its holdings are worth {shown(value)} on its first day. Start later.")
    level = definition.base_value or divide(value, definition.divisor or ONE)
    constant = definition.divisor or divide(value, level)
    basket = Basket(
        {}, prices, clock, constant, excess=level, total=definition.gross_value or level
    )
    basket.hold(commodities)
    return basket


def _rolled_so_far(
    leads: list[Commodity], rules: Rulebook, markets: FuturesMarkets, session: date
) -> tuple[list[Commodity], RollClock]:
    """The leads and the clock at the first session, by the scheduled business days before it."""
    month = month_of(session)
    clock, day = RollClock.before(month), first_day(month)
    while day <= session:
        if day == session or markets.is_scheduled(day):
            earlier, clock = clock, clock.at(day, futures_rules(rules))
            if clock.roll_month != earlier.roll_month:
                leads = [about_to_roll(each, rules, month) for each in leads]
            leads = [
                each.rolled(clock)
                if each.is_rolling and (day, each.root) not in markets.disruptions
                else each
                for each in leads
            ]
        day += DAY
    return leads, clock
