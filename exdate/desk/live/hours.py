"""When an index's live levels fall due on one day."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from ledger.events.rulebook import Rulebook

# Past the closing time a level is provisional, until the rule book's final time.
Phase = Literal["trading", "provisional", "final"]


class Hours(NamedTuple):
    """Times are in seconds since 1970."""

    day: date
    zone: str
    every: int
    midnight: int
    opens: int
    closes: int
    final: int
    until: int
    next_midnight: int

    def tick_after(self, moment: float) -> int | None:
        """The first multiple of the interval after that time, within the hours."""
        if moment >= self.until:
            return None
        ticks = int(max(moment, self.opens) - self.midnight) // self.every + 1
        return min(self.midnight + ticks * self.every, self.until)

    def first_tick(self, first_trade: float) -> int | None:
        return self.until if first_trade == self.until else self.tick_after(first_trade)

    def local(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment, ZoneInfo(self.zone))

    def phase(self, moment: float) -> Phase:
        if moment < self.closes:
            return "trading"
        return "provisional" if moment < self.final else "final"


def hours_of(rules: Rulebook, day: date, every: int | None = None) -> Hours:
    times = (rules.live_from, rules.close_time, rules.final_time, rules.live_until)
    return _hours(day, rules.timezone, every or rules.live_every or 1, *times)


@lru_cache(maxsize=256)
def _hours(
    day: date,
    zone: str,
    every: int,
    opens: str | None,
    closes: str,
    final: str | None,
    until: str | None,
) -> Hours:
    def at(clock: str, on: date = day) -> int:
        return int(datetime.combine(on, time.fromisoformat(clock), ZoneInfo(zone)).timestamp())

    next_midnight = at("00:00", day + timedelta(1))
    return Hours(
        day=day,
        zone=zone,
        every=every,
        midnight=at("00:00"),
        opens=at(opens or "00:00"),
        closes=at(closes),
        # With no final time, only a publication makes a close final.
        final=at(final) if final else next_midnight + 1,
        # No trade moves a level that is final.
        until=min((at(each) for each in (until, final) if each), default=next_midnight),
        next_midnight=next_midnight,
    )
