"""A resolved rule book as TOML that loads again."""

import json
from decimal import Decimal
from typing import Any

from attrs import asdict

from ledger.events.numbers import plain
from ledger.events.rulebook import Rulebook

_TABLES = ("futures", "contracts", "buy_write", "schedule", "review", "maintenance")


def to_toml(rules: Rulebook) -> str:
    """Every key that has a value, inherited or not, so that it needs no other file."""
    keys = _stated(rules)
    tables = {name: keys.pop(name) for name in _TABLES if name in keys}
    lines = [_pair(key, value) for key, value in keys.items()]
    for name, table in tables.items():
        if table:
            lines += ["", f"[{name}]", *(_pair(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def flattened(rules: Rulebook) -> list[tuple[str, str]]:
    """Each key that has a value, with that value as text."""
    pairs = [(key, value) for key, value in _stated(rules).items() if value != {}]
    return [(key, value if isinstance(value, str) else _value(value)) for key, value in pairs]


def _stated(rules: Rulebook) -> dict[str, Any]:
    return asdict(rules, filter=lambda _, value: value is not None)


def _pair(key: str, value: Any) -> str:
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return f"{key} = [\n" + "".join(f"    {_value(item)},\n" for item in value) + "]"
    return f"{key} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, Decimal):
        return plain(value)
    # JSON spells strings, integers and booleans as TOML does, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
