"""Levels by session, and holdings at a moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.events.numbers import divide, to_20_digits
from ledger.events.rulebook import VARIANTS, Variant
from ledger.faults import Refused
from ledger.phrases import listed
from replay.cache.level_history import LevelHistory
from replay.cache.log_as_of import LogAsOf, Moment, no_sessions
from replay.market.market_data import MarketData
from replay.methods.equity.fold import Fold, Roll
from replay.methods.outcomes import Figures, Obstacle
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
    """`price` is in `currency`. `market_value` is in the index's, at `rate`."""

    security: str
    shares: Decimal
    price: Decimal
    market_value: Decimal
    weight: Decimal
    currency: str
    rate: Decimal
    pro_forma: bool


def cells(figures: Figures, variant: int) -> tuple[date, Decimal, Decimal | None, Decimal]:
    return figures.date, figures.levels[variant], figures.divisors[variant], figures.values[variant]


def levels(as_of: LogAsOf, index: str, variant: Variant, first: date, last: date) -> Table[Level]:
    fold, at = as_of.through(index, last), VARIANTS.index(variant)
    rows = [Level(*cells(each, at)) for each in fold.level_history.figures(first, last)]
    if fold.obstacles and not rows:
        raise Refused(str(fold.obstacles[0]))
    warnings = caveats(as_of.market, index, fold.level_history, fold.obstacles, variant, last)
    if fold.divisors is None and fold.upcoming.day is None:
        warnings.append(no_sessions(index))
    return Table(Level, rows, warnings)


def level_at(
    as_of: LogAsOf, index: str, variant: Variant, moment: Moment, roll: Roll
) -> Table[Level]:
    fold, pro_forma = as_of.at(index, moment, roll)
    day, level, divisor, value = cells(fold.figures(), VARIANTS.index(variant))
    row = MomentLevel(moment.day if pro_forma else day, level, divisor, value, pro_forma)
    return Table(MomentLevel, [row], _moment_caveats(fold, variant, pro_forma))


def holdings(
    as_of: LogAsOf, index: str, variant: Variant, moment: Moment | None, roll: Roll
) -> Table[Holding]:
    fold, pro_forma = as_of.at(index, moment, roll)
    return Table(
        Holding, holdings_of(fold, variant, pro_forma), _moment_caveats(fold, variant, pro_forma)
    )


def holdings_of(fold: Fold, variant: Variant, pro_forma: bool) -> list[Holding]:
    at, ticker = VARIANTS.index(variant), fold.market.tickers.ticker
    total, rows = fold.portfolio.values[at], []
    for position in fold.portfolio.positions():
        member, price = position.member, position.prices[at]
        rate = fold.home_rate(member.currency)
        value = member.index_shares * price * rate
        rows.append(
            Holding(
                security=ticker(member.company, fold.date),
                shares=to_20_digits(member.index_shares),
                price=to_20_digits(price),
                market_value=to_20_digits(value),
                weight=to_20_digits(divide(value, total)),
                currency=member.currency,
                rate=to_20_digits(rate),
                pro_forma=pro_forma,
            )
        )
    return sorted(rows, key=lambda row: row.security)


def _moment_caveats(fold: Fold, variant: Variant, pro_forma: bool) -> list[str]:
    warnings = caveats(fold.market, fold.index, fold.level_history, [], variant, date.max)
    if pro_forma:
        warnings.append(f"Pro forma: announced events, at the prices of {fold.last_session}.")
    return warnings


def caveats(
    market: MarketData,
    index: str,
    level_history: LevelHistory,
    obstacles: Sequence[Obstacle],
    variant: Variant,
    last: date,
) -> list[str]:
    """What a reader of this index's figures up to that day should know."""
    warnings = [str(each) for each in obstacles[:1]]
    if variant == "net":
        untaxed = {
            market.tickers.ticker(company, day)
            for period in level_history.periods(date.min, last)
            for company, day in period.untaxed.items()
            if day <= last
        }
        if untaxed:
            warnings.append(
                f"{index} counts no tax on the dividends of {listed(sorted(untaxed))}. Give each "
                "a country in a security event, and each country a tax_rate."
            )
    return warnings
