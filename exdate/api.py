"""The Python API: one class, with a method for each command.

Methods import what they need when called, so that a question loads no file reader.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Self, TypedDict, Unpack, cast, get_args

from exdate.access.clock import clock_warnings
from exdate.access.connection import Access
from exdate.access.moments import DateLike, KnownAt, day_of, moment_of, sequence_of, span_of
from exdate.access.thresholds import Number, not_negative
from exdate.methodology.business_days import on_business_days
from exdate.methodology.pro_forma import roll_of
from ledger.events.types import EVENT_TYPES
from ledger.faults import Fault, Refused, quoted, suggest
from ledger.remedies import Message, Option
from replay.cache.index_replay import variant_of
from replay.publications import as_given_out
from replay.questions.levels import Holding, Level
from replay.questions.table import Table

if TYPE_CHECKING:
    from exdate.desk.all_indexes import IndexLevel
    from exdate.desk.close.outcome import Closing
    from exdate.desk.findings.listing import FindingRow
    from exdate.desk.live.service import Live
    from exdate.desk.live.trades import Trades
    from exdate.desk.reconcile.report import Reconciliation
    from exdate.intake.readers import File
    from exdate.intake.writing.draft import Receipt
    from exdate.methodology.reviews.backtest import Backtest
    from exdate.methodology.reviews.report import Candidates, Review
    from replay.cache.log_as_of import LogAsOf
    from replay.publications.restate import Restatements
    from replay.publications.verify import Verdict
    from replay.questions.adjusted import Adjust, AdjustedClose
    from replay.questions.entries import LogEntry
    from replay.questions.explain import Explanation
    from replay.questions.steps import BridgePart, DivisorStep, IndexStep

_AT, _FROM, _TO = Option("at"), Option("from"), Option("to")
Records = Iterable[Mapping[str, object]]


class Reading(TypedDict, total=False):
    """How to read a file that leaves something open. `docs/files.md` explains each."""

    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None
    source: str | None
    security: str | None
    columns: Mapping[str, str | None] | Iterable[str] | None
    layout: File | None


class Ledger:
    """A ledger in a SQLite file or a PostgreSQL database.

    `where` defaults to EXDATE_DB, then ./exdate.db, and `author` to EXDATE_AUTHOR, then the
    system's user. Whatever cannot be done raises `Refused`, and stores nothing.
    """

    def __init__(
        self, where: str | os.PathLike[str] | None = None, *, author: str | None = None
    ) -> None:
        self._access = Access(where, author)

    def __repr__(self) -> str:
        return f"Ledger({str(self._access.database.location)!r})"

    def init(self) -> Self:
        """Create the ledger, or upgrade it. Safe to repeat."""
        self._access.database.upgrade()
        return self

    def append(
        self,
        *sources: File | Records,
        dry_run: bool = False,
        force: bool = False,
        skip_unreadable: bool = False,
        reason: str | None = None,
        **reading: Unpack[Reading],
    ) -> Receipt:
        """Store events from files, lists of mappings or data frames: all of them, or none."""
        from exdate.intake.writing.requests import appending, read_options

        drafter = appending(
            self._access,
            sources,
            read_options(reading),
            force=force,
            skip_unreadable=skip_unreadable,
            reason=reason,
        )
        return self._access.write(drafter, dry_run)

    def record(
        self, type: str, /, *, dry_run: bool = False, force: bool = False, **fields: object
    ) -> Receipt:
        """Store one event."""
        return self.append([{**fields, "type": type}], dry_run=dry_run, force=force)

    def prices(
        self,
        *files: File,
        reason: str | None = None,
        dry_run: bool = False,
        **reading: Unpack[Reading],
    ) -> Receipt:
        """Store closes and rates. Changing a stored one needs a reason."""
        from exdate.intake.writing.requests import pricing, read_options

        drafter = pricing(self._access, files, read_options(reading), reason)
        return self._access.write(drafter, dry_run)

    def correct(
        self,
        id: str,
        /,
        *,
        reason: str,
        file: File | Records | None = None,
        dry_run: bool = False,
        **fields: object,
    ) -> Receipt:
        """Change some fields of an event (None removes one), or replace it from `file`."""
        from exdate.intake.writing.requests import correcting

        return self._access.write(correcting(self._access, id, reason, fields, file), dry_run)

    def cancel(self, id: str, /, *, reason: str, dry_run: bool = False) -> Receipt:
        """Withdraw an event, a correction or a cancellation."""
        from exdate.intake.writing.amendments import draft_cancellation

        return self._access.write(partial(draft_cancellation, target=id, reason=reason), dry_run)

    def publish(
        self, index: str, *, through: DateLike, reason: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Record the levels given out, in every variant. An open finding is only a warning."""
        from exdate.desk.publish import publishing

        drafter = publishing(self._access, index, day_of(through, "through"), reason)
        return self._access.write(drafter, dry_run)

    def mend(self, index: str, *, reason: str, dry_run: bool = False) -> Receipt:
        """Let the published figures stand, and give out corrected ones from the next session on."""
        from exdate.intake.writing.mends import draft_mend

        return self._access.write(partial(draft_mend, index=index, reason=reason), dry_run)

    def close(
        self,
        date: DateLike,
        *indexes: str,
        prices: File | Sequence[File] = (),
        official: File | None = None,
        tolerance: Number | None = None,
        out: str | os.PathLike[str] | None = None,
        sign: str | os.PathLike[str] | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        **reading: Unpack[Reading],
    ) -> Closing:
        """Store the prices, hold each index that is in doubt, and publish the rest through `date`.

        With `out`, write the clients' folder there, signed with the key in the file `sign`.
        """
        from exdate.desk.clients.delivery import outbox_for
        from exdate.desk.close.service import prepare_close
        from exdate.desk.pools import workers_for
        from exdate.intake.writing.requests import read_options

        outbox = outbox_for(out, sign)
        workers = workers_for(jobs, scheduler)
        prepared = prepare_close(
            self._access,
            day_of(date, "date"),
            indexes,
            prices=prices if isinstance(prices, list | tuple) else [cast("File", prices)],
            official=official,
            tolerance=tolerance,
            reason=reason,
            options=read_options(reading),
        )
        closing = prepared.dry_run() if dry_run else prepared.run(workers)
        if outbox:
            outbox.deliver(self._access, closing)
        return closing

    def log(
        self,
        *,
        index: str | None = None,
        security: str | None = None,
        type: str | None = None,
        known_at: KnownAt | None = None,
        last: int | None = None,
    ) -> Table[LogEntry]:
        """The events in the order recorded; with `last`, only that many of the newest."""
        from replay.questions.entries import LogEntry, entries

        kind = type and _one_of(type.strip().lower().replace("-", "_"), EVENT_TYPES, "type")
        kinds = [kind] if kind else None
        with self._access.asking(known_at, index) as as_of:
            found = entries(as_of, index, security, kinds, newest_first=last is not None)
            rows = list(found) if last is None else list(islice(found, max(last, 0)))[::-1]
            if index and not rows:
                as_of.market.index(index)
            return Table(LogEntry, rows)

    def indexes(self, *, known_at: KnownAt | None = None) -> list[str]:
        with self._access.asking(known_at) as as_of:
            return sorted(as_of.market.indexes)

    def levels(
        self,
        index: str,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        at: DateLike | None = None,
        open: bool = False,
        variant: str | None = None,
        known_at: KnownAt | None = None,
        published: bool = False,
        trades: Trades | None = None,
        calendar: str | None = None,
    ) -> Table[Level]:
        """A row per session from `start` to `end`, or the one row `at` a moment.

        With `published`, the figures are those last given out, whatever has been learnt since.
        With `trades`, the level is that of the last prices `at` a time, or with `open`, the
        special opening quotation. With `calendar`, there is a row for each of its sessions, with
        the latest close.
        """
        if calendar is not None and (at or open or published or trades is not None):
            raise Refused(
                Message(Option("calendar"), " goes with ", _FROM, " and ", _TO, " alone.")
            )
        if trades is not None:
            from exdate.desk.live.moments import traded_level

            if start or end or published:
                raise Refused(Message(Option("trades"), " goes with ", _AT, " alone."))
            return traded_level(
                self._access, index, trades, at, opening=open, variant=variant, known_at=known_at
            )
        span = span_of(start, end)
        with self._access.asking(known_at, index) as as_of:
            variant = variant_of(as_of.market, index, variant)
            moment = moment_of(as_of.market, index, at, open)
            if published:
                from exdate.desk.given_out import published_levels

                if moment:
                    raise Refused(Message(Option("published"), " takes a span, not ", _AT, "."))
                return cast("Table[Level]", published_levels(as_of, index, variant, *span))
            if calendar is not None:
                closes = as_given_out.levels(as_of, index, variant, date.min, span[1])
                return on_business_days(closes, as_of.market, index, calendar, *span)
            if moment is None:
                return as_given_out.levels(as_of, index, variant, *span)
            if start or end:
                raise Refused(
                    Message("give either a moment (", _AT, ") or a span (", _FROM, ", ", _TO, ").")
                )
            return as_given_out.level_at(
                as_of, index, variant, moment, roll_of(as_of.market, index)
            )

    def live(
        self,
        *indexes: str,
        trades: Trades,
        every: int | None = None,
        variant: str | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> Live:
        """Levels at each interval, from a file, a pipe or any iterable of time, security, price.

        They come as the trades are read. Warnings go to `warn`, or else collect in the result.
        """
        from exdate.desk.live.service import Live

        return Live(self._access, indexes, trades, every=every, variant=variant, warn=warn)

    def levels_all(
        self,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        variant: str | None = None,
        known_at: KnownAt | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
    ) -> Table[IndexLevel]:
        """The levels of every index, on `jobs` processes or a Dask `scheduler`."""
        from exdate.desk.all_indexes import all_levels
        from exdate.desk.pools import workers_for

        workers, (first, last) = workers_for(jobs, scheduler), span_of(start, end)
        with self._access.asking(known_at) as as_of:
            return all_levels(as_of, variant, first, last, workers, self._access.progress)

    def holdings(
        self,
        index: str,
        *,
        at: DateLike | None = None,
        open: bool = False,
        variant: str | None = None,
        known_at: KnownAt | None = None,
    ) -> Table[Holding]:
        """A row per member, at a date or a timestamp; by default at the last close."""
        with self._access.asking(known_at, index) as as_of:
            moment, roll = moment_of(as_of.market, index, at, open), roll_of(as_of.market, index)
            return as_given_out.holdings(
                as_of, index, variant_of(as_of.market, index, variant), moment, roll
            )

    def divisors(
        self,
        index: str,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        variant: str | None = None,
        known_at: KnownAt | None = None,
    ) -> Table[DivisorStep]:
        """A row per step, dated by the first session in force."""
        with self._access.asking(known_at, index) as as_of:
            return as_given_out.divisors(
                as_of, index, variant_of(as_of.market, index, variant), *span_of(start, end)
            )

    def adjusted(
        self,
        security: str,
        *,
        adjust: Adjust = "capital",
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt | None = None,
    ) -> Table[AdjustedClose]:
        """Back-adjusted closes and their factors. The latest close is unadjusted."""
        from replay.questions.adjusted import Adjust, adjusted

        adjust = _one_of(adjust, get_args(Adjust), "adjust")
        with self._access.asking(known_at) as as_of:
            return adjusted(as_of.market, security, adjust, *span_of(start, end))

    def explain(
        self,
        subject: str,
        *,
        on: DateLike | None = None,
        variant: str | None = None,
        known_at: KnownAt | None = None,
    ) -> Table[Explanation]:
        """The steps of an index `on` a day; without `on`, those of the event with that id."""
        with self._access.asking(known_at, subject) as as_of:
            roll_for = partial(roll_of, as_of.market)
            if on is not None:
                variant = variant_of(as_of.market, subject, variant)
                return as_given_out.explain_day(
                    as_of, subject, variant, day_of(on, "on"), roll_for(subject)
                )
            if subject in as_of.market.indexes and not as_of.log.ids_taken([subject]):
                remedy = Message("Give ", Option("on", "DATE"), ", or ", _FROM, " and ", _TO, ".")
                raise Refused(Message(f"{subject} is an index. ", remedy))
            return as_given_out.explain_event(as_of, subject, variant, roll_for)

    def bridge(
        self,
        index: str,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        variant: str | None = None,
        known_at: KnownAt | None = None,
    ) -> Table[BridgePart]:
        """From the divisor at one day's close to that at another's, by event and by type."""
        with self._access.asking(known_at, index) as as_of:
            return as_given_out.bridge(
                as_of, index, variant_of(as_of.market, index, variant), *span_of(start, end)
            )

    def upcoming(
        self,
        index: str | None = None,
        *,
        variant: str | None = None,
        known_at: KnownAt | None = None,
    ) -> Table[IndexStep]:
        """Events announced for after the last close, with their pro forma effect."""
        with self._access.asking(known_at, index) as as_of:
            variant = variant_of(as_of.market, index, variant) if index else variant
            indexes = [index] if index else sorted(as_of.market.indexes)
            return as_given_out.upcoming(as_of, indexes, variant, partial(roll_of, as_of.market))

    def restate(
        self,
        index: str,
        *,
        since: KnownAt | None = None,
        threshold_bp: Number = 0,
        variant: str | None = None,
        known_at: KnownAt | None = None,
    ) -> Restatements:
        """Each day whose level differs from the one published, or from that known `since`.

        With `variant="all"` there is a row for each variant, and divisors are compared too.
        """
        from replay.publications.restate import restate

        threshold = not_negative(threshold_bp, "threshold-bp")
        with self._access.asking(known_at, index) as as_of:
            before = _before(as_of, since, index)
            return restate(as_of, index, variant, before, threshold)

    def restate_all(
        self,
        *,
        since: KnownAt | None = None,
        threshold_bp: Number = 0,
        variant: str | None = None,
        known_at: KnownAt | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
    ) -> Restatements:
        """`restate` for every index, on `jobs` processes or a Dask `scheduler`."""
        from exdate.desk.all_indexes import all_restatements
        from exdate.desk.pools import workers_for

        threshold, workers = (
            not_negative(threshold_bp, "threshold-bp"),
            workers_for(jobs, scheduler),
        )
        with self._access.asking(known_at) as as_of:
            before, progress = _before(as_of, since, None), self._access.progress
            return all_restatements(as_of, variant, before, threshold, workers, progress)

    def notice(
        self,
        index: str,
        *,
        out: str | os.PathLike[str] | None = None,
        publication: str | None = None,
        issued: DateLike | None = None,
        since: KnownAt | None = None,
        threshold_bp: Number = 0,
        known_at: KnownAt | None = None,
    ) -> str:
        """The HTML notice of what is to be restated, or else of the last restatement or mend."""
        from exdate.reports.notice import notice_page, write_page
        from exdate.reports.notice_facts import notice_facts

        threshold = not_negative(threshold_bp, "threshold-bp")
        day = None if issued is None else day_of(issued, "issued")
        with self._access.asking(known_at, index) as as_of:
            facts = notice_facts(as_of, index, publication, _before(as_of, since, index), threshold)
            page = notice_page(facts, threshold, day or facts.issued)
        if out is not None:
            write_page(page, out)
        return page

    def evidence(
        self,
        index: str,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        out: str | os.PathLike[str] | None = None,
        known_at: KnownAt | None = None,
    ) -> dict[str, bytes]:
        """An auditor's files, by name. With `out`, they are written to that new folder."""
        from exdate.reports.evidence import evidence_files
        from exdate.reports.evidence_folder import write_folder

        with self._access.asking(known_at, index) as as_of:
            files = evidence_files(as_of, index, *span_of(start, end))
        if out is not None:
            write_folder(files, out)
        return files

    def schedule(self, index: str, *, year: int, known_at: KnownAt | None = None) -> Table[Any]:
        """The dates of the reviews that come into force in that year."""
        from exdate.methodology.reviews.service import schedule

        return schedule(self._access, index, year, known_at)

    def review(
        self,
        index: str,
        *,
        on: DateLike,
        universe: File,
        reference: DateLike | None = None,
        kind: Literal["rebalance", "reconstitution", "additions"] | None = None,
        append: bool = False,
        known_at: KnownAt | None = None,
        **reading: Unpack[Reading],
    ) -> Review:
        """A row per security, and the `turnover`. With `append`, it is stored."""
        from exdate.methodology.reviews.service import Reviewer, review

        reviewer = Reviewer(index, on, universe, reference, kind, reading)
        return review(self._access, reviewer, append, known_at)

    def eligible(
        self,
        index: str,
        *,
        on: DateLike,
        universe: File,
        reference: DateLike | None = None,
        kind: Literal["rebalance", "reconstitution", "additions"] | None = None,
        known_at: KnownAt | None = None,
        **reading: Unpack[Reading],
    ) -> Candidates:
        """Who passes a review's tests, for a committee to choose from. It sets no weights."""
        from exdate.methodology.reviews.service import Reviewer, eligible

        return eligible(
            self._access, Reviewer(index, on, universe, reference, kind, reading), known_at
        )

    def backtest(
        self,
        index: str,
        *,
        start: DateLike,
        end: DateLike,
        universe: File,
        append: bool = False,
        known_at: KnownAt | None = None,
        **reading: Unpack[Reading],
    ) -> Backtest:
        """Every scheduled review of the period, in turn. With `append`, all are stored or none."""
        from exdate.methodology.reviews.backtest import Backtester
        from exdate.methodology.reviews.service import backtest

        tester = Backtester(index, start, end, universe, reading)
        return backtest(self._access, tester, append, known_at)

    def check(
        self,
        index: str | None = None,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt | None = None,
        all: bool = False,
    ) -> Table[FindingRow]:
        """The open findings of the ledger, or of one index. With `all`, dismissed ones too."""
        from exdate.desk.findings.listing import check

        with self._access.asking(known_at, index) as as_of:
            return check(as_of, index, *span_of(start, end), dismissed_too=all)

    def dismiss(
        self, *findings: str, reason: str, through: DateLike | None = None, dry_run: bool = False
    ) -> Receipt:
        """Accept the findings with these ids, or every open one dated up to `through`."""
        from exdate.desk.findings.dismissing import dismissing

        last = None if through is None else day_of(through, "through")
        return self._access.write(dismissing(self._access, findings, last, reason), dry_run)

    def reconcile(
        self,
        index: str,
        file: File,
        *,
        tolerance: Number | None = None,
        at: DateLike | None = None,
        open: bool = False,
        variant: str | None = None,
        known_at: KnownAt | None = None,
        fund: bool = False,
        **reading: Unpack[Reading],
    ) -> Reconciliation:
        """A row for each of someone else's levels, divisors or holdings that differs from ours.

        `tolerance` is in basis points; by default, their rounding. `at` dates a list of holdings.
        With `fund`, a list is compared by proportion, as one that says it is a fund's always is.
        """
        from exdate.desk.reconcile.service import reconcile
        from exdate.intake.readers import read_table
        from exdate.intake.writing.requests import read_options

        bp = None if tolerance is None else not_negative(tolerance, "tolerance")
        table = read_table(file, read_options(reading))
        with self._access.asking(known_at, index) as as_of:
            return reconcile(
                as_of, index, table, variant_of(as_of.market, index, variant), bp, at, open, fund
            )

    def verify(self, *, head: str | None = None, drop_snapshots: bool = False) -> Table[Verdict]:
        """Check the hash chain, the snapshots and the publications. Look at each row's `ok`."""
        from ledger.store import snapshots
        from replay.publications.verify import verify

        if drop_snapshots:
            with self._access.database.writing() as log:
                snapshots.clear(log)
        with self._access.asking() as as_of:
            verdicts = verify(as_of, head, self._access.progress)
            if all(each.ok for each in verdicts if each.check == "chain"):
                verdicts.warnings += tuple(clock_warnings(as_of.log))
            return verdicts

    def export(self, *, known_at: KnownAt | None = None) -> Iterator[bytes]:
        """The whole log as JSON lines, with its hashes."""
        from ledger.store.exports import export_lines

        with self._access.database.reading() as log:
            yield from export_lines(log, sequence_of(log, known_at, None))

    def import_(self, file: str | os.PathLike[str]) -> str:
        """Check an export and load it into this ledger, which must be empty. Returns the head."""
        from exdate.intake.writing.imports import import_file

        return import_file(self._access.database, file, self._access.progress)


def _one_of(value: str, choices: Iterable[str], field: str) -> Any:
    if value not in choices:
        hint = suggest(str(value), choices) or f" Give one of {', '.join(choices)}."
        raise Refused(Fault(f"{quoted(value)} is not known.{hint}", field))
    return value


def _before(as_of: LogAsOf, since: KnownAt | None, index: str | None) -> int | None:
    sequence = None if since is None else sequence_of(as_of.log, since, index, "since")
    if sequence is not None and sequence > as_of.sequence:
        raise Refused(Fault(Message("it is later than ", Option("known_at"), "."), "since"))
    return sequence
