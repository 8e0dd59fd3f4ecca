"""Rules that tie one event's fields to each other."""

from collections.abc import Iterator
from decimal import Decimal

import attrs

from ledger.events.actions import CapitalReturn, Dividend, OtherRights, StockDividend, Tender
from ledger.events.contracts import is_future
from ledger.events.event import Event, IndexEvent
from ledger.events.indexes import Index, VariantStart
from ledger.events.membership import Merger, Rebalance, ShareChange
from ledger.events.numbers import exact, plain
from ledger.events.strategies import Disruption

# Weights typed to four places can miss 1 by this much.
_WEIGHT_SLACK = Decimal("0.001")
_ANY_INDEX = {*attrs.fields_dict(IndexEvent), "rulebook", "rules", "currency", "calendar", "name"}
_INDEX_FIELDS = {
    "futures": _ANY_INDEX | {"base_value", "divisor", "gross_value"},
    "buy_write": _ANY_INDEX | {"base_value"},
}


def contradictions(event: Event) -> Iterator[tuple[str, str]]:
    """The ways in which the event's fields disagree, each as (field, cause and remedy)."""
    other = event.named_other
    # An acquirer may take its target's ticker on the day, which only the ledger can tell.
    if other is not None and other == event.named_security and not isinstance(event, Merger):
        yield "other", f"it is the same as the security, {other}. Name the other company."
    reference = getattr(event, "reference", None)
    if reference is not None and reference > event.effective:
        yield "reference", f"{reference} is after the effective date, {event.effective}."
    if isinstance(event, Merger | CapitalReturn) and (event.new is None) != (event.old is None):
        yield "new" if event.new is None else "old", "it is missing. Give new and old together."

    match event:
        case Dividend(amount=amount) | CapitalReturn(amount=amount) if not amount:
            yield "amount", "it must be above 0."
        case OtherRights(amount=0) | StockDividend(amount=0):
            yield "amount", "it must be above 0."
        case StockDividend(amount=None) if event.currency:
            yield "amount", "it is missing. Give the cash equivalent, or no currency."
        case VariantStart(variant="price"):
            yield "variant", "the price variant starts with the index. Give gross or net."
        case Merger(delayed=True) if event.new is None or event.price is not None:
            yield "delayed", "the terms then price the target. Give new and old, and no price."
        case Index(base_value=None, divisor=None):
            yield "base_value", "an index needs either base_value or divisor."
        case Index() if event.rules.method != "equity":
            yield from _unused_by_method(event)
        case Index(parents=None) if event.sector or event.country or event.style:
            yield "parents", "it is missing. Name the indexes whose members are to be filtered."
        case Merger() if event.new is not None and event.other is None:
            yield "other", "it is missing. Name the acquirer whose shares holders get."
        case ShareChange(shares=None, float=None, cap_factor=None):
            yield "shares", "a share change needs shares, float or cap_factor."
        case ShareChange(index=None) if event.cap_factor is not None:
            yield "cap_factor", "a cap factor belongs to one index. Name the index."
        case Tender() if event.tendered >= event.outstanding:
            yield "tendered", "it must be below outstanding. Record a full buy-out as a merger."
        case Disruption() if is_future(event.security):
            yield "security", f"{event.security} is one contract. Name its root, such as CL."
        case Rebalance():
            yield from _weights(event)


def _weights(event: Rebalance) -> Iterator[tuple[str, str]]:
    weights = [target.weight for target in event.members if target.weight is not None]
    if not weights:
        return
    for target in event.members:
        if target.weight is None:
            yield "weight", f"{target.security} has none. Give every member a weight, or none."
            return
        if target.cap_factor is not None:
            yield "cap_factor", f"the weight of {target.security} sets it. Leave it empty."
    with exact():
        total = sum(weights, Decimal(0))
        complete = abs(total - 1) <= _WEIGHT_SLACK
    if not complete:
        yield "weight", f"the weights add up to {plain(total)}, not 1. List the whole membership."


def _unused_by_method(event: Index) -> Iterator[tuple[str, str]]:
    method = event.rules.method
    for name, value in attrs.asdict(event, recurse=False).items():
        if value is not None and name not in _INDEX_FIELDS[method]:
            yield name, f"the {method} method has no use for it. Leave it empty."
