"""Why one member's figure differs from ours."""

from collections.abc import Iterator
from itertools import pairwise, takewhile

from attrs import Factory, define

from exdate.desk.reconcile.candidates import ShareEvent, misbooked, other_treatments
from exdate.desk.reconcile.fixes import Fix, cause_of
from exdate.desk.reconcile.report import Cause
from exdate.desk.reconcile.trials import Trial
from exdate.intake.checks.findings import figure
from exdate.intake.checks.ratios import USUAL, apart, share_factor
from ledger.events.actions import Dividend
from ledger.events.event import Event
from ledger.faults import Refused
from ledger.remedies import Message, Run
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf, Moment
from replay.market.market_data import DAY
from replay.methods.equity.method import Equity
from replay.methods.method import Roll
from replay.questions.levels import Holding, holdings_of

# How far back an event of ours may be blamed for a count of shares.
_LOOK_BACK = 370 * DAY
# Each trial replays up to a year, so only the first members that differ get them.
_MOST_TRIED = 10


@define
class MemberCauses:
    as_of: LogAsOf
    variant: str
    roll: Roll
    # A history of holdings has the same gap day after day.
    _tried: dict[tuple[str, str, str], list[Fix]] = Factory(dict)

    def of(
        self, replay: Replay, moment: Moment, ours: Holding, field: str, ratio: float, slack: float
    ) -> Cause | None:
        """The likely cause of one figure's difference, if one is found.

        `ratio` is their figure over ours, and is known to within the factor `slack`.
        """
        name, market, day = ours.security, replay.market, replay.day
        if not isinstance(replay.method, Equity):
            return None
        company, portfolio = market.tickers.company(name, day), replay.method.portfolio
        if field == "price" and apart(apart(ratio, 1), 100) < 1.05:
            message = f"The prices of {name} are a hundredfold apart. Check for pence and pounds."
            return Cause("hundredfold", name, message)
        if field == "price" and company in portfolio.carried and day == replay.last_session:
            return Cause(
                "bad_close", name, f"We have no close for {name}, and keep its last price."
            )
        events = market.events_with_parents(day - _LOOK_BACK, day, replay.index)
        own = [each for each in events if market.company_of(each) == company]
        own.sort(key=lambda each: each.effective, reverse=True)
        key = (name, field, f"{ratio:.3g}")
        if key not in self._tried and len(self._tried) < _MOST_TRIED:
            self._tried[key] = [
                fix
                for fix in _candidates(replay, own, 1 / ratio if field == "price" else ratio, slack)
                if (made := self._effect(replay.index, moment, fix, ours, field))
                and apart(made, ratio) <= slack
            ]
        fixes, member, no_float = self._tried.get(key, []), portfolio.members[company], None
        if (
            field != "price"
            and member.float != 1
            and apart(ratio * float(member.float), 1) <= slack
        ):
            as_if = f"as if our float of {figure(member.float)} for {name} were left out."
            no_float = Cause("float", name, as_if)
        if fixes or no_float:
            return cause_of([fix for fix in fixes if not fix.contradicted] or fixes, no_float)
        split = _missed_split(replay, name, own, 1 / ratio if field == "price" else ratio, slack)
        if split and (field == "price" or _may_have_split(replay, company, ratio)):
            return split
        if field == "shares" and member.pending:
            held = (
                f"The share change {member.pending.event} of {name} is held back by the rule book."
            )
            return Cause("held_change", name, held)
        return None

    def _effect(self, index: str, moment: Moment, fix: Fix, ours: Holding, field: str) -> float:
        """The member's figure with the fix made, over what it is. 0 if the fix is impossible."""
        try:
            replay, _ = Trial(self.as_of).edited(fix.edit).at(index, moment, self.roll)
        except Refused:
            return 0
        # Weights were compared after taking out what all members have in common.
        name = "market_value" if field == "weight" else field
        tried = (each for each in holdings_of(replay, self.variant, False))
        same = next((each for each in tried if each.security == ours.security), None)
        return float(getattr(same, name)) / float(getattr(ours, name)) if same else 0


def _candidates(replay: Replay, events: list[Event], shares: float, slack: float) -> Iterator[Fix]:
    for event in events:
        if isinstance(event, ShareEvent):
            terms = misbooked(replay.market, replay.index, event, event.effective)
            yield from (fix for factor, fix in terms if apart(shares, factor) <= slack)
        if type(event) is not Dividend and event.effective > replay.definition.effective:
            yield from other_treatments(replay.market, replay.index, event)


def _may_have_split(replay: Replay, company: str, shares: float) -> bool:
    """Whether a close fell by about that factor, or the day's close is yet to count."""
    if replay.day != replay.last_session:
        return True
    closes, column = replay.market.closes, replay.market.closes.columns[company]
    days = takewhile(lambda day: day.date <= replay.day, closes.since(replay.definition.effective))
    prices = (float(day.price(column)) for day in days if day.units(column))
    return any(apart(was / now, shares) < apart(was, now) for was, now in pairwise(prices))


def _missed_split(
    replay: Replay, name: str, events: list[Event], shares: float, slack: float
) -> Cause | None:
    on_file = (share_factor(each) for each in events if isinstance(each, ShareEvent))
    if any(apart(shares, factor) <= slack for factor in on_file):
        return None
    for usual in USUAL:
        if apart(shares, usual.new / usual.old) <= slack:
            as_if = f"Their figures are as if {name} had a split of {usual} that is not on file. "
            remedy = Message("To look for the day, ", Run("check", replay.index), ".")
            return Cause("missing_split", name, Message(as_if, remedy))
    return None
