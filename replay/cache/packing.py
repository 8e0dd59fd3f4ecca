"""The bytes of a snapshot: a period's levels, and a method's state at its end."""

import zlib
from collections.abc import Sequence
from functools import partial

import msgspec

from ledger.store.snapshots import Snapshot
from replay.methods.level_history import LevelHistory, LevelPeriod

_encode = msgspec.json.Encoder().encode
_decode_period = msgspec.json.Decoder(LevelPeriod).decode


def pack(thing: object) -> bytes:
    # Digits hardly repeat, so searching for matches would cost time for little gain.
    deflater = zlib.compressobj(1, memLevel=9, strategy=zlib.Z_HUFFMAN_ONLY)
    return deflater.compress(_encode(thing)) + deflater.flush()


def unpack(packed: bytes) -> bytes:
    """The JSON that was packed."""
    return zlib.decompress(packed)


def unpack_period(packed: bytes) -> LevelPeriod:
    return _decode_period(unpack(packed))


def level_history_of(snapshots: Sequence[Snapshot]) -> LevelHistory:
    return LevelHistory({each.session: partial(unpack_period, each.levels) for each in snapshots})
