"""Checking the hash chain, the snapshots and the publications against the log."""

import re
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from ledger.events.publications import Publication, PublishedDay
from ledger.faults import Fault, Refused
from ledger.remedies import Command, Message, Option, Run
from ledger.store import dependants, snapshots
from ledger.store.rows import DAMAGE
from ledger.store.snapshots import Snapshot
from ledger.store.tampering import first_break
from ledger.store.triggers import guarded
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.cache.packing import by_value
from replay.engine import ENGINE
from replay.methods.outcomes import Figures
from replay.methods.registry import indexes_behind
from replay.publications.published import as_published, published
from replay.questions.table import Table

_UNGUARDED = Message(
    "The triggers that refuse changes to the log are gone or disabled. Check an earlier head with ",
    Option("head"),
    ", then export the ledger and import it into a new one.",
)


@dataclass(frozen=True, slots=True)
class Verdict:
    """A row of `verify`: one check, and whether it passed."""

    check: str
    ok: bool
    sequence: int | None
    id: str | None
    detail: str


def verify(
    as_of: LogAsOf, earlier_head: str | None, progress: Callable[[str, int, int], None]
) -> Table[Verdict]:
    if earlier_head is not None:
        earlier_head = earlier_head.strip().lower()
        if not re.fullmatch("[0-9a-f]{64}", earlier_head):
            raise Refused(Fault("give all 64 hexadecimal digits of a hash.", "head"))
    last = as_of.sequence
    broken, found = first_break(
        as_of.log, last, earlier_head, lambda done: progress("Checking the chain", done, last)
    )
    if broken:
        detail = f"event {broken.sequence} was {broken.problem}"
        rows = [Verdict("chain", False, broken.sequence, broken.id, detail)]
    else:
        rows = [
            Verdict(
                "chain", True, as_of.sequence, None, f"head {as_of.log.hash_at(as_of.sequence)}"
            )
        ]
    if earlier_head:
        where = "is in the chain" if found is not None else "is not in the sound part of the chain"
        why = "" if found is not None else ": the log was cut short or rewritten"
        rows.append(Verdict("head", found is not None, found, None, f"{earlier_head} {where}{why}"))
    warnings = [] if guarded(as_of.log) else [_UNGUARDED]
    if broken:
        return Table(Verdict, rows, [*warnings, "Snapshots and publications were not checked."])

    snapshot_faults = list(_missing_dependants(as_of))
    mismatches: list[Verdict] = []
    snapshot_count = 0
    by_index = _publications_by_index(as_of)
    for done, (index, publications) in enumerate(sorted(by_index.items())):
        progress("Replaying", done, len(by_index))
        stored = snapshots.stored(as_of.log, index, ENGINE, as_of.sequence)
        replay = _from_the_start(as_of, index, {each.session for each in stored})
        stored = stored if replay else []
        faults = list(_snapshot_faults(stored, replay.new_snapshots if replay else []))
        snapshot_faults += faults
        snapshot_count += len(stored)
        mismatches += _mismatches(as_of, index, publications, replay, trust_snapshots=not faults)
    rows += snapshot_faults or [Verdict("snapshots", True, None, None, f"{snapshot_count:,} match")]
    if all(each.ok for each in mismatches):
        matching = sum(map(len, by_index.values())) - len(mismatches)
        rows.append(Verdict("publications", True, None, None, f"{matching:,} match"))
    return Table(Verdict, rows + mismatches, warnings)


def _publications_by_index(as_of: LogAsOf) -> dict[str, list[tuple[int, Publication]]]:
    """Each index's publications with their sequences. Cancelled ones too were once given out."""
    by_index: dict[str, list[tuple[int, Publication]]] = {name: [] for name in as_of.market.indexes}
    for entry in as_of.log.entries(as_of.sequence, kinds=[Publication.type]):
        if isinstance(entry.event, Publication):
            by_index.setdefault(entry.event.index, []).append((entry.sequence, entry.event))
    return by_index


def _from_the_start(as_of: LogAsOf, index: str, cuts: Container[date | None] = ()) -> Replay | None:
    if index not in as_of.market.indexes:
        return None
    replay = Replay(as_of.market, index, cuts=cuts)
    replay.run()
    return replay


