"""The cash a share that an option pays in all, however its rates are divided up and repeated."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import reduce

from exdate.intake.readers.feeds.lines import Unreadable
from exdate.intake.readers.feeds.notices.announcement import (
    Movement,
    Rate,
    both_given,
    rates_of,
)
from ledger.events.numbers import EXACT, ZERO

# Each set is one way to divide a payment. Parts from two of them may overlap, so are not added.
_DIVISIONS = (
    {"FLFR", "UNFR"},
    {"TXBL", "TXDF", "TXFR"},
    {"INCO", "CAPO", "INTR", "LTCG", "STCG", "SOIC", "REES"},
)


def total_paid(
    code: str, currency: str, overall: Sequence[Rate], movements: Sequence[Movement]
) -> Decimal:
    """The whole payment. Each of `movements` is a part, and the `overall` rates state the whole."""
    parts = {
        movement: rates
        for movement in movements
        if (rates := _in_currency(movement.rates, code, currency))
    }
    others = [each for each in movements if each.rates and each not in parts]
    amounts = [_total(rates) for rates in parts.values()]
    if whole := _in_currency(overall, code, currency):
        total = _total(whole)
        if others and _sum(amounts) >= total:
            raise _left_over(others[0], code, currency)
        # Some senders repeat the whole rate in every movement.
        if amounts and not others and _sum(amounts) != total and set(amounts) != {total}:
            raise both_given(whole[0].stated, next(iter(parts.values()))[0].stated)
        return total
    if others:
        raise _left_over(others[0], code, currency)
    _check_distinct(parts)
    return _sum(amounts)


def _in_currency(rates: Sequence[Rate], code: str, currency: str) -> list[Rate]:
    return [rate for rate in rates_of(rates, code) if rate.money().currency == currency]


def _total(rates: Sequence[Rate]) -> Decimal:
    """The payment that some rates state: a whole, its parts, or both, any of them repeated."""
    by_part: dict[str | None, Rate] = {}
    for rate in rates:
        earlier = by_part.setdefault(rate.money().part, rate)
        if earlier.money().amount != rate.money().amount:
            raise both_given(earlier.stated, rate.stated)
    whole = by_part.pop(None, None)
    parts = list(by_part.values())
    added = _sum(rate.money().amount for rate in parts)
    if whole:
        if parts and added != whole.money().amount:
            raise both_given(whole.stated, parts[0].stated)
        return whole.money().amount
    if len(parts) > 1 and not any(division.issuperset(by_part) for division in _DIVISIONS):
        raise both_given(parts[0].stated, parts[1].stated)
    return added


def _check_distinct(parts: dict[Movement, list[Rate]]) -> None:
    seen = set()
    for movement, rates in parts.items():
        described = (movement.income_type, frozenset(rate.money() for rate in rates))
        if described in seen:
            raise rates[0].stated.unreadable(
                "is in two cash movements that are alike, so it may be paid once or twice. "
                "Record the action."
            )
        seen.add(described)


def _left_over(movement: Movement, code: str, currency: str) -> Unreadable:
    return movement.rates[0].stated.unreadable(
        f"is a further cash movement, with no {code} rate in {currency} to add to the others. "
        "Record the action."
    )


def _sum(amounts: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, amounts, ZERO)
