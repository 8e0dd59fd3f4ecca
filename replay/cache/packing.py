"""The bytes of a snapshot: a period's levels, and a method's state at its end."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

import msgspec
import zstandard

from ledger.store.snapshots import Snapshot
from replay.methods.level_history import LevelPeriod, StoredPeriods

_NUMBER = re.compile(r"-?\d+(\.\d+)?(E[-+]\d{1,4})?")
# The hook is for subclasses of date, which libraries that mock the clock hand out.
_encode = msgspec.json.Encoder(enc_hook=date.isoformat).encode
_decode_period = msgspec.json.Decoder(LevelPeriod).decode


def pack(thing: object) -> bytes:
    return zstandard.compress(_encode(thing), level=1)


def unpack(packed: bytes) -> bytes:
    """The JSON that was packed. Other bytes raise ValueError, as damage elsewhere does."""
    try:
        return zstandard.decompress(packed)
    except zstandard.ZstdError as error:
        raise ValueError(error) from None


def unpack_period(packed: bytes) -> LevelPeriod:
    return _decode_period(unpack(packed))


def periods_of(snapshots: Sequence[Snapshot]) -> StoredPeriods:
    return {each.session: partial(unpack_period, each.levels) for each in snapshots}


def by_value(packed: bytes) -> object:
    """What was packed, in a form in which 1.0 equals 1.00."""
    return _with_decimals(msgspec.json.decode(unpack(packed)))


def _with_decimals(data: object) -> object:
    if isinstance(data, dict):
        return {name: _with_decimals(each) for name, each in data.items()}
    if isinstance(data, list):
        return [_with_decimals(each) for each in data]
    return Decimal(data) if isinstance(data, str) and _NUMBER.fullmatch(data) else data
