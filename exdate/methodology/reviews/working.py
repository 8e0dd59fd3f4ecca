"""One review of an index in a ledger, worked out from its universe."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from attrs import evolve

from exdate.intake.writing.draft import Draft
from exdate.methodology.reviews import recording
from exdate.methodology.reviews.arithmetic import working_precision
from exdate.methodology.reviews.engine import Outcome, run_review
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.occasion import ReviewContext
from exdate.methodology.reviews.recorded import RecordedFacts
from exdate.methodology.reviews.report import Candidates, Review, candidates, report
from exdate.methodology.reviews.selection import select
from exdate.methodology.reviews.standing import Standing
from exdate.methodology.reviews.targets import Targets, targets_of
from exdate.methodology.reviews.timing import Timing
from exdate.methodology.reviews.universe import Universe
from exdate.methodology.rulebooks.review_rules import ReviewRules, review_rules
from exdate.methodology.rulebooks.weigh_steps import Weight
from handlers.positions.impossible import Impossible
from ledger.events.rulebook import Rulebook
from ledger.faults import Refused
from ledger.phrases import listed
from ledger.records.submission import Submission
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf


class EquityReview:
    def __init__(self, as_of: LogAsOf, index: str, timing: Timing, universe: Universe) -> None:
        book = as_of.market.rules(index, timing.effective)
        self._index, self._rules, self._universe = index, _rules_of(index, book), universe
        if all(step.record == "shares" for step in self._rules.weigh if isinstance(step, Weight)):
            # Share counts need no price.
            timing = evolve(timing, pricing=timing.reference)
        self.timing = timing
        with self._refusing():
            self.standing = standing = Standing(as_of, index, timing)
            self._recorded = RecordedFacts(standing)
            self._occasion = ReviewContext(
                effective=timing.effective,
                cutoff=timing.cutoff,
                kind=timing.kind,
                members=standing.members,
                drawable=standing.drawable(),
                rates=standing.rates(universe),
                market_value=standing.market_value,
                new_method=standing.new_method(self._rules),
                checked=timing.checked,
                previous_cutoff=timing.previous.reference if timing.previous else None,
                share_update=book.share_update,
                ledger=self._recorded,
            )

    @cached_property
    def result(self) -> Review:
        outcome, targets = self._weighed
        warnings = self._warnings(outcome.facts) + targets.warnings
        with working_precision():
            return report(outcome, targets.index_shares, self.timing, warnings)

    def candidates(self) -> Candidates:
        """The selection alone, with no count to meet and no weights."""
        facts = Facts(self._universe, self._rules, self._occasion)
        with self._refusing(), working_precision():
            verdicts = select(facts)
        return candidates(verdicts, facts, self._warnings(facts))

    def submissions(self) -> list[Submission]:
        """The records of the events that would store it."""
        return recording.submissions(*self._weighed, self.standing)

    def check_recordable(self) -> None:
        timing = self.timing
        if timing.guessed:
            remedy = Message(" To record it all the same, give ", Option("reference"), ".")
            raise Refused(Message(timing.warnings[-1], remedy))
        outcome, _ = self._weighed
        closed = any(self.standing.market.closes.since(timing.reference))
        if outcome.starts_from_held and not closed:
            raise Refused(
                f"This review starts from the weights at the close of {timing.reference}, which "
                "the ledger does not have. Load those closes first."
            )

    def draft(self) -> Draft:
        self.check_recordable()
        return recording.draft(self.standing.as_of, self.submissions(), self._universe.table)

    @cached_property
    def _weighed(self) -> tuple[Outcome, Targets]:
        with self._refusing():
            try:
                outcome = run_review(self._rules, self._universe, self._occasion)
            except Refused as refusal:
                # A mistaken date picks other rules, and may be the whole cause.
                if self.timing.guessed:
                    raise Refused(*refusal.faults, self.timing.warnings[-1]) from None
                raise
            self._check_style(outcome.weighting)
            return outcome, targets_of(outcome, self.standing)

    def _check_style(self, weighting: Weight) -> None:
        market = self.standing.market
        styled = [each for each in market.lineage(self._index) if market.index(each).style]
        if styled and weighting.by in ("market_cap", "float_cap"):
            parents = listed(market.index(styled[0]).parent_names)
            raise Refused(
                f"{self._index} holds a part of each company, by its value_share, and weights by "
                f"{weighting.by} would make that the whole. Review {parents}, which it follows."
            )

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except Impossible as error:
            raise Refused(f"{self._index} cannot be reviewed: {error}") from None

    def _warnings(self, facts: Facts) -> list[str]:
        index, standing, reference = self._index, self.standing, self.timing.reference
        warnings = [*map(str, self._universe.table.warnings), *self.timing.warnings]
        if standing.session < reference:
            warnings.append(
                f"{index} has no close on {reference}, the reference. Current weights and "
                f"index shares are at the close of {standing.session}."
            )
        if self._rules.currency and self._rules.currency != standing.home:
            warnings.append(
                f"The rule book's thresholds are in {self._rules.currency}, and {index} is in "
                f"{standing.home}. They are applied unconverted."
            )
        return [*warnings, *facts.warnings, *dict.fromkeys(self._recorded.warnings)]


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
