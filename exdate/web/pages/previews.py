"""What a write would do, shown to whoever is about to confirm or approve it."""

from dataclasses import dataclass
from datetime import date

from exdate import Table
from exdate.reports import history
from exdate.web.answers import Known
from exdate.web.approvals.desk import Outcome
from exdate.web.pages import notices
from exdate.web.pages.contents import contents_of
from exdate.web.pages.indexes import ANNOUNCED
from exdate.web.pages.page import Page
from ledger.events.amendments import Cancellation, Correction
from ledger.events.event import Event

_EFFECTS = (
    "index variant level_before level_after divisor_before divisor_after "
    "days published_days first largest_bp"
)


@dataclass(frozen=True, slots=True)
class Drafted:
    id: str
    type: str
    effective: date
    index: str | None
    security: str | None
    terms: dict[str, str]
    reason: str | None
    source: str | None
    note: str | None


@dataclass(frozen=True, slots=True)
class Change:
    field: str
    before: str
    after: str


def preview_of(page: Page, outcome: Outcome) -> dict[str, object]:
    receipt, events = outcome.receipt, outcome.events
    only = events[0] if len(events) == 1 else None
    seen = page.site.known(str(receipt.sequence))
    drafted = Table(Drafted, map(_drafted, events))
    return {
        "receipt": receipt,
        "sentence": only and notices.sentence_of(history.carried(only)),
        "withdrawn": only.target if isinstance(only, Cancellation) else None,
        "changes": page.listing("changes", _changes(seen, only), "field before after"),
        "events": page.listing("events", drafted, " ".join(drafted.columns)),
        "contents": only and page.listing("contents", *contents_of(history.carried(only))),
        "effects": page.listing("effects", receipt.effects, _EFFECTS),
        "steps": page.listing("steps", receipt.steps, f"index {ANNOUNCED.replace('event ', '')}"),
    }


def _drafted(event: Event) -> Drafted:
    entry = history.unstored(event)
    return Drafted(*(getattr(entry, name) for name in Drafted.__match_args__))


def _changes(known: Known, event: Event | None) -> Table[Change] | None:
    if not isinstance(event, Correction):
        return None
    current = known.read(history.lineage, event.root).current()
    was, now = _flattened(current) if current else {}, _flattened(event.event)
    names = (name for name in was | now if was.get(name) != now.get(name))
    return Table(Change, (Change(name, was.get(name, ""), now.get(name, "")) for name in names))


def _flattened(event: Event) -> dict[str, str]:
    """Its fields, and each figure in its contents, so that one changed close stands out."""
    flat = {"type": event.type} | notices.fields_of(event)
    table, _ = contents_of(event)
    if table is not None:
        key, *figures = table.columns
        for row in table:
            given = {name: getattr(row, name) for name in figures}
            named = f"of {getattr(row, key)}"
            flat |= {f"{n} {named}": f"{v:f}" for n, v in given.items() if v is not None}
            flat |= {} if any(given.values()) else {getattr(row, key): "a member"}
    return flat
