"""Where an index stands: its last level, and how much of it is published."""

import datetime
from dataclasses import dataclass
from decimal import Decimal

from replay.cache.index_replay import variant_of
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DEFAULT_CURRENCY as DEFAULT_CURRENCY
from replay.market.market_data import currency_of
from replay.publications.published import published


@dataclass(frozen=True, slots=True)
class Overview:
    """`restated_days` were published, and now differ in some variant."""

    index: str
    name: str | None
    rulebook: str
    currency: str
    base_date: datetime.date
    date: datetime.date | None
    level: Decimal | None
    divisor: Decimal | None
    published_through: datetime.date | None
    restated_days: int


def overview(as_of: LogAsOf, index: str) -> Overview:
    level_history, definition = as_of.through(index).level_history, as_of.market.index(index)
    last, given = level_history.on_or_before(datetime.date.max), published(as_of, index)
    now = {each.date: each.levels for each in level_history.figures()} if given else {}
    variant = variant_of(as_of.market, index, None)
    return Overview(
        index=index,
        name=definition.name,
        rulebook=as_of.market.rules(index, last.date if last else datetime.date.max).name,
        currency=currency_of(definition),
        base_date=definition.effective,
        date=last.date if last else None,
        level=last.levels[variant] if last else None,
        divisor=last.divisors[variant] if last else None,
        published_through=max(given, default=None),
        restated_days=sum(now.get(day) != each.levels for day, each in given.items()),
    )
