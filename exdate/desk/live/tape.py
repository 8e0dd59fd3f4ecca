"""Each security's last price, and which trades are fit to set it.

Floats only screen the trades. A price is kept as it was written, and valued as a decimal.
"""

from array import array
from collections.abc import Iterator, Sequence
from datetime import datetime
from math import inf, nan
from time import time as wall_clock
from typing import NamedTuple

from exdate.desk.live.notes import Notes
from exdate.desk.live.stamps import Stamps
from exdate.desk.live.trades import COLUMNS, Rows
from exdate.intake.readers.numerals import CURRENCIES
from ledger.events.contracts import is_future, may_close_at
from ledger.events.numbers import parse_number, plain
from ledger.faults import quoted

# A trade this far behind the latest is late. Venues' trades are merged a little out of order.
LATE_SECONDS = 1
# One that is further ahead waits for a second, since a garbled time would make all others late.
_LEAP_SECONDS = 60
_AGAINST_A_LEAP = 3
# A price is absurd beyond this multiple of the last, or this part of it.
_FACTOR = 5.0
# So many in a row, each within a tenth of the one before, show that the price has truly moved.
_CONFIRMING, _AGREEMENT = 5, 0.1
_LONGEST_PLAIN_PRICE = 20
_MOST_DOUBTED = 100_000


class Trade(NamedTuple):
    row: int
    time: float
    security: str
    price: str


class OtherDay(NamedTuple):
    """The next trade is outside `Tape.day`."""

    time: float