def _same(stored: Snapshot, replayed: Snapshot) -> bool:
    """Whether a stored snapshot equals the replayed one. A recent one may have lost its state."""
    return (
        (stored.previous, stored.horizon) == (replayed.previous, replayed.horizon)
        and by_value(stored.levels) == by_value(replayed.levels)
        and (
            (stored.recent and not stored.state)
            or by_value(stored.state) == by_value(replayed.state)
        )
    )


def _missing_dependants(as_of: LogAsOf) -> Iterator[Verdict]:
    for name, dependant in dependants.missing_links(as_of.log, as_of.sequence)[:1]:
        yield _bad_cache(f"the cache has lost that {dependant} depends on {name}. ")


def _bad_cache(what: str) -> Verdict:
    drop = Run("verify", options=(Option("drop_snapshots"),))
    return Verdict("snapshots", False, None, None, Message(what, drop, ": they are only a cache"))


def _snapshot_faults(stored: list[Snapshot], replayed: list[Snapshot]) -> Iterator[Verdict]:
    expected = {each.session: each for each in replayed}
    for snapshot in stored:
        try:
            same = _same(snapshot, expected[snapshot.session])
        except DAMAGE:
            same = False
        if not same:
            yield _bad_cache(
                f"the snapshot of {snapshot.index_name} on {snapshot.session} differs from "
                "the log. "
            )


def _mismatches(
    as_of: LogAsOf,
    index: str,
    publications: list[tuple[int, Publication]],
    latest: Replay | None,
    trust_snapshots: bool,
) -> list[Verdict]:
    """A verdict on each publication that the log, as known at its time, does not replay to.

    Newest first, so that one replay serves until an event lies between it and the next.
    """
    if not publications:
        return []
    now = {each.date: each for each in latest.level_history.figures()} if latest else {}
    given = published(as_of, index) if latest else {}
    sources = indexes_behind(as_of.market, index)
    touches = sorted(
        {row for each in sources for row in as_of.log.touching(0, as_of.sequence, each, date.max)}
    )
    cached_until = date.max if trust_snapshots else date.min
    verdicts, figures, good_until = [], now, date.max
    for sequence, publication in reversed(publications):
        while touches and touches[-1].sequence > sequence:
            good_until = min(good_until, touches.pop().touches)
        then = LogAsOf(as_of.log, sequence - 1, cached_until=cached_until)
        if good_until <= publication.effective:
            figures, good_until = _figures(then, index, date.min, publication.effective), date.max
        if unmatched := _unmatched(publication.days, figures):
            # Later closes can change a day, through an exit price, so ask the log of the time.
            first, last = unmatched[0].date, unmatched[-1].date
            unmatched = _unmatched(unmatched, _figures(then, index, first, last))
        if days := [each.date for each in unmatched]:
            # An alarm is over once nothing wrong of that publication is still given out.
            still_wrong = [
                day
                for day in days
                if day in given
                and given[day].known == sequence - 1
                and not given[day].stands(now.get(day))
            ]
            verdicts.append(_verdict(sequence, publication, days, still_wrong))
    return verdicts[::-1]


def _figures(as_of: LogAsOf, index: str, first: date, last: date) -> dict[date, Figures]:
    if index not in as_of.market.indexes:
        return {}
    return {each.date: each for each in as_of.through(index, last).level_history.figures(first)}


def _unmatched(days: Iterable[PublishedDay], figures: dict[date, Figures]) -> list[PublishedDay]:
    return [day for day in days if as_published(figures.get(day.date), day.date) != day]


def _verdict(
    sequence: int, publication: Publication, days: list[date], still_wrong: list[date]
) -> Verdict:
    index, engine = publication.index, publication.engine
    by = f"exdate {publication.program}"
    if engine != ENGINE:
        by += f" with engine {engine}" if engine else " with an earlier engine"
    what = f"{index} on {(still_wrong or days)[0]} does not replay to what {by} published"
    if not still_wrong:
        detail = f"superseded: {what}, and that has since been restated, mended or withdrawn"
        return Verdict("publications", True, sequence, publication.id, detail)
    remedy = Command("restate", index, (Option("variant", "all"),))
    detail = Message(f"{what}. See ", remedy, ", then publish again or mend")
    return Verdict("publications", False, sequence, publication.id, detail)
