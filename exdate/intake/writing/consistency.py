"""Faults of a write that lie between events, where no single index's replay would find them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from exdate.intake.writing.draft import Draft
from exdate.methodology.calendars import calendar
from ledger.events.calendars import CalendarDay
from ledger.events.event import Event
from ledger.events.indexes import Cessation, Index, RulebookChange
from ledger.events.membership import Merger, Removal
from ledger.events.prices import Packed
from ledger.events.publications import Publication
from ledger.events.securities import Rename
from ledger.events.strategies import Disruption, OptionRoll
from ledger.events.types import USER_TYPES
from ledger.faults import Fault, Refused
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY, MarketData
from replay.methods.drawn.definition import weighting_clash
from replay.methods.registry import method_of


def inconsistencies(as_of: LogAsOf, events: Sequence[Event], draft: Draft) -> Iterator[Fault]:
    """Faults between a write and the ledger. `events` are the versions that it puts in force."""
    market = as_of.market
    defines = any(isinstance(each, Index) for each in events)
    defined = Counter(each.index for each in (market.definitions if defines else ()))
    for event in events:
        if isinstance(event, Index):
            yield from _definition(as_of, event, defined[event.index], draft)
        elif isinstance(event, CalendarDay):
            yield from _unknown_calendar(event, event.calendar, draft)
        elif isinstance(event, Rename):
            yield from _rename(as_of, event, draft)
        elif (index := event.named_index) and not isinstance(event, Publication):
            try:
                base = market.index(index).effective
            except Refused as refusal:
                yield draft.fault(event.id, str(refusal), "index")
                continue
            if event.effective < base:
                message = f"{event.effective} is before the base date of {index}, {base}."
                yield draft.fault(event.id, message, "effective")
            yield from _after_cessation(market, event, index, draft)
            yield from _other_method(market, event, index, draft)
            if isinstance(event, RulebookChange):
                yield from _unlike_parents(market, event, draft)
        if isinstance(event, Merger) and market.tickers.told_apart(event).security == event.other:
            message = (
                f"it is the same as the security, {event.other}. Name the other company. If that "
                "takes the target's ticker on the day, record its rename too."
            )
            yield draft.fault(event.id, message, "other")


def _after_cessation(market: MarketData, event: Event, index: str, draft: Draft) -> Iterator[Fault]:
    if isinstance(event, Cessation) and event.effective == market.index(index).effective:
        message = f"it is the base date of {index}. To undo the index, cancel its index event."
        yield draft.fault(event.id, message, "effective")
    for other in market.cessations(index):
        is_too_late = event.effective >= other.effective and event.type in USER_TYPES
        if other.id != event.id and (is_too_late or isinstance(event, Cessation)):
            message = f"{other.id} ends {index} from {other.effective}. Correct or cancel that."
            yield draft.fault(event.id, message, "effective")


def _other_method(market: MarketData, event: Event, index: str, draft: Draft) -> Iterator[Fault]:
    """Refuse a change of the index's method, and events that are for another method."""
    method = method_of(market, index)
    if isinstance(event, RulebookChange) and event.rules.method != method.name:
        message = (
            f"{index} is calculated by the {method.name} method, and {event.rules.name} is for "
            f"the {event.rules.method} method. Define a new index."
        )
        yield draft.fault(event.id, message, "rulebook")
    elif isinstance(event, Disruption | OptionRoll) and type(event) not in method.step_types:
        message = f"{index} is a {method.label} index, which takes no {event.type} events."
        yield draft.fault(event.id, message, "index")


def _unlike_parents(market: MarketData, event: RulebookChange, draft: Draft) -> Iterator[Fault]:
    for parent in market.indexes.among(market.index(event.index).parent_names):
        if clash := weighting_clash(event.rules, parent, market.rules(parent, event.effective)):
            yield draft.fault(event.id, clash, "rulebook")


def _definition(as_of: LogAsOf, event: Index, times: int, draft: Draft) -> Iterator[Fault]:
    if times > 1:
        other = next(e for e in as_of.market.definitions if e.index == event.index and e != event)
        message = f"{event.index} is already defined, by {other.id}. Correct that event instead."
        yield draft.fault(event.id, message, "index")
    yield from _unknown_calendar(event, event.calendar or event.rules.calendar, draft)
    if event.id not in {each.id for each in draft.events}:
        earlier = as_of.market.events(date.min, event.effective - DAY, event.index)
        if stranded := [each.id for each in earlier if each.named_index]:
            message = f"these events would fall before the base date: {listed(stranded)}."
            yield draft.fault(event.id, f"{message} Move them first.", "effective")
    elif times == 1:
        # An event can name an index only while it is defined, so any on file were a namesake's.
        market = as_of.market
        later = market.events(event.effective - DAY, date.max, event.index)
        later = [*later, *market.cessations(event.index)]
        stated = {each.id for each in draft.events} | draft.repeated
        if inherited := [each.id for each in later if each.named_index and each.id not in stated]:
            message = (
                f"a cancelled index of this name has left events that would apply to it: "
                f"{listed(inherited)}. Cancel them, append them again with it, or use another name."
            )
            yield draft.fault(event.id, message, "index")


def _unknown_calendar(event: Event, name: str, draft: Draft) -> Iterator[Fault]:
    try:
        calendar(name)
    except Refused as refusal:
        yield draft.fault(event.id, str(refusal), "calendar")


def _rename(as_of: LogAsOf, event: Rename, draft: Draft) -> Iterator[Fault]:
    for other in as_of.market.renames:
        clash = other.security == event.security or other.other == event.other
        if clash and other.effective == event.effective and other.id != event.id:
            message = f"{other.id} renames {other.security} to {other.other} on the same day."
            yield draft.fault(event.id, message, "other")


def doubled_quotes(as_of: LogAsOf, events: Sequence[Event], draft: Draft) -> Iterator[Fault]:
    """Refuse to bring back an old version of a day's values if a name would then have two."""
    first_versions = {each.id for each in draft.events}
    for event in events:
        if isinstance(event, Packed) and event.id not in first_versions:
            for other in as_of.known.events([event.type], event.effective, event.effective):
                assert isinstance(other, Packed)
                if other.id != event.id and (
                    both := set(event.values.names) & set(other.values.names)
                ):
                    message = f"{other.id} also has {listed(sorted(both))}. Cancel that first."
                    yield draft.fault(event.id, message)


def idle_removals(
    as_of: LogAsOf, events: Sequence[Event], replays: Sequence[Replay], draft: Draft
) -> Iterator[Fault]:
    """Refuse a removal that names no index and takes its security out of none."""
    new = [each for each in events if isinstance(each, Removal)]
    if not new or any(replay.obstacles for replay in replays):
        return
    market = as_of.market
    applied = {event_id for replay in replays for event_id in replay.outcomes.removals}
    for event in new:
        if not event.index and event.id not in applied:
            message = f"{event.security} is not a member of any index on {event.effective}."
            yield draft.fault(event.id, f"{message} Check the ticker and the date.", "security")
    if len(replays) < len(market.indexes):
        return
    by_company = {market.company_of(each): each for each in new if each.id in applied}
    since = min(each.effective for each in new) - DAY
    for later in market.events(since, date.max, None) if by_company else ():
        first = by_company.get(market.company_of(later))
        idle = later.id not in applied and later not in new
        if first and isinstance(later, Removal) and idle and later.effective >= first.effective:
            message = f"{later.id} already removes {later.security}, on {later.effective}."
            yield draft.fault(first.id, f"{message} Correct that event instead.", "security")
