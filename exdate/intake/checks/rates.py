"""Exchange rates that can hardly be right."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from exdate.intake.checks.findings import Finding, figure
from exdate.intake.checks.ratios import apart
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH, shifted
from ledger.events.prices import FxRates

_JUMP = 1.1
# Wide enough for an inverse that is rounded to three significant digits.
_SAME_DAY = 1.01


class _Quote(NamedTuple):
    day: date
    name: str
    value: float


def odd_rates(survey: Survey) -> Iterator[Finding]:
    """Findings on quotes far from the last of their pair, whichever way round that was given."""
    first, last = survey.first, survey.last
    events = survey.as_of.known.events([FxRates.type], shifted(first, -REACH), shifted(last, REACH))
    latest: dict[frozenset[str], _Quote] = {}
    for event in sorted(events, key=lambda each: (each.effective, each.id)):
        assert isinstance(event, FxRates)
        for name, value in event.values.decimals().items():
            pair, now = frozenset(name.split("/")), _Quote(event.effective, name, float(value))
            was, latest[pair] = latest.get(pair), now
            in_span = was and first <= now.day and was.day <= last
            if was and in_span and now.day - was.day <= REACH:
                yield from _compared(was, now, event.id)


def _compared(was: _Quote, now: _Quote, event_id: str) -> Iterator[Finding]:
    before = was.value if was.name == now.name else 1 / was.value
    facts = now.day, now.name, figure(now.value, 12), figure(before, 12)
    if was.day == now.day:
        if apart(before, now.value) > _SAME_DAY:
            message = (
                f"on {now.day}, the rate {now.name} is {figure(now.value)}, but {was.name} is "
                f"{figure(was.value)}, which makes it {figure(before)}. Correct one."
            )
            yield Finding(
                now.day, "conflict", None, None, event_id, message, facts=facts, rate=now.name
            )
    elif apart(before, now.value) > _JUMP:
        inverted = apart(before * now.value, 1) < 1.03
        message = (
            f"the rate {now.name} goes from {figure(before)} to {figure(now.value)} on {now.day}. "
            + ("One of them looks the wrong way round." if inverted else "Check both.")
        )
        yield Finding(
            now.day, "rate_jump", None, None, event_id, message, facts=facts, rate=now.name
        )
