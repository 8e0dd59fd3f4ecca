"""Payouts far out of line with the price, or with the company's earlier dividends."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from exdate.intake.checks.findings import Finding, about, figure, noun
from exdate.intake.checks.ratios import Splits, apart
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import shifted
from handlers.positions.impossible import Unpriced
from ledger.events.actions import CapitalReturn, Dividend
from ledger.events.currencies import whole_unit
from ledger.events.event import Event
from replay.market.market_data import DAY

# As shares of the previous close.
_LARGE_ORDINARY, _LARGE_SPECIAL, _TINY_IN_PENCE = 0.15, 0.5, 0.0005
# Low enough to catch a slipped decimal point on top of a small change.
_TIMES_EARLIER = 8
_LOOK_BACK = timedelta(400)
_MOST_EARLIER = 4
_REMEDY = "Check its amount and currency (pence for pounds?), and its type."

Payout = Dividend | CapitalReturn


def odd_payouts(survey: Survey, events: Iterable[Event], *, by_past: bool) -> Iterator[Finding]:
    """Without `by_past`, only against the price: new closes change nothing else."""
    payouts = [each for each in events if isinstance(each, Dividend | CapitalReturn)]
    if not payouts:
        return
    first = shifted(survey.first, -_LOOK_BACK)
    splits = Splits(survey.as_of, first, survey.last)
    past: dict[str, list[Dividend]] = defaultdict(list)
    if by_past:
        # The span's own are decoded already.
        older = survey.as_of.known.events([Dividend.type], first, shifted(survey.first, -DAY))
        for each in sorted(older, key=_effective) + survey.events:
            if type(each) is Dividend:
                past[survey.market.company_of(each)].append(each)
    for event in payouts:
        company = survey.market.company_of(event)
        why = _against_price(survey, event, company, splits)
        if why is None and type(event) is Dividend and company in past:
            why = _against_past(event, company, past[company], splits)
        if why:
            amount = " ".join(filter(None, (figure(event.amount), event.currency)))
            subject = f"the {noun(event)} of {amount} on {event.security}, ex {event.effective},"
            yield about(event, "dividend_size", f"{subject} is {why}")


def _effective(event: Event) -> date:
    return event.effective


def _stated_as_of(event: Payout) -> date:
    """The close whose shares the amount is per."""
    return event.effective if event.basis == "after" else event.effective - DAY


def _against_price(survey: Survey, event: Payout, company: str, splits: Splits) -> str | None:
    close = survey.window.before(company, event.effective)
    if close is None:
        return None
    market = survey.market
    currency = market.facts(company, event.effective).currency or survey.home
    amount = float(event.amount) * splits.shares(company, close.date, _stated_as_of(event))
    if event.currency and event.currency != currency and (currency or survey.indexes):
        if currency is None:
            return None
        try:
            home = survey.home or currency
            amount *= float(market.rates.rate(event.currency, currency, close.date, home))
        except Unpriced:
            return None
    share = amount / close.price
    if share >= (_LARGE_ORDINARY if type(event) is Dividend else _LARGE_SPECIAL):
        return f"{share:.0%} of its close of {figure(close.price)}. {_REMEDY}"
    if share < _TINY_IN_PENCE and currency and not event.currency:
        whole, part = whole_unit(currency)
        if part != 1:
            return (
                f"only {share:.3%} of its close of {figure(close.price)} {currency}. "
                f"If it is in {whole}, give currency {whole}."
            )
    return None


def _against_past(
    event: Dividend, company: str, past: list[Dividend], splits: Splits
) -> str | None:
    """It must be far from each of the last few, so that one bad amount is blamed only once."""
    end, nearest = bisect_left(past, event.effective, key=_effective), None
    for earlier in reversed(past[max(end - _MOST_EARLIER, 0) : end]):
        if event.effective - earlier.effective > _LOOK_BACK:
            break
        times = float(event.amount) / float(earlier.amount)
        if event.currency != earlier.currency:
            ours, theirs = whole_unit(event.currency or ""), whole_unit(earlier.currency or "")
            if ours[0] != theirs[0]:
                continue
            times *= float(ours[1]) / float(theirs[1])
        times *= splits.shares(company, _stated_as_of(earlier), _stated_as_of(event))
        if apart(times, 1) < _TIMES_EARLIER:
            return None
        nearest = nearest or (earlier, times)
    if nearest is None:
        return None
    earlier, times = nearest
    size = f"{figure(times, 3)} times" if times > 1 else f"1/{figure(1 / times, 3)} of"
    return f"{size} the one of {earlier.effective}. {_REMEDY}"
