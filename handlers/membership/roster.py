"""Who is a member. This needs no price, so it can be checked before any is loaded."""

from collections.abc import Callable, Collection
from datetime import date

from handlers.positions.impossible import Impossible
from ledger.events.actions import SpinOff
from ledger.events.event import Event
from ledger.events.membership import Addition, Merger, Rebalance, Removal, ShareChange
from ledger.events.rulebook import Rulebook
from ledger.faults import suggest

CompanyOf = Callable[[str, date], str]
ROSTER_TYPES = (Addition, Removal, Merger, Rebalance, SpinOff, ShareChange)


def check(
    event: Event, members: Collection[str], departed: Collection[str], company_of: CompanyOf
) -> None:
    """Refuse to add a member, or to change one that the index lacks.

    `departed` left earlier that day, other than by a removal.
    """
    if not isinstance(event, Addition | Removal | Merger | ShareChange):
        return

    def require_member(ticker: str, field: str) -> None:
        company = company_of(ticker, event.effective)
        if company not in members and company not in departed:
            hint = suggest(ticker, members) or " Check the ticker and the date."
            message = f"{ticker} is not a member of {event.index} on {event.effective}.{hint}"
            raise Impossible(message, field)

    company = company_of(event.security, event.effective)
    if isinstance(event, Addition):
        if company in members:
            raise Impossible(
                f"{event.security} is already a member of {event.index} on {event.effective}. "
                "To change its shares, record a share_change.",
                "security",
            )
        if event.other:
            require_member(event.other, "other")
    elif event.index:
        require_member(event.security, "security")


def adds_child(event: Event, rules: Rulebook) -> bool:
    """Whether the other company joins an index that holds the event's security."""
    return isinstance(event, SpinOff) and rules.spin_off.startswith("add_child")


def adds_acquirer(event: Merger, rules: Rulebook) -> bool:
    """Whether an acquirer that is no member takes its target's place."""
    return bool(event.other and event.new) and rules.merger == "replace_target"


def emptied() -> Impossible:
    return Impossible("it would leave the index empty. Add another member by then.", "security")


def advance(
    event: Event, members: set[str], departed: set[str], company_of: CompanyOf, rules: Rulebook
) -> None:
    """Change `members` as the event's handler would."""
    day = event.effective
    if isinstance(event, Rebalance):
        listed = {company_of(target.security, day) for target in event.members}
        departed |= members - listed
        members.clear()
        members |= listed
    elif isinstance(event, Addition):
        members.add(company_of(event.security, day))
        if event.other and (leaver := company_of(event.other, day)) in members:
            members.remove(leaver)
            departed.add(leaver)
    elif isinstance(event, SpinOff):
        if adds_child(event, rules) and company_of(event.security, day) in members:
            members.add(company_of(event.other, day))
    elif isinstance(event, Removal | Merger):
        leaver = company_of(event.security, day)
        if leaver not in members:
            return
        if isinstance(event, Merger):
            departed.add(leaver)
            if event.other and adds_acquirer(event, rules):
                members.add(company_of(event.other, day))
        if len(members) == 1:
            raise emptied()
        members.remove(leaver)
