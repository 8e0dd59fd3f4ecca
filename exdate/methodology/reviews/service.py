"""`schedule`, `review` and back-tests, for an index in a ledger."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from exdate.access.connection import Access
from exdate.access.moments import DateLike, KnownAt, day_of
from exdate.intake.readers import File, read_table
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.requests import read_options
from exdate.methodology.reviews.backtest import Backtest, Backtester
from exdate.methodology.reviews.report import Candidates, Review
from exdate.methodology.reviews.schedule import ReviewDates
from exdate.methodology.reviews.timing import dated_for, scheduled, timing_of
from exdate.methodology.reviews.universe import UniverseFile, unread_columns
from exdate.methodology.reviews.working import EquityReview
from exdate.methodology.rulebooks.schedule_rules import Kind
from exdate.methodology.rulebooks.tables import convert
from exdate.methodology.strategies.review import CommodityReview
from exdate.methodology.strategies.schedule import rolls_in
from ledger.faults import Refused
from ledger.records.fields import FIRST_YEAR, LAST_YEAR
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf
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
        self.index, self._day = index, day_of(on, "on")
        self._close = None if reference is None else day_of(reference, "reference")
        self._kind: Kind | None = convert(Kind, kind, "kind") if kind else None
        self.table = read_table(universe, read_options(reading))

    def work_out(self, as_of: LogAsOf) -> EquityReview | CommodityReview:
        working: EquityReview | CommodityReview
        if as_of.market.index(self.index).rules.method == "equity":
            working = self.of_equities(as_of)
        elif self._close or self._kind not in (None, "rebalance"):
            cause = f"{self.index} is reweighted at the close before a roll. Leave out "
            raise Refused(Message(cause, Option("reference"), " and ", Option("kind"), "."))
        else:
            working = CommodityReview(as_of, self.index, self._day, self.table)
        self.result = working.result
        self.result.warnings += unread_columns(self.table)
        return working

    def of_equities(self, as_of: LogAsOf) -> EquityReview:
        """A stock index's review. From a history of universes, it takes a back-test's rows."""
        timing = timing_of(as_of.market, self.index, self._day, self._close, self._kind)
        file = UniverseFile(self.table)
        if not file.is_history:
            return EquityReview(as_of, self.index, timing, file.whole())
        if dated := dated_for(timing, set(file.rows_by_date)):
            return EquityReview(as_of, self.index, timing, file.on(dated))
        raise Refused(file.undated(timing.effective, timing.reference))

    def draft(self, as_of: LogAsOf) -> Draft:
        """The events that record it."""
        return self.work_out(as_of).draft()


def review(access: Access, reviewer: Reviewer, append: bool, known_at: KnownAt | None) -> Review:
    if not append:
        with access.asking(known_at, reviewer.index) as as_of:
            return reviewer.work_out(as_of).result
    _require_latest(known_at)
    # Worked out under the write lock, so that the members cannot change before it is stored.
    receipt = access.write(reviewer.draft)
    reviewer.result.receipt = receipt
    return reviewer.result


def eligible(access: Access, reviewer: Reviewer, known_at: KnownAt | None) -> Candidates:
    with access.asking(known_at, reviewer.index) as as_of:
        if as_of.market.index(reviewer.index).rules.method != "equity":
            raise Refused(f"{reviewer.index} is no equity index, so it has no eligible securities.")
        candidates = reviewer.of_equities(as_of).candidates()
    candidates.warnings += unread_columns(reviewer.table)
    return candidates


def backtest(
    access: Access, tester: Backtester, append: bool, known_at: KnownAt | None
) -> Backtest:
    if not append:
        with access.asking(known_at, tester.index) as as_of:
            tester.run(as_of)
        return tester.result
    _require_latest(known_at)
    receipt = access.write(tester.draft)
    tester.result.receipt = receipt
    return tester.result


def _require_latest(known_at: KnownAt | None) -> None:
    if known_at is not None:
        cause = "a review is appended to the ledger as it stands."
        raise Refused(Message(cause, " Leave out ", Option("known_at"), "."))
