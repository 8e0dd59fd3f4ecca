"""A committee's rulings: one company's actions of one day, treated otherwise than the rule book."""

from collections.abc import Iterable

from attrs import evolve

from handlers.positions.change import EVERY_VARIANT, Change
from handlers.positions.context import ActionContext
from handlers.positions.facts import IndexFacts
from handlers.positions.impossible import Impossible
from ledger.events.actions import Dividend
from ledger.events.event import Event
from ledger.events.indexes import Ruling
from ledger.events.rulebook import Rulebook
from ledger.events.treatments import NOT_PRICE_WEIGHTED, TREATED_TYPES, TREATMENTS

# A ruling on the timing of a share change holds whatever its size or cause.
_ANY_SIZE = {
    "share_change_from": None,
    "share_change_above": None,
    "share_change_causes": None,
    "share_change_measure": "event",
}


def rulings_on(event: Event, facts: IndexFacts) -> list[Ruling]:
    """The index's rulings on the event's company and ex-date."""
    if not (facts.rulings and event.named_security):
        return []
    return facts.rulings.get((facts.company_of(event), event.effective), [])


def overruled(rules: Rulebook, rulings: Iterable[Ruling]) -> Rulebook:
    """The rule book with the treatments that the rulings choose."""
    for each in rulings:
        keys = _keys(each, rules)
        rules = evolve(rules, **keys, **(_ANY_SIZE if "share_change" in keys else {}))  # type: ignore[arg-type]
    return rules


def bears_on(ruled: Ruling, event: Event) -> bool:
    """Whether the ruling's treatment applies to that type of event."""
    return any(event.type in TREATED_TYPES[key] for key in TREATMENTS[ruled.treatment])


def ruling(event: Ruling, context: ActionContext) -> Change:
    """The ruling's own step. The steps of the actions that it bears on carry it out."""
    facts, keys = context.facts, _keys(event, context.rules)
    if not keys:
        raise Impossible(
            f"{event.treatment} sets a member's index shares, which price weighting keeps fixed. "
            "Choose another treatment.",
            "treatment",
        )
    for other in rulings_on(event, facts):
        if any(keys.get(key, value) != value for key, value in _keys(other, context.rules).items()):
            message = f"{other.id} rules {other.treatment} for the same actions. Correct that one."
            raise Impossible(message, "treatment")
    idle = _why_idle(event, context)
    warnings = (f"the ruling changes nothing, as {idle}",) if idle else ()
    rule = (
        f"The committee rules that this day's actions of {event.security} are treated as "
        f"{event.treatment}: {event.reason}"
    )
    return Change(rule, neutral=EVERY_VARIANT, warnings=warnings)


def _why_idle(event: Ruling, context: ActionContext) -> str | None:
    facts, treatment = context.facts, event.treatment
    types = {
        type(e) for e in context.events if bears_on(event, e) and event in rulings_on(e, facts)
    }
    if not types:
        return (
            f"{event.security} has no action on {event.effective} that can be treated as "
            f"{treatment}. Check the date, or record the action."
        )
    is_ordinary = overruled(context.rules, rulings_on(event, facts)).dividends_are_ordinary
    if types == {Dividend} and is_ordinary and "dividends" not in TREATMENTS[treatment]:
        return (
            f"the dividend of {event.security} is ordinary, and {treatment} is for special ones. "
            "Add a ruling that it is special."
        )
    return None


def _keys(ruled: Ruling, rules: Rulebook) -> dict[str, str | bool]:
    barred = NOT_PRICE_WEIGHTED if rules.weighting == "price" else {}
    chosen = TREATMENTS[ruled.treatment].items()
    return {key: value for key, value in chosen if value not in barred.get(key, ())}
