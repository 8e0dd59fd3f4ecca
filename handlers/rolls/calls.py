"""A covered call: its growth from close to close, and the rules for choosing the next call."""

from calendar import FRIDAY
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from handlers.positions.impossible import Impossible
from handlers.rolls.business_days import business_day_by, weekday_from
from handlers.rolls.timetable import first_day, month_of
from ledger.events.contracts import call_terms
from ledger.events.numbers import ZERO, divide, percent, shown
from ledger.events.rulebook import Rulebook
from ledger.events.strategies import OptionRoll
from ledger.events.strategy_rules import BuyWriteRules

_DEFAULT_RULES = BuyWriteRules()
# As shares of the underlying. Dividends, and quotes taken minutes apart, allow a little below 0.
_LEAST_TIME_VALUE, _MOST_TIME_VALUE = Decimal("-0.01"), Decimal("0.15")


def buy_write_rules(rules: Rulebook) -> BuyWriteRules:
    return rules.buy_write or _DEFAULT_RULES


class Covered(NamedTuple):
    """The prices of the underlying, which is held, and of the call, which is owed."""

    underlying: Decimal
    call: Decimal

    @property
    def value(self) -> Decimal:
        return self.underlying - self.call


class Period(NamedTuple):
    """A part of a day through which the position stays the same."""

    start: Covered
    end: Covered
    dividends: Decimal = ZERO

    @property
    def growth(self) -> Decimal:
        return divide(self.end.value + self.dividends, self.start.value)

    @property
    def working(self) -> str:
        paid = f" + {shown(self.dividends)}" if self.dividends else ""
        start, end = self.start, self.end
        return (
            f"({shown(end.underlying)}{paid} − {shown(end.call)}) / "
            f"({shown(start.underlying)} − {shown(start.call)})"
        )


def check_covered(prices: Covered, call: str) -> None:
    if prices.value <= 0:
        raise Impossible(
            f"the call {call} at {shown(prices.call)} is not below its underlying at "
            f"{shown(prices.underlying)}. Correct the price that is wrong."
        )


def price_doubt(prices: Covered, roll: OptionRoll) -> str | None:
    """Why a call's close is unlikely. It swings too much to be judged by its own past."""
    time_value = prices.call - max(ZERO, prices.underlying - roll.strike)
    if _LEAST_TIME_VALUE <= divide(time_value, prices.underlying) <= _MOST_TIME_VALUE:
        return None
    return (
        f"{roll.security} closes at {shown(prices.call)}, which does not fit its strike of "
        f"{shown(roll.strike)} with the underlying at {shown(prices.underlying)}. Check the closes."
    )


def sale_of(roll: OptionRoll) -> tuple[Decimal, Covered]:
    """The roll's opening quotation, and the prices at which the new call is sold."""
    if roll.settlement is None or roll.price is None or roll.underlying is None:
        lacking = [f for f in ("settlement", "price", "underlying") if getattr(roll, f) is None]
        raise Impossible(
            f"a roll after the base date needs settlement, price and underlying. "
            f"Give {' and '.join(lacking)}.",
            lacking[0],
        )
    sold = Covered(roll.underlying, roll.price)
    check_covered(sold, roll.security)
    return roll.settlement, sold


def roll_day(
    previous: Covered, old_strike: Decimal, roll: OptionRoll, close: Covered, dividends: Decimal
) -> tuple[Period, Period, Period]:
    """A roll day's three parts: to the old call's settlement, to the new sale, and to the close."""
    opening, sold = sale_of(roll)
    return (
        Period(previous, Covered(opening, max(ZERO, opening - old_strike)), dividends),
        Period(Covered(opening, ZERO), Covered(sold.underlying, ZERO)),
        Period(sold, close),
    )


def expiry_in(month: int, rules: BuyWriteRules) -> date:
    """A month's expiry: the third Friday, or the business day before if that is a holiday."""
    third_friday = weekday_from(first_day(month).replace(day=15), FRIDAY)
    return business_day_by(third_friday, rules.holidays)


def expiry_after(day: date, rules: BuyWriteRules) -> date:
    this_month = expiry_in(month_of(day), rules)
    return this_month if day < this_month else expiry_in(month_of(day) + 1, rules)


def departures(
    roll: OptionRoll, old_expiry: date | None, expiry: date, rules: BuyWriteRules
) -> Iterator[str]:
    """How a roll breaks the rule book. `expiry` is the one that its call should have."""
    if old_expiry and roll.effective != old_expiry:
        yield (
            f"the roll is dated {roll.effective}, but the call held expires on {old_expiry}. "
            "Check the date."
        )
    if terms := call_terms(roll.security, roll.effective):
        # Until 2015 a monthly option was named for the Saturday after its last day.
        if not 0 <= (terms.expiry - expiry).days <= 2:
            yield (
                f"{roll.security} expires on {terms.expiry}, but the rule book's call expires on "
                f"{expiry}. Check which call was sold."
            )
        if terms.strike != roll.strike:
            yield (
                f"the strike is {shown(roll.strike)}, but the name {roll.security} says "
                f"{shown(terms.strike)}. Correct the one that is wrong."
            )
    if roll.settlement and roll.underlying:
        # The value that fixes the strike is taken between these two, and is not in the log.
        low, high = sorted((roll.settlement, roll.underlying))
        least = low * rules.moneyness * (1 - rules.strike_below)
        most = high * rules.moneyness * (1 + rules.strike_above)
        if not least <= roll.strike <= most:
            aim = "" if rules.moneyness == 1 else f"{percent(rules.moneyness)} of "
            yield (
                f"the strike of {shown(roll.strike)} should be the first above {aim}the "
                f"underlying, which was at {shown(roll.settlement)} and then "
                f"{shown(roll.underlying)}. Check the strike."
            )
