"""Exchange rates: a day's own, or the last before it, with inverses and crosses derived."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from copy import copy
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from handlers.positions.impossible import Unpriced
from ledger.events.currencies import whole_unit
from ledger.events.event import Event
from ledger.events.numbers import ONE, divide
from ledger.events.prices import FxRates
from ledger.events.quotes import Quotes
from ledger.remedies import Command, Message
from ledger.versions.in_force import EventSource
from replay.market.quarters import QuarterCache

# Stands for the currency that a rate with no pair is quoted in.
_UNNAMED = "*"
# For each currency, what one unit of it buys of others, as (numerator, denominator).
_Links = dict[str, dict[str, tuple[Decimal, Decimal]]]


class Quote(NamedTuple):
    rate: Decimal
    # The date of the oldest quote that the rate is derived from.
    quoted_on: date
    # Whether it is derived from a rate with no pair.
    unpaired: bool = False


class Rates:
    """The ledger's exchange rates.

    A rate with no pair is in the index's currency, unless that currency has such a rate too. Then
    they are all in some third currency, and only their crosses are used.
    """

    def __init__(self, known: EventSource) -> None:
        self._known = known
        self._quarters: QuarterCache[list[tuple[date, _Links]]] | None = None
        self._found: dict[tuple[str, str, date, str], Quote] = {}
        # By currency: its first rate with no pair, in the quarters before `_unread`.
        self._first_unpaired: dict[str, date] = {}
        self._unread = 0
        # The stored rates from this day on give way to those supposed.
        self._hidden = date.max
        self._supposed: list[tuple[date, _Links]] = []

    def during(self, day: date, pairs: Mapping[str, Decimal]) -> "Rates":
        """The rates if these pairs were all that day's. They share what has been read so far."""
        self._by_quarter()
        supposed: list[Event] = [FxRates(id="", effective=day, values=Quotes.of(pairs))]
        rates = copy(self)
        rates._found, rates._hidden = {}, day
        rates._supposed = _links_by_day(supposed) if pairs else []
        return rates

    def rate(
        self, source: str, target: str, day: date, home: str, base_date: date = date.max
    ) -> Decimal:
        """Units of `target` per unit of `source`, for an index in `home` from `base_date` on."""
        if source == target:
            return ONE
        quote = self.quote(source, target, day, home)
        if quote.unpaired:
            self._require_one_meaning(whole_unit(home)[0], base_date, day)
        return quote.rate

    def quote(self, source: str, target: str, day: date, home: str) -> Quote:
        key = (source, target, day, home)
        if key not in self._found:
            self._found[key] = self._look_up(*key)
        return self._found[key]

    def first_unpaired(self, currency: str, through: date) -> date | None:
        """The first day on which the currency has a rate with no pair, other than 1."""
        quarters = self._by_quarter()
        for number in quarters.numbers(date.min, through):
            if number < self._unread:
                continue
            for day, links in reversed(quarters.block(number)):
                for each, (up, down) in links.get(_UNNAMED, {}).items():
                    if up != down:
                        self._first_unpaired.setdefault(each, day)
                        self._first_unpaired.setdefault(_UNNAMED, day)
            self._unread = number + 1
        first = self._first_unpaired.get(currency)
        return first if first and first <= through else None

    def _by_quarter(self) -> QuarterCache[list[tuple[date, _Links]]]:
        if self._quarters is None:
            span = self._known.span(FxRates.type)
            self._quarters = QuarterCache(self._known, [FxRates.type], span, _links_by_day)
        return self._quarters

    def _look_up(self, source: str, target: str, day: date, home: str) -> Quote:
        (source, source_part), (target, target_part) = whole_unit(source), whole_unit(target)
        if source == target:
            return Quote(divide(source_part, target_part), day)
        home = whole_unit(home)[0]
        # Going back only until the two connect gives the freshest quotes that can link them.
        links: _Links = {}
        for quoted_on, quoted in self._back_from(day):
            links = _with_older(links, quoted)
            in_home = _UNNAMED in links and not self.first_unpaired(home, day)
            if chain := _route(links, source, target, home if in_home else None):
                rate = divide(chain.up * source_part, chain.down * target_part)
                return Quote(rate, quoted_on, chain.unpaired)
        raise Unpriced(
            Message(
                f"there is no rate from {source} to {target} on or before {day}. Load one with ",
                Command("prices"),
                " (date,pair,rate), or check the currencies.",
            )
        )

    def _back_from(self, day: date) -> Iterator[tuple[date, _Links]]:
        yield from self._supposed
        quarters = self._by_quarter()
        for number in reversed(quarters.numbers(date.min, day)):
            for quoted_on, quoted in quarters.block(number):
                if quoted_on <= day and quoted_on < self._hidden:
                    yield quoted_on, quoted

    def _require_one_meaning(self, home: str, base_date: date, day: date) -> None:
        """Refuse rates with no pair whose currency changes during the index's life."""
        own = self.first_unpaired(home, day)
        if own and max(base_date, self._first_unpaired[_UNNAMED]) < own:
            raise Unpriced(
                f"the rates with no pair count as {home} before {own}, but on that day {home} "
                f"has such a rate itself, so they are in another currency. Load the rate of "
                f"{home} for the earlier days too, or replace the rates by pairs."
            )


def _links_by_day(events: list[Event]) -> list[tuple[date, _Links]]:
    """Each day's quotes as links between currencies, the latest day first."""
    by_day: dict[date, _Links] = defaultdict(lambda: defaultdict(dict))
    for event in sorted(events, key=lambda each: each.id):
        assert isinstance(event, FxRates)
        links = by_day[event.effective]
        for name, value in event.values.decimals().items():
            base, _, quote = name.partition("/")
            base, base_part = whole_unit(base)
            quote, quote_part = whole_unit(quote or _UNNAMED)
            links[base][quote] = (value * quote_part, base_part)
            links[quote].setdefault(base, (base_part, value * quote_part))
    return sorted(((day, dict(links)) for day, links in by_day.items()), reverse=True)


def _with_older(links: _Links, older: _Links) -> _Links:
    if not links:
        return older
    return {each: older.get(each, {}) | links.get(each, {}) for each in links.keys() | older.keys()}


class _Chain(NamedTuple):
    """The product of some quotes, as a fraction."""

    up: Decimal
    down: Decimal
    unpaired: bool


def _route(links: _Links, source: str, target: str, unnamed_is: str | None) -> _Chain | None:
    """The shortest chain of quotes. Of two as short, the first in the alphabet."""
    at_par = {unnamed_is: _UNNAMED, _UNNAMED: unnamed_is} if unnamed_is else {}
    reached = {source: _Chain(ONE, ONE, False)}
    queue = [source]
    for currency in queue:
        chain, onward = reached[currency], links.get(currency, {})
        if currency in at_par:
            onward = onward | {at_par[currency]: (ONE, ONE)}
        for other in [target] if target in onward else sorted(onward):
            if other not in reached:
                up, down = onward[other]
                unpaired = chain.unpaired or other == _UNNAMED
                reached[other] = _Chain(chain.up * up, chain.down * down, unpaired)
                queue.append(other)
        if target in reached:
            return reached[target]
    return None
