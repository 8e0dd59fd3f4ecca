"""Carrying out a write: append inside the transaction, replay, and refuse what is impossible."""

from collections.abc import Iterator
from datetime import date

from exdate.access.clock import clock_warnings
from exdate.intake.checks.incoming import Incoming
from exdate.intake.writing.consistency import doubled_quotes, idle_removals, inconsistencies
from exdate.intake.writing.draft import DayMove, Draft, Drafter, Progress, Receipt
from exdate.intake.writing.trail import store_doubts, with_their_files
from exdate.methodology.pro_forma import with_announced
from ledger.events.amendments import Amendment
from ledger.events.event import Event
from ledger.faults import Conflict, Fault, Refused
from ledger.phrases import counted
from ledger.remedies import Command, Message, Option
from ledger.store import dependants, snapshots
from ledger.store.log import Log
from ledger.store.rows import root_of
from ledger.store.touched import touched
from ledger.versions.lineage import lineages
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.outcomes import Obstacle
from replay.publications.effects import Effect, effects
from replay.publications.published import published
from replay.questions.steps import IndexStep, index_step
from replay.questions.table import Table

_MOST_REMARKS = 50


def write(log: Log, drafter: Drafter, author: str, dry_run: bool, progress: Progress) -> Receipt:
    """The caller holds the write lock, and rolls back after a refusal or a dry run."""
    head = log.head()
    before = LogAsOf(log, head.sequence)
    draft = drafter(before)
    if draft.events:
        draft.warnings += map(Fault, clock_warnings(log))
    outcome = _Outcome(before, draft, dry_run, progress)
    if draft.events and not (draft.faults and draft.incomplete):
        outcome.carry_out(author)
    if draft.faults:
        faults = sorted(dict.fromkeys(draft.faults), key=_in_file_order)
        raise (Conflict if draft.conflicts else Refused)(*faults)
    if not dry_run:
        store_doubts(before, draft, author)
        head = log.head()
    return Receipt(
        ids=tuple(event.id for event in draft.events),
        unchanged=draft.unchanged,
        skipped=draft.skipped,
        warnings=tuple(dict.fromkeys(map(str, draft.warnings))),
        sequence=head.sequence,
        head=head.hash,
        dry_run=dry_run,
        effects=Table(Effect, draft.effects + outcome.effects),
        steps=Table(IndexStep, draft.steps + outcome.steps),
        moves=Table(DayMove, draft.moves),
        summary=draft.summary.text,
        days=draft.summary.days,
        securities=draft.summary.securities,
        members=draft.summary.members,
        new_names=draft.summary.new_names,
    )


def _in_file_order(fault: Fault) -> tuple[bool, str, int]:
    return fault.place.file is None, fault.place.file or "", fault.place.row or 0


