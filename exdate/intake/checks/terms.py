"""Events that replay accepts, but that hardly mean what they say."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, partial

from exdate.intake.checks.findings import Finding, about, noun
from exdate.intake.checks.survey import Survey
from exdate.methodology.calendars import WEEKDAYS, calendar
from handlers.dispatch import ACTIONS
from ledger.events.actions import Split
from ledger.events.currencies import whole_unit
from ledger.events.event import Event
from ledger.events.membership import Addition
from ledger.events.prices import FxRates
from ledger.events.securities import Halt, Resume
from ledger.phrases import listed
from replay.market.market_data import MarketData, currency_of

# Replay itself refuses a removal, merger or share change that names the wrong index.
_IGNORED_IF_NOT_HELD = frozenset((*ACTIONS, Halt, Resume))


def odd_terms(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    for event in events:
        if type(event) is Split and event.new == event.old:
            message = (
                f"the split of {event.security} on {event.effective} is 1 for 1, and changes "
                "nothing. A bonus of one share for each held is a split of 2 for 1."
            )
            yield about(event, "one_for_one", message)
        elif type(event) is Addition and _counts_one_share(survey.market, event):
            message = (
                f"{event.security} joins {event.index} on {event.effective} with no shares, so it "
                "counts as 1 share in an index weighted by market value. Give shares."
            )
            yield about(event, "no_shares", message)
        index = event.named_index
        if index and type(event) in _IGNORED_IF_NOT_HELD and index in survey.market.indexes:
            company = survey.market.company_of(event)
            if not survey.membership(index).holds(company, event.effective):
                ticker = survey.market.tickers.ticker(company, event.effective)
                message = (
                    f"the {noun(event)} names {index}, which does not hold {ticker} on "
                    f"{event.effective}. Check the ticker, or leave index empty."
                )
                yield about(event, "not_held", message)


def _counts_one_share(market: MarketData, event: Addition) -> bool:
    if event.shares or event.cap_factor or event.index not in market.indexes:
        return False
    rules = market.rules(event.index, event.effective)
    return rules.weighting == "cap" and not (event.other and rules.replacement == "leaver_weight")


def holiday_ex_dates(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    closures = cache(partial(_closures, survey))
    for event in events:
        if type(event) not in ACTIONS or not (closed := closures(event.effective)):
            continue
        company, day = survey.market.company_of(event), event.effective
        why = closed.get(None) or _closure_at_home(survey, event, company, closed)
        # A close that day shows that its own market was open.
        if why and not ((close := survey.window.since(company, day)) and close.date == day):
            message = (
                f"the {noun(event)} of {survey.market.tickers.ticker(company, day)} goes ex on "
                f"{day}, which is no session ({why}). It applies on the next one. Check the date."
            )
            yield about(event, "holiday", message)


def _closures(survey: Survey, day: date) -> dict[str | None, str]:
    """Why each index is shut that day. A weekend is under None: it needs no index."""
    if weekend := calendar(WEEKDAYS).closed_for(day):
        return {None: weekend}
    names = {index: survey.market.calendar(index, day) for index in survey.indexes}
    return {
        index: f"{holiday}, on {name}"
        for index, name in names.items()
        if (holiday := calendar(name).closed_for(day))
    }


def _closure_at_home(
    survey: Survey, event: Event, company: str, closed: dict[str | None, str]
) -> str | None:
    """A member priced in another currency trades elsewhere, under other holidays."""
    market, day = survey.market, event.effective
    declared = market.facts(company, day).currency
    homes = [
        index
        for index in survey.holders(company, day)
        if not declared
        or whole_unit(declared)[0] == whole_unit(currency_of(market.index(index)))[0]
    ]
    return closed[homes[0]] if homes and all(index in closed for index in homes) else None


def unpaired_rates(survey: Survey, first: date, last: date) -> Iterator[Finding]:
    """Each index reads a rate with no pair in its own currency, so at most one is right."""
    homes = sorted({whole_unit(currency_of(each))[0] for each in survey.market.definitions})
    if len(homes) < 2:
        return
    unpaired = [
        (event.effective, event.id, name)
        for event in survey.as_of.known.events([FxRates.type], first, last)
        if isinstance(event, FxRates)
        for name in event.values.names
        if "/" not in name
    ]
    if unpaired:
        day, event_id, example = min(unpaired)
        message = (
            f"the rates of {listed(sorted({name for _, _, name in unpaired}))}, from {day} on, "
            f"name no pair, and the indexes are in {listed(homes)}. Each index may take them "
            f"to be in its own currency. Give pairs, such as "
            f"{example}/{next(each for each in homes if each != example)}."
        )
        yield Finding(day, "unpaired_rate", None, None, event_id, message)
