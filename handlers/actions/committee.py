"""An index committee's own decisions: another rule book, a divisor, or a variant's start."""

from handlers.positions.change import EVERY_VARIANT, Change
from handlers.positions.context import ActionContext
from handlers.positions.divisors import Divisors
from handlers.positions.impossible import Impossible
from handlers.positions.variants import ByVariant
from ledger.events.indexes import DivisorChange, RulebookChange, VariantStart
from ledger.events.numbers import shown


def rulebook(
    event: RulebookChange, divisors: Divisors | None, values: ByVariant, context: ActionContext
) -> Change:
    context.rules = event.rules
    if divisors:
        divisors.switch(event.rules.total_return == "points", values)
    return Change(f"The rule book is {event.rules.name} from now on.", (), EVERY_VARIANT)


def divisor_change(
    event: DivisorChange, divisors: Divisors | None, values: ByVariant, context: ActionContext
) -> Change:
    if divisors is None:
        raise Impossible("it falls on the base date. Correct the index event.", "effective")
    divisors.set(event)
    whose = f"{event.variant} divisor" if event.variant else "price divisor"
    rule = f"The committee sets the {whose} to {shown(event.divisor)}, moving the level."
    return Change(rule if event.variant else f"{rule} The others move in proportion.")


def variant_start(
    event: VariantStart, divisors: Divisors | None, values: ByVariant, context: ActionContext
) -> Change:
    if divisors is None:
        message = f"it falls on the base date. Give {event.variant}_value in the index event."
        raise Impossible(message, "effective")
    source = "price" if event.variant == "gross" else "gross"
    level = event.base_value or divisors.levels(values).of(source)
    divisors.set_level(event.variant, level, values)
    start = shown(level) if event.base_value else f"the level of the {source} variant"
    return Change(f"The {event.variant} variant starts again from {start} at the previous close.")