class _Outcome:
    def __init__(self, before: LogAsOf, draft: Draft, dry_run: bool, progress: Progress) -> None:
        self.effects: list[Effect] = []
        self.steps: list[IndexStep] = []
        self._before, self._draft, self._dry_run, self._progress = before, draft, dry_run, progress
        self._roots = {root_of(event) for event in draft.events}
        self._earlier: dict[str, Replay | None] = {}

    def carry_out(self, author: str) -> None:
        log, draft, old = self._before.log, self._draft, self._before.sequence
        if clashes := log.ids_taken(event.id for event in draft.events):
            draft.faults += [Fault(f"the id {each} is taken.", "id") for each in sorted(clashes)]
            return
        total = len(draft.events)
        stored = with_their_files(draft, old + 1)
        log.append(stored, author, lambda done: self._progress("Storing", done, total))
        dependants.catch_up(log)
        changes = touched(log, old, log.last_sequence())
        snapshots.invalidate(log, changes)
        after = LogAsOf(log, log.head().sequence)
        standing = self._standing(after)
        found = [*doubled_quotes(after, standing, draft)]
        if changes.anything():
            found += inconsistencies(after, standing, draft)
        draft.faults += found
        if not changes.anything() or any(fault.field == "calendar" for fault in found):
            return

        incoming = Incoming(self._before, after, standing, draft)
        incoming.refuse_duplicates()
        known = after.market.indexes
        indexes = sorted(known if changes.everywhere < date.max else known.among(changes.by_name))
        replays = []
        for done, index in enumerate(after.by_pages(indexes)):
            self._progress("Checking", done, len(indexes))
            replays.append(self._check(after, index, changes.since(index)))
        draft.faults += idle_removals(after, standing, replays, draft)
        if any(isinstance(each, Amendment) for each in draft.events):
            ended = self._before.market.indexes.keys() - after.market.indexes.keys()
            for index in sorted(ended):
                self._end(index)
        if draft.faults:
            return
        incoming.warn(replays)
        if not self._dry_run:
            snapshots.save(log, after.take_snapshots())

    def _end(self, index: str) -> None:
        given = published(self._before, index)
        lost = f" {len(given):,} of its levels were published." if given else ""
        self._draft.warnings.append(Fault(f"With this, {index} is no longer defined.{lost}"))
        if self._dry_run:
            self.effects += effects(index, self._earlier_replay(index), None, date.min, given)

    def _standing(self, after: LogAsOf) -> list[Event]:
        """The version now in force of each event in the write."""
        events = self._draft.events
        amended = {each.root for each in events if isinstance(each, Amendment)}
        known = lineages(after.log, sorted(amended), after.sequence)
        current = filter(None, (lineage.current() for lineage in known.values()))
        return [*(each for each in events if root_of(each) not in amended), *current]

    def _earlier_replay(self, index: str) -> Replay | None:
        """The index without this write. It costs a replay, so it is made only when needed."""
        if index not in self._earlier:
            known = index in self._before.market.indexes
            self._earlier[index] = with_announced(self._before, index) if known else None
        return self._earlier[index]

    def _check(self, after: LogAsOf, index: str, since: date) -> Replay:
        draft = self._draft
        replay = with_announced(after, index, since if self._dry_run else date.max)
        for obstacle, new in self._obstacles(replay):
            if new and not draft.factual:
                draft.faults.append(self._refusal(obstacle))
            elif obstacle is replay.obstacles[0]:
                message = Message(str(obstacle), " Until then it answers up to that day.")
                draft.warnings.append(Fault(message))
        draft.warnings += [
            draft.fault(
                each.event, Message(f"{index} will need this by {each.date}: ", each.message)
            )
            for each in replay.outcomes.awaited
            # Each day's prices would repeat it for months.
            if not draft.factual or (each.date - (replay.last_session or each.date)).days <= 10
        ]
        remarks = [
            draft.fault(remark.event, f"in {index}, {remark.text}")
            for period in replay.level_history.periods(since, date.max)
            for remark in period.remarks
            if remark.event in self._roots or (draft.factual and remark.date >= since)
        ]
        draft.warnings += remarks[:_MOST_REMARKS]
        if not draft.faults:
            # An exit price changes the close before its date.
            eve = replay.level_history.on_or_before(since - DAY)
            self._compare(after, replay, eve.date if eve else date.min)
        return replay

    def _obstacles(self, replay: Replay) -> Iterator[tuple[Obstacle, bool]]:
        """Each, and whether this write is to blame. A write that mends one may uncover the next."""
        for obstacle in replay.obstacles:
            if obstacle.event in self._roots or self._draft.factual:
                yield obstacle, True
                continue
            earlier = self._earlier_replay(replay.index)
            stuck_from = earlier.obstacles[0].date if earlier and earlier.obstacles else date.max
            yield obstacle, obstacle.date < stuck_from

    def _refusal(self, obstacle: Obstacle) -> Fault:
        if obstacle.event in self._roots:
            where = f"in {obstacle.index}, " if len(self._before.market.indexes) > 1 else ""
            message = Message(where, obstacle.message)
            return self._draft.fault(obstacle.event, message, obstacle.field)
        return Fault(Message("with this, ", str(obstacle)))

    def _compare(self, after: LogAsOf, replay: Replay, since: date) -> None:
        index = replay.index
        given = published(after, index, since)
        now = {each.date: each for each in replay.level_history.figures(since)} if given else {}
        differs = not all(each.stands(now.get(day)) for day, each in given.items())
        if not differs and not self._dry_run:
            return
        found = list(effects(index, self._earlier_replay(index), replay, since, given))
        if differs and (changed := [each for each in found if each.published_days]):
            first, verb = changed[0], "would change" if self._dry_run else "changes"
            levels = counted(first.published_days, f"published {first.variant} level")
            options = () if first.variant == "price" else (Option("variant", first.variant),)
            cause = f"This {verb} {levels} of {index}, from {first.first} on."
            message = Message(cause, " See ", Command("restate", index, options), ".")
            self._draft.warnings.append(Fault(message))
        if self._dry_run:
            own = (step for step in replay.steps if step.event in self._roots)
            steps = [index_step(index, step, replay.method.default_variant) for step in own]
            moved = any(each.days or each.divisor_before != each.divisor_after for each in found)
            if steps or moved or any(each.level_before != each.level_after for each in found):
                self.effects += found
                self.steps += steps
