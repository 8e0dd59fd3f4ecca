"""Exchange rates: a day's own, or the last before it, with inverses and crosses derived."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from handlers.positions.impossible import Unpriced
from ledger.events.currencies import whole_unit
from ledger.events.event import Event
from ledger.events.numbers import ONE, divide
from ledger.events.prices import FxRates
from ledger.remedies import Command, Message
from ledger.versions.in_force import EventSource
from replay.market.quarters import QuarterCache

# The currency that a rate without a pair is quoted in.
_HOME = "*"
# For each currency, what one unit of it buys of others, as (numerator, denominator).
_Links = dict[str, dict[str, tuple[Decimal, Decimal]]]


class Rates:
    def __init__(self, known: EventSource) -> None:
        self._known = known
        self._quarters: QuarterCache[list[tuple[date, _Links]]] | None = None
        self._found: dict[tuple[str, str, date, str], Decimal] = {}

    def rate(self, source: str, target: str, day: date, home: str) -> Decimal:
        """Units of `target` per unit of `source`. `home` is the index's currency."""
        if source == target:
            return ONE
        key = (source, target, day, home)
        if key not in self._found:
            (source, source_part), (target, target_part) = whole_unit(source), whole_unit(target)
            up, down = self._between(source, target, day, whole_unit(home)[0])
            self._found[key] = divide(up * source_part, down * target_part)
        return self._found[key]

    def _between(self, source: str, target: str, day: date, home: str) -> tuple[Decimal, Decimal]:
        if source == target:
            return ONE, ONE
        if self._quarters is None:
            span = self._known.span(FxRates.type)
            self._quarters = QuarterCache(self._known, [FxRates.type], span, _links_by_day)
        # Going back only until the two connect gives the freshest quotes that can link them.
        links: _Links = {}
        for number in reversed(self._quarters.numbers(date.min, day)):
            for quoted_on, quoted in self._quarters.block(number):
                if quoted_on > day:
                    continue
                links = _with_older(links, quoted)
                # A rate given for the index's own currency shows that the quotes are in another.
                rename = {} if _HOME in links.get(home, ()) else {home: _HOME}
                if found := _route(links, source, target, rename):
                    return found
        raise Unpriced(
            Message(
                f"there is no rate from {source} to {target} on or before {day}. Load one with ",
                Command("prices"),
                " (date,currency,rate), or check the currencies.",
            )
        )


def _links_by_day(events: list[Event]) -> list[tuple[date, _Links]]:
    by_day: dict[date, _Links] = defaultdict(lambda: defaultdict(dict))
    for event in sorted(events, key=lambda each: each.id):
        assert isinstance(event, FxRates)
        links = by_day[event.effective]
        for name, value in event.values.decimals().items():
            base, _, quote = name.partition("/")
            base, base_part = whole_unit(base)
            quote, quote_part = whole_unit(quote or _HOME)
            links[base][quote] = (value * quote_part, base_part)
            links[quote].setdefault(base, (base_part, value * quote_part))
    return sorted(((day, dict(links)) for day, links in by_day.items()), reverse=True)


def _with_older(links: _Links, older: _Links) -> _Links:
    if not links:
        return older
    return {each: older.get(each, {}) | links.get(each, {}) for each in links.keys() | older.keys()}


def _route(
    links: _Links, source: str, target: str, same: dict[str, str]
) -> tuple[Decimal, Decimal] | None:
    """The shortest chain of quotes, first in alphabetical order. `same` joins two names at par."""
    par = same | {second: first for first, second in same.items()}
    reached = {source: (ONE, ONE)}
    queue = [source]
    for currency in queue:
        up, down = reached[currency]
        onward = links.get(currency, {})
        if currency in par:
            onward = onward | {par[currency]: (ONE, ONE)}
        for other in [target] if target in onward else sorted(onward):
            if other not in reached:
                reached[other] = (up * onward[other][0], down * onward[other][1])
                queue.append(other)
        if target in reached:
            return reached[target]
    return None
