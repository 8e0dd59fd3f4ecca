"""The rows of the clients' files, for one index on one day."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from attrs import frozen

from exdate.desk.given_out import to_stated_places
from exdate.intake.writing.publications import day_moves, levels_given_out
from exdate.methodology.pro_forma import roll_of
from ledger.events.publications import Publication
from ledger.faults import Refused
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf, Moment
from replay.market.market_data import DAY
from replay.publications.published import PublishedFigures, published, unpublished
from replay.questions.levels import holdings_of
from replay.questions.steps import index_step


@dataclass(frozen=True, slots=True)
class LevelRow:
    """A restated row with no level withdraws a day that turned out to be no session."""

    index: str
    date: date
    variant: str
    level: Decimal | None
    divisor: Decimal | None
    change: Decimal | None
    change_bp: Decimal | None
    restated: bool


@dataclass(frozen=True, slots=True)
class HoldingRow:
    """`price` is in `currency`. `market_value` is in the index's, at `rate`."""

    index: str
    date: date
    security: str
    shares: Decimal
    price: Decimal
    currency: str
    rate: Decimal
    market_value: Decimal
    weight: Decimal


@dataclass(frozen=True, slots=True)
class ActionRow:
    index: str
    date: date
    event: str | None
    type: str
    security: str | None
    shares_before: Decimal | None
    shares_after: Decimal | None
    price_before: Decimal | None
    price_after: Decimal | None
    divisor_before: Decimal | None
    divisor_after: Decimal | None


ROW_TYPES: dict[str, type] = {
    "levels.csv": LevelRow,
    "holdings-close.csv": HoldingRow,
    "holdings-open.csv": HoldingRow,
    "actions.csv": ActionRow,
}


@frozen
class News:
    """What a day's folder tells of an index: its `days`, each with whether it is restated.

    `publication` is the id of the last one that it takes in.
    """

    index: str
    publication: str
    days: dict[date, bool]


def news_of(as_of: LogAsOf, index: str, day: date, sent: Callable[[date], Collection[str]]) -> News:
    """The day, and the earlier days published or restated since the previous session went out.

    `sent` gives the ids of the publications in the folders of a date.
    """
    stored = as_of.known.sequenced([Publication.type], date.min, date.max, index)
    publications = [each for _, each in stored if isinstance(each, Publication)]
    times_given: Counter[date] = Counter()
    days: dict[date, bool] = {}
    last_id, previous = "", None
    for publication in publications:
        dates = [each.date for each in publication.days if each.date <= day]
        if not dates:
            continue
        latest, is_first, last_id = max(dates), not times_given, publication.id
        is_new_session = latest < day and not times_given[latest] and day not in days
        times_given.update(dates)
        if is_new_session or (previous and day not in days and last_id in sent(previous)):
            days, previous = {}, latest if is_new_session else previous
        else:
            # An index's first publication holds its whole history, which is no news.
            days |= {each: times_given[each] > 1 for each in ([day] if is_first else dates)}
    if day not in days:
        raise _overtaken(index)
    return News(index, last_id, dict(sorted(days.items())))


def _overtaken(index: str) -> Refused:
    return Refused(f"{index} has changed since it was published. Close it again.")


def rows_of(
    as_of: LogAsOf, news: News, day: date, warnings: list[str]
) -> dict[str, Sequence[object]]:
    """By the name of the file. Holdings and actions are those of the index's usual variant."""
    index, roll = news.index, roll_of(as_of.market, news.index)
    replay = as_of.replay(index, day, steps=True)
    replay.run(day)
    given = published(as_of, index)
    if replay.obstacles or unpublished(replay.level_history.figures(), given, day):
        raise _overtaken(index)
    levels, at_close = list(_levels(replay, news, given)), _holdings(replay, day)
    next_open = replay.next_session or roll(day + DAY)
    try:
        at_open = _holdings(as_of.at(index, Moment(next_open, open=True), roll)[0], next_open)
    except Refused as refusal:
        at_open = []
        warnings.append(f"holdings-open.csv leaves out {index}. {refusal}")
    replay.run()
    replay.project(date.max, roll)
    warnings += (f"actions.csv ends early for {index}. {each}" for each in replay.obstacles[:1])
    return dict(zip(ROW_TYPES, (levels, at_close, at_open, _actions(replay, day)), strict=True))


def _levels(
    replay: Replay, news: News, given: Mapping[date, PublishedFigures]
) -> Iterator[LevelRow]:
    """The figures are those in the log's publications, not worked out again."""
    index, variants = news.index, replay.method.variants
    levels = levels_given_out(given, (), variants)
    for day, restated in news.days.items():
        if day not in given:
            yield from (
                LevelRow(index, day, each, None, None, None, None, True) for each in variants
            )
            continue
        for move in day_moves(index, levels, day):
            yield LevelRow(
                index=index,
                date=day,
                variant=move.variant,
                level=to_stated_places(move.level, replay.market.rules(index, day)),
                divisor=given[day].divisors[move.variant],
                change=None if move.previous is None else move.level - move.previous,
                change_bp=move.change_bp,
                restated=restated,
            )


def _holdings(replay: Replay, day: date) -> list[HoldingRow]:
    return [
        HoldingRow(
            index=replay.index,
            date=day,
            security=each.security,
            shares=each.shares,
            price=each.price,
            currency=each.currency,
            rate=each.rate,
            market_value=each.market_value,
            weight=each.weight,
        )
        for each in holdings_of(replay, replay.method.default_variant, pro_forma=False)
    ]


def _actions(replay: Replay, day: date) -> list[ActionRow]:
    variant = replay.method.default_variant
    steps = (index_step(replay.index, each, variant) for each in replay.steps if each.date > day)
    return [
        ActionRow(
            index=each.index,
            date=each.date,
            event=each.event,
            type=each.type,
            security=each.security,
            shares_before=each.shares_before,
            shares_after=each.shares_after,
            price_before=each.price_before,
            price_after=each.price_after,
            divisor_before=each.divisor_before,
            divisor_after=each.divisor_after,
        )
        for each in steps
    ]
