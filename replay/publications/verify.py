"""Checking the hash chain, the snapshots and the publications against the log."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

from ledger.events.publications import Publication
from ledger.faults import Fault, Refused
from ledger.store import snapshots
from ledger.store.rows import DAMAGE
from ledger.store.snapshots import Snapshot
from ledger.store.tampering import first_break
from ledger.store.triggers import guarded
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.cache.packing import unpack, unpack_period
from replay.engine import ENGINE
from replay.methods.outcomes import Figures
from replay.publications.published import as_published
from replay.questions.table import Table

_UNGUARDED = (
    "The triggers that refuse changes to the log are gone or disabled. "
    "Check an earlier head with --head, then export the ledger and import it into a new one."
)


@dataclass(frozen=True, slots=True)
class Verdict:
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

    faults: dict[str, list[Verdict]] = {"snapshots": [], "publications": []}
    counts = dict.fromkeys(faults, 0)
    by_index: dict[str, list[tuple[int, Publication]]] = {name: [] for name in as_of.market.indexes}
    for entry in as_of.log.entries(as_of.sequence, kinds=[Publication.type]):
        if isinstance(entry.event, Publication):
            by_index.setdefault(entry.event.index, []).append((entry.sequence, entry.event))
    for done, (index, publications) in enumerate(sorted(by_index.items())):
        progress("Replaying", done, len(by_index))
        replay = _replayed(as_of, index)
        stored = snapshots.stored(as_of.log, index, ENGINE, as_of.sequence) if replay else []
        faults["snapshots"] += _snapshot_faults(stored, replay.new_snapshots if replay else [])
        faults["publications"] += _publication_faults(as_of, index, publications, replay)
        counts["snapshots"] += len(stored)
        counts["publications"] += len(publications)
    for check, found_faults in faults.items():
        rows += found_faults or [Verdict(check, True, None, None, f"{counts[check]:,} match")]
    return Table(Verdict, rows, warnings)


def _replayed(as_of: LogAsOf, index: str) -> Replay | None:
    if index not in as_of.market.indexes:
        return None
    replay = Replay(as_of.market, index)
    replay.run()
    return replay


def _content(snapshot: Snapshot) -> object:
    dates = (snapshot.previous, snapshot.horizon)
    return dates, unpack_period(snapshot.levels), unpack(snapshot.state)


def _snapshot_faults(stored: list[Snapshot], replayed: list[Snapshot]) -> Iterator[Verdict]:
    expected = {each.session: each for each in replayed}
    for snapshot in stored:
        try:
            same = _content(snapshot) == _content(expected[snapshot.session])
        except DAMAGE:
            same = False
        if not same:
            detail = (
                f"the snapshot of {snapshot.index_name} on {snapshot.session} differs from the "
                "log. Run exdate verify --drop-snapshots: they are only a cache"
            )
            yield Verdict("snapshots", False, None, None, detail)


def _by_day(replay: Replay | None) -> dict[date, Figures]:
    return {each.date: each for each in replay.level_history.figures()} if replay else {}


def _publication_faults(
    as_of: LogAsOf, index: str, publications: list[tuple[int, Publication]], latest: Replay | None
) -> Iterator[Verdict]:
    """Newest first, so that one replay serves until an event lies between it and the next."""
    touches = as_of.log.touching(0, as_of.sequence, index, date.max) if publications else []
    figures, good_until = _by_day(latest), date.max
    for sequence, publication in reversed(publications):
        while touches and touches[-1].sequence > sequence:
            good_until = min(good_until, touches.pop().touches)
        if good_until <= publication.effective or _mismatch(publication, figures):
            figures = _by_day(_replayed(LogAsOf(as_of.log, sequence - 1), index))
            good_until = date.max
        if day := _mismatch(publication, figures):
            detail = (
                f"{index} on {day} does not replay to what exdate {publication.program} published"
            )
            yield Verdict("publications", False, sequence, publication.id, detail)


def _mismatch(publication: Publication, figures: dict[date, Figures]) -> date | None:
    for day in publication.days:
        now = figures.get(day.date)
        if (as_published(now) != day) if now else day.levels:
            return day.date
    return None
