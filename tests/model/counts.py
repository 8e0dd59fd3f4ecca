"""When an index follows a company's share count and float."""

from datetime import date, timedelta
from fractions import Fraction
from math import ceil
from types import SimpleNamespace

from tests.model.rules import rounded

DAY = timedelta(1)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _days_of_month(day):
    days = (day.replace(day=1) + DAY * number for number in range(31))
    return [each for each in days if each.month == day.month]


def _update_day(update, month):
    if update["on"] == "last day":
        return _days_of_month(month)[-1]
    week, weekday = update["on"].split()
    days = [day for day in _days_of_month(month) if WEEKDAYS[day.weekday()] == weekday]
    return days[{"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}[week]]


def _last_update(state, months):
    """The last day before the session after whose close the counts are brought up to date."""
    update, month = state.rules.share_update, state.session
    while True:
        day = _update_day(update, month)
        known = state.past if day >= min(state.past, default=date.max) else state.market.closes
        if update.get("if_closed") == "next_week" and day not in known:
            day += 7 * DAY
        if month.month in months and day < state.session:
            return day
        month = month.replace(day=1) - DAY


def _due(count, rules):
    """The first day on which a held count is in force, if it has a day of its own."""
    day, timing = count.effective, count.timing or rules.share_change
    if timing == "weekly":
        while WEEKDAYS[day.weekday()] != "wednesday":
            day += DAY
        friday, update = day + 9 * DAY, rules.share_update
        joins = (
            update and friday.month in update["months"] and _update_day(update, friday) == friday
        )
        return friday + DAY if joins else day + 8 * DAY
    if timing == "month_end":
        month = _days_of_month(day)
        weekdays = [each for each in month if each.weekday() < 5]
        if rules.month_end_notice and day > weekdays[-1 - rules.month_end_notice]:
            month = _days_of_month(month[-1] + DAY)
        return month[-1] + DAY
    return date.max


def _moved(member, count):
    free = (count.shares or member.shares) * (count.float or member.float)
    return abs(free / (member.shares * member.float) - 1)


def _passes(moved, rules):
    if rules.share_change_above is not None:
        return moved > rules.share_change_above
    return moved >= (rules.share_change_from or 0)


def _follow(state, member, count, how):
    state.reached.add(f"share change followed: {how}")
    member.shares, member.float = count.shares or member.shares, count.float or member.float
    position = next(at for at, each in enumerate(member.held) if each is count)
    member.held = member.held[position + 1 :]
    member.restate(state.rules)


def _banded(actual, now, rules):
    low = 0
    for band in rules.float_bands or ():
        buffer = rules.float_buffer
        if (
            buffer
            and band.get("becomes") == now
            and low - buffer <= actual <= band["up_to"] + buffer
        ):
            return now
        low = band["up_to"]
    band = next((each for each in rules.float_bands or () if actual <= each["up_to"]), {})
    if unit := band.get("round_up_to"):
        return ceil(actual / unit) * unit
    if unit := band.get("round_to"):
        return rounded(actual / unit, 0) * unit
    return Fraction(band.get("becomes", actual))


def new_count(state, member, day, price, shares=None, float_=None, cause=None):
    """The company has other shares or another float from that day on."""
    rules = state.rules
    float_ = float_ and _banded(float_, member.float, rules)
    if float_ and rules.float_change != "with_shares":
        state.reached.add(f"float change: {rules.float_change}")
        if rules.float_change == "at_once" and member.shares_known:
            member.float, member.held_float = float_, None
            for each in member.held:
                each.float = None
            member.restate(rules)
        elif rules.float_change != "ignore":
            member.held_float = SimpleNamespace(effective=day, float=float_)
        float_ = None
    if not (shares or float_):
        return
    last = member.held[-1] if member.held else SimpleNamespace(shares=None, float=None)
    count = SimpleNamespace(
        effective=day, shares=shares or last.shares, float=float_ or last.float, timing=None
    )
    member.held.append(count)
    if not member.shares_known:
        state.reached.add("share change on shares never stated")
        return
    start = member
    if rules.share_change_measure == "event":
        start = SimpleNamespace(
            shares=last.shares or member.shares, float=last.float or member.float
        )
    moved = _moved(start, count)
    if own := next(
        (each for each in rules.share_change_causes or () if cause in each["causes"]), 0
    ):
        state.reached.add("share change timed by its cause")
        worth = abs((count.shares or start.shares) - start.shares) * price
        large = moved >= own.get("at_least", 0) and worth > own.get("value_above", -1)
        count.timing = own["timing"] if large else "rebalance"
    elif rules.share_change_measure == "event":
        count.timing = rules.share_change if _passes(moved, rules) else "rebalance"
    timing = count.timing or rules.share_change
    if timing == "at_once" and (count.timing or _passes(moved, rules)):
        _follow(state, member, count, timing)
    else:
        state.reached.add(f"share change held: {timing}")


def fall_due(state, member, since, price):
    """Follow what has fallen due after the close of `since`."""
    rules, update = state.rules, state.rules.share_update
    if not member.shares_known:
        return
    new_month = since.replace(day=1) < state.session.replace(day=1)
    due = [count for count in member.held if _due(count, rules) <= state.session]
    if judged := [count for count in due if count.timing]:
        _follow(state, member, judged[-1], judged[-1].timing)
    if due and not (count := due[-1]).timing:
        tested_now = new_month or _due(count, rules) > since
        if tested_now and _passes(_moved(member, count), rules):
            _follow(state, member, count, rules.share_change)
    if not update:
        return
    day = _last_update(state, update["months"])
    saved = [count for count in member.held if count.effective <= day]
    if saved and day >= since:
        count = saved[-1]
        worth = abs((count.shares or member.shares) - member.shares) * price
        large = _moved(member, count) >= update.get("at_least", 0)
        if large or ("or_value" in update and worth >= update["or_value"]):
            if count.shares and (unit := update.get("round_to")):
                count.shares = rounded(count.shares / unit, 0) * unit or count.shares
            _follow(state, member, count, "update")
    day = _last_update(state, update.get("float_months", update["months"]))
    if member.held_float and since <= day and member.held_float.effective <= day:
        state.reached.add("float followed: update")
        member.float, member.held_float = member.held_float.float, None
        member.restate(rules)
