"""A TOML table becomes a frozen class, by that class's annotations. Every fault is collected."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import attrs

from ledger.events.numbers import parse_number
from ledger.faults import Fault, Refused, quoted, suggest

T = TypeVar("T")

# TOML has no null, so this word clears a value that `extends` brought in.
UNSET = "none"


@attrs.frozen
class Range:
    low: int
    high: int
    above_low: bool = False

    def check(self, number: Decimal | int) -> None:
        if not self.low <= number <= self.high or (self.above_low and number == self.low):
            span = f"above {self.low} and up" if self.above_low else f"from {self.low}"
            hint = " Write a fraction: 0.05 for 5%." if self.high == 1 < number else ""
            raise ValueError(
                f"{number} is out of range. Give a number {span} to {self.high}.{hint}"
            )


Share = Annotated[Decimal, Range(0, 1, above_low=True)]
Amount = Annotated[Decimal, Range(0, 10**18, above_low=True)]
Count = Annotated[int, Range(1, 1_000_000)]
Month = Annotated[int, Range(1, 12)]


def build(shape: type[T], table: object, where: str = "") -> T:
    """An instance of `shape`, whose own checks may raise ValueError. `where` is the table's key."""
    built: T = convert(shape, table, where)
    return built


def convert(hint: Any, value: object, where: str) -> Any:
    try:
        return _convert(hint, value, where)
    except ValueError as error:
        raise Refused(Fault(str(error), where or None)) from None


def _convert(hint: Any, value: object, where: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        converted = _convert(arguments[0], value, where)
        if converted is not None:
            arguments[1].check(converted)
        return converted
    if origin in (Union, UnionType):
        if NoneType not in arguments:
            return _step(arguments, value, where)
        return None if value == UNSET else _convert(arguments[0], value, where)
    if origin is Literal:
        return _choice(value, arguments)
    if origin is tuple:
        items = enumerate(_typed(value, list, "a list in square brackets"), 1)
        entries = {f"{where}[{number}]": (arguments[0], item) for number, item in items}
        return tuple(_convert_all(entries, []))
    if origin is dict:
        return _typed(value, dict, "a table")
    if attrs.has(hint):
        return _instance(hint, _typed(value, dict, "a table"), where)
    return _scalar(hint, value)


def _scalar(hint: type, value: object) -> object:
    if hint is Decimal:
        return parse_number(value)
    if hint is date:
        try:
            return date.fromisoformat(_typed(value, str, "a date"))
        except ValueError:
            raise ValueError(f"{quoted(value)} is not a date. Write it like 2024-03-15.") from None
    wanted = {int: "a whole number", bool: "true or false", str: "text in quotes"}[hint]
    return _typed(value, hint, wanted)


def _typed(value: object, kind: type[T], wanted: str) -> T:
    if type(value) is not kind:
        raise ValueError(f"{quoted(value)} is the wrong kind of value. Give {wanted}.")
    return value


def _choice(value: object, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(
            f"{quoted(value)} is not a choice here.{suggest(str(value), options)} "
            f"Give one of {', '.join(options)}."
        )
    return value


def _step(shapes: tuple[Any, ...], value: object, where: str) -> object:
    """One of several classes, told apart by the key `step`."""
    table = dict(_typed(value, dict, "a table"))
    by_name = {shape.step: shape for shape in shapes}
    if "step" not in table:
        raise ValueError(f"The key step is missing. Give one of {', '.join(by_name)}.")
    return _instance(by_name[_choice(table.pop("step"), tuple(by_name))], table, where)


@cache
def hints(shape: type) -> dict[str, Any]:
    every = get_type_hints(shape, include_extras=True)
    return {field.name: every[field.name] for field in attrs.fields(shape)}


def _instance(shape: type, table: Mapping[str, object], where: str) -> object:
    known, prefix = hints(shape), f"{where}." if where else ""
    faults = [
        Fault(
            f"There is no key {quoted(key)}."
            + (suggest(key, known) or f" The keys here are {', '.join(known)}."),
            prefix + key[:60],
        )
        for key in table
        if key not in known
    ]
    faults += [
        Fault("This key is missing. Add it.", prefix + field.name)
        for field in attrs.fields(shape)
        if field.default is attrs.NOTHING and field.name not in table
    ]
    given = [key for key in table if key in known]
    values = _convert_all({prefix + key: (known[key], table[key]) for key in given}, faults)
    return shape(**dict(zip(given, values, strict=True)))


def _convert_all(entries: Mapping[str, tuple[Any, object]], faults: list[Fault]) -> list[Any]:
    values = []
    for where, (hint, value) in entries.items():
        try:
            values.append(convert(hint, value, where))
        except Refused as refusal:
            faults = [*faults, *refusal.faults]
    if faults:
        raise Refused(*faults)
    return values
