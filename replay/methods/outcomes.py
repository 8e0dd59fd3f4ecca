"""What a replay yields under any method: figures, holdings, steps, remarks and obstacles."""

import datetime
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from ledger.events.numbers import round_half_up, to_20_digits
from ledger.events.rulebook import Rulebook
from ledger.remedies import Message


class Figures(Struct, frozen=True, array_like=True):
    """An index at one moment, by variant name, in the order of its method's variants."""

    date: datetime.date
    levels: dict[str, Decimal]
    divisors: dict[str, Decimal | None]
    values: dict[str, Decimal]

    def given_out(self, rules: Rulebook) -> "Figures":
        """The figures rounded as the rule book says, or else to 20 digits."""
        return Figures(
            self.date,
            {variant: level_shown(level, rules) for variant, level in self.levels.items()},
            {variant: each and to_20_digits(each) for variant, each in self.divisors.items()},
            {variant: to_20_digits(value) for variant, value in self.values.items()},
        )


class Stake(NamedTuple):
    """What an index holds of one security. `rate` converts the price to the index's currency."""

    security: str
    shares: Decimal
    price: Decimal
    currency: str
    rate: Decimal


class Remark(Struct, frozen=True, array_like=True):
    """A warning about an event that was applied all the same."""

    date: datetime.date
    event: str
    text: str
    # Another event that it concerns.
    related: str | None = None


@dataclass(frozen=True, slots=True)
class MemberChange:
    """What a step does to one security. A working is its formula with the numbers filled in."""

    security: str
    currency: str
    rate: Decimal
    price_before: Decimal | None
    price_after: Decimal | None
    shares_before: Decimal | None
    shares_after: Decimal | None
    price_formula: str | None
    price_working: str | None
    shares_formula: str | None
    shares_working: str | None
    value_change: Decimal


class Step(Struct, frozen=True, kw_only=True):
    """One change to an index, with every digit. A method's subclass adds the arithmetic."""

    date: datetime.date
    event: str | None
    type: str
    security: str | None
    rules: Rulebook
    # The treatment chosen and why, as a sentence.
    rule: str
    before: Figures
    after: Figures
    pro_forma: bool

    def concerns(self, variant: str) -> bool:
        """Whether the step is listed among that variant's."""
        return True

    def members(self, variant: str) -> tuple[MemberChange, ...]:
        return ()

    def own_change(self, variant: str) -> MemberChange | None:
        """What the step did to the security that its event names."""
        return next((m for m in self.members(variant) if m.security == self.security), None)

    def divisor_working(self, variant: str) -> str | None:
        return None

    def income(self, variant: str) -> Decimal | None:
        """Cash that the variant reinvests as dividend points, in the index's currency."""
        return None

    def notes(self, variant: str) -> tuple[str, ...]:
        return ()


class Obstacle(Struct, frozen=True):
    """Why an index cannot be replayed from `date` on."""

    index: str
    date: datetime.date
    event: str | None
    message: str
    field: str | None = None
    # Whether it is a parent's, which stops the indexes drawn from it too.
    inherited: bool = False

    def passed_to(self, child: str, base_date: datetime.date) -> "Obstacle":
        message = Message(f"in its parent {self.index}, ", self.message)
        return Obstacle(child, max(self.date, base_date), self.event, message, inherited=True)

    def __str__(self) -> str:
        event = f"event {self.event}: " if self.event else ""
        return Message(
            f"{self.index} cannot be replayed from {self.date} on: {event}", self.message
        )


def level_shown(level: Decimal, rules: Rulebook) -> Decimal:
    places = rules.level_places
    return to_20_digits(level) if places is None else round_half_up(level, places)
