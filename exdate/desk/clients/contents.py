"""The rows of the clients' files, for one index on one day."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from exdate.desk.clients.news import ReportedDays, overtaken
from exdate.desk.given_out import to_stated_places
from exdate.intake.writing.publications import day_moves, levels_given_out
from exdate.methodology.pro_forma import roll_of
from ledger.faults import Refused
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf, Moment
from replay.market.market_data import DAY
from replay.publications import as_given_out
from replay.publications.mends import MendedPast
from replay.publications.published import PublishedFigures, published, unpublished
from replay.questions.levels import Holding, holdings_of
from replay.questions.steps import IndexStep, index_step


@dataclass(frozen=True, slots=True)
class LevelRow:
    """A row of levels.csv. A restated one with no level withdraws a day that was no session."""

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
    """A row of holdings. `price` is in `currency`, and `market_value` in the index's."""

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


def rows_of(
    as_of: LogAsOf, news: ReportedDays, day: date, warnings: list[str]
) -> dict[str, Sequence[object]]:
    """One index's rows, by file name. Holdings and actions are those of its default variant."""
    index, roll = news.index, roll_of(as_of.market, news.index)
    replay = as_of.replay(index, day, steps=True)
    replay.run(day)
    given = published(as_of, index)
    if replay.obstacles or unpublished(replay.level_history.figures(), given, day):
        raise overtaken(index)
    levels, variant = list(_levels(replay, news, given)), replay.method.default_variant
    past = MendedPast(as_of, index)
    closed = past.on(day).as_of.through(index, day) if day in past.days else replay
    at_close = _holdings(index, day, holdings_of(closed, variant, pro_forma=False))
    next_open = replay.next_session or roll(day + DAY)
    try:
        opened = as_given_out.holdings(as_of, index, variant, Moment(next_open, open=True), roll)
        at_open = _holdings(index, next_open, opened)
    except Refused as refusal:
        at_open = []
        warnings.append(f"holdings-open.csv leaves out {index}. {refusal}")
    replay.run()
    replay.project(date.max, roll)
    warnings += (f"actions.csv ends early for {index}. {each}" for each in replay.obstacles[:1])
    steps = [row for mend in past.steps(day + DAY) for row in mend.rows(index, variant)]
    # A day's return is a step of a futures or buy-write index, but no action.
    later = (each for each in replay.steps if each.date > day and each.type != "return")
    steps += (index_step(index, each, variant) for each in later)
    return dict(zip(ROW_TYPES, (levels, at_close, at_open, _actions(steps)), strict=True))


def _levels(
    replay: Replay, news: ReportedDays, given: Mapping[date, PublishedFigures]
) -> Iterator[LevelRow]:
    """The rows of levels, read from the log's publications and not worked out again."""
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


def _holdings(index: str, day: date, holdings: Iterable[Holding]) -> list[HoldingRow]:
    return [
        HoldingRow(
            index=index,
            date=day,
            security=each.security,
            shares=each.shares,
            price=each.price,
            currency=each.currency,
            rate=each.rate,
            market_value=each.market_value,
            weight=each.weight,
        )
        for each in holdings
    ]


def _actions(steps: Iterable[IndexStep]) -> list[ActionRow]:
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
        for each in sorted(steps, key=lambda step: step.date)
    ]
