"""Payouts at odds with the price, its fall on the ex-date, earlier dividends or the pay date."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from math import log10
from typing import NamedTuple

from exdate.intake.checks.findings import Finding, about, figure, noun, terms_of
from exdate.intake.checks.implied import VISIBLE, Drop, ex_date_drop
from exdate.intake.checks.ratios import Splits, apart
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import Close, shifted
from handlers.positions.impossible import Unpriced
from ledger.events.actions import CapitalReturn, Dividend
from ledger.events.currencies import whole_unit
from ledger.events.event import Event
from replay.market.market_data import DAY

# As fractions of the previous close.
_LARGE_ORDINARY, _LARGE_SPECIAL, _TINY = 0.15, 0.5, 0.0005
# US exchanges treat a payout of 25% as a distribution, and put its ex-date after the payment.
# They measure it when it is declared, so the price may have risen since.
_DISTRIBUTION, _MAY_GO_EX_LATE = 0.25, 0.2
_TENTH_OF_A_CENT = 0.001
# In usual daily moves: it takes less evidence to clear a payout than to accuse it.
_TO_CLEAR, _TO_ACCUSE = 2, 4
# Low enough to catch a slipped decimal point on top of a small change.
_TIMES_EARLIER = 8
_LIKE_A_SLIP, _LIKE_THE_SPLIT = 1.5, 1.25
_LOOK_BACK = timedelta(400)
_MOST_EARLIER = 4
_REMEDY = "Check its amount and currency (pence for pounds?), and its type."

Payout = Dividend | CapitalReturn


class _Priced(NamedTuple):
    """A payout beside the last close before it. `share` is its fraction of that close."""

    close: Close
    currency: str | None
    share: float
    drop: Drop | None


class _Earlier(NamedTuple):
    """An earlier dividend, and how many times as much the one in question is."""

    dividend: Dividend
    times: float


def odd_payouts(survey: Survey, events: Iterable[Event], *, by_past: bool) -> Iterator[Finding]:
    """Findings on payouts of an unlikely size. With `by_past`, earlier dividends count too."""
    payouts = [each for each in events if isinstance(each, Dividend | CapitalReturn)]
    if not payouts:
        return
    first = shifted(survey.first, -_LOOK_BACK)
    splits = Splits(survey.as_of, first, shifted(survey.last, _LOOK_BACK))
    past: dict[str, list[Dividend]] = defaultdict(list)
    if by_past:
        # The span's own are decoded already.
        older = survey.as_of.known.events([Dividend.type], first, shifted(survey.first, -DAY))
        for each in sorted(older, key=_effective) + survey.events:
            if type(each) is Dividend:
                past[survey.market.company_of(each)].append(each)
    for event in payouts:
        company = survey.market.company_of(event)
        priced = _priced(survey, event, company, splits)
        yield from _paid_before_ex_date(event, priced)
        # The ex-date's close is news, so it reopens a payout that was accepted when announced.
        refuted = priced and _against_drop(event, priced)
        why = refuted or (priced and _against_price(survey, event, company, priced))
        if not why and type(event) is Dividend and company in past:
            earlier = list(_earlier(event, company, past[company], splits))
            split = splits.shares(company, event.effective - DAY, event.effective)
            why = _against_past(earlier, priced) or _against_split(event, earlier, split)
        if why:
            amount = " ".join(filter(None, (figure(event.amount), event.currency)))
            subject = f"the {noun(event)} of {amount} on {event.security}, ex {event.effective},"
            facts = (terms_of(event), bool(refuted))
            yield about(event, "dividend_size", f"{subject} is {why}", facts=facts)


def _effective(event: Event) -> date:
    return event.effective


def _stated_as_of(event: Payout) -> date:
    """The close whose shares the amount is per."""
    return event.effective if event.basis == "after" else event.effective - DAY


def _priced(survey: Survey, event: Payout, company: str, splits: Splits) -> _Priced | None:
    close = survey.window.before(company, event.effective)
    if close is None:
        return None
    market, home = survey.market, survey.home(company, event.effective)
    currency = market.facts(company, event.effective).currency or home
    amount = float(event.amount) * splits.shares(company, close.date, _stated_as_of(event))
    if event.currency and event.currency != currency and (currency or survey.indexes):
        if currency is None:
            return None
        try:
            rate = market.rates.rate(event.currency, currency, close.date, home or currency)
        except Unpriced:
            return None
        amount *= float(rate)
    # A consolidation hides the fall, and the check of jumps covers it.
    consolidates = isinstance(event, CapitalReturn) and event.new is not None
    drop = None if consolidates else ex_date_drop(survey, event, company, close)
    return _Priced(close, currency, amount / close.price, drop)


def _paid_before_ex_date(event: Payout, priced: _Priced | None) -> Iterator[Finding]:
    if event.pay_date is None or event.effective <= event.pay_date:
        return
    if priced is None or priced.share < _MAY_GO_EX_LATE:
        message = (
            f"the {noun(event)} of {event.security} goes ex on {event.effective}, after its pay "
            f"date, {event.pay_date}. Only a very large payout does that. Check both dates."
        )
        yield about(event, "pay_date", message, facts=(terms_of(event), event.pay_date))


def _against_drop(event: Payout, priced: _Priced) -> str | None:
    share, drop = priced.share, priced.drop
    # The check of jumps has every large action but the ordinary dividend.
    if drop is None or (type(event) is not Dividend and (1 - share) * VISIBLE <= 1):
        return None
    fall, hundredfold = drop.fall, 100 * share
    if drop.favours(0, over=share, by=_TO_ACCUSE):
        remedy = "Check its amount and currency (pence for pounds?), and its ex-date."
    elif drop.favours(hundredfold, over=share, by=_TO_ACCUSE) and (
        apart(fall, hundredfold) <= _LIKE_A_SLIP
    ):
        remedy = "That fits 100 times the amount. Check its currency (pounds for pence?)."
    else:
        return None
    moved = f"{'fell' if fall >= 0 else 'rose'} {abs(fall):.1%}"
    return f"{_of_close(priced)}, but the price {moved} on going ex. {remedy}"


def _against_price(survey: Survey, event: Payout, company: str, priced: _Priced) -> str | None:
    share, ordinary = priced.share, type(event) is Dividend
    if share >= (_LARGE_ORDINARY if ordinary else _LARGE_SPECIAL):
        if not (priced.drop and priced.drop.favours(share, over=0, by=_TO_CLEAR)):
            return f"{_of_close(priced)}. {_REMEDY}"
        if ordinary and share >= _DISTRIBUTION and survey.is_held(company, event.effective):
            return f"{_of_close(priced)}, and the price fell. Check that it is not special."
    if share < _TINY and not event.currency:
        whole, part = whole_unit(priced.currency or "")
        only = f"only {_of_close(priced)}"
        if part != 1:
            return f"{only} {priced.currency}. If it is in {whole}, give currency {whole}."
        if event.amount < _TENTH_OF_A_CENT and share >= _TINY / 10:
            return f"{only}, and under a tenth of a cent. Check that it is not 100 times too small."
    return None


def _of_close(priced: _Priced) -> str:
    return f"{figure(100 * priced.share, 2)}% of its close of {figure(priced.close.price)}"


def _earlier(
    event: Dividend, company: str, past: list[Dividend], splits: Splits
) -> Iterator[_Earlier]:
    """The last few dividends that this one can be compared with, latest first."""
    end = bisect_left(past, event.effective, key=_effective)
    for earlier in reversed(past[max(end - _MOST_EARLIER, 0) : end]):
        if event.effective - earlier.effective > _LOOK_BACK:
            return
        times = float(event.amount) / float(earlier.amount)
        if event.currency != earlier.currency:
            our_unit, our_part = whole_unit(event.currency or "")
            their_unit, their_part = whole_unit(earlier.currency or "")
            if our_unit != their_unit:
                continue
            times *= float(our_part) / float(their_part)
        shares = splits.shares(company, _stated_as_of(earlier), _stated_as_of(event))
        yield _Earlier(earlier, times * shares)


def _against_past(earlier: list[_Earlier], priced: _Priced | None) -> str | None:
    """Why the amount is out of line with earlier dividends, if it is.

    It must be far from each of the last few, so that one bad amount is blamed only once.
    """
    if any(apart(each.times, 1) < _TIMES_EARLIER for each in earlier):
        return None
    # Companies do pay token dividends, so a small one must also look like a slipped point.
    like = next((each for each in earlier if each.times > 1 or _is_slip(each.times)), None)
    if like is None:
        return None
    if priced and priced.drop:
        as_before = priced.share / like.times
        if priced.drop.favours(priced.share, over=as_before, by=_TO_CLEAR):
            return None
    return f"{_size(like)}. {_REMEDY}"


def _is_slip(times: float) -> bool:
    return apart(times, 10 ** round(log10(times))) <= _LIKE_A_SLIP


def _against_split(event: Dividend, earlier: list[_Earlier], split: float) -> str | None:
    """Why the amount may be per share on the wrong side of that day's split, if it may."""
    if apart(split, 1) < 2 or any(apart(each.times, 1) <= _LIKE_THE_SPLIT for each in earlier):
        return None
    other_basis, error = ("before", split) if event.basis == "after" else ("after", 1 / split)
    for each in earlier:
        if apart(each.times, error) <= _LIKE_THE_SPLIT:
            return (
                f"{_size(each)}, which is that day's split. If it is per share {other_basis} the "
                f"split, give basis {other_basis}."
            )
    return None


def _size(earlier: _Earlier) -> str:
    times = earlier.times
    size = f"{figure(times, 3)} times" if times > 1 else f"1/{figure(1 / times, 3)} of"
    return f"{size} the one of {earlier.dividend.effective}"
