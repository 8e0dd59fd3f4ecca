"""The same action booked twice, and two actions that can hardly both be right."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from exdate.intake.checks.findings import Finding, about, noun, terms_of
from exdate.intake.checks.ratios import share_factor
from exdate.intake.checks.survey import Survey
from handlers.dispatch import ACTIONS
from ledger.events.actions import Dividend, Split, StockDividend
from ledger.events.currencies import whole_unit
from ledger.events.event import Event
from ledger.events.indexes import DivisorChange
from ledger.events.membership import Merger, Rebalance, ShareChange
from ledger.remedies import Message

# A weekly dividend is six days after the last when a holiday moves it.
_FEW_DAYS = timedelta(5)
# A vendor that moves a split may issue it again, and no company splits twice in a month.
_A_MONTH = timedelta(31)
# Wide enough for a vendor that rounds 0.235 to 0.24.
_NEARLY = 0.03
# One dividend from two sources can differ by a withholding tax or an exchange rate.
_ROUGHLY = 0.25
_ON_A_SECURITY = frozenset((*ACTIONS, Merger, ShareChange))
_ON_AN_INDEX = frozenset((Rebalance, DivisorChange))
# Actions that a company does not take twice in a week, whatever their terms.
_RARE = frozenset((Split, StockDividend, Merger))
_MOST_COMPARED = 20


class Pair(NamedTuple):
    """Two events that are likely one action if `alike`, and otherwise conflict."""

    event: Event
    earlier: Event
    alike: bool

    @property
    def is_certain(self) -> bool:
        """Whether it is sure enough to be a duplicate for a write to be refused."""
        return self.alike and abs(self.event.effective - self.earlier.effective) <= _FEW_DAYS

    def finding(self, remedy: str, where: str = "") -> Finding:
        event, earlier = self.event, self.earlier
        subject = event.named_security or (event.named_index or "")
        own = f"the {noun(event)} of {subject} on {event.effective}"
        other = f"{earlier.id}{where}, a {noun(earlier)} on {earlier.effective}"
        facts = tuple(terms_of(each) for each in sorted((event, earlier), key=lambda e: e.id))
        if self.alike:
            doubt = Message(f"{own} looks like a duplicate of {other}. ", remedy)
            return about(event, "duplicate", doubt, facts=facts)
        outcome = "both count. If they are one, cancel one"
        if isinstance(event, Rebalance | DivisorChange | ShareChange):
            last = max(event.id, earlier.id)
            outcome = f"{last} prevails, as its id sorts last. Cancel the wrong one"
        message = f"{own} comes on top of {other}, and {outcome}."
        return about(event, "conflict", message, facts=facts)


def pairs(survey: Survey, events: Collection[Event]) -> Iterator[Pair]:
    """At most one duplicate or conflict for each of `events`. Of two, the later is at fault."""
    order = {event.id: position for position, event in enumerate(events)}
    for group in _groups(survey):
        for at, event in enumerate(group):
            if (position := order.get(event.id)) is None:
                continue
            found = [
                Pair(event, other, alike)
                for other in _neighbours(group, at)
                if order.get(other.id, -1) < position
                and (alike := _compared(event, other)) is not None
            ]
            if found:
                yield max(found, key=lambda pair: (pair.is_certain, pair.alike))


def _groups(survey: Survey) -> Iterator[list[Event]]:
    """Runs of events of one kind and subject, each near the one before."""
    groups: dict[tuple[type[Event], str], list[Event]] = defaultdict(list)
    company_of = survey.market.company_of
    for event in survey.nearby:
        cls = type(event)
        if cls in _ON_A_SECURITY:
            key = (Split if cls is StockDividend else cls, company_of(event))
        elif cls in _ON_AN_INDEX:
            key = (cls, (event.named_index or ""))
        else:
            continue
        if (group := groups[key]) and event.effective - group[-1].effective > _reach(event):
            if len(group) > 1:
                yield group
            groups[key] = [event]
        else:
            group.append(event)
    yield from (group for group in groups.values() if len(group) > 1)


def _reach(event: Event) -> timedelta:
    return _A_MONTH if isinstance(event, Split | StockDividend) else _FEW_DAYS


def _neighbours(group: list[Event], at: int) -> Iterator[Event]:
    """The events near this one that reach the same index, up to a limit on each side."""
    event = group[at]
    index = event.named_index
    for side in (range(at - 1, -1, -1), range(at + 1, len(group))):
        taken = 0
        for other in map(group.__getitem__, side):
            if abs(other.effective - event.effective) > _reach(event) or taken == _MOST_COMPARED:
                break
            if index is None or other.named_index in (None, index):
                taken += 1
                yield other


def _compared(event: Event, other: Event) -> bool | None:
    """True for a likely duplicate, False for a conflict, None if they may well both be right."""
    same_day = event.effective == other.effective
    # Some companies do pay a stock dividend every month.
    weeks_apart = abs(event.effective - other.effective) > _FEW_DAYS
    if weeks_apart and not (type(event) is Split and type(other) is Split):
        return None
    if isinstance(event, Rebalance) and isinstance(other, Rebalance):
        return set(event.members) == set(other.members) if same_day else None
    if isinstance(event, DivisorChange) and isinstance(other, DivisorChange):
        clash = same_day and event.variant == other.variant
        return event.divisor == other.divisor if clash else None
    if isinstance(event, ShareChange) and isinstance(other, ShareChange):
        return _compared_counts(event, other, same_day)
    if type(event) is not type(other):
        # One vendor's 2-for-1 split is another's 1-for-1 bonus, but some companies do both.
        assert isinstance(event, Split | StockDividend) and isinstance(other, Split | StockDividend)
        return False if _near(share_factor(event), share_factor(other)) else None
    if event.named_other != other.named_other:
        return False if isinstance(event, Merger) else None
    if _same_terms(event, other, _NEARLY):
        return True
    if type(event) is Dividend and _same_terms(event, other, _ROUGHLY):
        return False
    return False if same_day or type(event) in _RARE else None


def _compared_counts(event: ShareChange, other: ShareChange, same_day: bool) -> bool | None:
    """As `_compared`, for two share changes.

    Counts are absolute, so a slightly different one on the next day is news.
    """
    ours, theirs = ((each.shares, each.float, each.cap_factor) for each in (event, other))
    if ours == theirs:
        return True
    differ = any(one and two and one != two for one, two in zip(ours, theirs, strict=True))
    return False if same_day and differ else None


def _same_terms(event: Event, other: Event, within: float) -> bool:
    """Whether the terms agree. One that only one of the events states is no difference."""
    ours, theirs = (getattr(each, "currency", None) for each in (event, other))
    our_unit = their_unit = 1.0
    if ours and theirs:
        (ours, our_part), (theirs, their_part) = whole_unit(ours), whole_unit(theirs)
        if ours != theirs:
            return False
        our_unit, their_unit = float(our_part), float(their_part)
    first, second = _terms(event, our_unit), _terms(other, their_unit)
    return all(_near(first[name], second[name], within) for name in first.keys() & second.keys())


def _terms(event: Event, unit: float) -> dict[str, float]:
    def stated(name: str) -> Decimal | None:
        return getattr(event, name, None)

    terms = {name: float(value) * unit for name in ("amount", "price") if (value := stated(name))}
    for part, whole in (("new", "old"), ("rights", "old"), ("tendered", "outstanding")):
        if (up := stated(part)) and (down := stated(whole)):
            terms[part] = float(up) / float(down)
    return terms


def _near(first: float, second: float, within: float = _NEARLY) -> bool:
    return abs(first - second) <= within * max(first, second)
