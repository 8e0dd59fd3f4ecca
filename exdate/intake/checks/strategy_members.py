"""When a futures or buy-write index holds each contract, worked out without prices."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache
from itertools import pairwise

from handlers.rolls.business_days import is_business_day
from handlers.rolls.timetable import first_day, futures_rules, lead_contract, month_of, roll_is_open
from ledger.events.membership import Rebalance
from ledger.events.strategies import OptionRoll
from ledger.events.strategy_rules import FuturesRules
from replay.market.market_data import DAY, MarketData
from replay.methods.buy_write.method import underlying_of

# A name, the first day on which it is held, and the first on which it no longer is.
Spell = tuple[str, date, date]
_MONTH = timedelta(31)


def strategy_turns(
    market: MarketData, index: str, first: date, last: date
) -> dict[str, list[date]]:
    """The days on which each name joins and leaves, by turns. Disruptions are left out."""
    is_futures = market.index(index).rules.method == "futures"
    spells = _futures(market, index, first, last) if is_futures else _buy_write(market, index)
    turns: dict[str, list[date]] = {}
    for name, start, end in spells:
        days = turns.setdefault(name, [])
        if days and start <= days[-1]:
            days[-1] = max(days[-1], end)
        elif start < end:
            days += [start, end]
    return turns


@cache
def roll_span(rules: FuturesRules, month: int) -> tuple[date, date]:
    """The first and the last close of a month's roll, by the regular holidays."""
    days = (first_day(month) + DAY * number for number in range(2 * _MONTH.days))
    business_days = enumerate((d for d in days if is_business_day(d, rules.holidays)), start=1)
    first = next(day for number, day in business_days if roll_is_open(rules, day, number))
    later = [day for _, day in business_days]
    return first, [first, *later][len(rules.roll_steps) - 1]


def _futures(market: MarketData, index: str, first: date, last: date) -> Iterator[Spell]:
    """The spells in which a futures index holds each contract.

    After each roll's first close it holds the next month's leads, until they are rolled out.
    """
    base, (_, latest) = market.index(index).effective, market.closes.span or (first, date.min)
    found = (e for e in market.events(date.min, last, index) if isinstance(e, Rebalance))
    rebalances = sorted(found, key=lambda each: each.effective)
    months = range(month_of(max(first, base)) - 2, month_of(min(last, max(latest, base))) + 1)
    for month in months if rebalances else ():
        rules = market.rules(index, first_day(month + 1) - DAY)
        start, _ = roll_span(futures_rules(rules), month)
        _, end = roll_span(futures_rules(market.rules(index, first_day(month + 1))), month + 1)
        in_force = [each for each in rebalances if each.effective <= max(start, base)]
        for target in in_force[-1].members if in_force else ():
            if (root := target.security) in (rules.contracts or {}):
                for name in (root, lead_contract(rules, root, month + 1)):
                    yield name, max(start, base), end + DAY


def _buy_write(market: MarketData, index: str) -> Iterator[Spell]:
    if underlying := underlying_of(market, index):
        yield market.company_of(underlying), underlying.effective, date.max
    found = market.source.events([OptionRoll.type], date.min, date.max, [index])
    rolls = sorted((each.effective, each.named_security or "") for each in found)
    for (start, call), (end, _) in pairwise([*rolls, (date.max, "")]):
        yield call, start, end
