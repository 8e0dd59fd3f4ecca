"""A member of an index, and its prices."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from handlers.positions.impossible import Impossible
from handlers.positions.variants import ByVariant
from ledger.events.numbers import ONE, divide, round_half_up
from ledger.events.rulebook import Rulebook
from ledger.events.share_rules import Timing

# Index shares have fixed places, so that valuation can hold them as integers.
SHARE_PLACES = 30
_SHARE_UNIT = Decimal((0, (1,), -SHARE_PLACES))
_FEWEST_SHARES, _MOST_SHARES = Decimal("1e-15"), Decimal("1e30")


class PendingCount(Struct, frozen=True, array_like=True, gc=False):
    """A company's share count and float from one day on, which the index has not followed yet."""

    event: str
    effective: date
    shares: Decimal | None
    float: Decimal | None
    # When it is followed, if its own event settled that. Otherwise the rule book says.
    timing: Timing | None = None


class Member(Struct, frozen=True, array_like=True, gc=False, omit_defaults=True):
    """A company in an index. But for rounding, index shares are shares × float × cap factor."""

    company: str
    currency: str
    shares: Decimal
    float: Decimal
    cap_factor: Decimal
    index_shares: Decimal
    # False where a weight gave the index shares and the company's count was never stated.
    counted: bool = True
    # Oldest first. Each has the latest figures as of its own day.
    pending_counts: tuple[PendingCount, ...] = ()
    # Under a rule book that times floats apart from counts.
    pending_float: PendingCount | None = None
    # The spin-off that added it, if it must leave after its first close.
    leaves_after: str | None = None

    @property
    def pending(self) -> PendingCount | None:
        """The latest count that the index does not follow yet."""
        return self.pending_counts[-1] if self.pending_counts else None

    @property
    def latest_shares(self) -> Decimal:
        """The company's count, whether or not the index follows it yet."""
        return (self.pending_counts[-1].shares if self.pending_counts else None) or self.shares

    @property
    def latest_float(self) -> Decimal:
        held = self.pending_float or (self.pending_counts[-1] if self.pending_counts else None)
        return (held and held.float) or self.float


class Position(Struct, frozen=True, gc=False):
    """A member, and its price in each variant."""

    member: Member
    prices: ByVariant


def one_share(company: str, currency: str, prices: ByVariant) -> Position:
    """A position that shows what actions do to a price, outside any index."""
    return Position(Member(company, currency, ONE, ONE, ONE, ONE), prices)


def index_shares(product: Decimal, rules: Rulebook) -> Decimal:
    """The product as index shares: rounded by the rule book, and refused if out of range."""
    if rules.shares_places is not None:
        product = round_half_up(product, rules.shares_places)
    if not _FEWEST_SHARES <= product < _MOST_SHARES:
        raise Impossible(
            f"it would give a member {product:.3e} index shares, outside the range from "
            f"{_FEWEST_SHARES:e} to {_MOST_SHARES:e}. Check its figures."
        )
    return product.quantize(_SHARE_UNIT)


def newcomer(
    company: str,
    currency: str,
    shares: Decimal | None,
    free_float: Decimal | None,
    cap_factor: Decimal | None,
    rules: Rulebook,
) -> Member:
    shares, free_float, cap_factor = shares or ONE, free_float or ONE, cap_factor or ONE
    total = index_shares(shares * free_float * cap_factor, rules)
    return Member(company, currency, shares, free_float, cap_factor, total)


def recounted(member: Member, rules: Rulebook) -> Member:
    """The member with the index shares that its shares, float and cap factor make."""
    total = index_shares(member.shares * member.float * member.cap_factor, rules)
    return replace(member, index_shares=total)


def multiplied(member: Member, new: Decimal, old: Decimal, rules: Rulebook) -> Member:
    """The member after `old` shares become `new`. Held counts change alike."""
    if new == old:
        return member
    total = index_shares(divide(member.index_shares * new, old), rules)
    return replace(_each_count(member, lambda count: divide(count * new, old)), index_shares=total)


def weighted(member: Member, wanted: Decimal, rules: Rulebook) -> Member:
    """Set index shares by changing the cap factor, leaving a known share count as it is."""
    if member.counted:
        member = replace(member, cap_factor=divide(wanted, member.shares * member.float))
    else:
        member = replace(member, shares=divide(wanted, member.float * member.cap_factor))
    return recounted(member, rules)


def enlarged(member: Member, extra: Decimal, rules: Rulebook) -> Member:
    """The member after an issue of shares, of which the index gets `extra`."""
    grown = with_more_shares(member, divide(extra, member.float * member.cap_factor))
    return replace(grown, index_shares=index_shares(member.index_shares + extra, rules))


def with_more_shares(member: Member, issued: Decimal) -> Member:
    """Add shares to the company's count and its held counts, but not to its index shares."""
    return _each_count(member, lambda count: divide(count + issued, ONE))


def _each_count(member: Member, change: Callable[[Decimal], Decimal]) -> Member:
    pending = tuple(
        replace(each, shares=each.shares and change(each.shares)) for each in member.pending_counts
    )
    return replace(member, shares=change(member.shares), pending_counts=pending)
