"""`close`, from the price files to the publications."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime

from attrs import frozen

from exdate.access.connection import Access
from exdate.access.thresholds import Number, not_negative
from exdate.desk.close.decision import CloseOrder, Decision, decisions
from exdate.desk.close.official import read_official
from exdate.desk.close.outcome import Closing
from exdate.desk.close.publishing import Publisher, publications_for
from exdate.desk.workers import Workers, replay_indexes
from exdate.intake.readers import File, ReadOptions, read_table
from exdate.intake.writing.amendments import reason_of
from exdate.intake.writing.commit import write
from exdate.intake.writing.draft import Drafter, Receipt
from exdate.intake.writing.provisional import provisional_warning
from exdate.intake.writing.requests import pricing
from ledger.events.numbers import exact
from ledger.faults import Refused
from ledger.remedies import Message, Option
from ledger.store.log import Log
from replay.cache.log_as_of import LogAsOf


@frozen
class PreparedClose:
    """A close whose files are read and whose indexes are known. Nothing is stored yet."""

    access: Access
    order: CloseOrder
    prices: Drafter | None

    def run(self, workers: Workers | None = None) -> Closing:
        """Store the prices, then publish. The prices stay whatever is held."""
        receipt = self.access.write(self.prices, replaying=False) if self.prices else None
        if workers:
            self._replay_on(workers)
        publisher = Publisher(self.access, self.order)
        publisher.run()
        return self._closing(publisher.decided.values(), receipt, publisher.stored)

    def _replay_on(self, workers: Workers) -> None:
        """Bring the snapshots up to date there, so that deciding has only the last day to do."""
        indexes = self.order.indexes
        with self.access.asking() as as_of:
            for done, _ in enumerate(replay_indexes(as_of, indexes, date.max, workers)):
                self.access.progress("Replaying", done, len(indexes))

    def dry_run(self) -> Closing:
        with exact(), self.access.database.writing(keep=False) as log:
            return self.run_within(log, self.access.author, dry_run=True)

    def run_within(self, log: Log, author: str, *, dry_run: bool = False) -> Closing:
        """The whole close in the caller's transaction, which after a dry run is to be undone."""
        start = log.head()
        receipt = self.prices and write(log, self.prices, author, False, self.access.progress)
        as_of = LogAsOf(log, log.last_sequence())
        decided = list(decisions(as_of, self.order.indexes, self.order))
        events = publications_for(decided, as_of.sequence, self.order)
        log.append(events, author)
        if receipt and dry_run:
            receipt = replace(receipt, dry_run=True, sequence=start.sequence, head=start.hash)
        return self._closing(decided, receipt, [each.id for each in events], dry_run)

    def _closing(
        self,
        decided: Collection[Decision],
        prices: Receipt | None,
        publications: Sequence[str],
        dry_run: bool = False,
    ) -> Closing:
        official = self.order.official
        warnings = [
            *(prices.warnings if prices else ()),
            *(official.warnings if official else ()),
            *(warning for each in decided for warning in each.warnings),
            *_provisional_warnings(decided),
        ]
        return Closing(
            (each.row for each in decided),
            warnings,
            holds=(hold for each in decided for hold in each.holds),
            prices=prices,
            publications=publications,
            dry_run=dry_run,
        )


def _provisional_warnings(decided: Collection[Decision]) -> list[str]:
    """One for all the indexes that share a final time."""
    alike: dict[tuple[datetime, bool], list[str]] = defaultdict(list)
    for each in decided:
        if each.provisional_until:
            alike[each.provisional_until, each.revises].append(each.row.index)
    return [provisional_warning(indexes, *facts) for facts, indexes in alike.items()]


def prepare_close(
    access: Access,
    day: date,
    indexes: Sequence[str],
    *,
    prices: Sequence[File],
    official: File | None,
    tolerance: Number | None,
    reason: str | None,
    options: ReadOptions,
) -> PreparedClose:
    """Read the files and refuse what can be refused. With no `indexes`, it closes them all."""
    reason = None if reason is None else reason_of(reason)
    tolerance_bp = None if tolerance is None else not_negative(tolerance, "tolerance")
    with access.asking() as as_of:
        known = set(as_of.market.indexes)
        named = [as_of.market.index(each).index for each in dict.fromkeys(indexes)]
        running = sorted(each for each in known if day < as_of.market.end_of(each))
    if not (chosen := tuple(named or running)):
        raise Refused("the ledger has no index to close. Append one first.")
    figures = None
    if official is not None:
        spelling = ReadOptions(date_order=options.date_order, decimal=options.decimal)
        figures = read_official(read_table(official, spelling), day, chosen, known, tolerance_bp)
    elif tolerance_bp is not None:
        raise Refused(Message(Option("tolerance"), " goes with ", Option("official", "FILE"), "."))
    drafter = pricing(access, prices, options, reason, shared_reason=True) if prices else None
    return PreparedClose(access, CloseOrder(day, chosen, figures, reason), drafter)
