"""A review as a table: a row per security, with a column for the weights after each step."""

from dataclasses import dataclass, make_dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from exdate.methodology.reviews.arithmetic import Weights, largest_first
from exdate.methodology.reviews.engine import Outcome
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.style import VALUE_SHARE
from exdate.methodology.reviews.targets import stored
from exdate.methodology.reviews.timing import Timing
from exdate.methodology.reviews.verdicts import Verdicts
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
    """A row per security. `turnover` is one-way, and there is a `receipt` if it was appended.

    `from_ledger` names the columns that the ledger filled in, and `not_given` the optional ones
    that the universe lacks.
    """

    effective: date
    reference: date
    kind: str
    turnover: Decimal
    receipt: "Receipt | None" = None
    from_ledger: tuple[str, ...] = ()
    not_given: tuple[str, ...] = ()

    def count_of(self, *statuses: str) -> int:
        return sum(row.status in statuses for row in self)


@dataclass(frozen=True, slots=True)
class Candidate:
    """A security, and whether it passes the rule book's selection."""

    security: str
    eligible: bool
    member: bool
    rank: int | None
    reason: str


class Candidates(Table[Candidate]):
    """A row per security, those that pass first. The attributes are as for a `Review`."""

    from_ledger: tuple[str, ...] = ()
    not_given: tuple[str, ...] = ()


def candidates(verdicts: Verdicts, facts: Facts, warnings: list[str]) -> Candidates:
    members = facts.occasion.members
    rows = [
        Candidate(security, passes, security in members, verdicts.ranks.get(security), reason)
        for passes, reasons in ((True, verdicts.chosen), (False, verdicts.out))
        for security, reason in sorted(reasons.items())
    ]
    table = Candidates(Candidate, rows, warnings)
    table.from_ledger, table.not_given = _sources(facts)
    return table


def _sources(facts: Facts) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return tuple(sorted(facts.from_ledger)), tuple(sorted(facts.not_given - facts.from_ledger))


def report(outcome: Outcome, index_shares: Weights, timing: Timing, warnings: list[str]) -> Review:
    facts = outcome.facts
    styled = {VALUE_SHARE: facts.value_shares} if facts.value_shares else {}
    columns = [*outcome.stages, "reason", *styled]
    row_type = make_dataclass("Verdict", columns, bases=(Verdict,), frozen=True)
    members = facts.occasion.members
    judged = [s for s in facts.universe.rows if timing.kind != "additions" or s not in members]
    prices = facts.stated("price", facts.universe.rows) | facts.numbers("price", judged)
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
                stored(facts.floats[security]) if security in facts.floats else None,
                stored(member.weight) if member and member.weight else None,
                *(stored(stage[security]) if chosen else None for stage in outcome.stages.values()),
                outcome.reasons[security],
                *(shares.get(security) for shares in styled.values()),
            )
        )
    review = Review(row_type, rows, warnings)
    review.effective, review.reference = timing.effective, timing.reference
    review.kind, review.turnover = timing.kind, outcome.turnover
    review.from_ledger, review.not_given = _sources(facts)
    return review
