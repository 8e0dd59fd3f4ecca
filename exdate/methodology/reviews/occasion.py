"""What a review is given besides its universe: its dates, the members, and the ledger's facts."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from attrs import field, frozen

from exdate.methodology.reviews.arithmetic import Weights
from exdate.methodology.rulebooks.review_rules import FromLedger
from exdate.methodology.rulebooks.schedule_rules import Kind
from ledger.events.numbers import ONE
from ledger.events.share_rules import ShareUpdate
from ledger.faults import Refused


@frozen
class Member:
    """A member before the review. It has no `weight` if it joined after the reference close."""

    weight: Decimal | None
    shares: Decimal | None = None
    float: Decimal | None = None
    index_shares: Decimal | None = None


class Breakpoints(NamedTuple):
    """The sizes that bound an index. One that starts at the largest company has no `upper`."""

    lower: Decimal
    upper: Decimal | None


class LedgerFacts:
    """What a ledger knows about the securities of a universe. This one knows nothing.

    Each answer leaves out the securities that it has no figure for.
    """

    def closes(self, among: Collection[str]) -> Weights:
        """Each security's close at the reference."""
        return {}

    def figures(self, source: FromLedger, among: Collection[str]) -> Weights:
        return {}

    def labels(self, column: str, among: Collection[str]) -> dict[str, str]:
        """Each security's sector or issuer."""
        return {}

    def value_shares(self, among: Collection[str]) -> Weights:
        return {}

    def held_beyond(self, rank: int) -> Collection[str] | None:
        """The members of the family's index that has this rank, just past a breakpoint."""
        return None

    def held_in_family(self) -> Collection[str]:
        """The members of the family's other indexes."""
        return ()

    def breakpoints(self) -> Breakpoints:
        """Those of the last reconstitution, moved by the market's return since."""
        raise Refused("Additions are placed by the breakpoints of an earlier review, in a ledger.")


@frozen(kw_only=True)
class ReviewContext:
    """One review's dates, kind and members, and what the ledger knows."""

    effective: date
    # The day of the data that chooses the members.
    cutoff: date
    kind: Kind
    members: Mapping[str, Member] = field(factory=dict)
    # For a drawn index, all that its parents pass on. No other security can be chosen.
    drawable: Collection[str] | None = None
    # Index currency per unit of a security's own.
    rates: Mapping[str, Decimal] = field(factory=dict)
    market_value: Decimal = ONE
    # A change of weighting that the index's holdings do not yet follow.
    new_method: date | None = None
    # The schedule's last eligibility check, and the cutoff of the review before this one.
    checked: date | None = None
    previous_cutoff: date | None = None
    share_update: ShareUpdate | None = None
    ledger: LedgerFacts = field(factory=LedgerFacts)
