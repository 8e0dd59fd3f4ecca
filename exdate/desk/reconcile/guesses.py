"""What the other side may have done differently in one session, tested against the size of a gap.

A gap alone fits almost any member, given the right ratio. So a member is named only if it has an
event that day, or if its own price points the same way.
"""

from collections.abc import Iterator
from typing import NamedTuple

from exdate.desk.reconcile.report import Cause
from exdate.desk.reconcile.sessions import Session
from exdate.desk.reconcile.splits import misbooked, missed
from exdate.intake.checks.findings import figure
from exdate.intake.checks.ratios import USUAL, apart
from ledger.events.actions import CapitalReturn, Dividend, SpecialDividend, Split, StockDividend
from replay.market.market_data import DAY
from replay.methods.equity.steps import EquityStep

# How far a split-adjusted price may move in a day, and how far it must without the split.
_A_DAYS_MOVE = 1.2
# A member must move this far from the index before a gap is laid at its door.
_STANDS_OUT = 0.03
_CASH = (Dividend.type, SpecialDividend.type, CapitalReturn.type)
_SLIPS = ((100, "100 times"), (0.01, "a hundredth of"), (10, "10 times"), (0.1, "a tenth of"))


class Guess(NamedTuple):
    """What it would add to the market value at the open, and at the close."""

    opening: float
    closing: float
    cause: Cause

    def effect(self, session: Session, field: str) -> float | None:
        """Their figure over ours, if this were the only difference."""
        opening = 1 + self.opening / session.opening_value
        closing = 1 + self.closing / session.closing_value
        if min(opening, closing) <= 0:
            return None
        return opening if field == "divisor" else closing / opening


def guesses(session: Session) -> Iterator[Guess]:
    """Those with exact terms, likeliest first."""
    split: set[str] = set()
    for step in session.steps:
        if step.event and step.type in (Split.type, StockDividend.type):
            split.update(move.company for move in step.change.moves)
            yield from _other_splits(session, step)
        elif step.event and step.change.moves:
            yield from _other_terms(session, step)
    for company in sorted((session.opening.keys() & session.closing.keys()) - split):
        was, now = session.opening[company].price, session.closing[company].price
        if was and now and apart(was, now) > _A_DAYS_MOVE:
            for ratio in USUAL:
                if apart(was / now, ratio.new / ratio.old) <= _A_DAYS_MOVE:
                    cause = missed(session.market, session.index, company, session.date, ratio)
                    yield _with_split(session, company, ratio.new / ratio.old, cause)


def _with_split(session: Session, company: str, shares: float, cause: Cause) -> Guess:
    if session.market.rules(session.index, session.date).weighting == "price":
        return Guess(session.opening[company].value * (1 / shares - 1), 0, cause)
    return Guess(0, session.closing[company].value * (shares - 1), cause)


def _other_splits(session: Session, step: EquityStep) -> Iterator[Guess]:
    # An event dated on a closed day rolls forward to this session.
    for event in session.market.events(session.date - 35 * DAY, session.date, session.index):
        if event.id == step.event and isinstance(event, Split | StockDividend):
            company = session.market.company_of(event)
            if company in session.opening and company in session.closing:
                for shares, cause in misbooked(event, session.ticker(company)):
                    yield _with_split(session, company, shares, cause)


def _other_terms(session: Session, step: EquityStep) -> Iterator[Guess]:
    before, after = step.before.values, step.after.values
    moved = float(after[session.variant] - before[session.variant])
    name, kind = step.security, step.type.replace("_", " ")
    subject = f"the {kind} {step.event}" + (f" of {name}" if name else "")
    if (held := _closing_change(session, step)) is not None:
        message = f"Their figures are as if {subject} had not happened by then. Check its date too."
        yield Guess(-moved, -held, Cause("extra_event", name, message))
    if step.type not in _CASH:
        return
    if not moved:
        message = (
            f"Their figures are as if {subject} were a special dividend, which moves the divisor."
        )
        yield Guess(float(after["gross"] - before["gross"]), 0, Cause("wrong_type", name, message))
    for times, words in _SLIPS if moved else ():
        message = f"Their figures are as if {subject} were {words} ours. Check its amount and unit."
        yield Guess(moved * (times - 1), 0, Cause("wrong_amount", name, message))


def _closing_change(session: Session, step: EquityStep) -> float | None:
    """What the shares that the step added are worth at the close. None if a price is unknown."""
    total = 0.0
    for move in step.change.moves:
        was, now = (each.member.index_shares if each else 0 for each in (move.before, move.after))
        if was == now:
            continue
        if stake := session.closing.get(move.company):
            price = stake.price * stake.rate
        elif move.before and (
            close := session.market.last_close(move.company, session.date, session.index)
        ):
            price = float(close[1] * step.rates.get(move.before.member.currency, 1))
        else:
            return None
        total += float(now - was) * price
    return total


def missed_payout(session: Session, field: str, effect: float) -> Cause | None:
    """The one member whose fall a payout of just that size would turn into an ordinary day."""
    kept = effect if field == "divisor" else 1 / effect
    paid, found = session.opening_value * (1 - kept), []
    market_move = session.closing_value / (session.opening_value * kept)
    for company, was in session.opening.items():
        now = session.closing.get(company)
        if now and 0 < paid < was.value:
            fall = now.value / was.value / market_move - 1
            left = now.value / (was.value - paid) / market_move - 1
            if fall < -_STANDS_OUT and abs(left) < min(-fall / 3, 2 * _STANDS_OUT):
                found.append((session.ticker(company), was, now))
    if len(found) != 1:
        return None
    ticker, was, now = found[0]
    message = (
        f"Their figures are as if {ticker}, which goes from {figure(was.price)} to "
        f"{figure(now.price)} on {session.date}, paid out about "
        f"{figure(paid / was.shares / was.rate, 3)} a share. "
        "Look for a dividend, spin-off or rights issue that the ledger lacks or understates."
    )
    return Cause("missing_payout", ticker, message)


def bad_close(session: Session, effect: float) -> Cause:
    """For a gap that is gone the next session."""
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
