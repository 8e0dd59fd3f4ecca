"""Weekly or monthly bars, loaded as if they were days."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from exdate.intake.checks.findings import Finding, sole
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import BAR_DAYS, REACH
from ledger.phrases import listed

# A thinly traded share may have a few closes a week apart by chance.
_GAPS = 4


def coarse_bars(survey: Survey) -> Iterator[Finding]:
    """A finding for each run of weekly or monthly closes, on the day that shows the pattern."""
    found: dict[tuple[date, date, str], list[str]] = defaultdict(list)
    histories: dict[str, list[date]] = {}
    bars = set(survey.window.scan.bars)
    for company, day in survey.window.scan.bars:
        if not survey.first <= day <= survey.last:
            continue
        # Most are a thinly traded share's odd gap, which the window alone shows.
        was = survey.window.before(company, day)
        sees_further = was and was.date - survey.window.dates[0] > REACH
        if was and sees_further and (company, was.date) not in bars:
            continue
        if company not in histories:
            histories[company] = _days_with_a_close(survey, company, day)
        days = histories[company]
        end = days.index(day) + 1
        recent = days[max(end - _GAPS - 2, 0) : end]
        periods = [BAR_DAYS.get((later - earlier).days) for earlier, later in pairwise(recent)]
        period = periods[-1]
        starts_a_run = periods[:-_GAPS] != [period]
        if period and periods[-_GAPS:] == [period] * _GAPS and starts_a_run:
            found[recent[-_GAPS - 1], day, period].append(company)
    for (first, day, period), companies in found.items():
        tickers = sorted(survey.market.tickers.ticker(each, day) for each in companies)
        message = (
            f"the closes of {listed(tickers)} are a {period} apart from {first} on. A {period}ly "
            f"bar may date the {period}'s last close, and its dividends, on its first day. "
            "Load daily closes."
        )
        yield Finding(
            first,
            "not_daily",
            None,
            sole(tickers),
            None,
            message,
            facts=(first, tickers),
            last=day,
            companies=tuple(companies),
        )


def _days_with_a_close(survey: Survey, company: str, first_bar: date) -> list[date]:
    """The company's days with a close, from early enough to see where a run of bars began."""
    closes = survey.market.closes
    column, days = closes.columns[company], []
    for day in closes.since(first_bar - (_GAPS + 1) * REACH):
        if day.date > survey.last:
            break
        if day.units(column):
            days.append(day.date)
    return days
