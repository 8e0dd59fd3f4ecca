"""Events that replay accepts, but that hardly mean what they say."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction

from exdate.intake.checks.findings import Finding, about, noun
from exdate.intake.checks.survey import Survey
from exdate.methodology.calendars import WEEKDAYS, calendar, index_calendar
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
# Companies split in small whole numbers, and pay stock dividends in whole percents.
_LARGEST_USUAL_OLD = 100


def odd_terms(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    for event in events:
        if type(event) is Split and event.new == event.old:
            message = (
                f"the split of {event.security} on {event.effective} is 1 for 1, and changes "
                "nothing. A bonus of one share for each held is a split of 2 for 1."
            )
            yield about(event, "one_for_one", message)
        elif type(event) is Split and _is_a_price_factor(event):
            message = (
                f"the split of {event.security} on {event.effective} is {event.new:f} for "
                f"{event.old:f}, which is no usual ratio. Vendors give a spin-off's price factor "
                "as a split, though no shares are issued. If so, cancel it and record a spin_off."
            )
            yield about(event, "odd_ratio", message)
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


def _is_a_price_factor(split: Split) -> bool:
    """Whether the split's ratio looks like a vendor's factor for a spin-off.

    Only above 1: a consolidation that goes with a return of cash may have any ratio.
    """
    ratio = Fraction(split.new) / Fraction(split.old)
    return ratio > 1 and ratio.denominator > _LARGEST_USUAL_OLD


def _counts_one_share(market: MarketData, event: Addition) -> bool:
    if event.shares or event.cap_factor or event.index not in market.indexes:
        return False
    if market.index(event.index).parents:
        return False
    rules = market.rules(event.index, event.effective)
    takes_a_weight = event.other and rules.replacement == "leaver_weight"
    return rules.method == "equity" and rules.weighting == "cap" and not takes_a_weight


def holiday_ex_dates(survey: Survey, events: Iterable[Event]) -> Iterator[Finding]:
    for event in events:
        if type(event) not in ACTIONS:
            continue
        company, day = survey.market.company_of(event), event.effective
        # A close that day shows that its own market was open.
        if (close := survey.window.since(company, day)) and close.date == day:
            continue
        if why := _closed_for(survey, company, day):
            message = (
                f"the {noun(event)} of {survey.market.tickers.ticker(company, day)} goes ex on "
                f"{day}, which is no session ({why}). It applies on the next one. Check the date."
            )
            yield about(event, "holiday", message)


def _closed_for(survey: Survey, company: str, day: date) -> str | None:
    """Why it cannot trade that day, if every calendar that it may follow is shut."""
    market, why = survey.market, calendar(WEEKDAYS, survey.market).closed_for(day)
    declared = market.facts(company, day).currency
    for index in survey.each_holder(company, day):
        # A member priced in another currency trades elsewhere, under other holidays.
        if not declared or _unit(declared) == _unit(currency_of(market.index(index))):
            exchange = index_calendar(market, index, day)
            if not (holiday := exchange.closed_for(day)):
                return None
            why = why or f"{holiday}, on {exchange.name}"
    return why


def _unit(currency: str) -> str:
    whole, _ = whole_unit(currency)
    return whole


def unpaired_rates(survey: Survey, first: date, last: date) -> Iterator[Finding]:
    """Findings on rates with no pair, where indexes in several currencies would read them."""
    homes = sorted({_unit(currency_of(each)) for each in survey.market.definitions})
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
        yield Finding(day, "unpaired_rate", None, None, event_id, message, facts=(event_id,))
