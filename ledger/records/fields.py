"""What each field of a flat record may hold. Every parser raises ValueError with the cause."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from types import NoneType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from ledger.events.actions import Action
from ledger.events.currencies import parse_currency
from ledger.events.event import Event
from ledger.events.indexes import names_in
from ledger.events.membership import Target
from ledger.events.numbers import parse_number
from ledger.events.rulebook import VARIANTS
from ledger.events.share_rules import Cause
from ledger.events.treatments import TREATMENTS
from ledger.events.types import USER_TYPES
from ledger.faults import quoted, suggest

Parser = Callable[[object], object]
MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 10_000
FIRST_YEAR, LAST_YEAR = 1800, 2199
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def parse_text(value: object) -> str:
    text = str(value).strip()
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"the text is longer than {MAX_TEXT_LENGTH:,} characters. Shorten it.")
    if _UNSTORABLE.search(text):
        raise ValueError(f"{quoted(text)} holds a character that is not text. Remove it.")
    return text


def parse_name(value: object) -> str:
    """An id, a ticker or an index's name. It stays as typed."""
    text = str(value).strip()
    if not text or len(text) > MAX_NAME_LENGTH:
        raise ValueError(f"a name has 1 to {MAX_NAME_LENGTH} characters.")
    if not text.isprintable():
        raise ValueError(f"{quoted(text)} holds a control or invisible character. Remove it.")
    return text


def parse_date(value: object) -> date:
    # pandas' NaT is a datetime with no time, and is unequal to itself.
    if isinstance(value, datetime) and value == value and value.time() == time():
        value = value.date()
    text = str(value).strip()
    try:
        day = date.fromisoformat(text if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else "")
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a date. Write it like 2024-03-06.") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"{day} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return day


def parse_positive(value: object) -> Decimal:
    number = parse_number(value)
    if number <= 0:
        raise ValueError(f"it must be above 0, not {number:f}.")
    return number


def _not_negative(value: object) -> Decimal:
    number = parse_number(value)
    if number < 0:
        raise ValueError(f"it must not be negative, and is {number:f}.")
    return number


def _fraction(parse: Callable[[object], Decimal]) -> Callable[[object], Decimal]:
    def fraction(value: object) -> Decimal:
        number = parse(value)
        if number > 1:
            raise ValueError(f"{number:f} is above 1. Give a fraction: 0.15 for 15%.")
        return number

    return fraction


class _Choice:
    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def __call__(self, value: object) -> str:
        word = re.sub(r"[\s-]+", "_", str(value).strip().lower())
        if word not in self.choices:
            hint = suggest(word, self.choices)
            raise ValueError(f"{quoted(value)} is not one of {', '.join(self.choices)}.{hint}")
        return word


def _yes_or_no(value: object) -> bool:
    word = _Choice("true", "false", "yes", "no", "y", "n", "1", "0")(value)
    return word in ("true", "yes", "y", "1")


def _code(value: object) -> str:
    return parse_name(value).upper()


def _one_or_several(parse: Callable[[object], str]) -> Callable[[object], str]:
    """Python and JSON may give a list where a file has semicolons."""
    return lambda value: parse(
        ";".join(map(str, value)) if isinstance(value, list | tuple) else value
    )


def _names(value: object) -> str:
    if names := names_in(parse_text(value)):
        return ";".join(map(parse_name, names))
    raise ValueError("it names nothing. Separate the names by semicolons: SP500;SP400.")


_BY_NAME: dict[str, Parser] = {
    **dict.fromkeys(("id", "index", "security", "other", "universe_hash"), parse_name),
    **dict.fromkeys(("source", "note", "reason", "name", "issuer"), parse_text),
    "sector": _one_or_several(parse_text),
    "rulebook": parse_text,
    "country": _one_or_several(_code),
    "isin": _code,
    "calendar": lambda value: _code(value).replace("WEEKDAYS", "weekdays"),
    **dict.fromkeys(("effective", "reference"), parse_date),
    **dict.fromkeys(("new", "old", "rights", "tendered", "outstanding"), parse_positive),
    **dict.fromkeys(("shares", "cap_factor", "base_value", "divisor"), parse_positive),
    **dict.fromkeys(("amount", "price"), _not_negative),
    **dict.fromkeys(("float", "weight"), _fraction(parse_positive)),
    "rate": _fraction(_not_negative),
    "currency": parse_currency,
    "basis": _Choice("before", "after"),
    "variant": _Choice(*VARIANTS),
    **dict.fromkeys(("strike", "settlement", "underlying"), parse_positive),
    **dict.fromkeys(("gross_value", "net_value"), parse_positive),
    "treatment": _Choice(*TREATMENTS),
    "cause": _Choice(*get_args(Cause)),
    "delayed": _yes_or_no,
    "value_share": _fraction(_not_negative),
    **dict.fromkeys(("review_rank", "lower_breakpoint", "upper_breakpoint"), parse_positive),
    "parents": _one_or_several(_names),
    "style": _Choice("value", "growth"),
}

_BY_TYPE: dict[object, Parser] = {
    Decimal: parse_positive,
    date: parse_date,
    bool: _yes_or_no,
    str: parse_text,
}


def _field_types(*classes: type) -> dict[str, Any]:
    """What each field of these classes holds when it is given."""
    return {
        name: get_args(held)[0] if NoneType in get_args(held) else held
        for cls in classes
        for name, held in get_type_hints(cls).items()
    }


def parsers_by_type(*actions: type[Action]) -> dict[str, Parser]:
    """For the terms that have no parser by name, so that a new action needs none."""
    return {
        name: _Choice(*get_args(held)) if get_origin(held) is Literal else _BY_TYPE[held]
        for name, held in _field_types(*actions).items()
        if name not in _BY_NAME and name not in _field_types(Event)
    }


PARSERS = _BY_NAME | parsers_by_type(
    *(cls for cls in USER_TYPES.values() if issubclass(cls, Action))
)
COLUMNS = ("type", *PARSERS)
_TYPES = _field_types(*USER_TYPES.values(), Target)
DATE_COLUMNS = tuple(name for name in PARSERS if _TYPES[name] is date)
NUMBER_COLUMNS = tuple(name for name in PARSERS if _TYPES[name] is Decimal)


def choices_of(field: str) -> tuple[str, ...]:
    """The values that the field may have, if they are only a few words."""
    parser = PARSERS.get(field)
    if parser is _yes_or_no:
        return ("true", "false")
    return parser.choices if isinstance(parser, _Choice) else ()
