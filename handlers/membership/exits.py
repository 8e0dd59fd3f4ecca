"""The price at which a member leaves."""

from collections.abc import Iterator
from datetime import date

from handlers.positions.change import Change, Move
from handlers.positions.context import ActionContext
from handlers.positions.facts import Holdings, IndexFacts
from handlers.positions.members import Position
from handlers.positions.variants import same_in_all_variants
from ledger.events.event import Event
from ledger.events.membership import Merger, Removal

_EXITS = frozenset((Removal, Merger))


def exit_prices(
    events: list[Event], by: date, holdings: Holdings, facts: IndexFacts
) -> Iterator[Move]:
    """A stated removal or merger price replaces the member's close on its last day."""
    if _EXITS.isdisjoint(map(type, events)):
        return
    for event in events:
        if isinstance(event, Removal | Merger) and event.price is not None:
            company = facts.company_of(event)
            if event.effective <= by and (position := holdings.position(company)):
                marked = Position(position.member, same_in_all_variants(event.price))
                yield Move(company, position, marked)


def unpriced_exits(change: Change, context: ActionContext) -> Iterator[str]:
    """A warning for each company that joined at 0 and leaves before it has traded."""
    for move in change.moves:
        if move.after or not move.before or move.before.prices.price:
            continue
        if not any(
            isinstance(each, Removal | Merger)
            and each.price is not None
            and context.facts.company_of(each) == move.company
            for each in context.events
        ):
            yield (
                f"{context.facts.ticker(move.company, context.session)} leaves at 0, as it has had "
                "no close since it joined, so the level loses its value. Load a close, keep "
                "it until it trades, or record its removal with a price."
            )
