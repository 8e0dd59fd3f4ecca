"""A trade's time, as seconds since 1970."""

from collections.abc import Collection
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from ledger.faults import quoted
from ledger.phrases import listed

_EPOCH = datetime(1970, 1, 1)
_QUARTER_HOUR = timedelta(minutes=15)
_SHORTEST = len("2024-03-06T09:30")
_YEARS = range(1900, 2200)


class Stamps:
    """A time with no offset is in the indexes' zone, if they have only one."""

    def __init__(self, zones: Collection[str]) -> None:
        self.use(zones)

    def use(self, zones: Collection[str]) -> None:
        self._zones = sorted(zones)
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
            if len(self._zones) != 1:
                raise ValueError(
                    f"its time has no offset, and the indexes are in {listed(self._zones)}. "
                    "End it with one, such as Z or -05:00."
                )
            if moment.year not in _YEARS:
                raise ValueError(f"{moment.year} is no year of trading.")
            self._from = moment - (moment - _EPOCH) % _QUARTER_HOUR
            self._until = self._from + _QUARTER_HOUR
            self._start = self._from.replace(tzinfo=ZoneInfo(self._zones[0])).timestamp()
        return self._start + (moment - self._from).total_seconds()

    def shown(self, moment: float) -> str:
        zone = self._zones[0] if len(self._zones) == 1 else "UTC"
        return datetime.fromtimestamp(moment, ZoneInfo(zone)).isoformat()


def _utc(text: str) -> str:
    return "Z" if text.strip().upper().endswith(" UTC") else ""
