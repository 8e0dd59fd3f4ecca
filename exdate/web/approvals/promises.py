"""Holding an approval to what was proposed.

A proposal is worked out again when it is approved. Events and prices come out the same, as they
are in the request. Figures and findings depend on the ledger, which may have changed since.
"""

from collections.abc import Iterable
from hashlib import sha256

from ledger.chain.canonical import canonical_bytes, record_of
from ledger.events.approvals import Proposal
from ledger.events.event import Event
from ledger.events.findings import Dismissal
from ledger.events.indexes import DivisorChange
from ledger.events.publications import Mend, Publication
from ledger.faults import Conflict
from ledger.phrases import listed
from ledger.store.log import Log
from ledger.store.rows import Entry


def promises_in(events: Iterable[Event]) -> dict[str, str]:
    """The SHA-256 of each index's figures, and of each dismissed finding's id."""
    promised: dict[str, list[object]] = {}
    for event in events:
        if isinstance(event, Publication | Mend):
            promised.setdefault(event.index, []).append(record_of(event)["days"])
        elif isinstance(event, DivisorChange):
            promised.setdefault(event.index, []).append(record_of(event)["divisor"])
        elif isinstance(event, Dismissal):
            promised[event.finding] = [event.finding]
    return {name: sha256(canonical_bytes(each)).hexdigest() for name, each in promised.items()}


def require_as_proposed(log: Log, proposal: Entry, events: Iterable[Event]) -> None:
    """Refuse an approval whose `events` would store other figures than were proposed."""
    assert isinstance(proposal.event, Proposal)
    promised, now = proposal.event.promised, promises_in(events)
    if promised is None:
        # An older proposal states no figures, so they are certain only if nothing has changed.
        may_differ = proposal.event.request.get("action") == "publish"
        promised = {} if may_differ and log.earliest_touched(proposal.sequence) else now
    if changed := sorted(name for name in promised | now if promised.get(name) != now.get(name)):
        raise Conflict(
            f"the ledger has changed since {proposal.event.id}, and what it would store for "
            f"{listed(changed)} is not what was proposed. Reject it, and propose it again."
        )
