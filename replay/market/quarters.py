"""Events read a quarter at a time, when first needed, so that a question reads only its part."""

from collections.abc import Callable, Collection
from datetime import date, timedelta
from typing import Generic, TypeVar

from ledger.events.event import Event
from ledger.store.log import Scopes
from ledger.versions.in_force import EventSource

T = TypeVar("T")


def quarter(day: date) -> int:
    return day.year * 4 + (day.month - 1) // 3


def _first_day(number: int) -> date:
    return date(number // 4, number % 4 * 3 + 1, 1)


class QuarterCache(Generic[T]):
    """Events in blocks of a quarter, each built once. Before and after `span` is one block each."""

    def __init__(
        self,
        known: EventSource,
        kinds: Collection[str],
        span: tuple[date, date] | None,
        build: Callable[[list[Event]], T],
        scopes: Scopes = "all",
    ) -> None:
        self._scopes = scopes
        self._known, self._kinds, self._build = known, kinds, build
        self._low, self._high = (quarter(span[0]) - 1, quarter(span[1]) + 1) if span else (0, 0)
        self._blocks: dict[int, T] = {}

    def numbers(self, first: date, last: date) -> range:
        return range(self._number(first), self._number(last) + 1)

    def _number(self, day: date) -> int:
        number = quarter(day)
        return self._low if number < self._low else self._high if number > self._high else number

    def block(self, number: int) -> T:
        if number not in self._blocks:
            first = date.min if number == self._low else _first_day(number)
            last = date.max if number == self._high else _first_day(number + 1) - timedelta(1)
            self._blocks[number] = self._build(
                self._known.events(self._kinds, first, last, self._scopes)
            )
        return self._blocks[number]
