"""Causes that the size of a gap and a member's price point to, but that have no fix to try.

A gap alone fits almost any member, so one is named only if its own price points the same way.
"""

from statistics import median_low

from exdate.desk.reconcile.report import Cause
from exdate.desk.reconcile.sessions import Session
from exdate.intake.checks.findings import figure, noun
from ledger.phrases import listed
from replay.market.market_data import DAY

# A member must move this far from the index before a gap is laid at its door.
_STANDS_OUT = 0.03
_TIMES_THE_USUAL, _A_CROWD = 4, 10
_QUIETEST, _MEDIAN_OF_T, _SURE = 0.005, 0.765, 0.9
_A_WEEK = 7 * DAY


def _usual_move(session: Session) -> float:
    """How far a member usually moves from the index that day. A few members do not show it."""
    index_move = session.closing_value / session.opening_value
    moves = [
        abs(now.value / was.value / index_move - 1)
        for company, was in session.opening.items()
        if was.value and (now := session.closing.get(company))
    ]
    return max(_QUIETEST, median_low(moves) if len(moves) >= _A_CROWD else 0)


def _likelihood(move: float, usual: float) -> float:
    """Student's t with 3 degrees of freedom, unscaled: shares often jump for no payout at all."""
    return (1 + (move / usual * _MEDIAN_OF_T) ** 2 / 3) ** -2


def _payer(session: Session, paid: float) -> str | None:
    """The member whose fall a payout of that value would turn into an ordinary day.

    A large member could have paid it with no fall that shows. So the one that fell is named only if
    it is far likelier than all the others together.
    """
    market_move = session.closing_value / (session.opening_value - paid)
    usual = _usual_move(session)
    stands_out = max(_STANDS_OUT, _TIMES_THE_USUAL * usual)
    odds, fitting = {}, []
    for company, was in session.opening.items():
        now = session.closing.get(company)
        if now and 0 < paid < was.value:
            fall = now.value / was.value / market_move - 1
            left = now.value / (was.value - paid) / market_move - 1
            odds[company] = _likelihood(left, usual) / _likelihood(fall, usual)
            if fall < -stands_out and abs(left) < min(-fall / 3, 2 * _STANDS_OUT):
                fitting.append(company)
    is_clear = len(fitting) == 1 and odds[fitting[0]] >= _SURE * sum(odds.values())
    return fitting[0] if is_clear else None


def missed_payout(session: Session, field: str, effect: float) -> Cause | None:
    paid = session.opening_value * (1 - (effect if field == "divisor" else 1 / effect))
    if (company := _payer(session, paid)) is None:
        return None
    was, now = session.opening[company], session.closing[company]
    ticker, market, day = session.ticker(company), session.market, session.date
    as_if = (
        f"Their figures are as if {ticker}, which goes from {figure(was.price)} to "
        f"{figure(now.price)} on {day}, paid out about "
        f"{figure(paid / was.shares / was.rate, 3)} a share"
    )
    on_file = [
        f"the {noun(event)} {event.id} of {event.effective}"
        for event in market.events_with_parents(day - _A_WEEK, day + _A_WEEK, session.index)
        if market.company_of(event) == company and event.named_index is None
    ]
    if on_file:
        remedy = f"On file is {listed(on_file)}. Check its terms, and whether another goes with it."
        return Cause("wrong_amount", ticker, f"{as_if} more than we count. {remedy}")
    remedy = (
        "Look for a dividend, spin-off or rights issue that the ledger lacks, "
        "there or on a larger member."
    )
    return Cause("missing_payout", ticker, f"{as_if}. {remedy}")


def bad_close(session: Session, effect: float) -> Cause:
    """The cause of a gap that is gone the next session."""
    short = session.closing_value * (effect - 1)
    market_move, found = session.closing_value * effect / session.opening_value, []
    for company, now in session.closing.items():
        if (was := session.opening.get(company)) and was.value and now.value + short > 0:
            seen, left = (
                value / was.value / market_move - 1 for value in (now.value, now.value + short)
            )
            if abs(seen) > _STANDS_OUT and abs(left) < min(abs(seen) / 3, 2 * _STANDS_OUT):
                found.append(company)
    opening = "The gap is gone the next session, so it points to a close, not to an event."
    suspects = found or session.unpriced
    if len(suspects) != 1 or (now := session.closing[suspects[0]]).value + short <= 0:
        return Cause("bad_close", None, f"{opening} Check that day's closes on both sides.")
    ticker, implied = session.ticker(suspects[0]), (now.value + short) / now.shares / now.rate
    has = "has no close, and stays at" if suspects[0] in session.unpriced else "closes at"
    message = (
        f"{opening} {ticker} {has} {figure(now.price)}, and their level implies about "
        f"{figure(implied, 5)}."
    )
    return Cause("bad_close", ticker, message)
