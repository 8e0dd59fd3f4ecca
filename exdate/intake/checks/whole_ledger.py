"""`exdate check`: every check, over all that the ledger holds."""

from collections.abc import Iterator
from datetime import date

from exdate.intake.checks.coverage import copied_days, missing_closes, odd_sessions, stale_closes
from exdate.intake.checks.dividends import odd_payouts
from exdate.intake.checks.duplicates import pairs
from exdate.intake.checks.findings import Finding
from exdate.intake.checks.jumps import jumps
from exdate.intake.checks.names import misspelt_acquirers, strangers
from exdate.intake.checks.rates import odd_rates
from exdate.intake.checks.standing import contradictions, open_halts
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.terms import holiday_ex_dates, odd_terms, unpaired_rates
from exdate.methodology.pro_forma import with_announced
from ledger.events.event import Event
from ledger.events.securities import TaxRate
from ledger.phrases import listed
from replay.cache.log_as_of import LogAsOf, no_sessions
from replay.methods.equity.fold import Fold
from replay.questions.table import Table


def check(as_of: LogAsOf, index: str | None, first: date, last: date) -> Table[Finding]:
    survey = Survey(as_of, first, last, index and as_of.market.index(index).index)
    folds = [with_announced(as_of, each) for each in survey.indexes]
    events = [each for each in survey.events if _reaches(survey, each)]
    found = [
        *(pair.finding("If it is, cancel one.") for pair in pairs(survey, events)),
        *(jump.finding for jump in jumps(survey) if first <= jump.last and jump.first < last),
        *odd_payouts(survey, events, by_past=True),
        *odd_terms(survey, events),
        *holiday_ex_dates(survey, events),
        *strangers(survey, survey.events),
        *misspelt_acquirers(survey, events),
        *contradictions(survey),
        *open_halts(survey),
        *odd_rates(survey),
        *unpaired_rates(survey, first, last),
        *missing_closes(survey, folds, last, lambda company, day: True),
        *odd_sessions(survey, folds, last),
        *stale_closes(survey, lambda company, day: True),
        *copied_days(survey),
        *(finding for fold in folds for finding in _of_replay(fold, first, last)),
    ]
    # Many ledgers give out no net variant. One with a tax rate means to.
    if as_of.known.events([TaxRate.type], date.min, date.max):
        found += (finding for fold in folds for finding in _untaxed(fold, first, last))
    found.sort(key=lambda each: (each.date, each.kind, each.security or "", each.message))
    return Table(Finding, found)


def _reaches(survey: Survey, event: Event) -> bool:
    if survey.index is None:
        return True
    if named := event.named_index:
        return bool(named == survey.index)
    return survey.concerns(survey.market.company_of(event), event.effective)


def _of_replay(fold: Fold, first: date, last: date) -> Iterator[Finding]:
    """What stops an index is reported whatever the span, since every later day is lost to it."""
    index = fold.index
    for each in fold.obstacles:
        yield Finding(each.date, "obstacle", index, None, each.event, str(each))
    for each in fold.awaited:
        message = f"{index} will need this by {each.date}: {each.message}"
        yield Finding(each.date, "awaited", index, None, each.event, message)
    if fold.last_session is None and not fold.obstacles:
        day = fold.definition.effective
        yield Finding(day, "no_session", index, None, fold.definition.id, no_sessions(index))
    for period in fold.level_history.periods(first, last):
        for remark in period.remarks:
            if first <= remark.date <= last:
                message = f"in {index}, event {remark.event}: {remark.text}"
                yield Finding(remark.date, "remark", index, None, remark.event, message)


def _untaxed(fold: Fold, first: date, last: date) -> Iterator[Finding]:
    index, market, untaxed = fold.index, fold.market, dict[str, date]()
    for period in fold.level_history.periods(first, last):
        untaxed = {name: day for name, day in period.untaxed.items() if day <= last} | untaxed
    if untaxed:
        tickers = sorted(market.tickers.ticker(company, day) for company, day in untaxed.items())
        message = (
            f"the net variant of {index} counts no tax on the dividends of {listed(tickers)}. "
            "Give each a country in a security event, and each country a tax_rate."
        )
        sole = tickers[0] if len(tickers) == 1 else None
        yield Finding(min(untaxed.values()), "no_tax_rate", index, sole, None, message)
