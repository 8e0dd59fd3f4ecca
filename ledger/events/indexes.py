"""Events that define an index, and its committee's decisions."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

from attrs import frozen

from ledger.events.event import EVERY_NAME, IndexEvent
from ledger.events.rulebook import Rulebook, Variant


def names_in(text: str | None) -> tuple[str, ...]:
    """The names of a list that is separated by semicolons, each once."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, (text or "").split(";")))))


def _family_links(index: str, rules: Rulebook) -> Iterator[tuple[str, str]]:
    """Links both ways between an index and its family, whose mergers depend on each other."""
    if rules.family:
        family = f"family {rules.family}"
        yield from ((index, family), (family, index))


@frozen(kw_only=True, slots=False)
class Index(IndexEvent):
    type = "index"
    rulebook: str
    rules: Rulebook
    base_value: Decimal | None = None
    divisor: Decimal | None = None
    currency: str | None = None
    calendar: str | None = None
    name: str | None = None
    gross_value: Decimal | None = None
    net_value: Decimal | None = None
    # Of an index drawn from others. The first three are lists, which `names_in` reads.
    parents: str | None = None
    sector: str | None = None
    country: str | None = None
    style: Literal["value", "growth"] | None = None

    @property
    def parent_names(self) -> tuple[str, ...]:
        return names_in(self.parents) if self.parents else ()

    def links(self) -> Iterator[tuple[str, str]]:
        yield from ((parent, self.index) for parent in self.parent_names)
        if not self.parents:
            yield from _family_links(self.index, self.rules)
        if self.rules.method != "equity":
            yield EVERY_NAME, self.index


@frozen(kw_only=True, slots=False)
class RulebookChange(IndexEvent):
    type = "rulebook"
    rulebook: str
    rules: Rulebook

    def links(self) -> Iterator[tuple[str, str]]:
        return _family_links(self.index, self.rules)


@frozen(kw_only=True, slots=False)
class Cessation(IndexEvent):
    """From `effective` on, the index has no levels, checks or reviews. Its history stays."""

    type = "cessation"
    reason: str


@frozen(kw_only=True, slots=False)
class DivisorChange(IndexEvent):
    type = "divisor_change"
    divisor: Decimal
    reason: str
    variant: Variant | None = None


@frozen(kw_only=True, slots=False)
class Ruling(IndexEvent):
    """The index treats a company's actions of one ex-date otherwise than its rule book does."""

    type = "ruling"
    security: str
    treatment: str
    reason: str


@frozen(kw_only=True, slots=False)
class VariantStart(IndexEvent):
    """A return variant starts afresh, at `base_value` or at the level of the variant before it."""

    type = "variant_start"
    variant: Variant
    base_value: Decimal | None = None
