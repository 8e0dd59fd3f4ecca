"""A review as a table: a row per security, with a column for the weights after each step."""

from dataclasses import dataclass, make_dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from exdate.methodology.reviews.arithmetic import Weights, largest_first
from exdate.methodology.reviews.engine import Outcome
from exdate.methodology.reviews.targets import stored
from exdate.methodology.reviews.timing import Timing
from ledger.events.numbers import ZERO, to_20_digits
from replay.questions.table import Table

if TYPE_CHECKING:
    from exdate.intake.writing.draft import Receipt

_STATUS = {
    (True, True): "stays",
    (False, True): "joins",
    (True, False): "leaves",
    (False, False): "out",
}


@dataclass(frozen=True)
class Verdict:
    security: str
    weight: Decimal
    shares: Decimal
    status: str
    rank: int | None
    price: Decimal | None
    banded_float: Decimal | None
    current_weight: Decimal | None


class Review(Table[Any]):
    """`turnover` is one-way. There is a `receipt` if the review was appended."""

    effective: date
    reference: date
    kind: str
    turnover: Decimal
    receipt: "Receipt | None" = None


def report(outcome: Outcome, index_shares: Weights, timing: Timing, warnings: list[str]) -> Review:
    columns = [*outcome.stages, "reason"]
    row_type = make_dataclass("Verdict", columns, bases=(Verdict,), frozen=True)
    facts = outcome.facts
    members, prices = facts.occasion.members, facts.numbers("price", facts.universe.rows)
    weights = {security: stored(weight) for security, weight in outcome.weights.items()}
    out = sorted(outcome.reasons.keys() - weights.keys(), key=lambda s: (s not in members, s))
    rows = []
    for security in [*largest_first(weights), *out]:
        member, chosen = members.get(security), security in weights
        rows.append(
            row_type(
                security,
                weights.get(security, ZERO),
                to_20_digits(index_shares[security]) if chosen else ZERO,
                _STATUS[member is not None, chosen],
                outcome.ranks.get(security),
                prices.get(security),
                facts.banded_floats.get(security),
                stored(member.weight) if member and member.weight else None,
                *(stored(stage[security]) if chosen else None for stage in outcome.stages.values()),
                outcome.reasons[security],
            )
        )
    review = Review(row_type, rows, warnings)
    review.effective, review.reference = timing.effective, timing.reference
    review.kind, review.turnover = timing.kind, outcome.turnover
    return review
