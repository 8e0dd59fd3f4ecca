"""An index's past after a mend: days that stand as published, though the log now corrects them.

A replay never reads a mend. It gives the corrected index throughout, which is what the sessions
after the mend give out. A mended day is answered from the log as it was known at its publication.
"""

import dataclasses
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from ledger.events.numbers import ZERO, shown, to_20_digits
from ledger.events.publications import Mend
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import DAY
from replay.methods.outcomes import MemberChange, Stake, Step
from replay.publications.published import PublishedFigures, as_published, published
from replay.questions.steps import IndexStep, index_step


class MendStep(Step, frozen=True, kw_only=True):
    """A mend's step: from the index as published at a close to the corrected one at that close."""

    changed: dict[str, tuple[MemberChange, ...]]

    def members(self, variant: str) -> tuple[MemberChange, ...]:
        return self.changed[variant]

    def divisor_working(self, variant: str) -> str | None:
        divisor = self.after.divisors[variant]
        if divisor is None or to_20_digits(divisor) == self.before.divisors[variant]:
            return None
        value, level = self.after.values[variant], self.after.levels[variant]
        return f"{shown(value)} / {shown(level)}"

    def rows(self, index: str, variant: str) -> list[IndexStep]:
        """A row for each member whose shares change or, if there is none, one for the index."""
        whole = index_step(index, self, variant)
        return [
            dataclasses.replace(
                whole,
                security=member.security,
                price_before=member.price_before,
                price_after=member.price_after,
                shares_before=member.shares_before,
                shares_after=member.shares_after,
            )
            for member in self.members(variant)
            if member.shares_before != member.shares_after
        ] or [whole]


class Stretch(NamedTuple):
    """Days in a row that one state of the log answers for."""

    first: date
    last: date
    as_of: LogAsOf
    mended: bool


def mends_of(as_of: LogAsOf, index: str) -> list[Mend]:
    found = as_of.known.sequenced([Mend.type], date.min, date.max, index)
    return [event for _, event in found if isinstance(event, Mend)]


class MendedPast:
    """An index's days that stand by a mend. With none, it is false and has cost one query."""

    def __init__(self, as_of: LogAsOf, index: str) -> None:
        self._as_of, self._index = as_of, index
        self._mends = mends_of(as_of, index) if index in as_of.market.indexes else []
        self.days: dict[date, PublishedFigures] = {}
        self._sessions: list[date] = []
        if self._mends:
            since = min(each.days[0].date for each in self._mends)
            now = {each.date: each for each in as_of.through(index).level_history.figures()}
            self.days = {
                day: given
                for day, given in published(as_of, index, since).items()
                if given.withheld == as_published(now.get(day), day) != given.day
            }
            self._sessions = sorted({*now, *self.days})

    def __bool__(self) -> bool:
        return bool(self.days)

    def stretches(self, first: date = date.min, last: date = date.max) -> Iterator[Stretch]:
        """The stretches that overlap the span, cut to it."""
        for each in self._stretches:
            if each.first <= last and first <= each.last:
                yield each._replace(first=max(first, each.first), last=min(last, each.last))

    def on(self, day: date) -> Stretch:
        return next(self.stretches(day, day))

    def session_from(self, day: date) -> date | None:
        """The first session on or after the day, of the published or the corrected index."""
        position = bisect_left(self._sessions, day)
        return self._sessions[position] if position < len(self._sessions) else None

    def steps(self, first: date = date.min, last: date = date.max) -> Iterator[MendStep]:
        """The step at the end of each mended stretch. One that is pro forma has no session yet."""
        for ending, following in pairwise(self._stretches):
            if not ending.mended:
                continue
            mend = next(each for each in self._mends if each.days[-1].date >= ending.last)
            session = self.session_from(ending.last + DAY)
            day, pro_forma = session or mend.effective, session is None
            if first <= day <= last and day < self._as_of.market.end_of(self._index):
                before = ending.as_of.through(self._index, ending.last)
                after = following.as_of.through(self._index, ending.last)
                if before.started and after.started:
                    yield step_between(before, after, self.days[ending.last], mend, day, pro_forma)

    @cached_property
    def _stretches(self) -> list[Stretch]:
        stretches: list[Stretch] = []
        start = date.min
        for each in reversed(list(self._mended_stretches())):
            position = bisect_right(self._sessions, each.first - DAY)
            if stretches and self._sessions[position - 1] < start:
                stretches.append(each._replace(first=start))
            else:
                stretches += [Stretch(start, each.first - DAY, self._as_of, False), each]
            start = each.last + DAY
        return [*stretches, Stretch(start, date.max, self._as_of, False)]

    def _mended_stretches(self) -> Iterator[Stretch]:
        """The runs of mended days that one state of the log gives, newest first."""
        days = list(self._sessions)
        while days:
            last = first = days.pop()
            if last not in self.days:
                continue
            then = LogAsOf(self._as_of.log, self.days[last].known)
            replayed = then.through(self._index, last).level_history.figures(min(self.days))
            right = {
                each.date
                for each in replayed
                if each.date in self.days and as_published(each) == self.days[each.date].day
            }
            # If it does not even give its own day, another engine published them all.
            while days and days[-1] in self.days and (days[-1] in right or last not in right):
                first = days.pop()
            yield Stretch(first, last, then, True)


def step_between(
    before: Replay, after: Replay, given: PublishedFigures, mend: Mend, day: date, pro_forma: bool
) -> MendStep:
    """The mend's step, from two replays that stand at the close of the last published day."""
    was = replace(before.method.figures(), levels=given.levels, divisors=given.divisors)
    return MendStep(
        date=day,
        event=mend.id,
        type=mend.type,
        security=None,
        rules=after.market.rules(after.index, day),
        rule=(
            f"The published levels stand through {given.day.date}. From here on, the index has "
            "the shares and the divisor that the corrected events give."
        ),
        before=was,
        after=after.method.figures(),
        pro_forma=pro_forma,
        changed={
            variant: tuple(_changed(before.method.stakes(variant), after.method.stakes(variant)))
            for variant in after.method.variants
        },
    )


def _changed(before: list[Stake], after: list[Stake]) -> Iterator[MemberChange]:
    was, now = ({each.security: each for each in stakes} for stakes in (before, after))
    for security in sorted(was.keys() | now.keys()):
        old, new = was.get(security), now.get(security)
        either = new or old
        if either is None or (old and new and _rounded(old) == _rounded(new)):
            continue
        yield MemberChange(
            security=security,
            currency=either.currency,
            rate=to_20_digits(either.rate),
            price_before=to_20_digits(old.price) if old else None,
            price_after=to_20_digits(new.price) if new else None,
            shares_before=to_20_digits(old.shares) if old else None,
            shares_after=to_20_digits(new.shares) if new else None,
            price_formula=None,
            price_working=None,
            shares_formula=None,
            shares_working=None,
            value_change=to_20_digits(_value(new) - _value(old)),
        )


def _rounded(stake: Stake) -> tuple[Decimal, ...]:
    return tuple(map(to_20_digits, (stake.shares, stake.price, stake.rate)))


def _value(stake: Stake | None) -> Decimal:
    return stake.shares * stake.price * stake.rate if stake else ZERO
