"""Yesterday's closes under today's date: of the whole ledger, of one market, or of one index."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.shut_markets import exchange_of
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import FEWEST_IN_A_COPY, Repeats
from exdate.methodology.calendars import calendar, index_calendar
from ledger.events.contracts import is_future
from ledger.phrases import listed

# A copy has at least this many repeated closes for each one that moved.
_REPEATS_PER_MOVE = 9
_REMEDY = "Check that the file is not a stale copy, and that the day was a session."

# Companies whose closes are likely to come in one file: a currency, with a country or without.
_Market = tuple[str, str | None]


def copied_days(survey: Survey) -> Iterator[Finding]:
    parts, ticker = _Parts(survey), survey.market.tickers.ticker
    for repeats in survey.window.scan.repeats:
        day, previous, count = repeats.closes.date, repeats.previous, len(repeats.companies)
        if not survey.first <= day <= survey.last:
            continue
        if count >= _REPEATS_PER_MOVE * (repeats.priced - count):
            message = (
                f"{count:,} closes of {day}, nearly all, are the same as on {previous}. {_REMEDY}"
            )
            yield Finding(day, "copied_day", None, None, None, message, facts=(day, previous))
        elif copied := tuple(sorted(parts.copied(repeats))):
            tickers = listed(sorted(ticker(each, day) for each in copied))
            message = f"on {day}, none of {tickers} has moved from its last close. {_REMEDY}"
            yield Finding(
                day, "copied_day", None, None, None, message, facts=(day, copied), companies=copied
            )


class _Parts:
    """The parts of a ledger that one stale file can cover, while the rest of the day is fresh."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._market = survey, survey.market

    def copied(self, repeats: Repeats) -> set[str]:
        """The repeated companies of each part that is a copy, though its exchange was open."""
        survey, day = self._survey, repeats.closes.date
        unmoved = {
            each
            for each in repeats.companies
            if not (is_future(each) or survey.is_call(each) or self._market.halted(each, day, None))
        }
        parts = (*self._markets(unmoved, repeats), *self._indexes(unmoved, repeats))
        return set[str]().union(*(self._copy_in(each, unmoved, repeats) for each in parts))

    def _copy_in(self, part: set[str], unmoved: set[str], repeats: Repeats) -> set[str]:
        same, columns, moved = part & unmoved, self._market.closes.columns, 0
        for company in part - same:
            moved += company in columns and bool(repeats.closes.units(columns[company]))
            if moved * _REPEATS_PER_MOVE > len(same):
                return set()
        return same if len(same) >= FEWEST_IN_A_COPY else set()

    def _markets(self, unmoved: set[str], repeats: Repeats) -> Iterator[set[str]]:
        day, suspects = repeats.closes.date, []
        for key, companies in self._by_market(unmoved, repeats).items():
            name = exchange_of(*key)
            is_open = name is None or calendar(name, self._market).is_session(day)
            if is_open and len(companies) >= FEWEST_IN_A_COPY:
                suspects.append(key)
        if suspects:
            markets = self._by_market(self._survey.declared, repeats)
            yield from (markets[key] for key in suspects)

    def _by_market(self, companies: Iterable[str], repeats: Repeats) -> dict[_Market, set[str]]:
        markets: dict[_Market, set[str]] = defaultdict(set)
        for company in companies:
            facts = self._market.facts(company, repeats.closes.date)
            if facts.currency:
                markets[facts.currency, None].add(company)
                markets[facts.currency, facts.country].add(company)
        return markets

    def _indexes(self, unmoved: set[str], repeats: Repeats) -> Iterator[set[str]]:
        """A drawn index is left to its parents and its market, as only a replay lists it."""
        survey, market, day = self._survey, self._market, repeats.closes.date
        counts = Counter(index for each in unmoved for index in survey.possible_holders(each))
        for index, count in counts.items():
            if count < FEWEST_IN_A_COPY or market.index(index).parents:
                continue
            if index_calendar(market, index, day).is_session(day):
                membership = survey.membership(index)
                yield {each for each in membership.companies() if membership.holds(each, day)}
