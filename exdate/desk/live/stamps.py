"""A trade's time, as seconds since 1970."""

from collections.abc import Callable, Collection
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from ledger.faults import quoted
from ledger.phrases import listed

_EPOCH = datetime(1970, 1, 1)
_QUARTER_HOUR = timedelta(minutes=15)
_SHORTEST = len("2024-03-06T09:30")
_MOST_DAYS = 16
_YEARS = range(1900, 2200)


class Stamps:
    """A time with no offset is in the indexes' zone, if on its day they have only one."""

    def __init__(self, zones_on: Callable[[date], Collection[str]]) -> None:
        self._zones_on = lru_cache(_MOST_DAYS)(zones_on)
        self.forget()

    def forget(self) -> None:
        """After the indexes or their rule books have changed."""
        self._zones_on.cache_clear()
        # An offset holds for a quarter of an hour at least, and is slow to look up.
        self._from = self._until = _EPOCH
        self._start = 0.0

    def read(self, text: str) -> float:
        """Raises ValueError with the cause."""
        try:
            moment = datetime.fromisoformat(text.strip().upper().removesuffix(" UTC") + _utc(text))
        except ValueError:
            moment = None
        if moment is None or len(text.strip()) < _SHORTEST or moment.year not in _YEARS:
            raise ValueError(f"{quoted(text)} is not a time like 2024-03-06T09:30:01-05:00.")
        return moment.timestamp() if moment.tzinfo else self.local(moment)

    def local(self, moment: datetime) -> float:
        if not self._from <= moment < self._until:
            if moment.year not in _YEARS:
                raise ValueError(f"{moment.year} is no year of trading.")
            zones = sorted(self._zones_on(moment.date()))
            if len(zones) != 1:
                raise ValueError(
                    f"its time has no offset, and the indexes are in {listed(zones)}. "
                    "End it with one, such as Z or -05:00."
                )
            self._from = moment - (moment - _EPOCH) % _QUARTER_HOUR
            self._until = self._from + _QUARTER_HOUR
            self._start = self._from.replace(tzinfo=ZoneInfo(zones[0])).timestamp()
        return self._start + (moment - self._from).total_seconds()

    def shown(self, moment: float) -> str:
        zones = self._zones_on(datetime.fromtimestamp(moment, UTC).date())
        zone = min(zones) if len(zones) == 1 else "UTC"
        return datetime.fromtimestamp(moment, ZoneInfo(zone)).isoformat()


def _utc(text: str) -> str:
    return "Z" if text.strip().upper().endswith(" UTC") else ""
