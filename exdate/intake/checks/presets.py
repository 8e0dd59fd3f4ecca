"""Indexes that froze a preset which has been corrected since."""

from collections.abc import Iterator
from datetime import date
from functools import cache

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import last_close_day
from exdate.methodology.rulebooks import load_rulebook, preset_names
from ledger.events.indexes import Index, RulebookChange
from ledger.events.rulebook import Rulebook
from ledger.events.treatments import TREATED_TYPES
from ledger.phrases import listed
from ledger.remedies import Message, Option, Run
from replay.market.market_data import currency_of

# The keys that can move a level. `after_reference` is not among them: it matters only where a
# rebalance meets a later change, and the replay warns of each such case.
_MOVE_LEVELS = (
    *TREATED_TYPES,
    "weighting",
    "total_return",
    "flat_tax",
    "special_above",
    "special_from",
    "rights_ratio_below",
    "family",
    "share_change_from",
    "share_change_above",
    "share_change_measure",
    "share_change_causes",
    "month_end_notice",
    "share_update",
    "float_bands",
    "float_buffer",
    "level_places",
    "divisor_places",
    "price_places",
    "shares_places",
    "schedule",
    "review",
)


def corrected_presets(survey: Survey) -> Iterator[Finding]:
    """By each index's latest rule book, so adopting the correction from any date settles it."""
    market, presets = survey.market, set(preset_names())
    for index in survey.running:
        definition = market.index(index)
        latest = market.last_rule_change(index) or definition
        if latest.rulebook in presets:
            yield from _other_rules(latest, last_close_day(market))
        if definition.rulebook in presets:
            yield from _other_currency(survey, definition)


@cache
def _preset(name: str) -> Rulebook:
    return load_rulebook(name)


def _other_rules(event: Index | RulebookChange, last_close: date | None) -> Iterator[Finding]:
    now = _preset(event.rulebook)
    keys = [key for key in _MOVE_LEVELS if getattr(event.rules, key) != getattr(now, key)]
    if not keys:
        return
    options = (
        Option("index", event.index),
        Option("rulebook", event.rulebook),
        Option("effective", "DATE"),
    )
    after = f" after {last_close}" if last_close else ""
    message = Message(
        f"the preset {event.rulebook} has been corrected since {event.index} froze it, in "
        f"{listed(keys)}. The index keeps its stored rules. To adopt the preset from a date, ",
        Run("record", "rulebook", options),
        f". A date{after} changes no past level. To keep the stored rules, dismiss this.",
    )
    facts = (event.id, {key: repr(getattr(now, key)) for key in keys})
    yield Finding(
        event.effective, "preset", event.index, None, event.id, message, facts=facts, last=date.max
    )


def _other_currency(survey: Survey, event: Index) -> Iterator[Finding]:
    """A currency is set once, by the index event. It matters only if a member declares its own."""
    currency, market = _preset(event.rulebook).currency, survey.market
    if event.currency or currency in (None, currency_of(event)):
        return
    members = survey.membership(event.index).companies()
    if currency and any(market.facts(each, date.max).currency for each in members):
        message = Message(
            f"the preset {event.rulebook} now gives the currency {currency}, but {event.index} "
            f"is in {currency_of(event)}. To work out all its levels in {currency}, ",
            Run("correct", event.id, (Option("currency", currency),)),
            ".",
        )
        facts = (event.id, currency)
        yield Finding(
            event.effective,
            "preset",
            event.index,
            None,
            event.id,
            message,
            facts=facts,
            last=date.max,
        )
