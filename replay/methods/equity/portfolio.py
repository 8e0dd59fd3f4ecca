"""An index's members, their prices and their market value."""

from collections.abc import Callable, Collection, Iterable
from decimal import Decimal

from handlers.positions.change import Move
from handlers.positions.members import ByVariant, Member, Position
from ledger.events.numbers import ZERO
from replay.market.closes import DayCloses
from replay.methods.equity.valuation import Basket

# Index currency per unit of a currency.
RateOf = Callable[[str], Decimal]


class Portfolio:
    """A member's price is its close on `day`, unless `carried` holds an older or adjusted one."""

    def __init__(self, currency: str, columns: dict[str, int]) -> None:
        self.currency = currency
        self.members: dict[str, Member] = {}
        self.carried: dict[str, ByVariant] = {}
        self.values: ByVariant = (ZERO, ZERO, ZERO)
        self.transient: set[str] = set()
        self._columns = columns
        self._baskets: dict[str, Basket] = {}
        self.day: DayCloses | None = None

    def position(self, company: str) -> Position | None:
        member = self.members.get(company)
        if member is None:
            return None
        return Position(member, self.carried.get(company) or self.closes(company))

    def positions(self) -> list[Position]:
        return [found for company in sorted(self.members) if (found := self.position(company))]

    def closes(self, company: str) -> ByVariant:
        assert self.day is not None
        close = self.day.unit * self.day.units(self._columns[company])
        return close, close, close

    def apply(self, moves: Iterable[Move], rate_of: RateOf) -> None:
        """The values are kept exact, so updating them is the same as summing them afresh."""
        price, gross, net = self.values
        # The change that is the same in every variant, which most is.
        common, home = ZERO, self.currency
        for move in moves:
            before, after = move.before, move.after
            if before and after and before.member is after.member:
                held, was, now = before.member, before.prices, after.prices
                shares = held.index_shares
                if held.currency != home:
                    shares *= rate_of(held.currency)
                price += shares * (now[0] - was[0])
                gross += shares * (now[1] - was[1])
                net += shares * (now[2] - was[2])
                self.carried[move.company] = now
                continue
            if before:
                held, was = before.member, before.prices
                shares = held.index_shares
                if held.currency != home:
                    shares *= rate_of(held.currency)
                if was[0] is was[1] is was[2]:
                    common -= shares * was[0]
                else:
                    price, gross, net = (
                        price - shares * was[0],
                        gross - shares * was[1],
                        net - shares * was[2],
                    )
                if not after or after.member.currency != held.currency:
                    self._drop(held)
            if after:
                held, now = after.member, after.prices
                shares = held.index_shares
                if held.currency != home:
                    shares *= rate_of(held.currency)
                if now[0] is now[1] is now[2]:
                    common += shares * now[0]
                else:
                    price, gross, net = (
                        price + shares * now[0],
                        gross + shares * now[1],
                        net + shares * now[2],
                    )
                self.hold(held)
                self.carried[move.company] = now
        self.values = (price + common, gross + common, net + common)

    def hold(self, member: Member) -> None:
        """Take the member in, leaving prices and values as they are."""
        company = member.company
        self.members[company] = member
        if member.currency not in self._baskets:
            self._baskets[member.currency] = Basket()
        self._baskets[member.currency].put(company, self._columns[company], member.index_shares)
        if member.leaves_after:
            self.transient.add(company)
        elif self.transient:
            self.transient.discard(company)

    def _drop(self, member: Member) -> None:
        del self.members[member.company]
        self.carried.pop(member.company, None)
        self.transient.discard(member.company)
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
            price += shares * (prices[0] - stray)
            gross += shares * (prices[1] - stray)
            net += shares * (prices[2] - stray)
        self.values, self.carried, self.day = (price, gross, net), carried, day
        return sorted([each for each in missing if each not in halted]) if missing else []
