"""A futures index's review: target weights from liquidity and production, within its limits."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from exdate.intake.readers import InputTable
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.events import draft_events, rulebook_resolver
from exdate.methodology.reviews.report import Review
from exdate.methodology.reviews.targets import stored
from exdate.methodology.rulebooks.strategy_checks import (
    CommodityReviewRules,
    RootSet,
    commodity_review_rules,
)
from exdate.methodology.strategies.limits import Cap, Weights, capped, floored
from exdate.methodology.strategies.schedule import next_roll
from exdate.methodology.strategies.universe import Candidate, read_candidates
from ledger.events.contracts import root_of
from ledger.events.membership import Rebalance
from ledger.events.numbers import ZERO, divide, plain
from ledger.faults import Refused
from ledger.phrases import listed
from ledger.records.submission import Submission
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY


@dataclass(frozen=True, slots=True)
class TargetWeight:
    """A row of a futures review. The columns from `blended` on are the weights after each step."""

    security: str
    weight: Decimal
    status: str
    current_weight: Decimal | None
    liquidity_share: Decimal | None = None
    production_share: Decimal | None = None
    blended: Decimal | None = None
    with_products_cap: Decimal | None = None
    commodity_cap: Decimal | None = None
    group_cap: Decimal | None = None
    floor: Decimal | None = None


class CommodityReview:
    def __init__(self, as_of: LogAsOf, index: str, on: date, table: InputTable) -> None:
        self._as_of, self._index, self._on, self._table = as_of, index, on, table
        book = as_of.market.rules(index, on)
        if book.method != "futures" or (rules := commodity_review_rules(book)) is None:
            raise Refused(f"{index} follows {book.name}, which has no review.")
        self._candidates = read_candidates(table, book)
        stages = _stages(self._candidates, rules)
        weights = {root: _decimal(weight) for root, weight in stages["floor"].items() if weight}
        current = _current_weights(as_of, index, on)
        rows = [
            TargetWeight(
                security=root,
                weight=weights[root],
                status="stays" if root in current else "joins",
                current_weight=current.get(root),
                **{name: _decimal(stage[root]) for name, stage in stages.items()},
            )
            for root in sorted(weights, key=weights.__getitem__, reverse=True)
        ]
        leaving = sorted(current.keys() - weights.keys())
        rows += [TargetWeight(root, ZERO, "leaves", current[root]) for root in leaving]
        warnings = [*map(str, table.warnings)]
        grouped = {root for each in rules.groups for root in each.roots}
        if grouped and (ungrouped := sorted(weights.keys() - grouped)):
            warnings.append(f"No group of {book.name} has {listed(ungrouped)}, so each is its own.")
        self.result = result = Review(TargetWeight, rows, warnings)
        roll = next_roll(as_of, index, on)
        result.effective, result.reference, result.kind = on, roll.reference, "rebalance"
        result.turnover = sum((abs(r.weight - (r.current_weight or ZERO)) for r in rows), ZERO) / 2

    def draft(self) -> Draft:
        event = {
            "type": Rebalance.type,
            "effective": self._on.isoformat(),
            "index": self._index,
            "universe_hash": self._table.sha256,
        }
        submissions = [
            Submission(
                event | {"security": row.security, "weight": plain(row.weight)},
                self._candidates[row.security].place,
            )
            for row in self.result
            if row.weight
        ]
        return draft_events(self._as_of, submissions, Draft(), rulebook_resolver(allow_paths=False))


def _stages(candidates: dict[str, Candidate], rules: CommodityReviewRules) -> dict[str, Weights]:
    liquidity = _shares({root: each.liquidity for root, each in candidates.items()}, "liquidity")
    production = _shares({root: each.production for root, each in candidates.items()}, "production")
    parts = Fraction(rules.liquidity_parts), Fraction(rules.production_parts)
    traded_part, produced_part = (each / sum(parts) for each in parts)
    weights = {r: liquidity[r] * traded_part + production[r] * produced_part for r in candidates}
    stages = {"liquidity_share": liquidity, "production_share": production, "blended": weights}
    caps = {
        "with_products_cap": _caps(rules.with_products, rules.with_products_cap, candidates),
        "commodity_cap": _caps(rules.commodities, rules.commodity_cap, candidates),
        "group_cap": _caps(rules.groups, rules.group_cap, candidates),
    }
    every = [cap for kind in caps.values() for cap in kind]
    for name, binding in caps.items():
        stages[name] = weights = capped(weights, binding, every)
    return stages | {"floor": floored(weights, Fraction(rules.floor or 0), every)}


def _shares(values: Weights, column: str) -> Weights:
    if not (total := sum(values.values())):
        raise Refused(f"Every commodity's {column} is 0, so there are no shares of it.")
    return {root: value / total for root, value in values.items()}


def _caps(sets: tuple[RootSet, ...], limit: Decimal, roots: Collection[str]) -> list[Cap]:
    name_of = {root: each.name for each in sets for root in each.roots}
    members: dict[str, set[str]] = defaultdict(set)
    for root in roots:
        members[name_of.get(root, root)].add(root)
    return [Cap(name, frozenset(each), Fraction(limit)) for name, each in members.items()]


def _current_weights(as_of: LogAsOf, index: str, on: date) -> dict[str, Decimal]:
    replay = as_of.through(index, on - DAY)
    if replay.obstacles:
        raise Refused(str(replay.obstacles[0]))
    values: dict[str, Decimal] = defaultdict(Decimal)
    for stake in replay.method.stakes("excess") if replay.started else ():
        values[root_of(stake.security)] += stake.shares * stake.price
    total = sum(values.values(), ZERO)
    return {root: stored(divide(value, total)) if total else ZERO for root, value in values.items()}


def _decimal(weight: Fraction) -> Decimal:
    return stored(divide(weight.numerator, weight.denominator))
