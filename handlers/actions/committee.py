"""An index committee's own decisions: another rule book, or a divisor set by hand."""

from handlers.positions.change import EVERY_VARIANT, Change
from handlers.positions.context import ActionContext
from handlers.positions.divisors import Divisors
from handlers.positions.impossible import Impossible
from handlers.positions.variants import ByVariant
from ledger.events.indexes import DivisorChange, RulebookChange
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
