"""A dividend that is corrected to a special one, where a rule book does not go by its type."""

from collections.abc import Iterable, Iterator

from exdate.intake.checks.survey import Survey
from ledger.events.actions import Dividend, SpecialDividend
from ledger.events.event import Event
from ledger.events.numbers import percent
from ledger.faults import Fault
from ledger.phrases import listed
from ledger.remedies import Message, Option, Run


def retyped_dividends(
    survey: Survey, standing: Iterable[Event], replaced: Iterable[Event]
) -> Iterator[Fault]:
    """Warnings that point to a ruling. They are no findings, as the rule book is being followed."""
    market = survey.market
    ordinary = {each.id for each in replaced if type(each) is Dividend}
    for event in standing:
        if type(event) is not SpecialDividend or event.id not in ordinary:
            continue
        day, by_rule = event.effective, dict[str, list[str]]()
        for index in survey.holders(market.company_of(event), day):
            # A drawn index treats actions as its parents do.
            if market.index(index).parents or event.index not in (None, index):
                continue
            rules = market.rules(index, day)
            if rules.dividends == "ordinary":
                by_rule.setdefault("every dividend", []).append(index)
            elif rules.special_from and rules.dividends != "special":
                small = f"a dividend under {percent(rules.special_from)} of the price"
                by_rule.setdefault(small, []).append(index)
        for which, indexes in by_rule.items():
            options = (
                Option("index", indexes[0]),
                Option("security", event.security),
                Option("effective", str(day)),
                Option("treatment", "special"),
                Option("reason", "TEXT"),
            )
            cause = (
                f"in {listed(indexes)}, {which} is ordinary, whatever its type. To overrule that, "
            )
            yield Fault(Message(cause, Run("record", "ruling", options), "."))
