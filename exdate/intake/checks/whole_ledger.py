"""Every check, over all that the ledger holds: those of the market, and those of indexes."""

from collections.abc import Iterator, Sequence
from datetime import date

from exdate.intake.checks.bars import coarse_bars
from exdate.intake.checks.copies import copied_days, copied_indexes
from exdate.intake.checks.coverage import memberless_days, missing_closes, stale_closes
from exdate.intake.checks.dates import far_events, future_quotes, stray_closes
from exdate.intake.checks.dividends import odd_payouts
from exdate.intake.checks.divisor_changes import large_divisor_changes
from exdate.intake.checks.duplicates import pairs
from exdate.intake.checks.filters import misspelt_filters
from exdate.intake.checks.findings import Finding
from exdate.intake.checks.jumps import jumps
from exdate.intake.checks.names import misspelt_acquirers, strangers
from exdate.intake.checks.new_names import misspelt_closes, misspelt_declarations
from exdate.intake.checks.old_rates import old_rates
from exdate.intake.checks.presets import corrected_presets
from exdate.intake.checks.rates import odd_rates
from exdate.intake.checks.sessions import ended_calendars, odd_sessions
from exdate.intake.checks.standing import contradictions, open_halts
from exdate.intake.checks.strategies import odd_strategy_events, settlements_not_above_zero
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.terms import holiday_ex_dates, odd_terms, unpaired_rates
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import no_sessions


def market_findings(survey: Survey) -> Iterator[Finding]:
    """What the events, closes and rates show. It is worked out once, for all the indexes."""
    events = survey.events
    yield from (pair.finding("If it is, cancel one.") for pair in pairs(survey, events))
    yield from (jump.finding for jump in jumps(survey))
    yield from odd_payouts(survey, events, by_past=True)
    yield from odd_terms(survey, events)
    yield from holiday_ex_dates(survey, events)
    yield from strangers(survey, events)
    yield from misspelt_acquirers(survey, events)
    yield from misspelt_declarations(survey, survey.market.securities)
    yield from misspelt_closes(survey)
    yield from far_events(survey, events)
    yield from stray_closes(survey)
    yield from future_quotes(survey)
    yield from coarse_bars(survey)
    yield from memberless_days(survey)
    yield from ended_calendars(survey)
    yield from contradictions(survey)
    yield from misspelt_filters(survey)
    yield from open_halts(survey)
    yield from odd_rates(survey)
    yield from old_rates(survey)
    yield from corrected_presets(survey)
    yield from unpaired_rates(survey, survey.first, survey.last)
    yield from stale_closes(survey, lambda company, day: True)
    yield from copied_days(survey)
    yield from large_divisor_changes(survey, events)
    yield from settlements_not_above_zero(survey)
    yield from odd_strategy_events(survey)


def replay_findings(survey: Survey, replays: Sequence[Replay]) -> Iterator[Finding]:
    """What only a replay shows. The ids are the same whichever indexes are given together."""
    yield from missing_closes(survey, replays, survey.last, lambda company, day: True)
    yield from odd_sessions(survey, replays, survey.last)
    yield from copied_indexes(survey, replays, survey.last)
    for replay in replays:
        yield from _obstacles(replay)
        yield from remarks(replay, survey.first)
        if survey.is_taxed:
            yield from _untaxed(replay, survey.first)


def _obstacles(replay: Replay) -> Iterator[Finding]:
    index = replay.index
    for each in replay.obstacles:
        yield Finding(each.date, "obstacle", index, None, each.event, str(each), stops_index=True)
    for each in replay.outcomes.awaited:
        message = f"{index} will need this by {each.date}: {each.message}"
        yield Finding(each.date, "awaited", index, None, each.event, message, stops_index=True)
    if replay.last_session is None and not replay.obstacles:
        day, event = replay.definition.effective, replay.definition.id
        yield Finding(day, "no_session", index, None, event, no_sessions(index), stops_index=True)


def remarks(replay: Replay, first: date) -> Iterator[Finding]:
    for period in replay.level_history.periods(first, date.max):
        for remark in period.remarks:
            message = f"in {replay.index}, event {remark.event}: {remark.text}"
            yield Finding(remark.date, "remark", replay.index, None, remark.event, message)


def _untaxed(replay: Replay, first: date) -> Iterator[Finding]:
    index, first_days, last = replay.index, dict[str, date](), date.min
    for period in replay.level_history.periods(first, date.max):
        for last, companies in period.untaxed:
            first_days = dict.fromkeys(companies, last) | first_days
    if first_days:
        ticker = replay.market.tickers.ticker
        tickers = sorted(ticker(company, day) for company, day in first_days.items())
        message = (
            f"the net variant of {index} counts no tax on the dividends of {listed(tickers)}. "
            "Give each a country in a security event, and each country a tax_rate."
        )
        yield Finding(
            min(first_days.values()),
            "no_tax_rate",
            index,
            tickers[0] if len(tickers) == 1 else None,
            None,
            message,
            facts=(index, tickers),
            last=last,
        )
