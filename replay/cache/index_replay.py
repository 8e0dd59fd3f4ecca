"""One index's replay: its method run from a snapshot, leaving new snapshots on the way."""

from collections.abc import Container, Sequence
from datetime import date, timedelta
from functools import partial
from typing import TypeVar

from ledger.faults import Fault, Refused, quoted, suggest
from ledger.store.snapshots import Snapshot
from replay.cache.packing import pack, periods_of, unpack
from replay.engine import ENGINE
from replay.market.market_data import DAY, MarketData
from replay.market.quarters import quarter
from replay.methods.level_history import LevelHistory
from replay.methods.method import Method, Outcomes, Roll
from replay.methods.outcomes import Figures
from replay.methods.registry import method_of

_M = TypeVar("_M", bound=Method)
# The sessions this near to the ledger's last close get snapshots, so that a day costs a day.
_RECENT = timedelta(3)


class Replay:
    """One index, carried through its sessions by its method. Use it inside `numbers.exact()`.

    A `tolerant` replay goes on past obstacles to find them all, so its figures are no answer.
    """

    def __init__(
        self,
        market: MarketData,
        index: str,
        start: Sequence[Snapshot] = (),
        *,
        known: int = 0,
        steps_from: date = date.max,
        tolerant: bool = False,
        cuts: Container[date | None] | None = None,
    ) -> None:
        """`cuts` are the sessions to make snapshots at, in place of the usual ones."""
        self._cuts = cuts
        self.market, self.index, self.definition = market, index, market.index(index)
        self.level_history = LevelHistory(periods_of(start))
        self.outcomes = outcomes = Outcomes(index, self.level_history, steps_from, tolerant)
        self.steps, self.obstacles = outcomes.steps, outcomes.obstacles
        self.method = method = method_of(market, index)(market, index, outcomes)
        # Whether the index has had a close, and so has figures.
        self.started = bool(start)
        self.new_snapshots: list[Snapshot] = []
        self._known = known
        # From this day on the index has ceased.
        self.end = market.end_of(index)
        if start:
            method.date = method.last_session = start[-1].session
        method.start(unpack(start[-1].state) if start else None)

    def run(self, until: date = date.max) -> None:
        """Close every session up to that day."""
        while not self.outcomes.stopped and (day := self.next_session) and day <= until:
            self.outcomes.attempt(day, partial(self._session, day))

    def open(self) -> None:
        """Apply the next session's events, and stop before its close."""
        if (day := self.next_session) and not self.outcomes.stopped:
            self.outcomes.attempt(day, partial(self.method.open, day))

    def project(self, until: date, roll: Roll) -> None:
        """Past the last session: apply announced events to the last prices."""
        if not (self.outcomes.stopped or self.method.next_session):
            self.method.project(until if self.end == date.max else min(until, self.end - DAY), roll)

    def figures(self) -> Figures:
        """The index as it stands, as it would be given out."""
        return self.method.figures().given_out(self.market.rules(self.index, self.day))

    def method_as(self, wanted: type[_M], question: str) -> _M:
        """The method, for a question that makes sense under only one."""
        if not isinstance(self.method, wanted):
            raise Refused(
                f"{question} is for {wanted.name} indexes, and {self.index} is calculated by the "
                f"{self.method.name} method."
            )
        return self.method

    def _session(self, day: date) -> None:
        method, history = self.method, self.level_history
        method.open(day)
        method.close(day)
        self.started = True
        history.open.figures.append(self.figures())
        if (following := self.next_session) and self._is_cut(day, following):
            previous, period = history.last_cut, history.cut()
            if not self.obstacles:
                made = Snapshot(
                    index_name=self.index,
                    session=day,
                    previous=previous,
                    horizon=following,
                    known=self._known,
                    engine=ENGINE,
                    levels=pack(period),
                    state=pack(method.state()),
                    recent=quarter(following) == quarter(day),
                )
                self.new_snapshots.append(made)

    def _is_cut(self, day: date, following: date) -> bool:
        if self._cuts is not None:
            return day in self._cuts
        span = self.market.closes.span
        return quarter(following) != quarter(day) or bool(span and span[1] - following <= _RECENT)

    @property
    def last_session(self) -> date | None:
        return self.method.last_session

    @property
    def next_session(self) -> date | None:
        following = self.method.next_session
        return following if following and following < self.end else None

    @property
    def day(self) -> date:
        """The last day whose events have been applied."""
        return self.method.date


def variant_of(market: MarketData, index: str, variant: str | None) -> str:
    """The variant asked for, if the index has it; with none, its method's usual one."""
    method = method_of(market, index)
    if variant is not None and variant not in method.variants:
        hint = suggest(variant, method.variants) or f" Give one of {', '.join(method.variants)}."
        raise Refused(Fault(f"{quoted(variant)} is not a variant of {index}.{hint}", "variant"))
    return variant or method.default_variant
