"""Members that must leave: for a low weight, for no dividend, or for a long halt."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, partial
from itertools import pairwise, takewhile
from statistics import median_high

from exdate.intake.checks.findings import Finding, figure
from exdate.intake.checks.maintenance.running import RunningIndex, months_after
from exdate.methodology.reviews.schedule import day_by_rule
from ledger.events.actions import Dividend
from ledger.events.anchors import LAST_DAY, anchor_day
from ledger.events.numbers import divide
from ledger.events.securities import Halt
from ledger.phrases import counted
from ledger.remedies import Message, Option, Run

# A yearly payer needs two ex-dates in view, and a year in which to be missed.
_DIVIDEND_HISTORY = timedelta(3 * 366)
_INTERVALS_COMPARED = 4
_YEAR = timedelta(366)
# A halt is told of this long before its limit, so that the removal can be announced.
_HALT_WARNING = timedelta(7)


def leavers(index: RunningIndex) -> Iterator[Finding]:
    for key, check in (
        ("least_weight", _low_weights),
        ("dividend_grace_days", _stopped_dividends),
        ("longest_halt_months", _long_halts),
    ):
        limit = getattr(index.rules, key)
        if limit is not None and not index.is_parents_rule(key):
            yield from check(index, limit)


def _low_weights(index: RunningIndex, least: Decimal) -> Iterator[Finding]:
    latest = _last_month_end(index)
    month_end = partial(anchor_day, LAST_DAY, latest)
    under = cache(lambda months: _weights_under(index, month_end(months), least))
    for company in sorted(under(-1)):
        first = -1
        while company in under(first - 1):
            first -= 1
        if company in under(first + 1):
            months = (first, first + 1)
            seen = " and ".join(f"{_percent(under(m)[company])} on {month_end(m)}" for m in months)
            cause = f"weighed {seen}, under {_percent(least)} at two month-ends running"
            due = _leaving_day(index, month_end(first + 1))
            yield from _must_leave(index, company, "low_weight", due, cause)


def _weights_under(index: RunningIndex, day: date, least: Decimal) -> dict[str, Decimal]:
    replay = index.as_of.through(index.index, day)
    if replay.obstacles or not replay.started:
        return {}
    company, stakes = index.market.tickers.company, replay.method.stakes("price")
    values = {company(e.security, replay.day): e.shares * e.price * e.rate for e in stakes}
    total = sum(values.values(), Decimal(0))
    # A spun-off company at 0 has yet to trade.
    return {name: divide(each, total) for name, each in values.items() if 0 < each < total * least}


def _stopped_dividends(index: RunningIndex, grace_days: int) -> Iterator[Finding]:
    """No ex-date, past or announced, within the company's longest recent interval and a grace."""
    membership, ex_dates = index.membership(index.last), defaultdict[str, set[date]](set)
    for event in index.market.events(index.last - _DIVIDEND_HISTORY, date.max, index.index):
        if type(event) is Dividend and (company := index.market.company_of(event)) in membership:
            ex_dates[company].add(event.effective)
    intervals = {
        company: max(gaps[-_INTERVALS_COMPARED:])
        for company, days in ex_dates.items()
        if (gaps := [later - earlier for earlier, later in pairwise(sorted(days))])
    }
    usual, latest = median_high(list(intervals.values()) or [_YEAR]), _last_month_end(index)
    for company, days in sorted(ex_dates.items()):
        paid, interval = max(days), intervals.get(company, usual)
        month_end = anchor_day(LAST_DAY, paid + interval + timedelta(grace_days))
        while month_end <= latest and not index.membership(month_end).holds(company, month_end):
            month_end = anchor_day(LAST_DAY, month_end, 1)
        if month_end <= latest:
            cause = (
                f"last went ex-dividend on {paid}, and by {month_end} had missed a payment that "
                f"comes every {counted(interval.days, 'day')} or so"
            )
            due = _leaving_day(index, month_end)
            otherwise = "If it has paid, record the dividend."
            yield from _must_leave(index, company, "no_dividend", due, cause, otherwise)


def _long_halts(index: RunningIndex, months: int) -> Iterator[Finding]:
    market = index.market
    for company, events in sorted(market.halts.items()):
        halted = partial(market.halted, company, index=index.index)
        if not halted(index.last):
            continue
        days = reversed([each.effective for each in events if each.effective <= index.last])
        run = set(takewhile(halted, days))
        halt = next(each for each in events if type(each) is Halt and each.effective in run)
        due = index.calendar.on_or_after(months_after(halt.effective, months))
        if due - index.last <= _HALT_WARNING and halted(max(due, index.last)):
            cause = (
                f"has been halted since {halt.effective}, and the rule book allows "
                f"{counted(months, 'month')}"
            )
            otherwise = "If it trades again, record a resume."
            yield from _must_leave(index, company, "long_halt", due, cause, otherwise)


def _must_leave(
    index: RunningIndex, company: str, kind: str, due: date, cause: str, otherwise: str = ""
) -> Iterator[Finding]:
    """Dated on the first day whose level the member should be out of."""
    membership = index.membership(min(due, index.last))
    if not all(membership.holds(company, day) for day in (due, max(due, index.last))):
        return
    ticker = index.market.tickers.ticker(company, due)
    options = {"index": index.index, "security": ticker, "effective": str(due)}
    message = Message(
        f"{ticker} {cause}. It must leave {index.index} by the open of {due}: ",
        Run("record", "removal", tuple(Option(*each) for each in options.items())),
        f". {otherwise} If the committee keeps it, dismiss this.".replace("  ", " "),
    )
    facts = (index.index, company, due)
    yield Finding(due, kind, index.index, ticker, None, message, facts=facts, last=date.max)


def _last_month_end(index: RunningIndex) -> date:
    """The last day of the latest month whose last session has closed."""
    end = anchor_day(LAST_DAY, index.last)
    is_over = index.calendar.on_or_before(end) <= index.last
    return end if is_over else anchor_day(LAST_DAY, index.last, -1)


def _leaving_day(index: RunningIndex, month_end: date) -> date:
    return day_by_rule(index.rules.leaves, month_end, month_end, index.calendar)


def _percent(share: Decimal) -> str:
    return f"{figure(share * 100, 3)}%"
