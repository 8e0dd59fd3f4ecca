"""What corporate actions should do to a price, and what the price did."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from statistics import median

from exdate.intake.checks.survey import Survey
from exdate.intake.checks.window import REACH, Close
from handlers.day.context import action_days
from handlers.positions.impossible import Impossible
from handlers.positions.members import Member, Position
from handlers.positions.variants import same_in_all_variants
from ledger.events.event import Event
from ledger.events.numbers import ONE
from replay.market.index_context import IndexContext
from replay.market.market_data import DAY, DEFAULT_CURRENCY

# An action that moves the price by less than this is lost in a day's trading.
VISIBLE = 1.15
# A day's usual move. Even a quiet share follows its market, and a new one is taken to be lively.
_LEAST_USUAL, _UNKNOWN_USUAL = 0.01, 0.02
_FEWEST_MOVES = 5
# The mean size of a normal variable over its median size. A median is proof against a split.
_MEAN_OVER_MEDIAN = 1.18


def implied_factor(survey: Survey, company: str, was: Close, actions: list[Event]) -> float | None:
    """What the actions multiply that close by, according to their handlers.

    None if they cannot tell, as for a spin-off with no price.
    """
    if not actions:
        return 1
    paid_in = next(filter(None, (getattr(each, "currency", None) for each in actions)), None)
    home = survey.home(company, was.date + DAY) or paid_in or DEFAULT_CURRENCY
    index_context = IndexContext(survey.market, None, home)
    share = Member(company, index_context.currency(company, was.date), ONE, ONE, ONE, ONE)
    position = Position(share, same_in_all_variants(Decimal(repr(was.price))))
    try:
        for context in action_days(index_context, actions):
            position = context.run(position)
    except (Impossible, ArithmeticError):
        return None
    return float(position.prices.gross) / was.price


class Drop:
    """How far a close fell on a payout's ex-date, net of the company's other actions."""

    def __init__(self, survey: Survey, company: str, ex_date: date, fall: float) -> None:
        self._window, self._company, self._ex_date = survey.window, company, ex_date
        self.fall = fall

    def favours(self, payout: float, over: float, by: float) -> bool:
        """Whether the fall is nearer to one payout than to another, `by` so many usual moves.

        Payouts are fractions of the previous close. Daily moves thin out about exponentially, so
        each usual move multiplies the odds by e: 2 are 7 to 1, and 4 are 55 to 1.
        """
        nearer = abs(self.fall - over) - abs(self.fall - payout)
        return nearer >= by * _LEAST_USUAL and nearer >= by * self._usual_move

    @cached_property
    def _usual_move(self) -> float:
        closes = self._window.between(self._company, self._ex_date - REACH, self._ex_date - DAY)
        moves = [abs(now.price / was.price - 1) for was, now in pairwise(closes)]
        return _MEAN_OVER_MEDIAN * median(moves) if len(moves) >= _FEWEST_MOVES else _UNKNOWN_USUAL


def ex_date_drop(survey: Survey, payout: Event, company: str, was: Close) -> Drop | None:
    """The fall on the ex-date, or None until the share has traded. A repeated close is no trade."""
    now = survey.window.since(company, payout.effective)
    if now is None or now.price == was.price:
        return None
    others = [
        each
        for each in survey.actions_between(company, was.date, now.date)
        if each.id != payout.id and each.named_index in (None, payout.named_index)
    ]
    factor = implied_factor(survey, company, was, others)
    if not factor:
        return None
    return Drop(survey, company, payout.effective, 1 - now.price / was.price / factor)
