"""`schedule` and `review` for an index in a ledger."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from msgspec.structs import asdict

from exdate.access.connection import Access
from exdate.access.moments import DateLike, KnownAt, day_of
from exdate.intake.readers import File, read_table
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.events import draft_events, rulebook_resolver
from exdate.intake.writing.requests import read_options
from exdate.methodology.reviews.engine import Outcome, run_review
from exdate.methodology.reviews.facts import Occasion
from exdate.methodology.reviews.report import Review, report
from exdate.methodology.reviews.schedule import ReviewDates
from exdate.methodology.reviews.standing import Standing
from exdate.methodology.reviews.targets import Targets, targets_of
from exdate.methodology.reviews.timing import Timing, scheduled, timing_of
from exdate.methodology.reviews.universe import Universe
from exdate.methodology.rulebooks.review_rules import ReviewRules, review_rules
from exdate.methodology.rulebooks.review_steps import CurrentWeights
from exdate.methodology.rulebooks.schedule_rules import Kind
from exdate.methodology.rulebooks.tables import convert
from exdate.methodology.strategies.review import CommodityReview
from exdate.methodology.strategies.schedule import rolls_in
from handlers.positions.impossible import Impossible
from ledger.events.membership import Rebalance
from ledger.events.numbers import plain
from ledger.events.rulebook import Rulebook
from ledger.faults import Refused
from ledger.records.fields import FIRST_YEAR, LAST_YEAR
from ledger.records.submission import Submission
from ledger.remedies import Message, Option, Run
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.questions.table import Table


def schedule(access: Access, index: str, year: int, known_at: KnownAt | None) -> Table[Any]:
    if not isinstance(year, int) or not FIRST_YEAR <= year <= LAST_YEAR:
        raise Refused(f"{year!r} is not a year from {FIRST_YEAR} to {LAST_YEAR}.")
    with access.asking(known_at, index) as as_of:
        if as_of.market.index(index).rules.method != "equity":
            return rolls_in(as_of, index, year)
        reviews, warnings = scheduled(as_of.market, index, year)
        rules = as_of.market.rules(index, date(year, 12, 31))
    if not reviews and not rules.schedule:
        raise Refused(
            f"{index} follows {rules.name}, which fixes no review dates. Extend it with a "
            "[schedule], and record a rulebook event."
        )
    return Table(ReviewDates, reviews, warnings)


def review(
    access: Access,
    index: str,
    *,
    on: DateLike,
    universe: File,
    reference: DateLike | None,
    kind: Kind | None,
    append: bool,
    known_at: KnownAt | None,
    reading: Mapping[str, Any],
) -> Review:
    if append and known_at is not None:
        cause = "a review is appended to the ledger as it stands."
        raise Refused(Message(cause, " Leave out ", Option("known_at"), "."))
    reviewer = Reviewer(index, on, universe, reference, kind, reading)
    if not append:
        with access.asking(known_at, index) as as_of:
            return reviewer.work_out(as_of).result
    # Worked out under the write lock, so that the members cannot change before it is stored.
    receipt = access.write(reviewer.draft)
    reviewer.result.receipt = receipt
    return reviewer.result


class Reviewer:
    """A review whose universe has been read. `result` is that of its last working out."""

    result: Review

    def __init__(
        self,
        index: str,
        on: DateLike,
        universe: File,
        reference: DateLike | None,
        kind: str | None,
        reading: Mapping[str, Any],
    ) -> None:
        self._index, self._day = index, day_of(on, "on")
        self._close = None if reference is None else day_of(reference, "reference")
        self._kind: Kind | None = convert(Kind, kind, "kind") if kind else None
        self._table = read_table(universe, read_options(reading))

    def work_out(self, as_of: LogAsOf) -> "_Working | CommodityReview":
        working: _Working | CommodityReview
        if as_of.market.index(self._index).rules.method == "equity":
            timing = timing_of(as_of.market, self._index, self._day, self._close, self._kind)
            try:
                working = _Working(as_of, self._index, timing, Universe(self._table))
            except Impossible as error:
                raise Refused(f"{self._index} cannot be reviewed: {error}") from None
        elif self._close or self._kind == "reconstitution":
            cause = f"{self._index} is reweighted at the close before a roll. Leave out "
            raise Refused(Message(cause, Option("reference"), " and ", Option("kind"), "."))
        else:
            working = CommodityReview(as_of, self._index, self._day, self._table)
        self.result = working.result
        return working

    def draft(self, as_of: LogAsOf) -> Draft:
        """The rebalance that records it."""
        return self.work_out(as_of).draft()


class _Working:
    def __init__(self, as_of: LogAsOf, index: str, timing: Timing, universe: Universe) -> None:
        self._as_of, self._index, self._timing, self._universe = as_of, index, timing, universe
        rules = _rules_of(index, as_of.market.rules(index, timing.effective))
        standing = self._standing = Standing(as_of, index, timing)
        occasion = Occasion(
            effective=timing.effective,
            cutoff=timing.cutoff,
            kind=timing.kind,
            members=standing.members,
            rates=standing.rates(universe),
            new_method=standing.new_method(rules),
        )
        try:
            self._outcome: Outcome = run_review(rules, universe, occasion)
        except Refused as refusal:
            # A mistaken date picks other rules, and may be the whole cause.
            if timing.guessed:
                raise Refused(*refusal.faults, timing.warnings[-1]) from None
            raise
        self._targets: Targets = targets_of(self._outcome, standing)
        warnings = [*map(str, universe.table.warnings), *timing.warnings]
        if standing.session < timing.reference:
            warnings.append(
                f"{index} has no close on {timing.reference}, the reference. Current weights and "
                f"index shares are at the close of {standing.session}."
            )
        if rules.currency and rules.currency != standing.home:
            warnings.append(
                f"The rule book's thresholds are in {rules.currency}, and {index} is in "
                f"{standing.home}. They are applied unconverted."
            )
        warnings += [*self._outcome.facts.warnings, *self._targets.warnings]
        self.result = report(self._outcome, self._targets.index_shares, timing, warnings)

    def draft(self) -> Draft:
        timing, market = self._timing, self._as_of.market
        if timing.guessed:
            remedy = Message(" To record it all the same, give ", Option("reference"), ".")
            raise Refused(Message(timing.warnings[-1], remedy))
        held = any(stage.endswith(CurrentWeights.step) for stage in self._outcome.stages)
        if held and not any(market.closes.since(timing.reference)):
            raise Refused(
                f"This review starts from the weights at the close of {timing.reference}, which "
                "the ledger does not have. Load those closes first."
            )
        event = {
            "type": Rebalance.type,
            "effective": timing.effective.isoformat(),
            "index": self._index,
            "reference": timing.reference.isoformat(),
            "universe_hash": self._universe.table.sha256,
        }
        submissions = []
        for target in self._targets.members:
            cells = {
                k: v if isinstance(v, str) else plain(v) for k, v in asdict(target).items() if v
            }
            submissions.append(Submission(event | cells, self._universe.place(target.security)))
        draft = draft_events(
            self._as_of, submissions, Draft(), rulebook_resolver(allow_paths=False)
        )
        for other in market.events(timing.effective - DAY, timing.effective, self._index):
            if draft.events and isinstance(other, Rebalance):
                cause = f"{self._index} already has the rebalance {other.id} on {timing.effective}."
                cancel = Run("cancel", other.id, (Option("reason", "TEXT"),))
                raise Refused(Message(cause, " To replace it, ", cancel, " first."))
        return draft


def _rules_of(index: str, rules: Rulebook) -> ReviewRules:
    if rules.weighting == "price":
        raise Refused(
            f"{index} is price-weighted, so there are no weights to set. "
            "Record additions and removals instead."
        )
    if found := review_rules(rules):
        return found
    raise Refused(
        f"{index} follows {rules.name}, which has no review. Extend it with a [review], and "
        "record a rulebook event."
    )
