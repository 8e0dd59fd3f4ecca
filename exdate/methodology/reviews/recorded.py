"""The figures that a review takes from the ledger: closes, dividends, ranks and labels."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from math import prod
from typing import Any

from exdate.methodology.calendars import index_calendar
from exdate.methodology.reviews.arithmetic import Weights, total
from exdate.methodology.reviews.family import SizeFamily
from exdate.methodology.reviews.occasion import Breakpoints, LedgerFacts
from exdate.methodology.reviews.standing import Standing
from exdate.methodology.rulebooks.review_rules import FromLedger
from ledger.events.actions import Action, Dividend
from ledger.events.event import Event
from ledger.events.numbers import ONE
from ledger.phrases import listed
from replay.market.market_data import DAY

_LABELS = ("sector", "issuer")
# An average of fewer of the period's sessions than this gets a warning.
_MOST_SESSIONS = Decimal("0.8")
# A first close this soon after a period's start still covers it.
_LONG_WEEKEND = timedelta(5)


class RecordedFacts(LedgerFacts):
    """What the ledger knows of a universe, by the tickers of the effective date."""

    def __init__(self, standing: Standing) -> None:
        self.warnings: list[str] = []
        self._standing, self._timing = standing, standing.timing
        self._market, self._context = standing.market, standing.context
        self._family = SizeFamily(standing, self.warnings.append)
        self._events: dict[date, dict[str, list[Event]]] = {}

    def closes(self, among: Collection[str]) -> Weights:
        """The reference closes. An old one counts only for a member, as its index still uses it."""
        standing = self._standing
        current = self._traded_on(standing.session, among) | standing.members.keys()
        return {s: close for s in among if s in current and (close := standing.close(s))}

    def figures(self, source: FromLedger, among: Collection[str]) -> Weights:
        reference = self._timing.reference
        match source.figure:
            case "trailing_yield":
                return self._yields(_months_before(reference, source.months), among)
            case "average_close":
                return self._average_closes(_months_before(reference, source.months), among)
            case "month_average_close":
                return self._average_closes(reference.replace(day=1) - DAY, among)
            case "cutoff_close":
                cutoff = self._timing.cutoff
                traded = self._traded_on(cutoff, among)
                return {s: close for s in traded if (close := self._standing.close(s, cutoff))}
            case "previous_rank":
                ranks, company = self._previous_ranks, self._standing.company
                return {s: ranks[company(s)] for s in among if company(s) in ranks}

    def labels(self, column: str, among: Collection[str]) -> dict[str, str]:
        return self._declared(column, among) if column in _LABELS else {}

    def value_shares(self, among: Collection[str]) -> Weights:
        return self._declared("value_share", among)

    def held_beyond(self, rank: int) -> Collection[str] | None:
        return self._family.held_beyond(rank)

    def held_in_family(self) -> Collection[str]:
        return self._family.held_by_others()

    def breakpoints(self) -> Breakpoints:
        return self._family.breakpoints()

    def _declared(self, field: str, among: Collection[str]) -> dict[str, Any]:
        latest = {s: self._declarations.get((self._standing.company(s), field)) for s in among}
        return {security: value for security, value in latest.items() if value is not None}

    @cached_property
    def _declarations(self) -> dict[tuple[str, str], Any]:
        """What `security` events last said of each company before the review."""
        return {
            (self._market.company_of(event), field): value
            for event in self._market.securities
            if event.effective < self._timing.effective
            for field in (*_LABELS, "value_share")
            if (value := getattr(event, field)) is not None
        }

    @cached_property
    def _previous_ranks(self) -> Weights:
        for earlier in self._standing.earlier_rebalances():
            if ranks := {
                self._context.company(target.security, earlier.effective): target.review_rank
                for target in earlier.members
                if target.review_rank
            }:
                return ranks
        return {}

    def _traded_on(self, day: date, among: Collection[str]) -> set[str]:
        closes, company = self._market.closes, self._standing.company
        quoted = next(closes.back_from(day), None)
        if quoted is None or quoted.date != day:
            return set()
        return {security for security in among if quoted.units(closes.columns[company(security)])}

    def _yields(self, after: date, among: Collection[str]) -> Weights:
        """Gross dividends by ex-date, per share of today, over the reference close.

        No dividend on file means none only if the ledger has the company's closes all along.
        """
        yields, partly_known = {}, []
        for security, close in self.closes(among).items():
            company = self._standing.company(security)
            paid = [each for each in self._since(after)[company] if isinstance(each, Dividend)]
            covered = self._context.last_close(company, after + _LONG_WEEKEND) is not None
            if paid or covered:
                yields[security] = (
                    total(self._amount(each, company, after) for each in paid) / close
                )
            if paid and not covered:
                partly_known.append(security)
        if partly_known:
            self.warnings.append(
                f"The ledger's closes for {listed(partly_known)} start after {after}, so it may "
                "lack some of their dividends. Record those, or give the yields in the universe."
            )
        return yields

    def _amount(self, dividend: Dividend, company: str, after: date) -> Decimal:
        day, context = dividend.effective, self._context
        paid_in = dividend.currency or context.currency(company, day)
        rate = context.rate(paid_in, context.currency(company, self._timing.effective), day - DAY)
        # Unless it says otherwise, an amount is per share before a split of the same day.
        counted_from = day if dividend.basis == "after" else day - DAY
        return dividend.amount * rate / self._multiple(company, counted_from, after)

    def _average_closes(self, after: date, among: Collection[str]) -> Weights:
        """Each security's average close, per share of today. One close is no average."""
        closes, reference, index = self._market.closes, self._timing.reference, self._context.index
        companies = {security: self._standing.company(security) for security in among}
        prices = defaultdict(list)
        for day in closes.since(after + DAY):
            if day.date > reference:
                break
            for security, company in companies.items():
                close = day.price(closes.columns[company])
                if close and not self._market.halted(company, day.date, index):
                    prices[security].append(close / self._multiple(company, day.date, after))
        calendar = index_calendar(self._market, self._standing.index, reference)
        days = (after + timedelta(number + 1) for number in range((reference - after).days))
        enough = sum(map(calendar.is_session, days)) * _MOST_SESSIONS
        if thin := sorted(s for s, found in prices.items() if 1 < len(found) < enough):
            self.warnings.append(
                f"The ledger lacks many of the closes since {after} for {listed(thin)}. Their "
                "average is of those that it has."
            )
        return {s: total(found) / len(found) for s, found in prices.items() if len(found) > 1}

    def _multiple(self, company: str, day: date, after: date) -> Decimal:
        """How many shares one share of that day has become by the reference."""
        later = (
            e for e in self._since(after)[company] if isinstance(e, Action) and e.effective > day
        )
        return prod((new / old for new, old in (each.share_ratio for each in later)), start=ONE)

    def _since(self, after: date) -> dict[str, list[Event]]:
        if after not in self._events:
            found = self._context.events_by_company(after, self._timing.reference)
            self._events[after] = defaultdict(list, found)
        return self._events[after]


def _months_before(day: date, months: int) -> date:
    """The day so many months earlier. From a month's last day, it is a last day too."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if (day + DAY).day == 1 else min(day.day, last))