class Tape:
    """Each security has a slot in three lists. Whoever reads it sets `due` and `day`."""

    def __init__(self, stamps: Stamps, notes: Notes) -> None:
        self.stamps, self._notes = stamps, notes
        self.slots: dict[str, int] = {}
        self.prices: list[str | None] = []
        self.times, self._floats = array("d"), array("d")
        # By slot, the lowest and highest price that an index opened it at.
        self._openings: dict[int, tuple[float, float]] = {}
        self.pairs: dict[str, int] = {}
        # The time of the latest trade, and how many were taken.
        self.clock, self.taken = -inf, 0
        # A trade after this time is yielded before it counts.
        self.due = -inf
        self.day = (inf, -inf)
        # Trades outside this span are of no concern.
        self.only = (-inf, inf)
        # Whether a time ahead of this machine's clock is a mistake, however many trades have it.
        self.refuses_future = False
        # A trade that leaps ahead, and then those that speak against it.
        self.waiting: list[Trade] = []
        # By security: its latest trade, if that was passed over, and how many in a row agree.
        self._doubted: dict[str, tuple[Trade, int]] = {}

    def slot(self, security: str) -> int:
        """From now on it is a known name."""
        if security not in self.slots:
            self.slots[security] = len(self.prices)
            self.prices.append(None)
            self.times.append(-inf)
            self._floats.append(nan)
            if _is_pair(security):
                self.pairs[security] = self.slots[security]
        return self.slots[security]

    def expect(self, openings: dict[int, tuple[float, float]], since: float) -> None:
        """Take new opening prices for a day that began then, and judge the doubted again."""
        self._openings |= openings
        for slot in openings:
            if self.times[slot] < since:
                self._floats[slot] = nan
        for name, (trade, _) in list(self._doubted.items()):
            slot = self.slots.get(name, -1)
            is_current = slot in openings and trade.time >= max(since, self.times[slot])
            if is_current and self._is_likely(slot, trade):
                self._count(slot, trade)

    def take(self, rows: Rows) -> Iterator[Trade | OtherDay]:
        """Nearly every trade is plainly sound. The others go to `_examine`, as any could."""
        slots, prices, times, floats = self.slots, self.prices, self.times, self._floats
        read, local, doubted = datetime.fromisoformat, self.stamps.local, self._doubted
        # A trade's own offset is slow to apply, so the last second with one is remembered.
        second, offset, start = "", "", 0.0
        clock, due, sound, last_stamp, time = self.clock, self._plain_until(), 0, "", -inf
        for number, cells in enumerate(rows.cells, rows.first):
            try:
                stamp, name, text = cells
                if stamp != last_stamp:
                    moment = read(stamp)
                    if not moment.tzinfo:
                        time = local(moment)
                    elif stamp[:20] == second and stamp.endswith(offset):
                        time = start + moment.microsecond / 1e6
                    else:
                        time = moment.timestamp()
                        if stamp[19:20] == ".":
                            second, start = stamp[:20], time // 1
                            offset = stamp[20:].lstrip("0123456789")
                    last_stamp = stamp
                slot, price = slots[name], float(text)
                if (
                    clock - LATE_SECONDS < time <= due
                    and price / _FACTOR <= floats[slot] <= price * _FACTOR
                    and time >= times[slot]
                    and len(text) < _LONGEST_PLAIN_PRICE
                    and "_" not in text
                    and name not in doubted
                ):
                    prices[slot], times[slot], floats[slot] = text, time, price
                    sound += 1
                    if time > clock:
                        clock = time
                    continue
            except (ValueError, KeyError, OverflowError):
                pass
            self.clock, self.taken, sound = clock, self.taken + sound, 0
            yield from self._examine(number, cells)
            clock, due = self.clock, self._plain_until()
        self.clock, self.taken = clock, self.taken + sound

    def settle(self, *, ended: bool) -> Iterator[Trade | OtherDay]:
        """No further trade has come to speak for or against a leap."""
        while self.waiting:
            leap, *others = self.waiting
            same_day = self.clock == -inf or leap.time < self.day[1]
            if not ended and (others or not same_day or leap.time > wall_clock() + _LEAP_SECONDS):
                return
            yield from self._end_wait(stands=same_day)

    def _plain_until(self) -> float:
        return -inf if self.waiting else min(self.due, self.clock + _LEAP_SECONDS, self.day[1] - 1)

    def _examine(self, number: int, cells: Sequence[str]) -> Iterator[Trade | OtherDay]:
        try:
            trade = self._read(number, cells)
        except ValueError as error:
            self._notes.pass_over("unreadable", number, str(error))
        else:
            if trade and self.only[0] <= trade.time < self.only[1]:
                yield from self._in_turn(trade)

    def _read(self, number: int, cells: Sequence[str]) -> Trade | None:
        """None for an empty row, or a header that a restarted feed has sent again."""
        cells = [each.strip() for each in cells]
        if not "".join(cells).strip(",;|") or tuple(map(str.lower, cells)) == COLUMNS:
            return None
        if len(cells) != len(COLUMNS):
            raise ValueError(f"{quoted(','.join(cells))} is not a time, a security and a price.")
        stamp, name, text = cells
        time, price = self.stamps.read(stamp), parse_number(text)
        if not may_close_at(name, price):
            raise ValueError(f"{quoted(name)} cannot trade at {plain(price)}.")
        return Trade(number, time, name, plain(price))

    def _in_turn(self, trade: Trade) -> Iterator[Trade | OtherDay]:
        if trade.time <= self.clock - LATE_SECONDS:
            self._pass_late(trade, self.clock)
        elif self.refuses_future and trade.time > wall_clock() + _LEAP_SECONDS:
            why = f"{self.stamps.shown(trade.time)} is still to come. Check its offset."
            self._notes.pass_over("early", trade.row, why)
        elif self.waiting:
            self.waiting.append(trade)
            if trade.time >= self.waiting[0].time - _LEAP_SECONDS:
                yield from self._end_wait(stands=True)
            elif len(self.waiting) > _AGAINST_A_LEAP:
                yield from self._end_wait(stands=False)
        elif trade.time > self.clock + _LEAP_SECONDS:
            self.waiting.append(trade)
        else:
            yield from self._judge(trade)

    def _end_wait(self, stands: bool) -> Iterator[Trade | OtherDay]:
        (leap, *others), self.waiting = self.waiting, []
        if stands:
            yield from self._judge(leap)
        else:
            why = f"{self.stamps.shown(leap.time)} is far ahead of the trades around it."
            self._notes.pass_over("early", leap.row, why)
        for trade in others:
            yield from self._in_turn(trade)

    def _judge(self, trade: Trade) -> Iterator[Trade | OtherDay]:
        name = trade.security
        if trade.time > self.clock and not self.day[0] <= trade.time < self.day[1]:
            yield OtherDay(trade.time)
        if name not in self.slots and not _is_pair(name):
            self._doubt(trade)
            why = f"{quoted(name)} is no member, and has no recent close in the ledger."
            return self._notes.pass_over("unknown", trade.row, why)
        slot = self.slot(name)
        if trade.time < self.times[slot]:
            return self._pass_late(trade, self.times[slot])
        if not self._is_likely(slot, trade):
            was = self._floats[slot] if self._floats[slot] > -inf else self._openings[slot][1]
            move = f"{name} at {trade.price}, after {was:.10g}."
            if self._doubt(trade) < _CONFIRMING:
                why = f"{move} If an action explains it, append that."
                return self._notes.pass_over("absurd", trade.row, why)
            text = (
                f"{move} It counts, as {_CONFIRMING} trades in a row agree. Is an action missing?"
            )
            self._notes.repeated("confirmed", text)
        if trade.time > self.due:
            yield trade
        self._count(slot, trade)
        self.clock, self.taken = max(self.clock, trade.time), self.taken + 1
        return None

    def _count(self, slot: int, trade: Trade) -> None:
        self.prices[slot], self.times[slot] = trade.price, trade.time
        self._floats[slot] = float(trade.price)
        self._doubted.pop(trade.security, None)

    def _is_likely(self, slot: int, trade: Trade) -> bool:
        """Near the last trade, or near the adjusted previous close, if there is either."""
        price, near = float(trade.price), (self._floats[slot], *self._openings.get(slot, ()))
        if not (known := [each for each in near if abs(each) > 0]):
            return True
        if is_future(trade.security):
            # A future may fall through 0, so a ratio says nothing of it.
            return abs(price) <= _FACTOR * max(map(abs, known))
        return any(price / _FACTOR <= each <= price * _FACTOR for each in known)

    def _doubt(self, trade: Trade) -> int:
        before, count = self._doubted.get(trade.security, (trade, 0))
        price, was = float(trade.price), float(before.price)
        count = count + 1 if abs(price - was) <= abs(was) * _AGREEMENT else 1
        if len(self._doubted) < _MOST_DOUBTED or trade.security in self.slots:
            self._doubted[trade.security] = trade, count
        return count

    def _pass_late(self, trade: Trade, latest: float) -> None:
        shown = self.stamps.shown
        why = f"it is of {shown(trade.time)}, and came after one of {shown(latest)}."
        self._notes.pass_over("late", trade.row, why)


def _is_pair(name: str) -> bool:
    base, _, quote = name.partition("/")
    return base != quote and CURRENCIES.issuperset((base, quote))
