"""`live`: a tape's levels as they fall due."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from exdate.access.connection import Access
from exdate.desk.live.feed import Feed, Tick
from exdate.desk.live.indexes import LiveIndexes
from exdate.desk.live.notes import Notes
from exdate.desk.live.trades import Trades, name_of, read_trades
from ledger.faults import Fault, Refused, quoted

_MOST_WARNINGS = 1_000
_DAY_SECONDS = 86_400


@dataclass(frozen=True, slots=True)
class LiveLevel:
    """It is `stale` if the tape had no trade for a while before it."""

    time: datetime
    index: str
    level: Decimal
    stale: bool


class Live:
    """Iterate over it for a `LiveLevel` at a time, or over `ticks()` for many indexes at once.

    `warnings`, `taken` and `passed_over`, which counts by cause, grow as the tape is read.
    """

    def __init__(
        self,
        access: Access,
        indexes: Sequence[str],
        trades: Trades,
        *,
        every: int | None = None,
        variant: str | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> None:
        if every is not None and not (type(every) is int and 1 <= every <= _DAY_SECONDS):
            message = f"{quoted(every)} is not a whole number of seconds from 1 to 86,400."
            raise Refused(Fault(message, "every"))
        self.warnings: list[str] = []
        self._notes = notes = Notes(name_of(trades), warn or self._keep)
        self.passed_over = notes.passed_over
        self._feed = Feed(LiveIndexes(access, notes, indexes, variant=variant, every=every), notes)
        self._ticks = self._run(trades)

    @property
    def taken(self) -> int:
        return self._feed.tape.taken

    @property
    def summary(self) -> str:
        return self._notes.summary(self.taken)

    def __iter__(self) -> Iterator[LiveLevel]:
        for tick in self._ticks:
            for index, level in tick.levels.items():
                yield LiveLevel(tick.time, index, level, tick.stale)

    def ticks(self) -> Iterator[Tick]:
        return self._ticks

    def _run(self, trades: Trades) -> Iterator[Tick]:
        any_level = False
        for tick in self._every_tick(trades):
            any_level = True
            yield tick
        if not any_level:
            raise Refused(f"There are no levels. {self._why_none()}")

    def _every_tick(self, trades: Trades) -> Iterator[Tick]:
        for rows in read_trades(trades):
            yield from self._feed.idle() if rows is None else self._feed.take(rows)
        yield from self._feed.end()

    def _why_none(self) -> str:
        indexes = self._feed.indexes
        if indexes.shut and not indexes.groups:
            return next(iter(indexes.shut.values()))
        return "No trade is within an index's hours." if self.taken else self.summary

    def _keep(self, warning: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(warning)
