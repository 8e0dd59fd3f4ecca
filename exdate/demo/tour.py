"""The demo's screenful: the three jobs, and what to type next."""

import io
import shlex
from collections.abc import Iterator
from typing import Any

from exdate.api import Ledger
from exdate.demo import story, strategies
from exdate.demo.generate import build
from exdate.demo.story import AUDITED, INDEX, MISBOOKED
from exdate.reports.explanations import narrate
from exdate.reports.tables import write_aligned
from replay.questions.table import Table

_UNNEEDED_COLUMNS = (
    "shares_bp",
    "material",
    "index",
    "variant",
    "published_divisor",
    "restated_divisor",
)
_LEFT_OUT = ("  terms", "  rule book", "value   ")


def tour(ledger: Ledger, where: str | None) -> Iterator[str]:
    """On a ledger that the demo built earlier, it is shown again as it stood then."""
    known = built(ledger)
    location = ledger._access.database.location
    exdate = (
        "exdate"
        if where is None
        else f"exdate --db {shlex.quote(where if location.path else str(location))}"
    )
    # A demo built by an earlier version has only the stock index.
    has_strategies = strategies.FUTURES in ledger.indexes()
    beside = f" So are {strategies.FUTURES} and {strategies.COVERED}." if has_strategies else ""
    if has_family := set(story.FAMILY) <= set(ledger.indexes()):
        beside += f" {len(story.FAMILY)} more are drawn from it."
    yield f"{INDEX} is a generated index: {known:,} events, {story.FIRST} to {story.LAST}.{beside}"
    yield ""
    yield f"AUDIT    Why did the divisor move?    $ {exdate} explain {AUDITED}"
    for step in (each for each in ledger.explain(AUDITED, known_at=known) if each.index == INDEX):
        yield from (line for line in narrate(step) if not any(part in line for part in _LEFT_OUT))
    yield ""
    yield f"RESTATE  A 4-for-1 split was published as 2 for 1.    $ {exdate} restate {INDEX}"
    yield from _lines(ledger.restate(INDEX, known_at=known), *_UNNEEDED_COLUMNS)
    yield ""
    yield "APPEND   and more to try:"
    split = "record split --security BIRCH --effective 2025-01-06 --new 3 --old 2 --dry-run"
    explained = story.RECLASSIFIED if has_family else MISBOOKED
    for command in (split, f"explain {explained}", "serve", "demo --live"):
        yield f"  {exdate} {command}"
    if has_strategies:
        yield f"  {exdate} explain {strategies.FUTURES} --on {strategies.DISRUPTED}"


def built(ledger: Ledger) -> int | None:
    """Build the demo unless it is there. Returns the sequence of its last event."""
    ledger.init()
    if _end_of_demo(ledger) is None:
        build(ledger, *strategies.drafters(ledger._access))
    return _end_of_demo(ledger)


def _end_of_demo(ledger: Ledger) -> int | None:
    """The sequence of the demo's last event, if the demo built this ledger."""
    with ledger._access.asking() as view:
        found = view.log.by_id(["demo", f"{MISBOOKED}~1"])
    if len(found) == 2 and found["demo"].event.source == story.SOURCE:
        return found[f"{MISBOOKED}~1"].sequence
    return None


def _lines(table: Table[Any], *hide: str) -> list[str]:
    text = io.StringIO()
    write_aligned(table, text, hide)
    return [f"  {line}" for line in text.getvalue().splitlines()]
