"""What a review reads from the other indexes that divide a market by size with it."""

from collections.abc import Callable, Collection
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from exdate.methodology.reviews.occasion import Breakpoints
from exdate.methodology.reviews.standing import Standing, equity_at
from exdate.methodology.rulebooks.review_rules import review_rules
from exdate.methodology.rulebooks.select_steps import SizeBand
from ledger.events.membership import Rebalance
from ledger.events.rulebook import Rulebook
from ledger.faults import Refused
from ledger.remedies import Message, Option
from replay.market.market_data import DAY, currency_of

# Breakpoints are set once a year.
_LONGEST_GAP = timedelta(400)


class SizeFamily:
    """The indexes whose rule books name the same `family`, and have a `size_band`."""

    def __init__(self, standing: Standing, warn: Callable[[str], None]) -> None:
        self._standing, self._market, self._warn = standing, standing.market, warn
        self._effective = standing.timing.effective

    def held_beyond(self, rank: int) -> Collection[str] | None:
        """The members of the narrowest other index that has this rank, on the review's eve.

        So it makes no difference which of two indexes has its review recorded first.
        """
        bands = {
            index: band
            for index, band in self._bands.items()
            if band.first <= rank <= band.last and index != self._standing.index
        }
        if not bands:
            return None
        adjacent = min(bands, key=lambda index: (_width(bands[index]), index))
        self._check_kept_up(adjacent)
        return self._members(adjacent)

    def held_by_others(self) -> Collection[str]:
        others = self._bands.keys() - {self._standing.index}
        return {security for index in others for security in self._members(index)}

    def breakpoints(self) -> Breakpoints:
        index, earlier = self._standing.index, self._standing.earlier_rebalances()
        last = next((each for each in earlier if each.lower_breakpoint), None)
        if not (last and last.lower_breakpoint) or self._effective - last.effective > _LONGEST_GAP:
            cause = (
                "Additions are placed by the breakpoints of the last yearly review, and the ledger "
                f"has none for {index}. Run that review with "
            )
            raise Refused(Message(cause, Option("append"), " first, or record each addition."))
        growth = self._growth_since(last.reference or last.effective)
        upper = last.upper_breakpoint * growth if last.upper_breakpoint else None
        return Breakpoints(last.lower_breakpoint * growth, upper)

    @cached_property
    def _bands(self) -> dict[str, SizeBand]:
        """The ranks of each index that chooses its own members, this one included."""
        market, own = self._market, self._standing.index
        family = market.rules(own, self._effective).family
        related = [
            definition.index
            for definition in (market.definitions if family else ())
            if definition.effective < self._effective
            and not getattr(definition, "parents", None)
            and market.rules(definition.index, self._effective).family == family
        ]
        bands = {index: _band(market.rules(index, self._effective)) for index in {own, *related}}
        return {index: band for index, band in bands.items() if band}

    def _members(self, index: str) -> set[str]:
        held = equity_at(self._standing.as_of, index, self._effective - DAY).portfolio.members
        return {self._market.tickers.ticker(company, self._effective) for company in held}

    def _growth_since(self, day: date) -> Decimal:
        """The market's growth since that day, by the price level of the family's broadest index."""
        market, standing = self._market, self._standing
        usable = [
            index
            for index in sorted(self._bands)
            if market.index(index).effective <= day
            and currency_of(market.index(index)) == standing.home
        ]
        broadest = min(usable, key=lambda i: (self._bands[i].first, -self._bands[i].last))
        if _width(band := self._bands[broadest]) < band.of:
            self._warn(
                f"The ledger has no index of all the {band.of:,} largest companies, so the "
                f"breakpoints move with the return of {broadest}."
            )
        then, now = (standing.level(broadest, each) for each in (day, standing.timing.reference))
        return now / then

    def _check_kept_up(self, adjacent: str) -> None:
        """Warn if the adjacent index has missed a review, as it may in a back-test of this one."""
        last = next(iter(self._standing.earlier_rebalances()), None)
        if last is None or self._market.index(adjacent).effective >= last.effective - DAY:
            return
        since = self._market.events(last.effective - DAY, self._effective - DAY, adjacent)
        if not any(isinstance(event, Rebalance) for event in since):
            self._warn(
                f"The band reads the members of {adjacent}, which has had no rebalance since "
                f"{self._standing.index} had its own on {last.effective}. Review {adjacent} for "
                "that date first, or give the column in_adjacent_index."
            )


def _band(rules: Rulebook) -> SizeBand | None:
    review = review_rules(rules) if rules.method == "equity" else None
    return next((s for s in (review.steps if review else ()) if isinstance(s, SizeBand)), None)


def _width(band: SizeBand) -> int:
    return band.last - band.first + 1
