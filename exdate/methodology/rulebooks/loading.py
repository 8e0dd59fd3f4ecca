"""From a preset's name, a path or uploaded text to a resolved, checked rule book."""

import codecs
import tomllib
from datetime import date, time
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from exdate.methodology.rulebooks.checks import faults_in
from exdate.methodology.rulebooks.tables import UNSET, build, hints
from ledger.events.rulebook import Rulebook
from ledger.faults import Fault, Place, Refused, quoted, suggest
from ledger.remedies import Command, Message

MAX_BYTES = 200_000
MAX_EXTENDS = 20
_HOURS = ("live_from", "live_until", "final_time")
_PRESETS = Path(__file__).with_name("presets")


@frozen
class _Source:
    """`folder` is where a path in its `extends` starts; None where only presets may be named."""

    name: str
    label: str
    text: str
    folder: Path | None = None
    path: Path | None = None


def preset_names() -> list[str]:
    return sorted(_preset_texts())


def preset_text(name: str) -> str:
    """A preset as it is written, with its comments."""
    if name not in _preset_texts():
        cause = f"There is no preset {quoted(name)}.{suggest(name, _preset_texts())}"
        raise Refused(Message(cause, " `", Command("rulebooks"), "` lists them."))
    return _preset_texts()[name]


def load_rulebook(
    name_or_path: str, *, relative_to: Path | None = None, allow_path: bool = True
) -> Rulebook:
    """A preset, or else a file. `relative_to` is the folder in which a relative path starts."""
    return _resolve(_find(name_or_path, (relative_to or Path()) if allow_path else None))


def parse_rulebook(text: str, name: str) -> Rulebook:
    """Text from outside, which may extend a preset but never reads a file."""
    return _resolve(_Source(name, name, text.removeprefix("\ufeff")))


@cache
def _preset_texts() -> dict[str, str]:
    return {path.stem: path.read_text("utf-8") for path in _PRESETS.glob("*.toml")}


def _find(name: str, folder: Path | None) -> _Source:
    if not name.lower().endswith(".toml") and "/" not in name and "\\" not in name:
        return _Source(name, name, preset_text(name))
    if folder is None:
        raise Refused(f"{quoted(name)} is a path, and only a preset can be named here.")
    path = folder / name
    return _Source(path.stem, str(path), _read(path), path.parent, path.resolve())


def _read(path: Path) -> str:
    try:
        if not path.is_file():
            raise Refused(f"There is no rule book file {str(path)!r}. Check the path.")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if len(data) <= MAX_BYTES:
            return data.decode("utf-16" if wide else "utf-8-sig")
        cause = f"It is over {MAX_BYTES:,} bytes, too long for a rule book. Check the path."
    except UnicodeDecodeError:
        cause = "It is not UTF-8 text. Save it as UTF-8."
    except OSError as error:
        cause = f"It cannot be read: {error.strerror}. Check the path and its permissions."
    raise Refused(Fault(cause, place=Place(str(path))))


def _resolve(source: _Source) -> Rulebook:
    try:
        table = _inherited(source, ())
        known = hints(Rulebook)
        strays = [key for key in table if key not in known and suggest(key, ["extends"])]
        if strays:
            raise Refused(Fault(f"There is no key {quoted(strays[0])}. Did you mean extends?"))
        rules = build(Rulebook, {"name": source.name} | table)
        if faults := faults_in(rules):
            raise Refused(*faults)
    except Refused as refusal:
        raise _placed(refusal, source) from None
    return rules


def _placed(refusal: Refused, source: _Source) -> Refused:
    place = Place(source.label)
    return Refused(*(f if f.place.file else evolve(f, place=place) for f in refusal.faults))


def _inherited(source: _Source, children: tuple[_Source, ...]) -> dict[str, Any]:
    """The source's keys over its parent's. Tables merge one level down."""
    table = _parse(source)
    if "extends" not in table:
        return table
    chain = (*children, source)
    try:
        parent = _find(str(table.pop("extends")), source.folder)
        if parent.path and parent.path in [each.path for each in chain]:
            names = " extends ".join(each.label for each in (*chain, parent))
            raise Refused(f"The rule books extend each other in a cycle: {names}. Break it.")
        if len(chain) > MAX_EXTENDS:
            raise Refused(f"More than {MAX_EXTENDS} rule books extend each other. Merge some.")
    except Refused as refusal:
        marked = Refused(*(evolve(fault, field="extends") for fault in refusal.faults))
        raise _placed(marked, source) from None
    merged = {k: v for k, v in _inherited(parent, chain).items() if k not in ("name", "title")}
    if any(key in table and table[key] != merged.get(key) for key in ("timezone", "close_time")):
        # The parent's hours are those of another market.
        merged = {k: v for k, v in merged.items() if k not in _HOURS}
    for key, value in table.items():
        if key in ("schedule", "review", "maintenance", "contracts") and value == UNSET:
            merged.pop(key, None)
        elif isinstance(value, dict) and isinstance(merged.get(key), dict):
            merged[key] = merged[key] | value
        else:
            merged[key] = value
    return merged


def _parse(source: _Source) -> dict[str, Any]:
    try:
        if len(source.text) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES:,} characters")
        table: dict[str, Any] = _as_json(tomllib.loads(source.text, parse_float=Decimal))
    except (ValueError, ArithmeticError, RecursionError) as error:
        message = f"This is not a TOML rule book: {str(error)[:200]}. Correct it."
        raise Refused(Fault(message, place=Place(source.label))) from None
    if not table:
        message = "It is empty. For the usual treatments, name the preset standard."
        raise Refused(Fault(message, place=Place(source.label)))
    return table


def _as_json(value: Any) -> Any:
    """The form that the log keeps: fractions and dates become strings."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    if isinstance(value, Decimal):
        return format(value, "f") if abs(value.adjusted()) < 100 else str(value)
    if isinstance(value, time) and not (value.second or value.microsecond):
        return value.isoformat("minutes")
    return value.isoformat() if isinstance(value, date | time) else value
