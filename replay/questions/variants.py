"""The variant to show of each of several indexes, whose methods may differ."""

from collections.abc import Iterable
from typing import NamedTuple

from ledger.faults import Fault, Refused, quoted, suggest
from ledger.phrases import listed
from replay.market.market_data import MarketData
from replay.methods.registry import METHODS, method_of

EVERY_VARIANT = tuple({name: None for each in METHODS.values() for name in each.variants})


class ChosenVariants(NamedTuple):
    by_index: dict[str, str]
    warnings: list[str]


def variants_of(market: MarketData, indexes: Iterable[str], variant: str | None) -> ChosenVariants:
    """Each index's variant: the one named, or its usual one. One that lacks it is left out."""
    if variant is not None and variant not in EVERY_VARIANT:
        hint = suggest(str(variant), EVERY_VARIANT) or f" Give one of {', '.join(EVERY_VARIANT)}."
        raise Refused(Fault(f"{quoted(variant)} is not known.{hint}", "variant"))
    chosen, lacking = {}, []
    for index in indexes:
        method = method_of(market, index)
        if variant is None or variant in method.variants:
            chosen[index] = variant or method.default_variant
        else:
            lacking.append(index)
    warnings = [f"Left out, for having no {variant} variant: {listed(lacking)}."] if lacking else []
    return ChosenVariants(chosen, warnings)
