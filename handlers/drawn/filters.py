"""Which of a parent's members pass an index's sector, country and style."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Protocol

from ledger.events.indexes import Index, names_in
from ledger.events.numbers import ONE, ZERO

# With no value share on file, the value and growth indexes still add up to their parent.
_HALF = Decimal("0.5")


class Classification(Protocol):
    @property
    def sector(self) -> str | None: ...
    @property
    def country(self) -> str | None: ...
    @property
    def value_share(self) -> Decimal | None: ...


class Filter:
    def __init__(self, index: Index, classify: Callable[[str, date], Classification]) -> None:
        self._sectors = {each.casefold() for each in names_in(index.sector)}
        self._countries = set(names_in(index.country))
        self._style, self._classify = index.style, classify
        self.passes_all = not (self._sectors or self._countries or self._style)

    def share(self, company: str, day: date) -> Decimal:
        """The fraction of the parent's index shares that passes."""
        if self.passes_all:
            return ONE
        facts = self._classify(company, day)
        if self._sectors and (facts.sector or "").casefold() not in self._sectors:
            return ZERO
        if self._countries and facts.country not in self._countries:
            return ZERO
        if self._style is None:
            return ONE
        value = _HALF if facts.value_share is None else facts.value_share
        return value if self._style == "value" else ONE - value

    def lacking(self, company: str, day: date) -> str | None:
        """The field that the filter needs and the company has not been given, if it matters."""
        facts = self._classify(company, day)
        if self._sectors and facts.sector and facts.sector.casefold() not in self._sectors:
            return None
        if self._countries and facts.country and facts.country not in self._countries:
            return None
        if self._sectors and not facts.sector:
            return "sector"
        if self._countries and not facts.country:
            return "country"
        return "value_share" if self._style and facts.value_share is None else None
