"""The exact value of many members at one close, as an integer matrix product."""

from decimal import Decimal
from functools import cached_property

import numpy as np
from msgspec import Struct

from handlers.positions.impossible import Impossible
from handlers.positions.members import SHARE_PLACES
from ledger.events.numbers import EXACT
from ledger.events.quotes import LIMB_BITS
from replay.market.closes import DayCloses

# A 16-bit limb of shares times a 32-bit limb of price leaves 16 bits for the sum.
MAX_MEMBERS = 65_000
_SHARE_UNIT, _UNITS_PER_SHARE = EXACT.scaleb(1, -SHARE_PLACES), EXACT.scaleb(1, SHARE_PLACES)
_SHARE_BITS = 16
_SHARE_LIMBS = 13
_SHARE_BYTES = _SHARE_LIMBS * _SHARE_BITS // 8


class PackedBasket(Struct, array_like=True):
    companies: list[str]
    limbs: bytes


class Basket:
    """The index shares of the members that are priced in one currency.

    Changing one member costs the same however many there are.
    """

    def __init__(self) -> None:
        self.companies: list[str] = []
        self._columns = np.zeros(16, np.intp)
        self._limbs = np.zeros((_SHARE_LIMBS, 16), np.uint64)
        self._unwritten: dict[str, Decimal] = {}

    @cached_property
    def _slots(self) -> dict[str, int]:
        """Made late, since on most days no member's shares change."""
        return dict(zip(self.companies, range(len(self.companies)), strict=True))

    def packed(self) -> PackedBasket:
        if self._unwritten:
            self._write()
        limbs = self._limbs[:, : len(self.companies)].astype("<u2")
        return PackedBasket(self.companies, limbs.tobytes())

    @classmethod
    def unpacked(cls, packed: PackedBasket, columns: dict[str, int]) -> "Basket":
        basket, companies = cls(), packed.companies
        basket.companies = companies
        basket._columns = np.fromiter(map(columns.__getitem__, companies), np.intp, len(companies))
        basket._limbs = (
            np.frombuffer(packed.limbs, "<u2").reshape(_SHARE_LIMBS, -1).astype(np.uint64)
        )
        return basket

    def put(self, company: str, column: int, index_shares: Decimal) -> None:
        self._unwritten[company] = index_shares
        if company in self._slots:
            return
        slot = len(self.companies)
        if slot >= MAX_MEMBERS:
            raise Impossible(f"an index holds at most {MAX_MEMBERS:,} members in one currency.")
        if slot == len(self._columns):
            self._columns = np.concatenate([self._columns, self._columns])
            self._limbs = np.hstack([self._limbs, self._limbs])
        self._slots[company] = slot
        self._columns[slot] = column
        self.companies.append(company)

    def drop(self, company: str) -> None:
        self._unwritten.pop(company, None)
        slot, last = self._slots.pop(company), self.companies.pop()
        if last != company:
            self._columns[slot] = self._columns[len(self.companies)]
            self._limbs[:, slot] = self._limbs[:, len(self.companies)]
            self._slots[last], self.companies[slot] = slot, last

    def value(self, day: DayCloses) -> tuple[Decimal, list[str]]:
        """Shares × close over the members with a close that day, and the members without."""
        if self._unwritten:
            self._write()
        count = len(self.companies)
        # A company first seen after that day is beyond its rows; clipping finds the 0 there.
        prices = day.limbs.take(self._columns[:count], axis=0, mode="clip")
        total = 0
        for position in range(prices.shape[1]):
            sums = self._limbs[:, :count].dot(prices[:, position].astype(np.uint64)).tolist()
            part = 0
            for each in reversed(sums):
                part = (part << _SHARE_BITS) + each
            total += part << (position * LIMB_BITS)
        missing = []
        if np.count_nonzero(prices) < prices.size:
            missing = [self.companies[slot] for slot in np.flatnonzero(~prices.any(axis=1))]
        return day.unit * _SHARE_UNIT * total, missing

    def _write(self) -> None:
        units = [int(each * _UNITS_PER_SHARE) for each in self._unwritten.values()]
        raw = b"".join([each.to_bytes(_SHARE_BYTES, "little") for each in units])
        slots = [self._slots[company] for company in self._unwritten]
        if len(slots) == 1:
            self._limbs[:, slots[0]] = np.frombuffer(raw, "<u2")
        else:
            self._limbs[:, slots] = np.frombuffer(raw, "<u2").reshape(-1, _SHARE_LIMBS).T
        self._unwritten.clear()
