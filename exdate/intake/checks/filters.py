"""Sectors and countries that look misspelt, so that a drawn index leaves members out."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from difflib import get_close_matches
from functools import cache

from exdate.intake.checks.findings import Finding, about
from exdate.intake.checks.survey import Survey
from ledger.events.indexes import Index, names_in
from ledger.faults import quoted, suggest
from ledger.remedies import Message, Run

# Energy and Enrgy are this alike. Industrials and Industrial REITs are not.
_ALIKE = 0.88


def misspelt_filters(survey: Survey) -> Iterator[Finding]:
    market = survey.market
    drawn = [each for each in map(market.index, survey.running) if each.sector or each.country]
    if drawn:
        yield from _unknown_to_securities(survey, drawn, "country")
        yield from _unknown_to_securities(survey, drawn, "sector")
        yield from _stray_sectors(survey, drawn)


def _unknown_to_securities(survey: Survey, drawn: list[Index], field: str) -> Iterator[Finding]:
    stated = set(filter(None, (getattr(each, field) for each in survey.market.securities)))
    known = {each.casefold() for each in stated}
    for index in drawn:
        for name in names_in(getattr(index, field)):
            if name.casefold() not in known:
                message = (
                    f"{index.index} draws by the {field} {quoted(name)}, which no security has."
                    f"{suggest(name, stated)} Correct the index event, or record security events."
                )
                yield about(index, "unknown_filter", message, facts=(index.id, name), last=date.max)


def _stray_sectors(survey: Survey, drawn: list[Index]) -> Iterator[Finding]:
    """One that no index draws by, and that is spelt nearly as one which other companies have."""
    market, drawing = survey.market, defaultdict[str, list[str]](list)
    for index in drawn:
        for name in names_in(index.sector):
            drawing[name.casefold()].append(index.index)
    spelt = {each.sector.casefold(): each.sector for each in market.securities if each.sector}
    in_use = sorted(drawing.keys() & spelt.keys())
    alike = cache(lambda name: get_close_matches(name, in_use, 1, _ALIKE))
    for event in market.securities:
        if not event.sector or (name := event.sector.casefold()) in drawing or not alike(name):
            continue
        company, meant = market.company_of(event), alike(name)[0]
        indexes = [each for each in drawing[meant] if each in survey.possible_holders(company)]
        if indexes and market.facts(company, date.max).sector == event.sector:
            message = Message(
                f"the sector of {event.security}, {quoted(event.sector)}, keeps it out of "
                f"{indexes[0]}. Did you mean {spelt[meant]}? If so, ",
                Run("correct", event.id),
                ".",
            )
            yield about(event, "unknown_filter", message, indexes=tuple(indexes), last=date.max)
