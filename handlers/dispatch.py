"""Which function handles each event, and the fixed order of one day's events."""

from collections.abc import Callable
from datetime import date
from typing import Any

from handlers.actions import cash, listing, rights, spin_offs, splits
from handlers.membership import rebalance, replacements, share_counts
from handlers.positions.change import Change
from handlers.positions.context import ActionContext
from handlers.positions.members import Position
from ledger.events.actions import (
    CapitalReturn,
    Distribution,
    Dividend,
    RightsIssue,
    SpecialDividend,
    SpinOff,
    Split,
    StockAndRights,
    StockDividend,
    Tender,
)
from ledger.events.event import Event
from ledger.events.indexes import DivisorChange, RulebookChange
from ledger.events.membership import Addition, Merger, Rebalance, Removal, ShareChange
from ledger.events.securities import Halt, Rename, Resume, Security

# Actions on one share. Replay, `adjusted` and the carrying of share counts all run these.
ACTIONS: dict[type[Event], Callable[[Any, Position, ActionContext], Change]] = {
    Dividend: cash.dividend,
    SpecialDividend: cash.dividend,
    CapitalReturn: cash.capital_return,
    Tender: cash.tender,
    SpinOff: spin_offs.distribution,
    Distribution: spin_offs.distribution,
    RightsIssue: rights.rights_issue,
    StockAndRights: rights.stock_and_rights,
    StockDividend: splits.stock_dividend,
    Split: splits.split,
}
ON_A_MEMBER: dict[type[Event], Callable[[Any, Position, ActionContext], Change | None]] = {
    **ACTIONS,
    Removal: replacements.removal,
    Merger: replacements.merger,
    ShareChange: share_counts.share_change,
    Halt: listing.halt,
    Resume: listing.resume,
    Rename: listing.rename,
    Security: listing.security,
}
ON_AN_INDEX: dict[type[Event], Callable[[Any, ActionContext], Change]] = {
    Addition: replacements.addition,
    Rebalance: rebalance.rebalance,
}

# Joiners come before leavers, so that an index is never empty between two steps, and stated
# share counts come after a merger's, so that its new shares are not counted twice.
_PHASES: tuple[tuple[type[Event], ...], ...] = (
    (RulebookChange, Rename, Security, Halt, Resume),
    (Rebalance, Addition, Merger, Removal, ShareChange),
    (Dividend, SpecialDividend, CapitalReturn, Tender),
    (SpinOff, Distribution),
    (RightsIssue, StockAndRights),
    (StockDividend, Split),
    (DivisorChange,),
)
MEMBERSHIP_PHASE = 1
_RANKED_WITHIN = 3
PHASE = {cls: number for number, phase in enumerate(_PHASES) for cls in phase}
_RANK = {cls: _PHASES[at].index(cls) if at < _RANKED_WITHIN else 0 for cls, at in PHASE.items()}
REPLAYED_TYPES = tuple(cls.type for cls in PHASE)


def day_order(event: Event) -> tuple[int, date, int, str, str]:
    """The date matters only among events that rolled forward to the same session."""
    cls = type(event)
    return PHASE[cls], event.effective, _RANK[cls], (event.named_security or ""), event.id
