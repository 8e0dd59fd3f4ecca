"""Years of closes in a plain CSV, read by NumPy a block at a time.

This is only a short cut. At anything but ASCII, commas, ISO dates and bare numbers it gives up,
and the table reader takes over and words the faults.
"""

import codecs
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from exdate.intake.readers.grid import SPREADSHEET_ERRORS, Codes
from exdate.intake.readers.limits import check_size
from exdate.intake.readers.observations import Observations
from exdate.intake.readers.price_rows import Layout
from exdate.intake.readers.rate_names import looks_like_a_rate
from ledger.records.fields import parse_date, parse_name

Offsets = NDArray[np.int64]
Octets = NDArray[np.uint8]

BLOCK_BYTES = 1 << 19
_MAX_DIGITS = 18
_MAX_TEXT_BYTES = 64
_LOW_BYTES = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)


def plain_start(content: bytes) -> bytes | None:
    """The first lines of a file that is worth the short cut, for the table reader to lay out."""
    content = content.removeprefix(codecs.BOM_UTF8)
    if len(content) < BLOCK_BYTES or not content.isascii() or b'"' in content or 0 in content:
        return None
    return content[: content.find(b"\n", content.find(b"\n") + 4_000) + 1]


def last_lines(content: bytes) -> bytes:
    """The header and the last lines, for the table reader to see whether the file is cut off."""
    start = content.rfind(b"\n", 0, max(content.rfind(b"\n") - 4_000, 0))
    header = content.find(b"\n") + 1
    return content[:header] + content[max(start + 1, header) :]


def read_bulk_closes(
    name: str, content: bytes, layout: Layout, progress: Callable[[float], None]
) -> Observations | None:
    """The closes of a file with its header in its first line, or None if it is not plain."""
    start = content.index(b"\n") + 1
    width = content.count(b",", 0, start) + 1
    if width != layout.width:
        return None
    check_size(name, content.count(b"\n", start), width)
    day_code: dict[str, int] = defaultdict(count().__next__)
    name_code: dict[str, int] = defaultdict(count().__next__)
    wide_codes = np.array([name_code[each] for each in layout.names], np.int32)
    parts, first_row = [], 2
    try:
        for block, share in _blocks(content, start):
            octets = np.frombuffer(block + bytes(_MAX_TEXT_BYTES + 8), np.uint8)
            starts, lengths = _cells(octets, width)
            days = _coded(octets, starts[:, layout.day], lengths[:, layout.day], day_code)
            if (at := layout.security) is None:
                names = np.tile(wide_codes, len(starts))
            else:
                names = _coded(octets, starts[:, at], lengths[:, at], name_code)
            sizes = lengths[:, layout.closes].ravel()
            priced = np.flatnonzero(sizes)
            rows = priced // len(layout.closes)
            values = _numbers(octets, starts[:, layout.closes].ravel()[priced], sizes[priced])
            parts.append((rows + first_row, days[rows], names[priced], *values))
            first_row += len(starts)
            progress(share)
        if layout.security is not None and not all(map(_is_plain_name, name_code)):
            return None
        known_days = list(map(parse_date, day_code))
    except ValueError:
        return None
    rows, days, names, units, places = map(np.concatenate, zip(*parts, strict=True))
    return Observations(name, rows, known_days, days, list(name_code), names, units, places)


def _is_plain_name(name: str) -> bool:
    is_guarded = name.startswith("'")
    is_special = is_guarded or name in SPREADSHEET_ERRORS or looks_like_a_rate(name)
    return name == parse_name(name) and not is_special


def _blocks(content: bytes, start: int) -> Iterator[tuple[bytes, float]]:
    """Whole lines, each ended by a line feed, and the share of the file that is then done."""
    while start < len(content):
        end = content.find(b"\n", start + BLOCK_BYTES) + 1 or len(content)
        block = content[start:end].replace(b"\r\n", b"\n")
        if b"\r" in block:
            raise ValueError("a line ends in a bare carriage return")
        yield block.rstrip(b"\n") + b"\n" if end == len(content) else block, end / len(content)
        start = end


def _cells(octets: Octets, width: int) -> tuple[Offsets, Offsets]:
    """Where each cell starts and how long it is, a row for each line."""
    ends = np.flatnonzero((octets == ord(",")) | (octets == ord("\n")))
    is_line_end = (octets[ends] == ord("\n")).reshape(-1, width)
    if not is_line_end[:, -1].all() or is_line_end[:, :-1].any():
        raise ValueError("a line is not as wide as the header")
    starts = np.concatenate([[0], ends[:-1] + 1])
    return starts.reshape(-1, width), (ends - starts).reshape(-1, width)


def _coded(octets: Octets, starts: Offsets, lengths: Offsets, code_of: dict[str, int]) -> Codes:
    """The code of each text. Cells are compared eight bytes at a time, so few become strings."""
    longest = int(lengths.max())
    if longest > _MAX_TEXT_BYTES:
        raise ValueError("a text is long")
    eights: NDArray[np.uint64] = np.ndarray(len(octets) - 7, "<u8", octets, strides=(1,))
    words = [
        eights[starts + at] & _LOW_BYTES[np.clip(lengths - at, 0, 8)] for at in range(0, longest, 8)
    ]
    hashes = np.zeros(len(starts), np.uint64)
    for word in words:
        hashes = hashes * np.uint64(0x9E3779B97F4A7C15) + word
    distinct, groups = np.unique(hashes, return_inverse=True)
    examples = np.empty(len(distinct), np.int64)
    examples[groups] = np.arange(len(groups))
    if not all(np.array_equal(word, word[examples][groups]) for word in words):
        raise ValueError("two texts have one hash")
    block = octets.tobytes()
    spans = zip(starts[examples].tolist(), lengths[examples].tolist(), strict=True)
    codes = [code_of[block[start : start + length].decode()] for start, length in spans]
    return np.array(codes, np.int32)[groups]


def _numbers(
    octets: Octets, starts: Offsets, lengths: Offsets
) -> tuple[NDArray[np.int64], NDArray[np.int8]]:
    """Each number's digits as an integer, and how many of them follow the point."""
    longest = int(lengths.max(initial=0))
    if longest > _MAX_DIGITS + 1:
        raise ValueError("a number is long")
    units = np.zeros(len(starts), np.int64)
    digits, points, places = np.zeros((3, len(starts)), np.int8)
    for at in range(longest):
        octet, inside = octets[starts + at], lengths > at
        digit = octet - np.uint8(ord("0"))
        is_digit = inside & (digit < 10)
        units = np.where(is_digit, units * 10 + digit, units)
        digits += is_digit
        places += is_digit & (points > 0)
        points += inside & (octet == ord("."))
    if ((digits + points != lengths) | (points > 1) | (digits > _MAX_DIGITS) | (units <= 0)).any():
        raise ValueError("a cell is not a bare number above 0")
    padded = np.arange(len(units))
    while (padded := padded[(places[padded] > 0) & (units[padded] % 10 == 0)]).size:
        units[padded] //= 10
        places[padded] -= 1
    return units, places
