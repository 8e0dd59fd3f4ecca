"""A member of an index, and its prices."""

from datetime import date
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from handlers.positions.impossible import Impossible
from handlers.positions.variants import ByVariant
from ledger.events.numbers import ONE, divide, round_half_up
from ledger.events.rulebook import Rulebook

# Index shares have fixed places, so that valuation can hold them as integers.
SHARE_PLACES = 30
_SHARE_UNIT = Decimal((0, (1,), -SHARE_PLACES))
_FEWEST_SHARES, _MOST_SHARES = Decimal("1e-15"), Decimal("1e30")


class PendingCount(Struct, frozen=True, array_like=True, gc=False):
    """A company's latest share count and float, which the index has not followed yet."""

    event: str
    effective: date
    shares: Decimal | None
    float: Decimal | None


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
    pending: PendingCount | None = None
    # The spin-off that added it, if it must leave after its first close.
    leaves_after: str | None = None


class Position(Struct, frozen=True, gc=False):
    """A member, and its price in each variant."""

    member: Member
    prices: ByVariant


def one_share(company: str, currency: str, prices: ByVariant) -> Position:
    """A position that shows what actions do to a price, outside any index."""
    return Position(Member(company, currency, ONE, ONE, ONE, ONE), prices)


def index_shares(product: Decimal, rules: Rulebook) -> Decimal:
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


def sized(
    member: Member,
    rules: Rulebook,
    shares: Decimal,
    free_float: Decimal,
    cap_factor: Decimal,
    pending: PendingCount | None,
    total: Decimal | None = None,
) -> Member:
    """The member with new counts. An action states `total`, its index shares, which it rounds."""
    total = index_shares(shares * free_float * cap_factor if total is None else total, rules)
    return replace(
        member,
        shares=shares,
        float=free_float,
        cap_factor=cap_factor,
        index_shares=total,
        pending=pending,
    )


def multiplied(member: Member, new: Decimal, old: Decimal, rules: Rulebook) -> Member:
    """The company now has `new` shares for every `old`. A held count follows."""
    if new == old:
        return member
    pending = member.pending
    if pending and pending.shares:
        pending = PendingCount(
            pending.event, pending.effective, divide(pending.shares * new, old), pending.float
        )
    shares, total = divide(member.shares * new, old), divide(member.index_shares * new, old)
    return sized(member, rules, shares, member.float, member.cap_factor, pending, total)


def weighted(member: Member, wanted: Decimal, rules: Rulebook) -> Member:
    """Set index shares by changing the cap factor, leaving a known share count as it is."""
    if not member.counted:
        shares = divide(wanted, member.float * member.cap_factor)
        return sized(member, rules, shares, member.float, member.cap_factor, member.pending)
    cap_factor = divide(wanted, member.shares * member.float)
    return sized(member, rules, member.shares, member.float, cap_factor, member.pending)


def enlarged(member: Member, extra: Decimal, rules: Rulebook) -> Member:
    """The company issued shares, of which the index got `extra`. A held count gains them too."""
    pending, issued = member.pending, divide(extra, member.float * member.cap_factor)
    if pending and pending.shares:
        pending = PendingCount(
            pending.event, pending.effective, divide(pending.shares + issued, ONE), pending.float
        )
    shares, total = divide(member.shares + issued, ONE), member.index_shares + extra
    return sized(member, rules, shares, member.float, member.cap_factor, pending, total)
