"""A tape in, and each index's level out at every multiple of its interval."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from math import inf, nextafter
from time import monotonic
from typing import Literal, NamedTuple

from exdate.desk.live.group import Group
from exdate.desk.live.hours import Hours, Phase
from exdate.desk.live.indexes import LiveIndexes
from exdate.desk.live.notes import Notes
from exdate.desk.live.tape import LATE_SECONDS, OtherDay, Trade
from exdate.desk.live.trades import Rows
from handlers.positions.impossible import Impossible
from ledger.events.numbers import exact
from ledger.faults import Unavailable

STALE_SECONDS = 10
# Trades may come in thousands of pieces a second, and a look at the ledger takes a millisecond.
LOOK_SECONDS = 0.1
State = Literal[Phase, "stale"]


class Tick(NamedTuple):
    """The levels of the indexes that share their hours. It is `stale` if the tape has a gap.

    `previous` has their previous closes.
    """

    time: datetime
    levels: dict[str, Decimal]
    phase: Phase
    stale: bool
    previous: Mapping[str, Decimal]

    @property
    def state(self) -> State:
        return "stale" if self.stale else self.phase

    def texts(self) -> list[str]:
        """The levels with no exponent. `str` is the faster, and gives one only to a tiny number."""
        texts = list(map(str, self.levels.values()))
        return [f"{each:f}" for each in self.levels.values()] if "E" in "".join(texts) else texts


class Feed:
    """It follows the trades' own times, so the same tape gives the same ticks.

    The levels of a time are out once a later trade shows that it has passed.
    """

    def __init__(self, indexes: LiveIndexes, notes: Notes) -> None:
        self.indexes, self.tape, self.notes = indexes, indexes.tape, notes
        self._heard, self._heard_at = 0, monotonic()
        self._said_stale, self._looked_at = False, -inf
        # By group: its last levels, and the trades taken and the phase that they rest on.
        self._last: dict[Group, tuple[tuple[int, bool], dict[str, Decimal]]] = {}
        self._latest: dict[Hours, Tick] = {}

    def take(self, rows: Rows) -> Iterator[Tick]:
        self.follow_ledger()
        yield from self._follow(self.tape.take(rows))

    def idle(self) -> Iterator[Tick]:
        """Nothing has arrived for a while."""
        self.follow_ledger()
        yield from self._follow(self.tape.settle(ended=False))

    def end(self) -> Iterator[Tick]:
        yield from self._follow(self.tape.settle(ended=True))
        yield from self._pending(list(self.indexes.groups.values()))

    def latest(self) -> list[Tick]:
        """The last tick of each group that is still open."""
        return [self._latest[each] for each in self.indexes.groups if each in self._latest]

    def overdue(self) -> Iterator[Tick]:
        """The ticks that this machine's clock shows to have passed, when no later trade does.

        They depend on when trades arrive, so only a server gives them.
        """
        now = self.tape.clock + monotonic() - self._heard_at - LATE_SECONDS
        for hours, group in self.indexes.groups.items():
            last, time = self._latest.get(hours), group.next_tick
            if time and self.tape.clock >= hours.opens and not (last and last.phase == "final"):
                if hours.closes <= time and hours.until == hours.final <= now:
                    time = hours.final
                if time <= now:
                    last = self._tick(group, time)
            if last:
                is_stale = last.stale or (self.is_stale and last.phase == "trading")
                self._latest[hours] = last = last._replace(stale=is_stale)
                yield last

    @property
    def is_stale(self) -> bool:
        """Whether no trade has been taken for a while by this machine's clock."""
        return monotonic() - self._heard_at > STALE_SECONDS

    def follow_ledger(self) -> None:
        if monotonic() - self._looked_at < LOOK_SECONDS:
            return
        self._looked_at = monotonic()
        try:
            changed = self.indexes.follow_ledger()
        except Unavailable as error:
            self.notes.repeated("ledger", f"New events cannot be seen just now: {error}")
            return
        if changed:
            self._last.clear()
            self._begin(nextafter(self.tape.clock, -inf))

    def _follow(self, news: Iterator[Trade | OtherDay]) -> Iterator[Tick]:
        for each in news:
            if isinstance(each, OtherDay):
                groups = self.indexes.groups.values()
                yield from self._pending([g for g in groups if g.hours.next_midnight <= each.time])
                self.indexes.turn_to(each.time)
                self._last.clear()
                self._latest = {h: t for h, t in self._latest.items() if h in self.indexes.groups}
                self.tape.due = -inf
            else:
                yield from self._ticks_before(each.time)
        self._note_silence()

    def _begin(self, moment: float) -> None:
        """A group's first levels come after the first trade of its day."""
        groups = self.indexes.groups.values()
        for group in groups:
            if not group.has_begun and moment >= group.hours.midnight:
                group.has_begun, group.next_tick = True, group.hours.first_tick(moment)
        due = (each.next_tick or inf if each.has_begun else -inf for each in groups)
        self.tape.due = min(due, default=inf)

    def _ticks_before(self, moment: float) -> Iterator[Tick]:
        groups, gap = self.indexes.groups.values(), False
        while due := [each for each in groups if (each.next_tick or inf) < moment]:
            group = min(due, key=lambda each: each.next_tick or inf)
            time = group.next_tick or 0
            group.next_tick = group.hours.tick_after(time)
            tick = self._tick(group, time)
            gap |= tick.stale
            yield tick
        if gap:
            shown = self.tape.stamps.shown
            span = f"{shown(self.tape.clock)} and {shown(moment)}"
            self.notes.repeated("gap", f"The levels between {span} are stale: there is no trade.")
        self._begin(moment)

    def _pending(self, groups: list[Group]) -> list[Tick]:
        due = [(g, g.next_tick) for g in groups if g.next_tick and self.tape.clock >= g.hours.opens]
        return sorted((self._tick(*each) for each in due), key=lambda tick: tick.time)

    def _tick(self, group: Group, time: int) -> Tick:
        hours = group.hours
        closed = time >= hours.closes
        basis = (self.tape.taken, closed)
        if group not in self._last or self._last[group][0] != basis:
            with exact():
                self._last[group] = basis, group.levels(closed, self._leave_out)
        stale = not closed and time - self.tape.clock > max(STALE_SECONDS, hours.every)
        levels, previous = self._last[group][1], group.previous_closes
        self._latest[hours] = Tick(hours.local(time), levels, hours.phase(time), stale, previous)
        return self._latest[hours]

    def _leave_out(self, index: str, error: Impossible) -> None:
        self.notes.repeated("impossible", f"{index} has no level at these prices: {error}")

    def _note_silence(self) -> None:
        if self.tape.taken != self._heard:
            self._heard, self._heard_at = self.tape.taken, monotonic()
            if self._said_stale:
                self.notes.tell("Trades have resumed.")
            self._said_stale = False
        elif self.is_stale and not self._said_stale:
            self._said_stale = True
            self.notes.tell(f"The feed is stale: no trade has come for {STALE_SECONDS} seconds.")
