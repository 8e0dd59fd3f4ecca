"""A back-test: every scheduled review of a period, each on the index as the one before left it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from attrs import evolve

from exdate.access.moments import DateLike, day_of
from exdate.intake.readers import File, read_table
from exdate.intake.writing.draft import Draft, Receipt
from exdate.intake.writing.events import rulebook_resolver
from exdate.intake.writing.requests import read_options
from exdate.methodology.reviews import recording
from exdate.methodology.reviews.report import Review
from exdate.methodology.reviews.timing import Timing, dated_for, scheduled, timing_of
from exdate.methodology.reviews.universe import UniverseFile, unread_columns
from exdate.methodology.reviews.working import EquityReview
from ledger.faults import Fault, Refused
from ledger.phrases import listed
from ledger.records.building import build_events
from ledger.records.submission import Submission
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf
from replay.cache.supposed_log import SupposedLog
from replay.market.market_data import MarketData
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class ReviewSummary:
    """One review of a back-test. `turnover` is one-way, and `level` is at the reference close."""

    effective: date
    reference: date
    kind: str
    members: int
    joins: int
    leaves: int
    turnover: Decimal
    level: Decimal


class Backtest(Table[ReviewSummary]):
    """A row per review. `reviews` has each in full. There is a `receipt` if they were stored."""

    reviews: tuple[Review, ...] = ()
    receipt: Receipt | None = None


class Backtester:
    """A back-test whose universes have been read. `result` is that of its last run."""

    result: Backtest

    def __init__(
        self, index: str, start: DateLike, end: DateLike, universe: File, reading: Mapping[str, Any]
    ) -> None:
        self.index, self._first, self._last = index, day_of(start, "start"), day_of(end, "end")
        if self._last < self._first:
            raise Refused(f"{self._first} is after {self._last}. Give the earlier day first.")
        self._file = UniverseFile(read_table(universe, read_options(reading)))

    def draft(self, as_of: LogAsOf) -> Draft:
        """One write for all the reviews."""
        return recording.draft(as_of, self.run(as_of, to_store=True), self._file.table)

    def run(self, as_of: LogAsOf, *, to_store: bool = False) -> list[Submission]:
        """Run every review. Returns the records of the events that would store them."""
        warnings: list[str] = []
        planned = self._planned(as_of.market, warnings)
        supposed = SupposedLog(as_of, self._first)
        rows, reviews, records = [], [], []
        warned: dict[str, list[str]] = {}
        for timing, dated in planned:
            try:
                review = EquityReview(supposed, self.index, timing, self._file.on(dated))
                rows.append(_summary(review))
                if to_store:
                    review.check_recordable()
                own = review.submissions()
                warnings += _suppose(own, supposed, as_of.market)
            except Refused as refusal:
                raise _of_review(timing, refusal) from None
            records += own
            reviews.append(review.result)
            for warning in review.result.warnings:
                warned.setdefault(warning, []).append(str(timing.effective))
        warnings += [Message(f"{listed(days, 3)}: ", text) for text, days in warned.items()]
        warnings += unread_columns(self._file.table)
        self.result = Backtest(ReviewSummary, rows, warnings)
        self.result.reviews = tuple(reviews)
        return records

    def _planned(self, market: MarketData, warnings: list[str]) -> list[tuple[Timing, date]]:
        """Each review, and the date of its rows. One that has none is refused before any is run."""
        began, days = market.index(self.index).effective, set(self._file.rows_by_date)
        planned, faults = [], []
        for timing in self._timings(market):
            if min(timing.reference, timing.pricing) < began:
                warnings.append(
                    f"{timing.effective}: left out, as its reference close is before "
                    f"{self.index} began on {began}."
                )
            elif dated := dated_for(timing, days):
                planned.append((timing, dated))
            elif timing.kind == "additions":
                warnings.append(
                    f"{timing.effective}: no additions, as no row is dated {timing.reference}."
                )
            else:
                faults.append(self._file.undated(timing.effective, timing.reference))
        if faults:
            raise Refused(*faults)
        if not planned:
            cause = (
                f"{self.index} has no scheduled review to run from {self._first} to {self._last}. "
                "Widen the period, or run a review off the schedule with "
            )
            raise Refused(*warnings, Message(cause, Option("on"), "."))
        return planned

    def _timings(self, market: MarketData) -> Iterator[Timing]:
        if market.index(self.index).rules.method != "equity":
            cause = f"A back-test is for equity indexes. Review {self.index} with "
            raise Refused(Message(cause, Option("on"), "."))
        years = range(
            max(self._first, market.index(self.index).effective).year, self._last.year + 1
        )
        days = {each.effective for year in years for each in scheduled(market, self.index, year)[0]}
        for day in sorted(days):
            if self._first <= day <= self._last:
                yield timing_of(market, self.index, day, None, None)


def _summary(review: EquityReview) -> ReviewSummary:
    result, standing = review.result, review.standing
    return ReviewSummary(
        effective=result.effective,
        reference=result.reference,
        kind=result.kind,
        members=result.count_of("joins", "stays"),
        joins=result.count_of("joins"),
        leaves=result.count_of("leaves"),
        turnover=result.turnover,
        level=standing.level(standing.index, result.reference),
    )


def _suppose(records: list[Submission], supposed: SupposedLog, market: MarketData) -> list[str]:
    """Take the review as stored, in the place of any that the ledger has for its day."""
    built, faults = build_events(records, rulebook_resolver(allow_paths=False))
    if faults:
        raise Refused(*faults)
    events = [each.event for each in built]
    rivals = [other for event in events for other in recording.rival_rebalances(market, event)]
    supposed.suppose(events, instead_of=rivals)
    return [
        f"{each.effective}: the ledger's own rebalance {each.id} is set aside." for each in rivals
    ]


def _of_review(timing: Timing, refusal: Refused) -> Refused:
    where = f"at the review of {timing.effective}: "
    faults: list[Fault] = [evolve(f, message=Message(where, f.message)) for f in refusal.faults]
    return Refused(*faults)
