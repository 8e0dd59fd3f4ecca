"""Carrying out a write: append inside the transaction, replay, and refuse what is impossible."""

from exdate.access.clock import clock_warnings
from exdate.intake.writing.consistency import doubled_quotes, inconsistencies
from exdate.intake.writing.draft import DayMove, Drafter, Progress, Receipt
from exdate.intake.writing.review import WriteReview
from exdate.intake.writing.trail import store_doubts, with_their_files
from ledger.events.amendments import Amendment
from ledger.events.event import Event
from ledger.faults import Conflict, Fault, Refused
from ledger.store import dependants, snapshots
from ledger.store.log import Log
from ledger.store.rows import root_of
from ledger.store.touched import touched
from ledger.versions.lineage import lineages
from replay.cache.log_as_of import LogAsOf
from replay.publications.effects import Effect
from replay.questions.steps import IndexStep
from replay.questions.table import Table


def write(log: Log, drafter: Drafter, author: str, dry_run: bool, progress: Progress) -> Receipt:
    """Carry out a whole write. The caller holds the lock, and undoes a refusal or a dry run."""
    whole = Write(log, drafter, dry_run, progress)
    whole.store(author, review_prices=True)
    return whole.receipt()


class Write:
    """One write, in the steps that need the lock and the one that does not."""

    def __init__(self, log: Log, drafter: Drafter, dry_run: bool, progress: Progress) -> None:
        self._log, self._dry_run, self._progress = log, dry_run, progress
        self._head = log.head()
        self._before = LogAsOf(log, self._head.sequence)
        self._draft = drafter(self._before)
        self._put_off: WriteReview | None = None

    def store(self, author: str, *, review_prices: bool) -> None:
        """Append the events, or raise a refusal. The caller holds the write lock."""
        log, draft = self._log, self._draft
        if draft.events:
            draft.warnings += map(Fault, clock_warnings(log))
        sound = draft.events and not (draft.faults and draft.incomplete)
        if sound and (review := self._append(author)):
            if draft.factual and not review_prices:
                self._put_off = review
            else:
                review.run(self._progress)
                if not (draft.faults or self._dry_run):
                    snapshots.save(log, review.after.take_snapshots())
        if draft.faults:
            faults = sorted(dict.fromkeys(draft.faults), key=_in_file_order)
            raise (Conflict if draft.conflicts else Refused)(*faults)
        if not self._dry_run:
            store_doubts(self._before, draft, author)
            self._head = log.head()

    def review_prices(self, *, replaying: bool) -> LogAsOf | None:
        """Do the review that `store` put off, if it did. Returns the log that was reviewed."""
        if self._put_off:
            self._put_off.run(self._progress, replaying=replaying)
        return self._put_off.after if self._put_off else None

    def receipt(self) -> Receipt:
        draft, head, dry_run = self._draft, self._head, self._dry_run
        return Receipt(
            ids=tuple(event.id for event in draft.events),
            unchanged=draft.unchanged,
            skipped=draft.skipped,
            warnings=tuple(dict.fromkeys(map(str, draft.warnings))),
            sequence=head.sequence,
            head=head.hash,
            dry_run=dry_run,
            effects=Table(Effect, draft.effects),
            steps=Table(IndexStep, draft.steps),
            moves=Table(DayMove, draft.moves),
            summary=draft.summary.text,
            days=draft.summary.days,
            securities=draft.summary.securities,
            members=draft.summary.members,
            new_names=draft.summary.new_names,
        )

    def _append(self, author: str) -> WriteReview | None:
        """Append the events. Returns their review, unless they cannot change a replay."""
        log, draft = self._log, self._draft
        if clashes := log.ids_taken(event.id for event in draft.events):
            draft.faults += [Fault(f"the id {each} is taken.", "id") for each in sorted(clashes)]
            return None
        total = len(draft.events)
        stored = with_their_files(draft, self._before.sequence + 1)
        log.append(stored, author, lambda done: self._progress("Storing", done, total))
        dependants.catch_up(log)
        after = LogAsOf(log, log.last_sequence())
        changes = touched(log, self._before.sequence, after.sequence)
        snapshots.invalidate(log, changes)
        standing = self._standing(after)
        found = [*doubled_quotes(after, standing, draft)]
        if changes.anything():
            found += inconsistencies(after, standing, draft)
        draft.faults += found
        if not changes.anything() or any(fault.field == "calendar" for fault in found):
            return None
        return WriteReview(self._before, after, draft, standing, changes, self._dry_run)

    def _standing(self, after: LogAsOf) -> list[Event]:
        """The version now in force of each event in the write."""
        events = self._draft.events
        amended = {each.root for each in events if isinstance(each, Amendment)}
        known = lineages(after.log, sorted(amended), after.sequence)
        current = filter(None, (lineage.current() for lineage in known.values()))
        return [*(each for each in events if root_of(each) not in amended), *current]


def _in_file_order(fault: Fault) -> tuple[bool, str, int]:
    return fault.place.file is None, fault.place.file or "", fault.place.row or 0
