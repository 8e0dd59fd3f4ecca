"""Their holdings against ours, member by member."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from statistics import median

from exdate.desk.reconcile.report import Cause, Difference, Reconciliation, difference, some_days
from exdate.desk.reconcile.sessions import events_by_day
from exdate.desk.reconcile.splits import misbooked, splits_of
from exdate.desk.reconcile.statement import Stated, Statement
from exdate.desk.reconcile.tolerance import Tolerance, rounding
from exdate.intake.checks.findings import figure
from exdate.intake.checks.ratios import USUAL, apart
from exdate.methodology.pro_forma import roll_of
from ledger.faults import Fault, Refused, suggest
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf, Moment, no_sessions
from replay.market.market_data import DAY
from replay.methods.equity.method import Equity
from replay.questions.levels import Holding, holdings_of

Theirs = Mapping[str | None, Mapping[str, Stated]]
_FIELDS = ("shares", "price", "market_value", "weight")
# How far back a split of ours may be blamed for a count of shares.
_LOOK_BACK = 370 * DAY
_SAME_RATIO = 1.002


def compare_members(
    as_of: LogAsOf,
    index: str,
    statement: Statement,
    variant: str,
    tolerance: Tolerance,
    moment: Moment | None,
    at_open: bool,
) -> Reconciliation:
    """`moment` dates a file with no dates, or picks a day from one that has them."""
    whole, warnings = as_of.through(index), list(statement.warnings)
    if whole.last_session is None:
        raise Refused(str(whole.obstacles[0]) if whole.obstacles else no_sessions(index))
    first, last = whole.level_history.figures()[0].date, whole.last_session
    lists = _by_day(statement, moment, at_open, last)
    latest = date.max if None in statement.figures and not moment else max(lists)
    if whole.obstacles and whole.obstacles[0].date <= latest:
        raise Refused(f"{whole.obstacles[0]} Mend that first.")
    roll, at_open = roll_of(as_of.market, index), at_open or bool(moment and moment.open)
    # Beyond the last close, only the next open or a moment that was asked for is pro forma.
    end = date.max if moment else roll(last + DAY) if at_open else last
    days = sorted(day for day in lists if first + at_open * DAY <= day <= end)
    due = roll(last + DAY) if as_of.is_latest() else date.max
    lacking = sorted(day for day in lists if days and day > end and day >= due)
    if outside := sorted(lists.keys() - days - set(lacking)):
        warnings.append(
            f"Their holdings were not compared on {some_days(outside)}: the sessions of {index} "
            f"run from {first} to {last}."
        )
    if not days:
        raise Refused(f"nothing in {statement.name} could be compared. {' '.join(warnings)}")

    rows: list[Difference] = []
    running = as_of.replay(index, days[0], steps=True)
    for day in days:
        seen = len(running.steps)
        running.run(day)
        if day > last:
            running.project(day, roll)
            warnings.append(f"Ours of {day} are pro forma, at the prices of {last}.")
        events = events_by_day(running.steps[seen:], variant).get(day, [])
        replay = (
            as_of.at(index, Moment(day, at_open), roll)[0] if at_open or day > last else running
        )
        rows += _of_day(replay, day, lists[day], variant, tolerance, events)
    message = f"The closes of {index} end on {last}. Load the later ones, or pick a day with --at."
    cause = Cause("no_session", None, message)
    rows += (difference(day, "holdings", None, None, (), cause) for day in lacking)
    return Reconciliation(rows, [*days, *lacking], warnings)


def _by_day(
    statement: Statement, moment: Moment | None, at_open: bool, last: date
) -> dict[date, Theirs]:
    if None in statement.figures:
        if at_open and not moment:
            raise Refused(Fault("give the day whose start is meant, with --at.", "open"))
        return {moment.day if moment else last: statement.figures[None]}
    lists: dict[date, Theirs] = {day: rows for day, rows in statement.figures.items() if day}
    if moment and moment.day not in lists:
        message = f"{statement.name} has no row of {moment.day}; it has {some_days(list(lists))}."
        raise Refused(Fault(message, "at"))
    return {moment.day: lists[moment.day]} if moment else lists


def _of_day(
    replay: Replay, day: date, theirs: Theirs, variant: str, tolerance: Tolerance, events: list[str]
) -> Iterator[Difference]:
    """Members first, then shares and prices, since values and weights follow from those."""
    ours = {each.security: each for each in holdings_of(replay, variant, False)}
    # A file may keep a leaver, with nothing held.
    held = {
        name: row
        for name, row in theirs.items()
        if name and (name in ours or all(row[f].value for f in ("shares", "weight") if f in row))
    }
    only_ours, only_theirs = sorted(ours.keys() - held), sorted(held.keys() - ours)
    for at, name in enumerate(only_theirs):
        hint = suggest(name, only_ours) if at < 50 else ""
        message = f"They hold {name}, and we do not.{hint or ' Look for an addition or a rename.'}"
        cause = Cause("missing_member", name, message)
        yield difference(day, "member", None, _shares(held[name]), events, cause)
    for name in only_ours:
        message = f"We hold {name}, and they do not. Look for a removal, a merger or a rename."
        yield difference(
            day, "member", ours[name].shares, None, events, Cause("extra_member", name, message)
        )

    explained: set[str] = set()
    for field in _FIELDS:
        both = {
            n: (getattr(ours[n], field), held[n][field]) for n in ours if field in held.get(n, ())
        }
        ratios = {n: float(t.value) / float(o) for n, (o, t) in both.items() if o and t.value}
        # One wrong count moves every weight, and a fund holds a multiple of the index's shares.
        common = median(ratios.values()) if len(ratios) > 2 and field != "price" else 1
        if sum(apart(each, common) < _SAME_RATIO for each in ratios.values()) * 2 <= len(ratios):
            common = 1
        scale_told = field == "weight" or apart(common, 1) < _SAME_RATIO
        for name, (own, stated) in both.items():
            if tolerance.allows(field, own, stated):
                continue
            found = None
            if name in ratios and name not in explained:
                ratio = ratios[name] / common
                slack = _SAME_RATIO + float(rounding(stated)) / float(stated.value)
                if apart(ratio, 1) > slack**2:
                    found = _cause(replay, ours[name], field, ratio, slack)
                    explained.add(name)
                elif not scale_told:
                    message = (
                        f"Most of their {field.replace('_', ' ').removesuffix('s')}s are "
                        f"{figure(common, 6)} times ours. If the scale is meant to differ, as "
                        "a fund's does, compare a file of weights."
                    )
                    found, scale_told = Cause("other_scale", None, message), True
            yield difference(day, field, own, stated.value, events, found, name)


def _shares(row: Mapping[str, Stated]) -> Decimal | None:
    return row["shares"].value if "shares" in row else None


def _cause(replay: Replay, ours: Holding, field: str, ratio: float, slack: float) -> Cause | None:
    """`ratio` is their figure over ours."""
    name, market = ours.security, replay.market
    company = market.tickers.company(name, replay.day)
    portfolio = replay.method_as(Equity, "the search for a cause").portfolio
    if field == "price":
        if apart(apart(ratio, 1), 100) < 1.05:
            message = f"The prices of {name} are a hundredfold apart. Check for pence and pounds."
            return Cause("hundredfold", name, message)
        if company in portfolio.carried and replay.day == replay.last_session:
            return Cause(
                "bad_close", name, f"We have no close for {name}, and keep its last price."
            )
    # A split that gives them more shares gives them a lower price.
    shares = 1 / ratio if field == "price" else ratio
    recent = splits_of(market, replay.index, company, replay.day - _LOOK_BACK, replay.day)
    for event in reversed(recent):
        for factor, cause in misbooked(event, name):
            if apart(shares, factor) <= slack:
                return cause
    member = portfolio.members[company]
    if field != "price" and member.float != 1 and apart(ratio * float(member.float), 1) <= slack:
        message = f"Their figures for {name} leave out our float of {figure(member.float)}."
        return Cause("float", name, message)
    for usual in USUAL:
        if apart(shares, usual.new / usual.old) <= slack:
            message = (
                f"Their figures are as if {name} had a split of {usual} that is not on file. "
                f"To look for the day, run exdate check {replay.index}."
            )
            return Cause("missing_split", name, message)
    if field == "shares" and member.pending:
        message = (
            f"The share change {member.pending.event} of {name} is held back by the rule book."
        )
        return Cause("held_change", name, message)
    return None
