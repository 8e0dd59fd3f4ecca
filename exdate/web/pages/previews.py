"""What a write would do, old beside new, for whoever is about to confirm or approve it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from exdate import Table
from exdate.desk.close.outcome import ClosedIndex, Closing, Hold
from exdate.intake.writing.draft import DayMove
from exdate.reports import board, history
from exdate.reports.overview import Republished, republished
from exdate.rows import LogEntry
from exdate.web.answers import LedgerAsOf
from exdate.web.approvals.desk import Outcome
from exdate.web.pages import notices
from exdate.web.pages.contents import contents_of
from exdate.web.pages.indexes import ANNOUNCED
from exdate.web.pages.listings import Listing, words
from exdate.web.pages.page import Page
from ledger.events.amendments import Cancellation, Correction
from ledger.events.event import Event
from ledger.events.findings import Dismissal
from ledger.events.publications import Mend, Publication
from ledger.faults import NotFound
from ledger.phrases import counted, listed

_EFFECTS = (
    "index variant level_before level_after divisor_before divisor_after "
    "days published_days first largest_bp"
)
_EVENTS = "type effective index security terms reason source note id"
_CLOSED = ("index", "previous", "level", "change_bp", "status")
# How to say a number of events of a type, where that is not just its name.
_AMOUNTS = {
    "closes": ("the closes of {}", "day"),
    "fx_rates": ("the exchange rates of {}", "day"),
    "publication": ("the levels of {}", "index"),
    "dismissal": ("the dismissal of {}", "finding"),
}
# Each needs its earlier version read. The table of events lists them all.
_MOST_COMPARED = 200


@dataclass(frozen=True, slots=True)
class Change:
    event: str | None
    field: str
    before: str
    after: str


@dataclass(frozen=True, slots=True)
class ClosedBesideLast(ClosedIndex):
    previous: Decimal | None


@dataclass(frozen=True, slots=True)
class HeldFor:
    indexes: tuple[str, ...]
    message: str


@dataclass(frozen=True, slots=True)
class Dismissed:
    date: date
    message: str
    reason: str


def preview_of(page: Page, outcome: Outcome) -> dict[str, Any]:
    receipt, events, closing = outcome.receipt, outcome.events, outcome.closing
    only = events[0] if len(events) == 1 else None
    seen = page.site.known(str(receipt.sequence))
    alone = history.carried(only) if only and closing is None else None
    publications = [each for each in events if isinstance(each, Publication)]
    restated = seen.read_afresh(republished, publications)
    dismissed = (
        Dismissed(e.effective, e.message, e.reason) for e in events if isinstance(e, Dismissal)
    )
    return {
        "receipt": receipt,
        "in_words": in_words(events),
        "sentence": alone and notices.sentence_of(alone),
        "withdrawn": only.target if isinstance(only, Cancellation) else None,
        "mends": isinstance(only, Mend),
        "closing": closing,
        "closed": _closed(page, seen, closing) if closing else None,
        "holds": page.listing(
            "holds", held_for(closing.holds if closing else ()), "indexes message"
        ),
        "publishing": {each.index for each in publications},
        "dismissed": page.listing("dismissed", Table(Dismissed, dismissed), "date message reason"),
        "changes": page.listing("changes", _changes(seen, events), "event field before after"),
        "moves": page.listing(
            "moves", Table(DayMove, receipt.moves), "index date variant previous level change_bp"
        ),
        "restated": page.listing(
            "restated",
            Table(Republished, restated),
            "index date variant level_before level_after difference_bp",
        ),
        "effects": page.listing("effects", receipt.effects, _EFFECTS),
        "steps": page.listing("steps", receipt.steps, f"index {ANNOUNCED.replace('event ', '')}"),
        "events": page.listing("events", Table(LogEntry, map(history.unstored, events)), _EVENTS),
        "contents": alone and page.listing("contents", *contents_of(seen, alone)),
    }


def in_words(events: Sequence[Event]) -> str:
    """The events counted in words, such as "the closes of 2 days, 1 split"."""
    phrases = []
    for kind, number in Counter(event.type for event in events).items():
        phrase, noun = _AMOUNTS.get(kind, ("{}", words(kind)))
        phrases.append(phrase.format(counted(number, noun)))
    return ", ".join(phrases)


def held_for(holds: Iterable[Hold]) -> Table[HeldFor]:
    """A row for each cause, and not each index, since one bad close can hold thousands."""
    indexes = defaultdict(list)
    for hold in holds:
        indexes[hold.message].append(hold.index)
    return Table(HeldFor, (HeldFor(tuple(each), message) for message, each in indexes.items()))


def closing_in_words(closing: Closing) -> str:
    parts = [f"Published: {listed(closing.published) or 'none'}."]
    if closing.held:
        parts.append(f"Held: {listed(closing.held)}.")
    if closing.folder:
        parts.append(f"The clients’ files are in the folder {closing.folder.name}.")
    return " ".join(parts)


def _closed(page: Page, known: LedgerAsOf, closing: Closing) -> Listing:
    """The close's rows, with the held indexes first."""
    page.offer("closed", lambda: closing)
    number, shown = page.page_of("closed", sorted(closing, key=lambda row: row.status != "held"))
    eve, indexes = closing[0].date - timedelta(1), tuple(row.index for row in shown)
    rows = [
        ClosedBesideLast(**asdict(row), previous=last.level)
        for row, last in zip(shown, known.read(board.index_days, eve, indexes), strict=True)
    ]
    return Listing("closed", rows, _CLOSED, number, len(closing))


def _changes(known: LedgerAsOf, events: Sequence[Event]) -> Table[Change]:
    corrections = [each for each in events if isinstance(each, Correction)][:_MOST_COMPARED]
    return Table(
        Change, (row for each in corrections for row in _changed_by(known, each, len(events) > 1))
    )


def _changed_by(known: LedgerAsOf, correction: Correction, named: bool) -> Iterator[Change]:
    try:
        current = known.read(history.lineage, correction.root).current()
    except NotFound:
        return  # It corrects an event of the same write.
    was, now = _flattened(known, current) if current else {}, _flattened(known, correction.event)
    for name in was | now:
        if was.get(name) != now.get(name):
            yield Change(
                correction.root if named else None, name, was.get(name, ""), now.get(name, "")
            )


def _flattened(known: LedgerAsOf, event: Event) -> dict[str, str]:
    """The event's fields and each figure in it, so that one changed close stands out."""
    flat = {"type": event.type} | notices.fields_of(event)
    table, _ = contents_of(known, event)
    if table is not None:
        key, *figures = table.columns
        for row in table:
            given = {name: getattr(row, name) for name in figures}
            named = f"of {getattr(row, key)}"
            flat |= {f"{n} {named}": f"{v:f}" for n, v in given.items() if v is not None}
            flat |= {} if any(given.values()) else {getattr(row, key): "a member"}
    return flat
