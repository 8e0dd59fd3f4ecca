"""The methods, by the name that a rule book chooses one with."""

from replay.market.market_data import IN_FORCE_TYPES, MarketData
from replay.methods.buy_write.method import BuyWrite
from replay.methods.drawn.method import Drawn
from replay.methods.equity.method import Equity
from replay.methods.futures.method import Futures
from replay.methods.method import Method

METHODS: dict[str, type[Method]] = {each.name: each for each in (Equity, Futures, BuyWrite)}
_INPUTS = {cls.type for each in METHODS.values() for cls in each.step_types + each.other_inputs}
READ_BY_REPLAY = tuple(sorted(_INPUTS.union(IN_FORCE_TYPES)))


def method_of(market: MarketData, index: str) -> type[Method]:
    definition = market.index(index)
    return Drawn if definition.parents else METHODS[definition.rules.method]


def indexes_behind(market: MarketData, index: str) -> tuple[str, ...]:
    """The index, and every other whose events can reach it."""
    found = [index]
    for name in found:
        if name in market.indexes:
            found += (e for e in method_of(market, name).sources(market, name) if e not in found)
    return tuple(found)
