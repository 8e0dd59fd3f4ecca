"""The keys that a futures or a buy-write rule book may have, and their limits."""

import re
from collections.abc import Iterator
from decimal import Decimal

import attrs
from attrs import frozen

from exdate.methodology.rulebooks.tables import Amount, Range, Share, build
from ledger.events.contracts import MONTH_CODES, ROOT
from ledger.events.rulebook import Rulebook
from ledger.faults import Fault, Refused, quoted

_EVERY_METHOD = {"name", "title", "edition", "timezone", "close_time", "calendar", "method"}
_EVERY_METHOD |= {"live_every", "live_from", "live_until", "final_time"}
_OWN_KEYS = {
    "futures": {"futures", "contracts", "level_places", "shares_places", "review"},
    "buy_write": {"buy_write", "level_places"},
}
_STRATEGY_TABLES = {"futures", "contracts", "buy_write"}
_RANGES = {
    "futures": {
        "roll_day": Range(1, 18),
        "days_before_expiry": Range(0, 27),
        "expiry_day": Range(1, 28),
        "expiry_business_days": Range(0, 15),
        "roll_steps": Range(0, 10**6, above_low=True),
        "stretch_months": Range(1, 12),
        "months_forward": Range(0, 60),
    },
    "buy_write": {
        "moneyness": Range(0, 2, above_low=True),
        "strike_below": Range(0, 1),
        "strike_above": Range(0, 1),
    },
}
# No month has fewer business days.
_SHORTEST_MONTH = 18


@frozen(kw_only=True)
class RootSet:
    name: str
    roots: tuple[str, ...]


@frozen(kw_only=True)
class CommodityReviewRules:
    """The `[review]` of a futures rule book. A root in no set is a set of its own."""

    liquidity_parts: Amount = Decimal(2)
    production_parts: Amount = Decimal(1)
    with_products_cap: Share = Decimal(1)
    commodity_cap: Share = Decimal(1)
    group_cap: Share = Decimal(1)
    floor: Share | None = None
    with_products: tuple[RootSet, ...] = ()
    commodities: tuple[RootSet, ...] = ()
    groups: tuple[RootSet, ...] = ()

    def __attrs_post_init__(self) -> None:
        for sets in (self.with_products, self.commodities, self.groups):
            roots = [root for each in sets for root in each.roots]
            if twice := [root for root in roots if roots.count(root) > 1]:
                raise ValueError(f"{quoted(twice[0])} is in two sets of one kind. Keep one.")


def commodity_review_rules(rules: Rulebook) -> CommodityReviewRules | None:
    return build(CommodityReviewRules, rules.review, "review") if rules.review else None


def method_faults(rules: Rulebook) -> Iterator[Fault]:
    yield from _keys_of_other_methods(rules)
    for table, ranges in _RANGES.items():
        for key, allowed in ranges.items() if getattr(rules, table) else ():
            value = getattr(getattr(rules, table), key)
            try:
                for number in value if isinstance(value, tuple) else (value,):
                    allowed.check(number)
            except ValueError as error:
                yield Fault(str(error), f"{table}.{key}")
    if rules.method == "futures":
        yield from _contract_table(rules)
        yield from _roll_length(rules)
        try:
            commodity_review_rules(rules)
        except Refused as refusal:
            yield from refusal.faults


def _keys_of_other_methods(rules: Rulebook) -> Iterator[Fault]:
    """A key that would be passed over in silence."""
    given, usual = (attrs.asdict(each) for each in (rules, Rulebook(name=rules.name)))
    for key in (key for key in given if given[key] != usual[key]):
        if rules.method in _OWN_KEYS:
            is_foreign = key not in _EVERY_METHOD | _OWN_KEYS[rules.method]
        else:
            is_foreign = key in _STRATEGY_TABLES
        if is_foreign:
            yield Fault(f"The method {rules.method} has no use for it. Remove it.", key)


def _contract_table(rules: Rulebook) -> Iterator[Fault]:
    if not rules.contracts:
        yield Fault('A futures rule book needs this table, as in CL = "GHJKMNQUVXZF".', "contracts")
    for root, codes in (rules.contracts or {}).items():
        key = f"contracts.{root[:60]}"
        if not ROOT.fullmatch(root):
            yield Fault("A root is 1 to 8 capital letters or digits.", key)
        elif not (isinstance(codes, str) and re.fullmatch(f"[{MONTH_CODES}]{{12}}", codes)):
            yield Fault(
                f"{quoted(codes)} is not twelve month codes. Give the contracts held at the start "
                f"of January to December, each as one of {MONTH_CODES}.",
                key,
            )


def _roll_length(rules: Rulebook) -> Iterator[Fault]:
    if (futures := rules.futures) is None:
        return
    start = futures.roll_day if futures.roll_from == "month_start" else 1
    if not 0 < len(futures.roll_steps) <= _SHORTEST_MONTH + 1 - start:
        yield Fault(
            f"A roll has at least one step, and ends by business day {_SHORTEST_MONTH}.",
            "futures.roll_steps",
        )
