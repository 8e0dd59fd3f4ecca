"""What a stored write does to the indexes that it touches: refusals, warnings and effects."""

from collections.abc import Iterator
from datetime import date

from exdate.intake.checks.incoming import Incoming
from exdate.intake.checks.window import last_close_day
from exdate.intake.writing.consistency import idle_removals
from exdate.intake.writing.draft import Draft, Progress
from exdate.methodology.pro_forma import with_announced
from ledger.events.amendments import Amendment
from ledger.events.event import Event
from ledger.faults import Fault
from ledger.phrases import counted
from ledger.remedies import Command, Message, Option
from ledger.store.log import pages
from ledger.store.rows import root_of
from ledger.store.touched import Touched
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.outcomes import Obstacle
from replay.publications.effects import effects
from replay.publications.published import RecentPublications, published
from replay.questions.steps import index_step

_MOST_REMARKS = 50


class WriteReview:
    """It adds what it finds to the draft. `standing` are the versions that the write brings in."""

    def __init__(
        self,
        before: LogAsOf,
        after: LogAsOf,
        draft: Draft,
        standing: list[Event],
        changes: Touched,
        dry_run: bool,
    ) -> None:
        self.after = after
        self._before, self._draft, self._standing = before, draft, standing
        self._changes, self._dry_run = changes, dry_run
        self._roots = {root_of(event) for event in draft.events}
        self._earlier: dict[str, Replay | None] = {}
        self._published = RecentPublications(after)
        # A parent tells of its obstacle once for all its children. These are the refusals of
        # children that are defined on a parent which was stuck already.
        self._inherited: list[Fault] = []

    def run(self, progress: Progress, *, replaying: bool = True) -> None:
        """Without `replaying`, it only checks the data, for a close that will replay next."""
        after, draft, changes = self.after, self._draft, self._changes
        incoming = Incoming(self._before, after, self._standing, draft)
        incoming.refuse_duplicates()
        indexes = self._touched_indexes(after) if replaying else []
        replays: list[Replay] = []
        for page in pages(indexes):
            # Most writes are about the coming session, and so can change only the last one.
            self._published.read(page, last_close_day(self._before.market) or date.max)
            for index in after.by_pages(page):
                progress("Checking", len(replays), len(indexes))
                replays.append(self._check(after, index, changes.since(index)))
        draft.faults += [] if draft.faults else self._inherited
        draft.faults += idle_removals(after, self._standing, replays, draft)
        if any(isinstance(each, Amendment) for each in draft.events):
            for index in self._touched_indexes(self._before):
                if index not in after.market.indexes:
                    self._end(index)
        if not draft.faults:
            incoming.warn(replays)

    def _touched_indexes(self, as_of: LogAsOf) -> list[str]:
        indexes, changes = as_of.market.indexes, self._changes
        return sorted(indexes if changes.everywhere < date.max else indexes.among(changes.by_name))

    def _end(self, index: str) -> None:
        given = published(self._before, index)
        lost = f" {len(given):,} of its levels were published." if given else ""
        self._draft.warnings.append(Fault(f"With this, {index} is no longer defined.{lost}"))
        if self._dry_run:
            self._draft.effects += effects(
                index, self._earlier_replay(index), None, date.min, given
            )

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
            if obstacle.inherited:
                if new and replay.definition.id in self._roots:
                    self._inherited.append(self._refusal(obstacle))
            elif new and not draft.factual:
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
            if {remark.event, remark.related} & self._roots
            or (draft.factual and remark.date >= since)
        ]
        draft.warnings += remarks[:_MOST_REMARKS]
        if not draft.faults:
            # An exit price changes the close before its date.
            eve = replay.level_history.on_or_before(since - DAY)
            self._compare(replay, eve.date if eve else date.min)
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

    def _compare(self, replay: Replay, since: date) -> None:
        index = replay.index
        given = self._published.of(index, since)
        now = {each.date: each for each in replay.level_history.figures(since)} if given else {}
        differs = not all(each.stands(now.get(day)) for day, each in given.items())
        if not differs and not self._dry_run:
            return
        found = list(effects(index, self._earlier_replay(index), replay, since, given))
        if differs and (changed := [each for each in found if each.published_days]):
            usual = replay.method.default_variant
            verb = "would change" if self._dry_run else "changes"
            first = next((each for each in changed if each.variant == usual), changed[0])
            levels = counted(first.published_days, f"published {first.variant} level")
            options = () if first.variant == usual else (Option("variant", first.variant),)
            cause = f"This {verb} {levels} of {index}, from {first.first} on."
            message = Message(cause, " See ", Command("restate", index, options), ".")
            self._draft.warnings.append(Fault(message))
        if self._dry_run:
            own = (step for step in replay.steps if step.event in self._roots)
            steps = [index_step(index, step, replay.method.default_variant) for step in own]
            moved = any(each.days or each.divisor_before != each.divisor_after for each in found)
            if steps or moved or any(each.level_before != each.level_after for each in found):
                self._draft.effects += found
                self._draft.steps += steps
