"""Their holdings against ours, member by member."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from statistics import median

from attrs import frozen

from exdate.desk.reconcile.member_causes import MemberCauses
from exdate.desk.reconcile.proportion import common_multiple
from exdate.desk.reconcile.report import Cause, Difference, Reconciliation, difference, some_days
from exdate.desk.reconcile.sessions import events_by_day
from exdate.desk.reconcile.stated import RoundedFigure
from exdate.desk.reconcile.statement import Statement
from exdate.desk.reconcile.tolerance import Tolerance, rounding
from exdate.intake.checks.findings import figure
from exdate.intake.checks.ratios import apart
from exdate.methodology.pro_forma import roll_of
from ledger.events.numbers import to_20_digits
from ledger.faults import Fault, Refused, suggest
from ledger.remedies import Message, Option
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf, Moment, no_sessions
from replay.market.market_data import DAY
from replay.questions.levels import Holding, holdings_of

Theirs = Mapping[str | None, Mapping[str, RoundedFigure]]
# Our figure and theirs, by security.
Figures = dict[str, tuple[Decimal, RoundedFigure]]
_FIELDS = ("shares", "price", "market_value", "weight")
_SAME_RATIO = 1.002
_MOST_HINTS = 50


def compare_members(
    as_of: LogAsOf,
    index: str,
    statement: Statement,
    variant: str,
    tolerance: Tolerance,
    moment: Moment | None,
    at_open: bool,
) -> Reconciliation:
    """Compare a list of holdings with ours.

    `moment` dates a file with no dates, or picks a day from one that has them.
    """
    whole, warnings = as_of.through(index), list(statement.warnings)
    if whole.last_session is None:
        raise Refused(str(whole.obstacles[0]) if whole.obstacles else no_sessions(index))
    first, last = whole.level_history.figures()[0].date, whole.last_session
    lists = _by_day(statement, moment, at_open, last)
    is_undated = None in statement.figures and not (moment or statement.as_of)
    latest = date.max if is_undated else max(lists)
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
    causes = MemberCauses(as_of, variant, roll)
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
        compared = _Comparison(
            replay, Moment(day, at_open), statement, tolerance, causes, events, warnings
        )
        rows += compared.differences(
            lists[day], statement.divisors.get(day, statement.divisors.get(None))
        )
    ends = f"The closes of {index} end on {last}. Load the later ones, or pick a day with "
    message = Message(ends, Option("at"), ".")
    cause = Cause("no_session", None, message)
    rows += (difference(day, "holdings", None, None, (), cause) for day in lacking)
    return Reconciliation(rows, [*days, *lacking], warnings)


def _by_day(
    statement: Statement, moment: Moment | None, at_open: bool, last: date
) -> dict[date, Theirs]:
    if None in statement.figures:
        if at_open and not (moment or statement.as_of):
            remedy = Message("give the day whose start is meant, with ", Option("at"), ".")
            raise Refused(Fault(remedy, "open"))
        return {moment.day if moment else statement.as_of or last: statement.figures[None]}
    lists: dict[date, Theirs] = {day: rows for day, rows in statement.figures.items() if day}
    if moment and moment.day not in lists:
        message = f"{statement.name} has no row of {moment.day}; it has {some_days(list(lists))}."
        raise Refused(Fault(message, "at"))
    return {moment.day: lists[moment.day]} if moment else lists


@frozen
class _Comparison:
    """Their list of one day against our holdings at that moment."""

    replay: Replay
    moment: Moment
    statement: Statement
    tolerance: Tolerance
    causes: MemberCauses
    events: list[str]
    warnings: list[str]

    def differences(self, theirs: Theirs, divisor: RoundedFigure | None) -> Iterator[Difference]:
        """What differs: members first, then shares and prices, then what follows from them."""
        ours = {
            each.security: each for each in holdings_of(self.replay, self.causes.variant, False)
        }
        # A file may keep a leaver, with nothing held.
        held = {
            name: row
            for name, row in theirs.items()
            if name
            and (name in ours or all(row[f].value for f in ("shares", "weight") if f in row))
        }
        yield from self._members(ours, held)
        explained: set[str] = set()
        for field in _FIELDS:
            both = {
                name: (getattr(holding, field), held[name][field])
                for name, holding in ours.items()
                if field in held.get(name, ()) and self._is_comparable(holding, field)
            }
            yield from self._figures(field, self._scaled(field, both), ours, explained)
        if divisor:
            yield from self._divisor(divisor)

    def _members(
        self, ours: Mapping[str, Holding], held: Mapping[str, Mapping[str, RoundedFigure]]
    ) -> Iterator[Difference]:
        day, only_ours = self.moment.day, sorted(ours.keys() - held)
        for at, name in enumerate(sorted(held.keys() - ours)):
            hint = suggest(name, only_ours) if at < _MOST_HINTS else ""
            message = (
                f"They hold {name}, and we do not.{hint or ' Look for an addition or a rename.'}"
            )
            shares = held[name]["shares"].value if "shares" in held[name] else None
            cause = Cause("missing_member", name, message)
            yield difference(day, "member", None, shares, self.events, cause)
        for name in only_ours:
            message = f"We hold {name}, and they do not. Look for a removal, a merger or a rename."
            cause = Cause("extra_member", name, message)
            yield difference(day, "member", ours[name].shares, None, self.events, cause)

    def _is_comparable(self, holding: Holding, field: str) -> bool:
        """Whether the field can be compared. A fund's prices are in its own currency."""
        stated = self.statement.fund_currencies.get(holding.security, holding.currency)
        if field == "price" and stated != holding.currency:
            self._warn(f"Prices in {stated} of members that trade otherwise were not compared.")
            return False
        return True

    def _scaled(self, field: str, both: Figures) -> Figures:
        if not self.statement.of_a_fund or field == "price" or not both:
            return both
        times = common_multiple(both.values())
        self._warn("It is a fund's list, so ours are scaled to it: only proportions are compared.")
        return {name: (to_20_digits(own * times), stated) for name, (own, stated) in both.items()}

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def _figures(
        self, field: str, both: Figures, ours: Mapping[str, Holding], explained: set[str]
    ) -> Iterator[Difference]:
        ratios = {n: float(t.value) / float(o) for n, (o, t) in both.items() if o * t.value > 0}
        # One wrong count moves every weight.
        common = median(ratios.values()) if len(ratios) > 2 and field != "price" else 1
        if sum(apart(each, common) < _SAME_RATIO for each in ratios.values()) * 2 <= len(ratios):
            common = 1
        scale_told = field == "weight" or apart(common, 1) < _SAME_RATIO
        for name, (own, stated) in both.items():
            if self.tolerance.allows(field, own, stated):
                continue
            found = None
            if name in ratios and name not in explained:
                ratio = ratios[name] / common
                slack = _SAME_RATIO + float(rounding(stated)) / abs(float(stated.value))
                if apart(ratio, 1) > slack**2:
                    found = self.causes.of(
                        self.replay, self.moment, ours[name], field, ratio, slack
                    )
                    explained.add(name)
                elif not scale_told:
                    found, scale_told = _other_scale(field, common), True
            yield difference(self.moment.day, field, own, stated.value, self.events, found, name)

    def _divisor(self, theirs: RoundedFigure) -> Iterator[Difference]:
        replay, variant = self.replay, self.causes.variant
        own = replay.figures().divisors[variant]
        places = replay.market.rules(replay.index, replay.day).divisor_places
        if own is None:
            self._warn(f"The {variant} variant has no divisor, so theirs was not compared.")
        elif not self.tolerance.allows("divisor", own, theirs, places):
            yield difference(self.moment.day, "divisor", own, theirs.value, self.events, None)


def _other_scale(field: str, times: float) -> Cause:
    figures = f"{field.replace('_', ' ').removesuffix('s')}s"
    most = f"Most of their {figures} are {figure(times, 6)} times ours."
    remedy = Message(" If only proportions should agree, give ", Option("fund"), ".")
    return Cause("other_scale", None, Message(most, remedy))
