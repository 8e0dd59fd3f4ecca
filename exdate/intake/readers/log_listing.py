"""Events from a listing that `exdate log` wrote, each as the listing last has it."""

import re
from collections.abc import Iterator, Mapping

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.table import InputTable, Row
from ledger.events.amendments import Correction
from ledger.events.membership import Rebalance
from ledger.events.prices import Closes, FxRates
from ledger.events.types import EVENT_TYPES, USER_TYPES
from ledger.faults import Fault
from ledger.records.fields import COLUMNS
from ledger.records.submission import Submission
from ledger.remedies import Command, Message, Run
from ledger.store.log import AmendmentLink
from ledger.versions.amendments import ORIGINAL, WITHDRAWN, versions_in_force

_OWN_COLUMNS = ("type", "effective", "index", "security", "reason", "source", "note")
# The listing only counts the prices or members of these.
_COUNTED = (Closes.type, FxRates.type, Rebalance.type)
_TERM = re.compile(rf"(?:^| )({'|'.join(COLUMNS)})=")


def recognises(table: InputTable) -> bool:
    return table.has("sequence", "id", "type", "terms", "hash")


def read_events(table: InputTable) -> EventFile:
    """Publications, approvals and the like are one ledger's own, and are skipped."""
    needed = table.values(
        texts=["id", "type"],
        decimals=["sequence"],
        dates=["effective"],
        required=["id", "type", "sequence", "effective"],
    )
    rows = {
        int(sequence): Row(row.place, {**row.cells, "effective": day.isoformat()})
        for sequence, day, row in zip(
            needed["sequence"], needed["effective"], table.rows, strict=True
        )
    }
    found = EventFile()
    for event_id, row in _in_force(rows):
        record = {name: row.cells[name] for name in _OWN_COLUMNS if name in row.cells}
        if record.get("type") == Correction.type:
            # That is why it was corrected, and no part of the event.
            record.pop("reason", None)
        parts = _TERM.split(row.cells.get("terms", ""))
        terms = dict(zip(parts[1::2], parts[2::2], strict=True))
        record |= terms | {"id": event_id}
        # A correction's terms begin with the type, and a count that follows it is no field.
        kind = record.get("type", "").partition(" ")[0]
        if kind in _COUNTED:
            found.unreadable.append(_only_counted(row, kind))
        elif kind in EVENT_TYPES and kind not in USER_TYPES:
            continue
        elif parts[0] or 2 * len(terms) + 1 != len(parts):
            message = "they are not written as FIELD=VALUE, once for each field."
            found.unreadable.append(Fault(message, "terms", row.place))
        else:
            found.submissions.append(Submission(record, row.place))
    found.skipped = len(table) - len(found.submissions) - len(found.unreadable)
    return found


def _in_force(rows: Mapping[int, Row]) -> Iterator[tuple[str, Row]]:
    """Each event that is not cancelled: its first id, and the row of its version in force."""
    roots: dict[str, str] = {}
    firsts, links = {}, []
    for sequence, row in sorted(rows.items()):
        own, kind = row.cells["id"], row.cells["type"]
        if target := row.cells.get("target"):
            roots[own] = roots.get(target, target)
            links.append(AmendmentLink(sequence, own, kind, target, roots[own]))
        else:
            firsts[own] = sequence
    versions = versions_in_force(links)
    for root in firsts | versions:
        version = versions.get(root, ORIGINAL)
        if latest := rows.get(firsts.get(root, WITHDRAWN) if version == ORIGINAL else version):
            yield root, latest


def _only_counted(row: Row, kind: str) -> Fault:
    what = "members" if kind == Rebalance.type else "prices"
    cause = f"a listing of a log only counts its {what}. To copy a ledger, "
    remedy = Message(Run("export"), ", and give its file to ", Command("import"), ".")
    return Fault(Message(cause, remedy), "terms", row.place)
