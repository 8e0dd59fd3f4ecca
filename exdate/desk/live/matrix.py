"""Shares × price for many baskets at once, with every digit, in 64-bit integers."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from handlers.positions.members import SHARE_PLACES
from ledger.events.numbers import EXACT

_LIMB_BITS = 32
_LIMBS = 7
_LIMB_MASK = 2**_LIMB_BITS - 1
# A block's products should stay in the processor's cache.
_BLOCK_POSITIONS = 2**14


class Shares(NamedTuple):
    """One basket: where each member's price is, and its index shares, a row for each limb."""

    slots: NDArray[np.intp]
    limbs: NDArray[np.uint32]

    @classmethod
    def of(cls, slots: NDArray[np.intp], packed: bytes) -> "Shares":
        """From the 16-bit limbs of a `PackedBasket`."""
        halves = np.frombuffer(packed, "<u2").reshape(-1, len(slots))
        limbs = halves[::2].astype(np.uint32)
        limbs[: len(halves) // 2] |= halves[1::2].astype(np.uint32) << 16
        return cls(slots, limbs)


class _Block:
    def __init__(self, baskets: Sequence[Shares]) -> None:
        self.slots = np.concatenate([each.slots for each in baskets])
        self.starts = np.cumsum([0, *(len(each.slots) for each in baskets[:-1])])
        limbs = np.hstack([each.limbs for each in baskets])
        self.used = np.flatnonzero(limbs.any(axis=1))
        self.limbs = limbs[self.used]

    def sums(self, prices: NDArray[np.uint64]) -> NDArray[np.uint64]:
        # Two more limbs take the carries.
        sums = np.zeros((_LIMBS + 2, len(self.starts)), np.uint64)
        sums[self.used] = np.add.reduceat(self.limbs * prices.take(self.slots), self.starts, axis=1)
        return sums


class ShareMatrix:
    def __init__(self, baskets: Sequence[Shares]) -> None:
        self._blocks, first, positions = [], 0, 0
        for end, basket in enumerate(baskets, 1):
            positions += len(basket.slots)
            if positions >= _BLOCK_POSITIONS or end == len(baskets):
                self._blocks.append(_Block(baskets[first:end]))
                first, positions = end, 0
        # A limb of shares, a part of a price and the count of members fit 64 bits together.
        largest = max((len(each.slots) for each in baskets), default=0)
        self._price_bits = 64 - _LIMB_BITS - largest.bit_length()

    def values(self, units: list[int], places: int) -> list[Decimal]:
        """Each basket's value, where a slot's price is its `units` of that decimal place."""
        if not self._blocks:
            return []
        bits, mask = self._price_bits, 2**self._price_bits - 1
        longest = max(units).bit_length()
        prices = np.array(units, np.uint64 if longest <= 64 else object)
        totals = self._times((prices & mask).astype(np.uint64))
        for shift in range(bits, longest, bits):
            higher = self._times((prices >> shift & mask).astype(np.uint64))
            totals = [total + (part << shift) for total, part in zip(totals, higher, strict=True)]
        unit = EXACT.scaleb(1, -SHARE_PLACES - places)
        return [unit * total for total in totals]

    def _times(self, prices: NDArray[np.uint64]) -> list[int]:
        sums = np.hstack([block.sums(prices) for block in self._blocks])
        for limb in range(len(sums) - 1):
            sums[limb + 1] += sums[limb] >> _LIMB_BITS
        digits = np.ascontiguousarray((sums & _LIMB_MASK).T, "<u4")
        numbers = digits.view(f"V{digits.shape[1] * 4}").ravel().tolist()
        from_bytes = int.from_bytes
        return [from_bytes(each, "little") for each in numbers]
