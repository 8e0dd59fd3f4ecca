"""A record on its way into the ledger, before it has been checked."""

from collections.abc import Mapping
from typing import Literal

from attrs import frozen

from ledger.faults import NOWHERE, Place


@frozen
class Submission:
    """One flat record, keyed as `ledger.fields.COLUMNS`, with ISO dates and plain numbers.

    A feed that revises its own notices sets `action`: `replace` makes the record the new
    version of the event with its id, and `withdraw` cancels that event. The amendment takes
    `amendment_id`, so that a notice which arrives twice counts once. A `reminder` only repeats
    terms, and so never brings back earlier ones.
    """

    fields: Mapping[str, object]
    place: Place = NOWHERE
    action: Literal["append", "replace", "withdraw"] = "append"
    amendment_id: str | None = None
    reason: str | None = None
    reminder: bool = False
    # A withdrawal whose action came before it in the file, in a notice that could not be read.
    follows_unread: bool = False
