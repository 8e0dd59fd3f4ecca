"""What a replay yields: levels, steps, remarks and obstacles."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from msgspec import Struct

from handlers.positions.change import Change
from handlers.positions.members import ByVariant
from ledger.events.numbers import round_half_up, to_20_digits
from ledger.events.rulebook import Rulebook
from replay.methods.equity.divisors import Divisors, ShownDivisors


class Figures(Struct, frozen=True, array_like=True, gc=False):
    """An index at one moment, as given out: rounded by its rule book, or else to 20 digits."""

    date: date
    levels: ByVariant
    divisors: ShownDivisors
    values: ByVariant


class Remark(Struct, frozen=True, array_like=True):
    """A warning about an event that was applied all the same."""

    date: date
    event: str
    text: str


class LevelPeriod(Struct, array_like=True):
    """The sessions between two snapshots."""

    figures: list[Figures] = []
    remarks: list[Remark] = []
    # Members with no close, and not halted, by session.
    gaps: list[tuple[date, list[str]]] = []
    # Members whose dividends found no tax rate, with the first session of this segment's.
    untaxed: dict[str, date] = {}


class Step(Struct, frozen=True, gc=False):
    """One event on one index, in all three variants."""

    date: date
    event: str | None
    type: str
    security: str | None
    change: Change
    rules: Rulebook
    values: tuple[ByVariant, ByVariant]
    divisors: tuple[ShownDivisors, ShownDivisors]
    levels: tuple[ByVariant, ByVariant]
    rates: Mapping[str, Decimal]
    pro_forma: bool


class Obstacle(Struct, frozen=True):
    """Why an index cannot be replayed from `date` on."""

    index: str
    date: date
    event: str | None
    message: str
    field: str | None = None

    def __str__(self) -> str:
        cause = f"event {self.event}: {self.message}" if self.event else self.message
        return f"{self.index} cannot be replayed from {self.date} on: {cause}"


def level_shown(level: Decimal, rules: Rulebook) -> Decimal:
    return (
        to_20_digits(level)
        if rules.level_places is None
        else round_half_up(level, rules.level_places)
    )


def figures_of(day: date, divisors: Divisors, values: ByVariant, rules: Rulebook) -> Figures:
    price, gross, net = divisors.levels(values)
    levels = (level_shown(price, rules), level_shown(gross, rules), level_shown(net, rules))
    price, maybe_gross, maybe_net = divisors.shown()
    shown = (
        to_20_digits(price),
        maybe_gross and to_20_digits(maybe_gross),
        maybe_net and to_20_digits(maybe_net),
    )
    value = to_20_digits(values[0])
    if values[0] == values[1] == values[2]:
        return Figures(day, levels, shown, (value, value, value))
    return Figures(day, levels, shown, (value, to_20_digits(values[1]), to_20_digits(values[2])))
