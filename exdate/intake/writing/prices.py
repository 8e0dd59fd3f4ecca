"""Drafting a load of closes and rates: new values are events, changed values are corrections."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import count

import attrs

from exdate.intake.readers import PriceFiles
from exdate.intake.readers.price_rows import Rounding
from exdate.intake.writing.amendments import Amender, reason_of
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.stated_currencies import other_currencies
from ledger.events.numbers import EXACT
from ledger.events.prices import Closes, FxRates, Packed
from ledger.events.quotes import Quotes
from ledger.faults import Fault
from ledger.remedies import Message, Option
from ledger.versions.lineage import lineages
from replay.cache.log_as_of import LogAsOf

_MOST_LISTED = 50


def draft_prices(
    as_of: LogAsOf, files: PriceFiles, reason: str | None, *, shared_reason: bool = False
) -> Draft:
    """Draft a load of prices. A `shared_reason` may be for another part of the same command."""
    draft = Draft(warnings=list(files.warnings), factual=True, place_of_quote=files.place)
    reason = None if reason is None else reason_of(reason)
    changed: list[tuple[date, str, str, str]] = []
    kinds: list[tuple[type[Packed], dict[date, Quotes]]] = [
        (FxRates, files.rates),
        (Closes, files.closes),
    ]
    for cls, days in kinds:
        if not days:
            continue
        stored: dict[date, list[Packed]] = defaultdict(list)
        for event in as_of.known.events([cls.type], min(days), max(days)):
            assert isinstance(event, Packed)
            stored[event.effective].append(event)
        taken = as_of.log.ids_taken(f"{cls.type}-{day}" for day in days)
        for day, quotes in sorted(days.items()):
            fresh, corrected = _against(quotes, stored[day], changed, files.rounding)
            if corrected and reason:
                known = lineages(as_of.log, [each.id for each in corrected], as_of.sequence)
                for each in corrected:
                    Amender(as_of, draft, known).correct(each.id, each, reason)
            if fresh:
                event_id = f"{cls.type}-{day}"
                event_id = _free_id(as_of, event_id) if event_id in taken else event_id
                draft.events.append(cls(id=event_id, effective=day, values=fresh, reason=reason))
            draft.unchanged += not fresh and not corrected
    if files.currencies:
        faults, warnings = other_currencies(as_of.market, files.currencies)
        draft.faults += faults
        draft.warnings += warnings
    if changed and not reason:
        draft.faults += [
            Fault(f"{name} on {day} is stored as {was}, not {now}.", place=files.place(day, name))
            for day, name, was, now in changed[:_MOST_LISTED]
        ]
        how_many = "it" if len(changed) == 1 else f"all {len(changed):,}"
        remedy = Message(f"To correct {how_many}, give ", Option("reason", "TEXT"), ".")
        draft.faults.append(Fault(remedy))
    elif reason and not changed and not shared_reason:
        nothing = " corrected no stored price. If it should have, check the dates and the tickers."
        draft.warnings.append(Fault(Message(Option("reason"), nothing)))
    return draft


def _against(
    quotes: Quotes,
    stored: list[Packed],
    changed: list[tuple[date, str, str, str]],
    rounding: Mapping[str, Rounding],
) -> tuple[Quotes | None, list[Packed]]:
    """The values that the day lacks, and new versions of its events that hold other values."""
    if not stored:
        return quotes, []
    if any(event.values == quotes for event in stored):
        return None, []
    given, corrected = quotes.texts(), []
    for event in stored:
        had = event.values.texts()
        now = {name: given.pop(name) for name in had if name in given}
        for name in now.keys() & rounding.keys():
            if _is_within_rounding(event.effective, had[name], now[name], rounding[name]):
                now[name] = had[name]
        if differing := [name for name in now if now[name] != had[name]]:
            changed += [(event.effective, name, had[name], now[name]) for name in differing]
            corrected.append(attrs.evolve(event, values=Quotes.of_texts(had | now)))
    return Quotes.of_texts(given) if given else None, corrected


def _is_within_rounding(day: date, stored: str, given: str, rounding: Rounding) -> bool:
    difference = EXACT.subtract(Decimal(given), Decimal(stored))
    return difference.copy_abs() <= rounding(day, Decimal(stored))


def _free_id(as_of: LogAsOf, taken: str) -> str:
    # The sequence makes a second event of the day unique, unless a user's id got there first.
    candidates = (f"{taken}-{number}" for number in count(as_of.sequence + 1))
    return next(each for each in candidates if not as_of.log.ids_taken([each]))
