"""What every step of a review has: when it runs, and the conditions that it may test."""

from datetime import date
from decimal import Decimal
from typing import ClassVar

from attrs import frozen

from exdate.methodology.rulebooks.schedule_rules import Kind
from ledger.events.numbers import parse_number


@frozen(kw_only=True)
class Condition:
    """A test of one column. `default` stands for an empty cell or an absent column."""

    column: str
    at_least: Decimal | None = None
    above: Decimal | None = None
    at_most: Decimal | None = None
    below: Decimal | None = None
    times: str | None = None
    rank: bool = False
    one_of: tuple[str, ...] = ()
    none_of: tuple[str, ...] = ()
    equals: bool | None = None
    default: str | None = None

    def __attrs_post_init__(self) -> None:
        bounded = any(b is not None for b in (self.at_least, self.above, self.at_most, self.below))
        if bounded + bool(self.one_of or self.none_of) + (self.equals is not None) != 1:
            raise ValueError(
                "Give one kind of test: at_least, above, at_most or below for a number, "
                "one_of or none_of for text, or equals for yes and no."
            )
        if self.times and not bounded:
            raise ValueError("times multiplies a bound on a number. Give a bound, or remove it.")
        if self.rank and (self.times or not bounded):
            raise ValueError("With rank, give a bound on the rank, and no times.")
        if bounded and self.default is not None:
            parse_number(self.default)


@frozen(kw_only=True, slots=False)
class ReviewStep:
    """A step. Its keys limit it to a kind of review, to dates, to a reading, or to a column."""

    step: ClassVar[str]
    at: Kind | None = None
    since: date | None = None
    before: date | None = None
    if_reading: str | None = None
    unless_reading: str | None = None
    if_given: str | None = None
