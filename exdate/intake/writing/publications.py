"""Drafting a publication."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from exdate.intake.writing.draft import DayMove, Draft
from exdate.intake.writing.provisional import provisional_until, provisional_warning, restated_among
from exdate.methodology.pro_forma import roll_of
from exdate.version import __version__
from ledger.events.membership import Merger, Removal
from ledger.events.numbers import basis_points
from ledger.events.publications import Publication, PublishedDay
from ledger.faults import Fault, Refused
from ledger.phrases import listed
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.engine import ENGINE
from replay.market.market_data import DAY
from replay.methods.equity.sessions import next_weekday
from replay.publications.published import PublishedFigures, published, unpublished


def draft_publication(as_of: LogAsOf, index: str, through: date, reason: str | None) -> Draft:
    replay = as_of.through(index, through)
    if replay.obstacles:
        raise Refused(f"{replay.obstacles[0]} Mend that, or publish through an earlier day.")
    figures = replay.level_history.figures(last=through)
    if not figures:
        raise Refused(f"{index} has no session on or before {through}.")
    given, draft = published(as_of, index), Draft()
    if replay.next_session is None and next_weekday(figures[-1].date) <= through:
        draft.warnings.append(Fault(f"{index} has no close after {figures[-1].date}."))
    days = unpublished(figures, given, through)
    draft.moves += day_moves(index, levels_given_out(given, days, replay.method.variants), through)
    if not days:
        draft.unchanged = 1
        return draft
    last = days[-1].date
    if final := provisional_until(as_of.market, index, last):
        draft.warnings.append(Fault(provisional_warning([index], final, last in given)))
    if restated := len(restated_among(days, given, bool(final))):
        days_are = "day is" if restated == 1 else "days are"
        message = f"{restated:,} published {days_are} restated."
        draft.warnings.append(Fault(f"{message} The earlier figures stay in the log."))
    for period in replay.level_history.periods(days[-1].date, days[-1].date):
        for day, companies in period.gaps:
            if day == days[-1].date:
                names = listed(as_of.market.tickers.ticker(each, day) for each in companies)
                draft.warnings.append(Fault(f"{day} has no close for {names}: older prices count."))
    draft.warnings += map(Fault, pending_exits(as_of, replay, days[-1].date))
    draft.events.append(
        publication_of(index, days, as_of.sequence + 1, reason, provisional=bool(final))
    )
    return draft


def pending_exits(as_of: LogAsOf, replay: Replay, day: date) -> list[str]:
    """Warnings of exit prices that this close does not count yet.

    Replay knows no holidays, so before one it cannot tell that this is a member's last close.
    """
    if replay.last_session != day or replay.next_session or not replay.method.look_back_types:
        return []
    market, index = replay.market, replay.index
    reopens = roll_of(market, index)(day + DAY)
    if reopens <= next_weekday(day):
        return []
    exits = [
        event
        for event in market.events_with_parents(next_weekday(day), reopens, index)
        if isinstance(event, Removal | Merger) and event.price is not None
    ]
    # `replay` may have gone on through the announced events, and so have lost the member.
    stakes = as_of.through(index, day).method.stakes(replay.method.default_variant) if exits else []
    return [
        f"{event.id} gives {event.security} an exit price of {event.price}, after a holiday. It "
        f"will count on {day} once the next closes are in, and restate that day of {index}."
        for event in exits
        if any(stake.security == event.security for stake in stakes)
    ]


def publication_of(
    index: str,
    days: Sequence[PublishedDay],
    sequence: int,
    reason: str | None,
    *,
    by_close: bool = False,
    provisional: bool = False,
) -> Publication:
    """The event that gives out those days, to be stored at that sequence number."""
    return Publication(
        id=f"publication-{index}-{days[-1].date}-{sequence}",
        effective=days[-1].date,
        index=index,
        days=tuple(days),
        program=__version__,
        engine=ENGINE,
        by_close=by_close or None,
        provisional=provisional or None,
        reason=reason,
    )


def levels_given_out(
    given: Mapping[date, PublishedFigures], days: Iterable[PublishedDay], variants: Sequence[str]
) -> dict[date, dict[str, Decimal]]:
    """The levels that clients will have, by day and variant, once `days` are published too."""
    latest = {day: each.day for day, each in given.items()} | {each.date: each for each in days}
    return {
        day: dict(zip(variants, each.levels, strict=False))
        for day, each in sorted(latest.items())
        if each.levels
    }


def day_moves(
    index: str, levels: Mapping[date, Mapping[str, Decimal]], through: date
) -> list[DayMove]:
    """Each variant's move on the last session up to `through`. `levels` are in order of date."""
    sessions = (day for day in reversed(list(levels)) if day <= through)
    day, day_before = next(sessions, None), next(sessions, None)
    if day is None:
        return []
    moves = []
    for variant, level in levels[day].items():
        was = levels[day_before][variant] if day_before else None
        moves.append(
            DayMove(index, day, variant, level, was, basis_points(level, was) if was else None)
        )
    return moves
