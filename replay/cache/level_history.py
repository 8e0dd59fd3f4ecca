"""An index's sessions so far, and their packing into snapshots."""

import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import date

import msgspec
from msgspec import Struct

from handlers.positions.members import ByVariant, Member
from ledger.store.snapshots import Snapshot, seal
from replay.methods.equity.divisors import Divisors
from replay.methods.outcomes import Figures, LevelPeriod

# Change this with anything that changes a replayed figure or a snapshot's form.
ENGINE = "3"


class State(Struct, array_like=True):
    """All that a replay needs to go on from a session's close."""

    members: list[Member]
    # Only the prices that are not that session's closes.
    carried: dict[str, ByVariant]
    values: ByVariant
    divisors: Divisors
    leaving: list[str]


_encode = msgspec.json.Encoder().encode
_DECODE_STATE = msgspec.json.Decoder(State).decode
_DECODE_PERIOD = msgspec.json.Decoder(LevelPeriod).decode


def pack(thing: State | LevelPeriod) -> bytes:
    # Digits hardly repeat, so searching for matches would cost time for little gain.
    deflater = zlib.compressobj(1, memLevel=9, strategy=zlib.Z_HUFFMAN_ONLY)
    return seal(deflater.compress(_encode(thing)) + deflater.flush())


def unpack_state(packed: bytes) -> State:
    return _DECODE_STATE(zlib.decompress(packed))


def unpack_period(packed: bytes) -> LevelPeriod:
    return _DECODE_PERIOD(zlib.decompress(packed))


class LevelHistory:
    """Segments from snapshots are unpacked only when asked for."""

    def __init__(self, start: Sequence[Snapshot]) -> None:
        self._ends = [snapshot.session for snapshot in start]
        self._periods: list[LevelPeriod | bytes] = [snapshot.levels for snapshot in start]
        self.open = LevelPeriod()

    @property
    def last_cut(self) -> date | None:
        return self._ends[-1] if self._ends else None

    def cut(self) -> LevelPeriod:
        finished, self.open = self.open, LevelPeriod()
        self._ends.append(finished.figures[-1].date)
        self._periods.append(finished)
        return finished

    def _period(self, position: int) -> LevelPeriod:
        if position == len(self._periods):
            return self.open
        period = self._periods[position]
        if not isinstance(period, LevelPeriod):
            period = self._periods[position] = unpack_period(period)
        return period

    def periods(self, first: date, last: date) -> Iterator[LevelPeriod]:
        positions = range(bisect_left(self._ends, first), bisect_left(self._ends, last) + 1)
        return map(self._period, positions)

    def figures(self, first: date = date.min, last: date = date.max) -> list[Figures]:
        return [
            each
            for period in self.periods(first, last)
            for each in period.figures
            if first <= each.date <= last
        ]

    def on_or_before(self, day: date) -> Figures | None:
        for position in range(bisect_left(self._ends, day), -1, -1):
            figures = self._period(position).figures
            if found := bisect_right(figures, day, key=lambda each: each.date):
                return figures[found - 1]
        return None
