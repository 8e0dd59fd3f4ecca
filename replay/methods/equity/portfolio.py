"""An index's members, their prices and their market value."""

from collections.abc import Collection, Iterable
from typing import Any

from msgspec import Raw, Struct

from handlers.positions.change import Move
from handlers.positions.facts import RateOf
from handlers.positions.members import Member, Position
from handlers.positions.variants import ByVariant, Variants, same_in_all_variants
from ledger.events.numbers import ZERO
from replay.market.closes import DayCloses
from replay.methods.equity.members import Members
from replay.methods.equity.valuation import Basket, PackedBasket


class PackedPortfolio(Struct, array_like=True):
    """A portfolio in a snapshot. `carried` has only the prices that are not that day's closes."""

    members: dict[str, Raw]
    baskets: dict[str, PackedBasket]
    carried: dict[str, ByVariant]
    values: ByVariant
    transient: list[str]
    waiting: list[str]


class Portfolio:
    """A member's price is its close on `day`, unless `carried` holds an older or adjusted one."""

    def __init__(self, currency: str, columns: dict[str, int]) -> None:
        self.currency = currency
        self.members = Members({})
        self.carried: dict[str, ByVariant] = {}
        self.values: ByVariant = same_in_all_variants(ZERO)
        self.transient: set[str] = set()
        self.waiting: set[str] = set()
        # Set whenever a member with a held count or float changes or leaves.
        self.waiting_changed = False
        self._columns = columns
        self._baskets: dict[str, Basket] = {}
        self.day: DayCloses | None = None

    def packed(self) -> PackedPortfolio:
        # A member that was unpacked encodes to the same JSON as one that was not.
        members: dict[str, Any] = self.members.stored
        baskets = self.packed_baskets()
        transient, waiting = sorted(self.transient), sorted(self.waiting)
        return PackedPortfolio(members, baskets, self.carried, self.values, transient, waiting)

    def packed_baskets(self) -> dict[str, PackedBasket]:
        return {currency: basket.packed() for currency, basket in self._baskets.items()}

    def unpack(self, packed: PackedPortfolio, day: DayCloses | None) -> None:
        self.members, self.transient = Members(packed.members), set(packed.transient)
        self.waiting = set(packed.waiting)
        self.carried, self.values, self.day = packed.carried, packed.values, day
        for currency, basket in packed.baskets.items():
            self._baskets[currency] = Basket.unpacked(basket, self._columns)

    def position(self, company: str) -> Position | None:
        if company not in self.members.stored:
            return None
        return Position(self.members[company], self.carried.get(company) or self.closes(company))

    def positions(self) -> list[Position]:
        return [found for company in sorted(self.members) if (found := self.position(company))]

    def closes(self, company: str) -> ByVariant:
        assert self.day is not None
        close = self.day.unit * self.day.units(self._columns[company])
        return Variants(close, close, close)

    def apply(self, moves: Iterable[Move], rate_of: RateOf) -> None:
        """The values are kept exact, so updating them is the same as summing them afresh."""
        price, gross, net = self.values.price, self.values.gross, self.values.net
        home = self.currency
        for move in moves:
            before, after = move.before, move.after
            if before:
                member, was = before.member, before.prices
                shares = member.index_shares
                if member.currency != home:
                    shares *= rate_of(member.currency)
                price -= shares * was.price
                gross -= shares * was.gross
                net -= shares * was.net
                if not after or after.member.currency != member.currency:
                    self._drop(member)
            if after:
                member, now = after.member, after.prices
                shares = member.index_shares
                if member.currency != home:
                    shares *= rate_of(member.currency)
                price += shares * now.price
                gross += shares * now.gross
                net += shares * now.net
                if not before or before.member is not member:
                    self.hold(member)
                self.carried[move.company] = now
        self.values = Variants(price, gross, net)

    def hold(self, member: Member) -> None:
        """Take the member in, leaving prices and values as they are."""
        company = member.company
        self.members.stored[company] = member
        if member.currency not in self._baskets:
            self._baskets[member.currency] = Basket()
        self._baskets[member.currency].put(company, self._columns[company], member.index_shares)
        if member.leaves_after:
            self.transient.add(company)
        elif self.transient:
            self.transient.discard(company)
        if member.pending_counts or member.pending_float:
            self.waiting.add(company)
            self.waiting_changed = True
        elif self.waiting:
            self._stop_waiting(company)

    def _stop_waiting(self, company: str) -> None:
        if company in self.waiting:
            self.waiting.remove(company)
            self.waiting_changed = True

    def _drop(self, member: Member) -> None:
        del self.members[member.company]
        self.carried.pop(member.company, None)
        self.transient.discard(member.company)
        self._stop_waiting(member.company)
        basket = self._baskets[member.currency]
        basket.drop(member.company)
        if not basket.companies:
            del self._baskets[member.currency]

    def close(self, day: DayCloses, halted: Collection[str], rate_of: RateOf) -> list[str]:
        """Take the day's closes. Returns the members that had none and are not halted."""
        traded, missing = ZERO, []
        for currency, basket in self._baskets.items():
            value, absent = basket.value(day)
            traded += value if currency == self.currency else value * rate_of(currency)
            missing += absent
        price = gross = net = traded
        carried = {}
        for company in {*missing, *(self.members.keys() & halted)} if halted else missing:
            member = self.members[company]
            prices = carried[company] = self.carried.get(company) or self.closes(company)
            shares = member.index_shares * rate_of(member.currency)
            # The baskets counted a stray close of a halted member; it comes out again.
            stray = day.price(self._columns[company])
            price += shares * (prices.price - stray)
            gross += shares * (prices.gross - stray)
            net += shares * (prices.net - stray)
        self.values, self.carried, self.day = Variants(price, gross, net), carried, day
        return sorted([each for each in missing if each not in halted]) if missing else []
