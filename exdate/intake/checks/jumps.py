"""Closes that move otherwise than the actions on file say they should."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from attrs import frozen

from exdate.intake.checks.findings import Finding, figure, noun
from exdate.intake.checks.implied import VISIBLE, implied_factor
from exdate.intake.checks.ratios import apart, usual_ratio
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import JUMP, REACH, Close
from ledger.events.actions import Dividend, Split, StockDividend
from ledger.events.contracts import is_future
from ledger.events.event import Event
from ledger.remedies import Command, Message, Option

# How far a close may be from the price that a visible action implies.
_ASTRAY = 1.25
_LIKE_A_SPLIT = 1.08
_WIDEST_TICK = Decimal("0.01")


class Jump(NamedTuple):
    """A finding on a move, which rests on the closes and actions from `first` to `last`."""

    company: str
    first: date
    last: date
    finding: Finding


@frozen
class _Move:
    """A move from one close to the next, which the `actions` should multiply by `implied`."""

    company: str
    index: str | None
    was: Close
    now: Close
    actions: list[Event]
    implied: float

    @property
    def seen(self) -> float:
        return self.now.price / self.was.price

    @property
    def unexplained(self) -> float:
        return self.seen / self.implied

    @property
    def has_action(self) -> bool:
        return apart(self.implied, 1) >= VISIBLE

    @property
    def action(self) -> Event:
        return max(self.actions, key=lambda e: (type(e) is Split, type(e) is not Dividend))

    @property
    def facts(self) -> tuple[object, ...]:
        figures = (figure(each, 12) for each in (self.was.price, self.now.price, self.implied))
        return self.company, self.index, self.now.date, *figures

    @property
    def suspect(self) -> bool:
        off = apart(self.unexplained, 1)
        if not self.has_action:
            return off > JUMP and not _is_one_tick(self.was.price, self.now.price)
        return off > _ASTRAY or off > max(VISIBLE, apart(self.seen, 1))


def _is_one_tick(was: float, now: float) -> bool:
    """Whether it is the least that such a price can move, as from 0.0001 to 0.0002."""
    first, second = Decimal(figure(was, 6)), Decimal(figure(now, 6))
    tick = abs(first - second).normalize()
    one_digit = tick.as_tuple().digits == (1,) and not first % tick
    return one_digit and tick <= _WIDEST_TICK


def jumps(survey: Survey, only: Collection[str] | None = None) -> Iterator[Jump]:
    if only is not None and not only:
        return
    for company, days in sorted(_candidates(survey).items()):
        if (only is not None and company not in only) or survey.is_call(company):
            continue
        moves = [
            move for day in sorted(days) for move in _moves(survey, company, day) if move.suspect
        ]
        ticker = survey.market.tickers.ticker
        while moves:
            move = moves.pop(0)
            other = next((each for each in moves[:10] if _undoes(move, each)), None)
            if other is None:
                kind, text = _alone(move)
                last = move.now.date
            else:
                moves.remove(other)
                last = other.now.date
                move, kind, text = _together(move, other)
            name, day = ticker(company, move.now.date), move.now.date
            prices = f"from {figure(move.was.price)} to {figure(move.now.price)}"
            message = Message(f"{name} goes {prices} on {day}", text)
            event = move.action.id if move.has_action else None
            first = move.was.date if other is None else min(move.was.date, other.was.date)
            finding = Finding(
                day,
                kind,
                move.index,
                name,
                event,
                message,
                facts=move.facts,
                last=last if kind == "wrong_date" else None,
            )
            yield Jump(company, first, last, finding)


def _candidates(survey: Survey) -> dict[str, set[date]]:
    """The days on which a company's close jumps, or should."""
    window, halts, found = survey.window, survey.market.halts, dict[str, set[date]]()
    for company, day in window.scan.jumps:
        found.setdefault(company, set()).add(day)
    for company in survey.actions.keys() | halts.keys():
        for event in (*survey.actions.get(company, ()), *halts.get(company, ())):
            if type(event) is not Dividend and (close := window.since(company, event.effective)):
                found.setdefault(company, set()).add(close.date)
    return found


