"""How a member leaves: at what price, and whether its shares still exist."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from decimal import Decimal
from itertools import chain

from handlers.positions.change import Change, Move
from handlers.positions.context import ActionContext, before_split
from handlers.positions.impossible import Unpriced
from handlers.positions.members import Position
from handlers.positions.variants import same_in_all_variants
from ledger.events.event import Event
from ledger.events.membership import Addition, Merger, Removal
from ledger.events.numbers import ONE, ZERO, divide, shown

EXIT_TYPES = frozenset((Removal, Merger))


def exit_prices(context: ActionContext) -> Iterator[Move]:
    """Moves that put each leaver's stated price in place of its close on its last day."""
    for event in context.events:
        if isinstance(event, Removal | Merger) and event.effective <= context.session:
            company = context.facts.company_of(event)
            position = context.position(company)
            if position and (price := _exit_price(event, position, context)) is not None:
                marked = Position(position.member, same_in_all_variants(price))
                yield Move(company, position, marked)


def _exit_price(
    event: Removal | Merger, position: Position, context: ActionContext
) -> Decimal | None:
    if not (isinstance(event, Merger) and event.delayed and event.other and event.new):
        return event.price
    acquirer = context.company(event.other, event.effective)
    prices = context.prices_at(acquirer, context.previous, context.currency(acquirer))
    if prices is None:
        raise Unpriced(
            f"{event.id} prices {event.security} from the close of {event.other}, which has none "
            f"by {context.previous}. Load its closes."
        )
    new, _ = before_split(event, event.new, acquirer, context, count=True)
    rate = context.cross_rate(context.currency(acquirer), position.member.currency)
    return divide(prices.price * rate * new, event.old or ONE) + (event.amount or ZERO)


def exit_words(event: Removal | Merger) -> str:
    if isinstance(event, Merger) and event.delayed:
        return f"what the terms were worth at the last close of {event.other}"
    if event.price is None:
        return "its last price"
    return f"{shown(event.price)}, which replaced its close on its last day"


def ends_listing(event: Event) -> bool:
    """Whether the company's shares cease to trade, and not merely leave one index."""
    return isinstance(event, Merger) or (isinstance(event, Removal) and not event.index)


def delisting(company: str, context: ActionContext) -> Event | None:
    """The event that took the company away before today, if it has had no close since."""
    found = context.facts.last_close(company, context.previous)
    if found is None:
        return None
    closed, _ = found
    for event in context.events_since(closed - timedelta(1)).get(company, ()):
        # A close on a merger's own date is the old shares' last, repeated by a vendor.
        untraded = event.effective > closed or isinstance(event, Merger)
        if ends_listing(event) and untraded and event not in context.events:
            return event
    return None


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


def as_removal(event: Event) -> Event:
    """An addition that replaces a member, as that member's removal. Others stay as they are."""
    if isinstance(event, Addition) and event.other:
        return Removal(
            id=event.id, effective=event.effective, index=event.index, security=event.other
        )
    return event


def with_replacements(
    events: Mapping[str, list[Event]], context: ActionContext
) -> Mapping[str, list[Event]]:
    """Events by company, with a removal for each member that an addition has replaced."""
    found = dict(events)
    for event in chain.from_iterable(events.values()):
        if (removal := as_removal(event)) is not event:
            leaver = context.facts.company_of(removal)
            found[leaver] = [*found.get(leaver, ()), removal]
    return found
