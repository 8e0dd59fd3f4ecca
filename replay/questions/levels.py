"""Levels by session, and holdings at a moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.numbers import ZERO, divide, to_20_digits
from ledger.faults import Refused
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf, Moment, ceased, no_sessions
from replay.market.market_data import MarketData
from replay.methods.level_history import LevelHistory
from replay.methods.method import Roll
from replay.methods.outcomes import Figures, Obstacle
from replay.methods.registry import method_of
from replay.questions.table import Table


@dataclass(frozen=True, slots=True)
class Level:
    date: date
    level: Decimal
    divisor: Decimal | None
    market_value: Decimal


@dataclass(frozen=True, slots=True)
class MomentLevel(Level):
    pro_forma: bool


@dataclass(frozen=True, slots=True)
class Holding:
    """A row of `holdings`. `price` is in `currency`, and `market_value` in the index's."""

    security: str
    shares: Decimal
    price: Decimal
    market_value: Decimal
    weight: Decimal
    currency: str
    rate: Decimal
    pro_forma: bool


def cells(figures: Figures, variant: str) -> tuple[date, Decimal, Decimal | None, Decimal]:
    """The columns of a `Level`."""
    return figures.date, figures.levels[variant], figures.divisors[variant], figures.values[variant]


def levels(as_of: LogAsOf, index: str, variant: str, first: date, last: date) -> Table[Level]:
    replay = as_of.through(index, last)
    rows = [Level(*cells(each, variant)) for each in replay.level_history.figures(first, last)]
    if replay.obstacles and not rows:
        raise Refused(str(replay.obstacles[0]))
    warnings = caveats(as_of.market, index, replay.level_history, replay.obstacles, variant, last)
    if not replay.started and replay.next_session is None:
        warnings.append(no_sessions(index))
    if replay.end <= last and as_of.market.cessation(index):
        warnings.append(ceased(as_of.market, index))
    return Table(Level, rows, warnings)


def level_at(as_of: LogAsOf, index: str, variant: str, moment: Moment, roll: Roll) -> Table[Level]:
    replay, pro_forma = as_of.at(index, moment, roll)
    day, level, divisor, value = cells(replay.figures(), variant)
    row = MomentLevel(moment.day if pro_forma else day, level, divisor, value, pro_forma)
    return Table(MomentLevel, [row], _moment_caveats(replay, variant, pro_forma))


def holdings(
    as_of: LogAsOf, index: str, variant: str, moment: Moment | None, roll: Roll
) -> Table[Holding]:
    replay, pro_forma = as_of.at(index, moment, roll)
    rows = holdings_of(replay, variant, pro_forma)
    return Table(Holding, rows, _moment_caveats(replay, variant, pro_forma))


def holdings_of(replay: Replay, variant: str, pro_forma: bool) -> list[Holding]:
    total = replay.method.figures().values[variant]
    return [
        Holding(
            security=stake.security,
            shares=to_20_digits(stake.shares),
            price=to_20_digits(stake.price),
            market_value=to_20_digits(value := stake.shares * stake.price * stake.rate),
            weight=to_20_digits(divide(value, total)) if total else ZERO,
            currency=stake.currency,
            rate=to_20_digits(stake.rate),
            pro_forma=pro_forma,
        )
        for stake in sorted(replay.method.stakes(variant))
    ]


def _moment_caveats(replay: Replay, variant: str, pro_forma: bool) -> list[str]:
    warnings = caveats(replay.market, replay.index, replay.level_history, [], variant, date.max)
    if pro_forma:
        warnings.append(f"Pro forma: announced events, at the prices of {replay.last_session}.")
    return warnings


def caveats(
    market: MarketData,
    index: str,
    level_history: LevelHistory,
    obstacles: Sequence[Obstacle],
    variant: str,
    last: date,
) -> list[str]:
    """What a reader of this index's figures up to that day should know."""
    warnings = [str(each) for each in obstacles[:1]]
    warnings += method_of(market, index).caveats(market, index, variant)
    if variant == "net":
        untaxed = {
            market.tickers.ticker(company, day)
            for period in level_history.periods(date.min, last)
            for day, companies in period.untaxed
            for company in companies
            if day <= last
        }
        if untaxed:
            warnings.append(
                f"{index} counts no tax on the dividends of {listed(sorted(untaxed))}. Give each "
                "a country in a security event, and each country a tax_rate."
            )
    return warnings
