"""A member of an index, and its prices."""

from datetime import date
from decimal import Decimal

from msgspec import Struct

from handlers.positions.impossible import Impossible
from ledger.events.numbers import ONE, divide, round_half_up
from ledger.events.rulebook import Rulebook

# One figure per variant: price, gross, net.
ByVariant = tuple[Decimal, Decimal, Decimal]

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
    """Build one with `sized`. But for rounding, index shares are shares × float × cap factor."""

    company: str
    currency: str
    shares: Decimal
    float: Decimal
    cap_factor: Decimal
    index_shares: Decimal
    # False where a weight gave the index shares and the company's count was never stated.
    counted: bool = True
    held: PendingCount | None = None
    # The spin-off that added it, if it must leave after its first close.
    leaves_after: str | None = None


class Position(Struct, frozen=True, gc=False):
    member: Member
    prices: ByVariant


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
    held: PendingCount | None,
    total: Decimal | None = None,
) -> Member:
    """An action gives the `total`, as it starts from index shares that may have been rounded."""
    total = index_shares(shares * free_float * cap_factor if total is None else total, rules)
    company, currency, counted, leaves = (
        member.company,
        member.currency,
        member.counted,
        member.leaves_after,
    )
    return Member(company, currency, shares, free_float, cap_factor, total, counted, held, leaves)


def multiplied(member: Member, new: Decimal, old: Decimal, rules: Rulebook) -> Member:
    """The company now has `new` shares for every `old`. A held count follows."""
    if new == old:
        return member
    held = member.held
    if held and held.shares:
        held = PendingCount(held.event, held.effective, divide(held.shares * new, old), held.float)
    shares, total = divide(member.shares * new, old), divide(member.index_shares * new, old)
    return sized(member, rules, shares, member.float, member.cap_factor, held, total)


def weighted(member: Member, wanted: Decimal, rules: Rulebook) -> Member:
    """The member with that many index shares. It keeps a known count, and the cap factor gives."""
    if not member.counted:
        shares = divide(wanted, member.float * member.cap_factor)
        return sized(member, rules, shares, member.float, member.cap_factor, member.held)
    cap_factor = divide(wanted, member.shares * member.float)
    return sized(member, rules, member.shares, member.float, cap_factor, member.held)


def enlarged(member: Member, extra: Decimal, rules: Rulebook) -> Member:
    """The company issued shares, of which the index got `extra`. A held count gains them too."""
    held, issued = member.held, divide(extra, member.float * member.cap_factor)
    if held and held.shares:
        held = PendingCount(
            held.event, held.effective, divide(held.shares + issued, ONE), held.float
        )
    shares, total = divide(member.shares + issued, ONE), member.index_shares + extra
    return sized(member, rules, shares, member.float, member.cap_factor, held, total)
