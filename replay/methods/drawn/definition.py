"""What an index cannot be drawn from."""

from handlers.positions.impossible import Impossible
from ledger.events.indexes import Index
from ledger.events.rulebook import Rulebook
from ledger.faults import quoted, suggest
from replay.market.market_data import MarketData


def check_parents(market: MarketData, index: Index) -> None:
    for name in index.parent_names:
        if name not in market.indexes:
            hint = suggest(name, set(market.indexes) - {index.index}) or " Define it first."
            raise Impossible(f"its parent {quoted(name)} is not an index.{hint}", "parents")
        if index.index in market.lineage(name):
            path = " from ".join([index.index, *_path(market, name, index.index)])
            message = f"it would be drawn from itself: {path}. Take one out of the parents."
            raise Impossible(message, "parents")
        _check_parent(market, index, market.index(name))


def _check_parent(market: MarketData, index: Index, parent: Index) -> None:
    name, day = parent.index, index.effective
    if parent.rules.method != "equity":
        raise Impossible(f"its parent {name} holds no stocks. Name a stock index.", "parents")
    if day < parent.effective:
        message = f"its parent {name} only begins on {parent.effective}. Start it then, or later."
        raise Impossible(message, "effective")
    if (end := market.end_of(name)) <= day:
        raise Impossible(f"its parent {name} has ceased from {end}. Name another.", "parents")
    if clash := weighting_clash(index.rules, name, market.rules(name, day)):
        raise Impossible(clash, "rulebook")


def weighting_clash(rules: Rulebook, parent: str, parents_rules: Rulebook) -> str | None:
    """Why an index that is drawn from that parent cannot have these rules, if it cannot."""
    if rules.weighting != "price" or parents_rules.weighting == "price":
        return None
    return (
        f"{rules.name} is price-weighted, but the index would hold the index shares of "
        f"{parent}. Choose another rule book, or list its members without parents."
    )


def _path(market: MarketData, start: str, end: str) -> list[str]:
    """The shortest way from an index, through parents, to one that it is drawn from."""
    paths = [[start]]
    for path in paths:
        if path[-1] == end:
            break
        parents = market.index(path[-1]).parent_names if path[-1] in market.indexes else ()
        paths += ([*path, each] for each in parents if each not in path)
    return path
