"""One level from a tape: at a moment, or from each member's opening price."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from math import inf
from zoneinfo import ZoneInfo

from exdate.access.connection import Access
from exdate.access.moments import DateLike, KnownAt, day_of, timestamp_of
from exdate.desk.live.indexes import LiveIndexes
from exdate.desk.live.notes import Notes
from exdate.desk.live.tape import Trade
from exdate.desk.live.trades import Trades, name_of, read_trades
from handlers.positions.impossible import Impossible
from ledger.events.numbers import exact, to_20_digits
from ledger.faults import Fault, Refused
from ledger.phrases import listed
from ledger.remedies import Message, Option
from replay.methods.outcomes import level_shown
from replay.questions.levels import Level
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class TradedLevel(Level):
    """`time` is the moment asked for, or that of the last trade which counts."""

    time: datetime


def traded_level(
    access: Access,
    index: str,
    trades: Trades,
    at: DateLike | None,
    *,
    opening: bool,
    variant: str | None,
    known_at: KnownAt | None,
) -> Table[Level]:
    """A date alone means the day's last trades; with `opening`, each member's first."""
    if at is None:
        message = Message("give the time or the day that is meant, with ", Option("at"), ".")
        raise Refused(Fault(message, "trades"))
    stamp, warnings = timestamp_of(at, "at"), list[str]()
    notes = Notes(name_of(trades), warnings.append)
    moment = stamp or datetime.combine(day_of(at, "at"), time(12))
    indexes = LiveIndexes(access, notes, [index], variant=variant, known_at=known_at)
    if not moment.tzinfo:
        moment = moment.replace(tzinfo=ZoneInfo(min(indexes.zones_on(moment.date()))))
    indexes.turn_to(moment.timestamp())
    if index in indexes.shut:
        raise Refused(indexes.shut[index])
    day = _TradingDay(indexes, index, trades, notes)
    cut = moment.timestamp() if stamp else None
    with exact():
        row = day.opening(cut) if opening else day.level(cut)
    if notes.passed_over:
        warnings.append(notes.summary(indexes.tape.taken))
    return Table(TradedLevel, [row], warnings)


class _TradingDay:
    def __init__(self, indexes: LiveIndexes, index: str, trades: Trades, notes: Notes) -> None:
        (self._group,) = indexes.groups.values()
        self._tape, self._hours, self._notes = indexes.tape, self._group.hours, notes
        self._name, self._index, self._source = index, self._group.indexes[index], trades
        self._tape.only = self._tape.day

    def level(self, cut: float | None) -> TradedLevel:
        tape, row = self._tape, None
        tape.due = min(cut or inf, self._hours.until)
        # The rest is read too, as a trade that is out of order must not go unreported.
        for _ in self._trades():
            row, tape.due = self._row(cut or self._hours.until), inf
        self._require_trades()
        return row or self._row(cut or tape.clock)

    def opening(self, cut: float | None) -> TradedLevel:
        tape, hours, members = self._tape, self._hours, self._index.slots()
        firsts: dict[int, Trade] = {}
        waiting, last = set(members), -inf
        for trade in self._trades():
            slot = tape.slots[trade.security]
            if trade.time > min(cut or inf, hours.until) or (not waiting and trade.time > last):
                tape.due = inf
            elif trade.security in tape.pairs:
                firsts[slot] = trade
            elif slot in waiting and trade.time >= hours.opens:
                firsts[slot], last = trade, max(last, trade.time)
                waiting.remove(slot)
        if waiting == members:
            raise Refused(f"no member of {self._name} opens on {hours.day}. Check the trades.")
        if waiting:
            names = listed(sorted(name for name, slot in tape.slots.items() if slot in waiting))
            self._notes.tell(
                f"The quotation is not complete: {names} did not open, and the adjusted previous "
                "close stands in."
            )
        for slot in range(len(tape.prices)):
            first = firsts.get(slot)
            tape.prices[slot], tape.times[slot] = (
                (first.price, first.time) if first else (None, -inf)
            )
        return self._row(last, may_close=False)

    def _trades(self) -> Iterator[Trade]:
        tape = self._tape
        for rows in filter(None, read_trades(self._source)):
            yield from (each for each in tape.take(rows) if isinstance(each, Trade))
        yield from (each for each in tape.settle(ended=True) if isinstance(each, Trade))

    def _require_trades(self) -> None:
        if not self._tape.taken:
            summary = self._notes.summary(0) if self._notes.passed_over else "Check the date."
            raise Refused(f"{self._notes.source} has no trade of {self._hours.day}. {summary}")

    def _row(self, moment: float, may_close: bool = True) -> TradedLevel:
        hours, day = self._hours, self._hours.day
        closed = may_close and moment >= hours.closes
        try:
            level, divisor, value = self._group.reading(self._name, closed)
        except Impossible as error:
            raise Refused(f"{self._name} has no level at these prices: {error}") from None
        return TradedLevel(
            date=day,
            level=level_shown(level, self._index.rules),
            divisor=divisor and to_20_digits(divisor),
            market_value=to_20_digits(value),
            time=hours.local(moment),
        )
