"""Members that have no close because their own exchange is shut, while the index trades."""

from collections.abc import Collection
from datetime import date

from exdate.intake.checks.exchanges import exchange_of, is_shut
from exdate.intake.checks.survey import Survey
from replay.market.market_data import currency_of


def on_holiday(survey: Survey, index: str, day: date, unpriced: Collection[str]) -> set[str]:
    """Those of `unpriced` whose exchange is shut.

    The exchange is guessed from the currency, so one member's close from there overrules the guess.
    """
    market = survey.market
    home = currency_of(market.index(index))

    def exchange(company: str) -> str | None:
        facts = market.facts(company, day)
        return exchange_of(facts.currency or home, facts.country)

    exchanges = set(map(exchange, unpriced))
    shut = {name for name in exchanges if is_shut(market, name, day)}
    if shut:
        members, columns = survey.membership(index).members_on(day), market.closes.columns
        closes = next(market.closes.back_from(day))
        shut -= {exchange(c) for c in members if c in columns and closes.units(columns[c])}
    return {each for each in unpriced if exchange(each) in shut}
