"""The one table: which function handles each event, and where it comes in a day's order."""

from collections.abc import Callable
from datetime import date
from enum import Enum, IntEnum
from typing import Any, NamedTuple

from handlers.actions import cash, committee, listing, rights, rulings, spin_offs, splits
from handlers.membership import mergers, rebalance, replacements, share_counts
from handlers.positions.change import Change
from handlers.positions.context import ActionContext
from handlers.positions.members import Position
from ledger.events import actions, indexes, membership, securities
from ledger.events.event import Event

Phase = IntEnum("Phase", "LISTING VARIANTS MEMBERSHIP CASH SPIN_OFFS RIGHTS SPLITS DIVISOR")


class On(Enum):
    """What a handler is given between its event and the context."""

    MEMBER = "the position of the security that the event names"
    INDEX = "nothing more"
    DIVISORS = "the divisors, and the market values"


class Handling(NamedTuple):
    """A row of the table: when in the day an event is handled, on what, and by which function."""

    phase: Phase
    on: On
    handler: Callable[..., Change | None]


# Types keep this order within a phase, unless `day.order` finds that one depends on another.
# Joiners come before leavers, so that an index is never empty between two steps, and stated
# share counts come after a merger's, so that its new shares are not counted twice.
HANDLING: dict[type[Event], Handling] = {
    indexes.RulebookChange: Handling(Phase.LISTING, On.DIVISORS, committee.rulebook),
    securities.Rename: Handling(Phase.LISTING, On.INDEX, listing.rename),
    securities.Security: Handling(Phase.LISTING, On.MEMBER, listing.security),
    securities.Halt: Handling(Phase.LISTING, On.MEMBER, listing.halt),
    securities.Resume: Handling(Phase.LISTING, On.MEMBER, listing.resume),
    indexes.Ruling: Handling(Phase.LISTING, On.INDEX, rulings.ruling),
    indexes.VariantStart: Handling(Phase.VARIANTS, On.DIVISORS, committee.variant_start),
    membership.Rebalance: Handling(Phase.MEMBERSHIP, On.INDEX, rebalance.rebalance),
    membership.Addition: Handling(Phase.MEMBERSHIP, On.INDEX, replacements.addition),
    membership.Merger: Handling(Phase.MEMBERSHIP, On.MEMBER, mergers.merger),
    membership.Removal: Handling(Phase.MEMBERSHIP, On.MEMBER, replacements.removal),
    membership.ShareChange: Handling(Phase.MEMBERSHIP, On.MEMBER, share_counts.share_change),
    actions.Dividend: Handling(Phase.CASH, On.MEMBER, cash.dividend),
    actions.SpecialDividend: Handling(Phase.CASH, On.MEMBER, cash.dividend),
    actions.CapitalReturn: Handling(Phase.CASH, On.MEMBER, cash.capital_return),
    actions.Tender: Handling(Phase.CASH, On.MEMBER, cash.tender),
    actions.SpinOff: Handling(Phase.SPIN_OFFS, On.MEMBER, spin_offs.distribution),
    actions.Distribution: Handling(Phase.SPIN_OFFS, On.MEMBER, spin_offs.distribution),
    actions.StockAndRights: Handling(Phase.RIGHTS, On.MEMBER, rights.stock_and_rights),
    actions.RightsIssue: Handling(Phase.RIGHTS, On.MEMBER, rights.rights_issue),
    actions.OtherRights: Handling(Phase.RIGHTS, On.MEMBER, rights.other_rights),
    actions.StockDividend: Handling(Phase.SPLITS, On.MEMBER, splits.stock_dividend),
    actions.Split: Handling(Phase.SPLITS, On.MEMBER, splits.split),
    indexes.DivisorChange: Handling(Phase.DIVISOR, On.DIVISORS, committee.divisor_change),
}

# The actions on one share. `adjusted` and the carrying of share counts run these too.
ACTIONS: dict[type[Event], Callable[[Any, Position, ActionContext], Any]] = {
    cls: each.handler for cls, each in HANDLING.items() if issubclass(cls, actions.Action)
}
_PLACE = {cls: (int(each.phase), row) for row, (cls, each) in enumerate(HANDLING.items())}


def day_order(event: Event) -> tuple[int, date, int, str, Event]:
    """The sort key of a day's events. Those that rolled forward to one session go by date."""
    phase, rank = _PLACE[type(event)]
    return phase, event.effective, rank, event.named_security or "", event
