"""One day's closes or rates, held as scaled integers."""

import struct
import zlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Self

import numpy as np
from attrs import Factory, frozen
from numpy.typing import NDArray

from ledger.events.numbers import EXACT, plain

Limbs = NDArray[np.uint32]
LIMB_BITS = 32
_HEADER = struct.Struct("<BBI")


@frozen(eq=False)
class Quotes:
    """Values by name. A value is its row of `limbs`, low limb first, over 10^scale.

    A contract's settlement of 0 or below has a row of zeros there, so that it can never pass for
    a share's close. Its units are in `not_positive`, by position.

    Names are sorted and unique. A rate's name is a currency (GBP: index currency per pound)
    or a pair (EUR/USD: dollars per euro).
    """

    names: tuple[str, ...]
    scale: int
    limbs: Limbs
    not_positive: Mapping[int, int] = Factory(dict)

    @classmethod
    def of(cls, values: Mapping[str, Decimal]) -> Self:
        return cls.of_texts({name: plain(value) for name, value in values.items()})

    @classmethod
    def of_texts(cls, texts: Mapping[str, str]) -> Self:
        """Build from plain numbers: digits with at most one point, and perhaps a minus sign."""
        names = sorted(texts)
        parts = [texts[name].partition(".") for name in names]
        scale = max((len(fraction) for _, _, fraction in parts), default=0)
        units = [int(whole + fraction.ljust(scale, "0")) for whole, _, fraction in parts]
        return cls.of_units(names, units, scale)

    @classmethod
    def of_units(
        cls, names: Sequence[str], units: Sequence[int] | NDArray[np.int64], scale: int
    ) -> Self:
        """Build from integers over 10^scale. `names` must be sorted and unique."""
        lowest = units.min(initial=1) if isinstance(units, np.ndarray) else min(units, default=1)
        if lowest > 0:
            return cls(tuple(names), scale, _limbs(units))
        signed = [int(unit) for unit in units]
        not_positive = {at: unit for at, unit in enumerate(signed) if unit <= 0}
        return cls(tuple(names), scale, _limbs([max(unit, 0) for unit in signed]), not_positive)

    def units(self) -> list[int]:
        if self.limbs.shape[1] == 1:
            units = list(self.limbs[:, 0].tolist())
        else:
            units = [int.from_bytes(row.tobytes(), "little") for row in self.limbs]
        for at, unit in self.not_positive.items():
            units[at] = unit
        return units

    def rescaled(self, scale: int) -> Self:
        """The same values at a scale that is no smaller."""
        if scale == self.scale:
            return self
        factor = 10 ** (scale - self.scale)
        return self.of_units(self.names, [unit * factor for unit in self.units()], scale)

    def decimals(self) -> dict[str, Decimal]:
        values = (EXACT.scaleb(unit, -self.scale) for unit in self.units())
        return dict(zip(self.names, values, strict=True))

    def texts(self) -> dict[str, str]:
        """Each value as `plain` spells it, without the cost of a Decimal apiece."""
        if self.not_positive:
            return {name: plain(value) for name, value in self.decimals().items()}
        scale = self.scale
        digits = [str(unit).zfill(scale + 1) for unit in self.units()]
        if scale:
            digits = [f"{each[:-scale]}.{each[-scale:]}".rstrip("0").rstrip(".") for each in digits]
        return dict(zip(self.names, digits, strict=True))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quotes) or self.names != other.names:
            return False
        same_form = self.scale == other.scale and self.not_positive == other.not_positive
        if same_form and np.array_equal(self.limbs, other.limbs):
            return True
        return self.texts() == other.texts()

    def pack(self) -> bytes:
        """The stored form: a header, the deflated names, then each value in `width` bytes.

        Only if some value is not above 0, a byte for each name follows, which is 1 for those.
        """
        limbs, signs = self.limbs, b""
        if self.not_positive:
            limbs = _limbs([abs(unit) for unit in self.units()])
            signs = bytes(at in self.not_positive for at in range(len(self.names)))
        octets = np.ascontiguousarray(limbs, "<u4").view(np.uint8)
        width = int(np.flatnonzero(octets.any(axis=0)).max(initial=0)) + 1
        names = _deflate(self.names)
        header = _HEADER.pack(self.scale, width, len(names))
        return header + names + octets[:, :width].tobytes() + signs

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        scale, width, names_size = _HEADER.unpack_from(packed)
        start = _HEADER.size + names_size
        names = _inflate(packed[_HEADER.size : start])
        end = start + width * len(names)
        if len(packed) not in (end, end + len(names)):
            raise ValueError("the values do not match the names")
        count = -(-width // 4)
        # Read whole limbs at a stride of `width`, then mask off what belongs to the next value.
        overlapping = np.ndarray((len(names), count), "<u4", packed + bytes(3), start, (width, 4))
        sizes = cls(names, scale, overlapping & _masks(width))
        if len(packed) == end:
            return sizes
        signed = zip(sizes.units(), packed[end:], strict=True)
        return cls.of_units(names, [-size if sign else size for size, sign in signed], scale)


def _limbs(units: Sequence[int] | NDArray[np.int64]) -> Limbs:
    if isinstance(units, np.ndarray):
        limbs = units.astype("<u8").view("<u4").reshape(-1, 2)
        return limbs if limbs[:, 1].any() else limbs[:, :1].copy()
    width = max(1, -(-max(units, default=1).bit_length() // LIMB_BITS))
    raw = b"".join([unit.to_bytes(4 * width, "little") for unit in units])
    return np.frombuffer(raw, "<u4").reshape(-1, width)


@lru_cache
def _masks(width: int) -> Limbs:
    return np.frombuffer((b"\xff" * width).ljust(-(-width // 4) * 4, b"\0"), "<u4")


# Most days list the same securities as the day before.
@lru_cache(maxsize=16)
def _deflate(names: tuple[str, ...]) -> bytes:
    return zlib.compress("\n".join(names).encode())


@lru_cache(maxsize=16)
def _inflate(packed: bytes) -> tuple[str, ...]:
    return tuple(zlib.decompress(packed).decode().split("\n"))
