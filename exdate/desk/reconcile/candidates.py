"""The fixes worth trying for one session: other terms, dates or treatments, and missed splits."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import product

from exdate.desk.reconcile.fixes import Edit, Fields, Fix, cancelling, correcting, recording
from exdate.desk.reconcile.sessions import Session, owners
from exdate.intake.checks.findings import noun
from exdate.intake.checks.ratios import USUAL, Ratio, apart, share_factor
from handlers.dispatch import ACTIONS
from ledger.events.actions import CapitalReturn, Dividend, SpecialDividend, Split, StockDividend
from ledger.events.event import Event
from ledger.events.indexes import Ruling
from ledger.events.treatments import TREATED_TYPES, TREATMENTS
from replay.market.market_data import DAY, MarketData

ShareEvent = Split | StockDividend
Cash = Dividend | SpecialDividend | CapitalReturn

NEARBY = 35 * DAY
# How far a split-adjusted price may move in a day, and how far it must without the split.
_A_DAYS_MOVE = 1.2
# How far the cash that a fix moves may be from the size of the gap, for it to be tried.
_LIKE_SIZE = 2
_BONUS_RATIOS = (*(Ratio(old + 1, old) for old in (3, 4, 5, 10)), Ratio(5, 3), Ratio(7, 5))
_SMALLEST_BONUS = 1.06
_SLIPS = {"100": "100 times", "0.01": "a hundredth of", "10": "10 times", "0.1": "a tenth of"}


def session_fixes(
    session: Session, growth: float, gap_closes_on: date | None, settles_on: date | None
) -> Iterator[Fix]:
    """The fixes to try for a gap that opened in this session.

    `growth` is the gap that opened. If it closes on a later day, an event may belong there.
    A change of members or shares may belong on the day from which the gap stands still.
    """
    market, day = session.market, session.date
    nearby = market.events_with_parents(day - NEARBY, day + NEARBY, session.index)
    stepped = {step.event for step in session.steps}
    for event in nearby:
        company = market.company_of(event)
        if isinstance(event, Ruling):
            fixes = [_cancelled(event)] if event.id in stepped else []
        elif event.id in stepped:
            fixes = list(_of_the_days_event(session, event, growth))
            if gap_closes_on:
                fixes += _moved(event, gap_closes_on)
            if settles_on and type(event) not in ACTIONS:
                fixes += _moved(event, settles_on)
        elif event.effective > day and _may_belong_today(session, event, company, growth):
            fixes = list(_moved(event, day))
        else:
            continue
        yield from fixes
    has_split = {market.company_of(each) for each in nearby if isinstance(each, ShareEvent)}
    for company in sorted(session.opening.keys() & session.closing.keys()):
        yield from _missed_splits(session, company, nearby if company in has_split else [])


def _of_the_days_event(session: Session, event: Event, growth: float) -> Iterator[Fix]:
    treatments = other_treatments(session.market, session.index, event)
    if isinstance(event, ShareEvent):
        yield from treatments
        yield from (fix for _, fix in misbooked(session.market, session.index, event, session.date))
    elif not isinstance(event, Cash):
        yield from (*treatments, _cancelled(event))
    else:
        paid = _share_of_index(session, event)
        if _is_like(paid, growth) and not isinstance(event, CapitalReturn):
            other = SpecialDividend if type(event) is Dividend else Dividend
            words = "a special dividend" if other is SpecialDividend else "an ordinary one"
            edit = correcting(event, {"type": other.type})
            yield from _fix("wrong_type", event, f"{_subject(event)} were {words}", edit)
        # A large index has many small dividends each day, and a ruling takes a company's together.
        if type(event) is not Dividend or abs(growth) < _LIKE_SIZE * _paid_that_day(session, event):
            yield from (*treatments, _cancelled(event))
        for times, words in _SLIPS.items():
            if _is_like(paid * (float(times) - 1), growth):
                edit = correcting(event, {"amount": event.amount * Decimal(times)})
                yield from _fix("wrong_amount", event, f"{_subject(event)} were {words} ours", edit)


def _share_of_index(session: Session, event: Cash) -> float:
    stake = session.opening.get(session.market.company_of(event))
    if not stake:
        return 0
    # The day's steps have the cash in the index's currency, whichever it was declared in.
    taken = sum(
        float(step.before.values["gross"] - step.after.values["gross"])
        for step in session.steps
        if step.event == event.id
    )
    return (taken or float(event.amount) * stake.shares * stake.rate) / session.opening_value


def _paid_that_day(session: Session, event: Cash) -> float:
    events = session.market.events(event.effective - DAY, event.effective, session.index)
    same = (each for each in events if isinstance(each, Cash) and each.security == event.security)
    return sum(_share_of_index(session, each) for each in same)


def _is_like(share: float, growth: float) -> bool:
    return bool(share) and apart(abs(share), abs(growth)) <= _LIKE_SIZE


def _may_belong_today(session: Session, event: Event, company: str, growth: float) -> bool:
    if isinstance(event, ShareEvent):
        fall = _price_fall(session.market, session.index, company, session.date)
        return company in session.opening and apart(fall, share_factor(event)) <= _A_DAYS_MOVE
    if isinstance(event, Cash):
        return _is_like(_share_of_index(session, event), growth)
    is_soon = event.effective <= session.date + NEARBY / 5
    is_its_own = event.named_index in session.market.lineage(session.index)
    return is_soon and (company in session.opening or is_its_own)


def other_treatments(market: MarketData, index: str, event: Event) -> Iterator[Fix]:
    """A ruling for each treatment that a rule book can give such an event."""
    for owner, (treatment, keys) in product(owners(market, index), TREATMENTS.items()):
        key = next((key for key in keys if event.type in TREATED_TYPES[key]), None)
        if key and (security := event.named_security):
            ruled: Fields = {"index": owner, "security": security, "effective": event.effective}
            if edit := recording("ruling", {**ruled, "treatment": treatment, "reason": "TEXT"}):
                yield Fix(
                    "other_treatment",
                    security,
                    f"{_subject(event)} were treated as {treatment}",
                    edit,
                    afterword=f" If they always do so, see the rule book's key {key}.",
                )


def misbooked(
    market: MarketData, index: str, event: ShareEvent, ex_date: date
) -> Iterator[tuple[float, Fix]]:
    """Other terms for a split, each with the shares that it gives for one of ours."""
    ours, subject = share_factor(event), _subject(event)
    fall = _price_fall(market, index, market.company_of(event), ex_date)
    terms: list[tuple[float, str, str, Edit | None]] = []
    if isinstance(event, Split):
        swapped = correcting(event, {"new": event.old, "old": event.new})
        terms.append((1 / ours, "reversed_split", "were the other way round", swapped))
        bonus = correcting(event, {"new": event.new + event.old})
        other_kind = (ours + 1, "wrong_ratio", "gave additional shares, like a bonus issue", bonus)
    else:
        split = correcting(event, {"type": Split.type})
        other_kind = (ours - 1, "wrong_ratio", "stated the shares held afterwards", split)
    for ratio in USUAL:
        new = ratio.new if isinstance(event, Split) else ratio.new - ratio.old
        edit = correcting(event, {"new": new, "old": ratio.old})
        terms.append((ratio.new / ratio.old, "wrong_ratio", f"were a split of {ratio}", edit))
    terms += [other_kind, (1, "extra_event", "had not happened", cancelling(event))]
    seen = [ours]
    for shares, kind, words, edit in terms:
        if edit and all(apart(shares, each) > 1.001 for each in seen):
            seen.append(shares)
            belied = apart(fall, shares) > max(_A_DAYS_MOVE, apart(fall, ours))
            choices = len(USUAL) if belied and kind == "wrong_ratio" else 1
            fix = Fix(
                kind, event.security, f"{subject} {words}", edit, choices, contradicted=belied
            )
            yield shares / ours, fix


def _price_fall(market: MarketData, index: str, company: str, day: date) -> float:
    """The last close before that day over the first from it on, or 1 if either is lacking."""
    before, column = market.last_close(company, day - DAY, index), market.closes.columns[company]
    for closes in market.closes.since(day):
        if before and closes.units(column):
            return float(before[1] / closes.price(column))
        if not before or closes.date > day + NEARBY:
            break
    return 1


def _missed_splits(session: Session, company: str, nearby: list[Event]) -> Iterator[Fix]:
    """Splits that the member's own price points to. A bonus issue may have come with one."""
    was, now = session.opening[company].price, session.closing[company].price
    if not (was and now and apart(was, now) > _SMALLEST_BONUS):
        return
    ticker, day = session.ticker(company), session.date
    on_file = [e for e in nearby if isinstance(e, ShareEvent) and e.security == ticker]
    stepped = {step.event for step in session.steps}
    if any(isinstance(each, Split) and each.id in stepped for each in on_file):
        return
    for ratio in (*USUAL, *_BONUS_RATIOS):
        shares = ratio.new / ratio.old
        is_on_file = any(apart(share_factor(each), shares) < 1.001 for each in on_file)
        is_borne_out = apart(was / now, shares) <= min(_A_DAYS_MOVE, apart(was, now) ** 0.5)
        terms: Fields = {"security": ticker, "effective": day, "new": ratio.new, "old": ratio.old}
        if is_borne_out and not is_on_file and (edit := recording(Split.type, terms)):
            as_if = f"{ticker} split {ratio} on {day}, and no such split is on file"
            choices = len(_BONUS_RATIOS) if ratio in _BONUS_RATIOS else 1
            yield Fix("missing_split", ticker, as_if, edit, choices)


def _moved(event: Event, day: date) -> Iterator[Fix]:
    as_if = f"{_subject(event)} took effect on {day}, and not on {event.effective}"
    return _fix("wrong_date", event, as_if, correcting(event, {"effective": day}))


def _cancelled(event: Event) -> Fix:
    as_if = f"{_subject(event)} had not happened, or not yet"
    return Fix("extra_event", event.named_security, as_if, cancelling(event))


def _fix(kind: str, event: Event, as_if: str, edit: Edit | None) -> Iterator[Fix]:
    if edit:
        yield Fix(kind, event.named_security, as_if, edit)


def _subject(event: Event) -> str:
    subject = f"the {noun(event)} {event.id}"
    subject += f" of {event.named_security}" if event.named_security else ""
    return (
        f"{subject}, {event.new:f} for {event.old:f}," if isinstance(event, ShareEvent) else subject
    )