def _moves(survey: Survey, company: str, day: date) -> Iterator[_Move]:
    """One move, or where actions name indexes, one as each index sees it."""
    market, window = survey.market, survey.window
    was, now = window.before(company, day), window.since(company, day)
    if was is None or now is None or now.date != day:
        return
    if market.facts(company, was.date).currency != market.facts(company, day).currency:
        return
    actions = survey.actions_between(company, was.date, day)
    scopes: list[str | None] = [None]
    if named := {index for each in actions if (index := each.named_index)}:
        scopes = [*sorted({*survey.holders(company, day), *named.intersection(survey.indexes)})]
    for index in scopes:
        own = [each for each in actions if each.named_index in (None, index)]
        if implied := implied_factor(survey, company, was, own):
            yield _Move(company, index, was, now, own, implied)


def _is_hundredfold(move: _Move) -> bool:
    return apart(apart(move.unexplained, 1), 100) <= _ASTRAY


def _undoes(move: _Move, later: _Move) -> bool:
    """Whether a later move cancels this one: an action on the wrong day, or one bad close."""
    if move.index != later.index or apart(move.unexplained * later.unexplained, 1) > VISIBLE:
        return False
    if move.has_action != later.has_action:
        acted = move if move.has_action else later
        return later.now.date - move.now.date <= REACH and apart(acted.seen, 1) <= _ASTRAY
    return not move.has_action and later.was == move.now and not _is_hundredfold(move)


def _together(move: _Move, later: _Move) -> tuple[_Move, str, str]:
    if not move.has_action and not later.has_action:
        back = f", and back to {figure(later.now.price)} on {later.now.date}. "
        reload = Command("prices", options=(Option("reason", "TEXT"),))
        remedy = Message("If that close is wrong, load the right one with ", reload, ".")
        return move, "bad_close", Message(back, remedy)
    acted, jumped = (move, later) if move.has_action else (later, move)
    action = acted.action
    text = Message(
        f", with no jump for the {noun(action)} {action.id}. The jump is on {jumped.now.date}, "
        "so the date may be wrong: ",
        Command("correct", action.id, (Option("effective", str(jumped.now.date)),)),
        ".",
    )
    return acted, "wrong_date", text


def _alone(move: _Move) -> tuple[str, str]:
    if move.has_action:
        return _against_action(move)
    if is_future(move.company):
        return "jump", ". Check that settlement, and that all its root's are in one unit."
    if _is_hundredfold(move):
        return "hundredfold", (
            ", a hundredfold jump. Check that its closes are all in one unit, such as pence or "
            "pounds, or record the split."
        )
    if ratio := usual_ratio(1 / move.unexplained, _LIKE_A_SPLIT):
        where = f" for {move.index}" if move.index else ""
        return "missing_split", (
            f", which looks like a split of {ratio}, and none is on file{where}. "
            "Record it, or correct the close."
        )
    return "jump", ", and no action explains it. Check the close, and look for a missing action."


def _against_action(move: _Move) -> tuple[str, str]:
    action = move.action
    expected = figure(move.was.price * move.implied, 4)
    text = f", but the {noun(action)} {action.id} implies about {expected}. "
    opposite = apart(move.seen * move.implied, 1)
    if isinstance(action, Split) and opposite <= _ASTRAY and opposite < apart(move.seen, 1):
        swapped = (Option("new", f"{action.old:f}"), Option("old", f"{action.new:f}"))
        return "reversed_split", Message(
            f"{text}The ratio may be reversed, since new is the shares held afterwards: ",
            Command("correct", action.id, swapped),
            ".",
        )
    if apart(move.seen, 1) <= _ASTRAY:
        return "no_jump", (
            f"{text}There is no jump: the closes may be already adjusted, or the date wrong."
        )
    shares_only = all(type(each) in (Split, StockDividend, Dividend) for each in move.actions)
    ratio = usual_ratio(1 / move.seen, _LIKE_A_SPLIT) if shares_only else None
    hint = f"The closes suggest a split of {ratio}. " if ratio else ""
    return "wrong_terms", f"{text}{hint}Check its terms, and the close."
