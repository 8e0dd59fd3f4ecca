"""The ticker in the name of a file that holds one security's history."""

import re
from pathlib import PurePosixPath

from exdate.intake.readers.limits import refusal
from ledger.faults import quoted
from ledger.remedies import Message, Option

TICKER_IN_PATTERN = "{}"
_ENDINGS = re.compile(r"(\.(csv|tsv|txt|xlsx?|ods|jsonl?|parquet))?(\.(gz|zip))?$", re.IGNORECASE)
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9&]{0,11}([-.=][A-Z0-9]{1,4}){0,2}")
_DATED = re.compile(r"\d{4}-\d\d|\d{7}|(19|20)\d\d[01]\d[0-3]\d")
_WHAT_FILES_ARE_CALLED = frozenset(
    (
        "CLOSE",
        "CLOSES",
        "PRICE",
        "PRICES",
        "QUOTES",
        "HISTORY",
        "EXPORT",
        "DOWNLOAD",
        "TABLE",
        "EOD",
    )
) | {"DATA", "EVENTS", "ACTIONS", "DIVIDENDS", "SPLITS"}


def ticker_of_file(name: str) -> str | None:
    """The ticker that a file is named for: AAPL for AAPL.csv, and none for closes.csv."""
    stem = _ENDINGS.sub("", _last_part(name), count=1)
    if stem == _last_part(name) or stem in _WHAT_FILES_ARE_CALLED or _DATED.search(stem):
        return None
    return stem if _TICKER.fullmatch(stem) else None


def ticker_by_pattern(name: str, pattern: str) -> str:
    """The part of a file's name that {} stands for. The pattern may leave out the ending."""
    before, _, after = pattern.partition(TICKER_IN_PATTERN)
    for text in (_ENDINGS.sub("", _last_part(name), count=1), _last_part(name)):
        if match := re.fullmatch(f"{re.escape(before)}(.+){re.escape(after)}", text):
            return match[1]
    misfit = f" is {quoted(pattern)}, and the file's name does not fit that."
    raise refusal(name, Message(Option("security"), misfit))


def _last_part(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name
