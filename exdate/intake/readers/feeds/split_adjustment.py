"""Undoing a vendor's division of closes and dividends by every later split."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from operator import mul

from exdate.intake.readers.feeds.lines import Line, Terms, Unreadable
from exdate.intake.readers.limits import listed, refusal
from ledger.events.numbers import EXACT, ONE, divide, parse_number, to_20_digits
from ledger.faults import Refused

_MAX_SPLITS = 1_000
# How far two downloads may differ before the splits are multiplied back in. Vendors keep five or
# six places of a dividend. Yahoo keeps six of a close, in a float of seven digits.
DIVIDEND_ROUNDING = Decimal("0.00001")
_CLOSE_ROUNDING = Decimal("0.000001")
_FLOAT_ROUNDING = Decimal("0.00000025")


class SplitHistory:
    """One security's splits, as new shares for one old."""

    def __init__(self, ratios: Mapping[date, Fraction]) -> None:
        self.ratios = ratios
        self._days = sorted(ratios)
        latest_first = (ratios[day] for day in reversed(self._days))
        self._factors = list(accumulate(latest_first, mul, initial=Fraction(1)))[::-1]

    def as_traded(self, value: Decimal, day: date) -> Decimal:
        """The value with later splits undone. Raises ValueError if it is out of range."""
        if (factor := self._factor(day)) == 1:
            return value
        try:
            return parse_number(to_20_digits(_decimal(Fraction(value) * factor)))
        except ValueError as error:
            raise ValueError(f"with the later splits undone, {error}") from None

    def dividend(self, line: Line, column: str, day: date) -> Terms:
        """A dividend's terms as it was paid. On a split's day, it is per new share."""
        try:
            amount = self.as_traded(line.positive(column), day)
        except ValueError as error:
            raise line.unreadable(column, str(error)) from None
        return {"amount": amount, "basis": "after" if day in self.ratios else None}

    def dividend_rounding(self, day: date) -> Decimal:
        return self._magnified(DIVIDEND_ROUNDING, day)

    def close_rounding(self, day: date, close: Decimal) -> Decimal:
        return EXACT.fma(close, _FLOAT_ROUNDING, self._magnified(_CLOSE_ROUNDING, day))

    def _magnified(self, rounding: Decimal, day: date) -> Decimal:
        return EXACT.multiply(rounding, max(_decimal(self._factor(day)), ONE))

    def _factor(self, day: date) -> Fraction:
        return self._factors[bisect_right(self._days, day)]


def split_histories(
    file: str, lines: Iterable[Line], day_column: str, ratio_of: Callable[[Line], Fraction | None]
) -> dict[str, SplitHistory]:
    """Each security's splits, empty for one with none. `ratio_of` gives a line's split."""
    ratios: dict[str, dict[date, Fraction]] = defaultdict(dict)
    faults = []
    for line in lines:
        try:
            if ratio := ratio_of(line):
                by_day = ratios[line.name("security")]
                if by_day.setdefault(line.need(day_column), ratio) != ratio:
                    raise line.unreadable(day_column, "the day has two splits. Keep one.")
        except Unreadable as error:
            faults.append(error.fault(line.place))
    # Every earlier figure depends on a split, so such a line cannot be skipped.
    if faults:
        raise Refused(*listed(faults))
    if any(len(by_day) > _MAX_SPLITS for by_day in ratios.values()):
        raise refusal(file, f"it has more than {_MAX_SPLITS:,} splits. Check the column.")
    histories = {security: SplitHistory(by_day) for security, by_day in ratios.items()}
    return defaultdict(lambda: SplitHistory({}), histories)


def _decimal(fraction: Fraction) -> Decimal:
    return divide(Decimal(fraction.numerator), Decimal(fraction.denominator))
