"""A record on its way into the ledger, before it has been checked."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Literal

from attrs import frozen

from ledger.events.event import Notice
from ledger.faults import NOWHERE, Place


@frozen
class Submission:
    """One flat record, keyed as `COLUMNS`, with ISO dates and plain numbers.

    A feed that revises its own notices sets `action`: `replace` makes the record the new version
    of the event with its id, `redate` gives that event the record's `effective`, and `withdraw`
    cancels it. The amendment takes `amendment_id`, so that a notice which arrives twice counts
    once. A `reminder` only repeats terms, and so never brings back earlier ones.
    """

    fields: Mapping[str, object]
    place: Place = NOWHERE
    action: Literal["append", "replace", "redate", "withdraw"] = "append"
    amendment_id: str | None = None
    reason: str | None = None
    reminder: bool = False
    notice: Notice | None = None
    # A withdrawal of an action that is known never to have been stored, or not to need storing.
    may_find_nothing: bool = False
    # The id and source that the action has if it first came in another standard's message.
    other_identities: tuple[Mapping[str, str], ...] = ()
    # The feed names a company by its ticker on the day of the download, not on `effective`.
    by_latest_ticker: bool = False
    # How far the amount may be from the same one in another download, if a vendor adjusted it.
    rounding: Decimal | None = None
