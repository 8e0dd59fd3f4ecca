"""Which function handles each event, and the fixed order of one day's events."""

from collections.abc import Callable
from datetime import date
from typing import Any

from handlers.actions import cash, listing, rights, spin_offs, splits
from handlers.membership import rebalance, replacements, share_counts
from handlers.positions.change import Change
from handlers.positions.context import Evening
from handlers.positions.members import Position
from ledger.events import types as events
from ledger.events.types import Event

# Actions on one share. Replay, `adjusted` and the carrying of share counts all run these.
ACTIONS: dict[type[Event], Callable[[Any, Position, Evening], Change]] = {
    events.Dividend: cash.dividend,
    events.SpecialDividend: cash.dividend,
    events.CapitalReturn: cash.capital_return,
    events.Tender: cash.tender,
    events.SpinOff: spin_offs.distribution,
    events.Distribution: spin_offs.distribution,
    events.RightsIssue: rights.rights_issue,
    events.StockAndRights: rights.stock_and_rights,
    events.StockDividend: splits.stock_dividend,
    events.Split: splits.split,
}
ON_A_MEMBER: dict[type[Event], Callable[[Any, Position, Evening], Change | None]] = {
    **ACTIONS,
    events.Removal: replacements.removal,
    events.Merger: replacements.merger,
    events.ShareChange: share_counts.share_change,
    events.Halt: listing.halt,
    events.Resume: listing.resume,
    events.Rename: listing.rename,
    events.Security: listing.security,
}
ON_AN_INDEX: dict[type[Event], Callable[[Any, Evening], Change]] = {
    events.Addition: replacements.addition,
    events.Rebalance: rebalance.rebalance,
}

# Joiners come before leavers, so that an index is never empty between two steps, and stated
# share counts come after a merger's, so that its new shares are not counted twice.
_PHASES: tuple[tuple[type[Event], ...], ...] = (
    (events.RulebookChange, events.Rename, events.Security, events.Halt, events.Resume),
    (events.Rebalance, events.Addition, events.Merger, events.Removal, events.ShareChange),
    (events.Dividend, events.SpecialDividend, events.CapitalReturn, events.Tender),
    (events.SpinOff, events.Distribution),
    (events.RightsIssue, events.StockAndRights),
    (events.StockDividend, events.Split),
    (events.DivisorChange,),
)
MEMBERSHIP_PHASE = 1
_RANKED_WITHIN = 3
PHASE = {cls: number for number, phase in enumerate(_PHASES) for cls in phase}
_RANK = {cls: _PHASES[at].index(cls) if at < _RANKED_WITHIN else 0 for cls, at in PHASE.items()}
REPLAYED_TYPES = tuple(cls.type for cls in PHASE)


def day_order(event: Event) -> tuple[int, date, int, str, str]:
    """The date matters only among events that rolled forward to the same session."""
    cls = type(event)
    return PHASE[cls], event.effective, _RANK[cls], getattr(event, "security", ""), event.id
