"""One evening's events applied to one index, a step at a time."""

from collections.abc import Callable
from decimal import Decimal

from msgspec.structs import replace

from handlers.actions.adjustment import same_in_all_variants
from handlers.actions.spin_offs import child_leaves
from handlers.dispatch import ACTIONS, MEMBERSHIP_PHASE, ON_A_MEMBER, ON_AN_INDEX, PHASE
from handlers.membership import roster
from handlers.membership.share_counts import month_end
from handlers.positions.change import EVERY_VARIANT, Change, Move, nothing
from handlers.positions.impossible import Impossible
from handlers.positions.members import ByVariant, Position
from ledger.events.actions import Dividend, Split, StockDividend
from ledger.events.event import Event
from ledger.events.indexes import DivisorChange, RulebookChange
from ledger.events.membership import Merger, Rebalance, Removal, ShareChange
from ledger.events.numbers import shown
from ledger.events.securities import Rename
from replay.market.market_data import DAY
from replay.methods.equity.context import DayContext
from replay.methods.equity.dividends import pay_plain_dividends
from replay.methods.equity.divisors import Divisors, ShownDivisors
from replay.methods.equity.portfolio import Portfolio
from replay.methods.outcomes import Remark, Step

_NOISE = Decimal("1e-12")
_Before = tuple[ByVariant, ShownDivisors, ByVariant]


class StartOfDay:
    """On the base date there are no `divisors` yet: members join, and nothing is a step."""

    def __init__(
        self,
        context: DayContext,
        portfolio: Portfolio,
        divisors: Divisors | None,
        steps: list[Step] | None,
        on_obstacle: Callable[[Event, Impossible], None],
    ) -> None:
        self.context, self.portfolio, self.divisors = context, portfolio, divisors
        self.remarks: list[Remark] = []
        self.removals: list[str] = []
        self._steps, self._on_obstacle = steps, on_obstacle
        self._market = context.index_context.market
        self._departed: dict[str, Position | None] = {}

    def run(self, leaving: list[str], new_month: bool) -> None:
        """`leaving` are spun-off companies that have had their first close."""
        context, divisors = self.context, self.divisors
        started_at = divisors.current if divisors else None
        due = bool(leaving) or new_month
        events, position = context.events, 0
        while position < len(events):
            event = events[position]
            if due and PHASE[type(event)] >= MEMBERSHIP_PHASE:
                due = False
                self._fall_due(leaving, new_month)
            if type(event) is Dividend and divisors and self._steps is None:
                paid = pay_plain_dividends(events, position, context, self.portfolio, divisors)
                if paid > position:
                    position = paid
                    continue
            position += 1
            try:
                self._handle(event)
            except Impossible as error:
                self._on_obstacle(event, error)
            except ArithmeticError:
                self._on_obstacle(event, Impossible("its figures cannot be worked with."))
        if due:
            self._fall_due(leaving, new_month)
        places = context.rules.divisor_places
        if divisors and places is not None and divisors.current != started_at:
            before, unrounded = self._before(), divisors.current
            divisors.round(places, started_at)
            if divisors.current != unrounded:
                change = Change(f"The rule book rounds the divisor to {places} places, half up.")
                self._record(None, "rounding", None, change, before)

    def _handle(self, event: Event) -> None:
        cls, portfolio = type(event), self.portfolio
        if cls in ACTIONS:
            company = self._market.company_of(event)
            if self.divisors and (position := portfolio.position(company)):
                self._step(event, ACTIONS[cls](event, position, self.context))
                if cls is Split or cls is StockDividend:
                    self._check_roll(event, company)
            return
        if isinstance(event, RulebookChange | DivisorChange):
            self._set(event)
            return
        if isinstance(event, Rename):
            self._check_ticker_is_free(event)
        roster.check(event, portfolio.members, self._departed, self._market.tickers.company)
        change = (
            ON_AN_INDEX[cls](event, self.context) if cls in ON_AN_INDEX else self._on_member(event)
        )
        if change is None:
            return
        self._step(event, change)
        self._check_exits(event, change)
        if cls is Removal:
            self.removals.append(event.id)
        else:
            # Weights say what an acquirer is to be worth, so it gains nothing from one they drop.
            weighed = isinstance(event, Rebalance) and event.members[0].weight is not None
            left = {m.company: None if weighed else m.before for m in change.moves if not m.after}
            self._departed |= left
        if cls is Merger:
            self._departed[self._market.company_of(event)] = None

    def _on_member(self, event: Event) -> Change | None:
        company = self._market.company_of(event)
        position = self.portfolio.position(company)
        if position is None and company in self._departed:
            position = self._departed[company] if type(event) is Merger else None
            if position is None:
                return nothing("it has already left the index today")
        return ON_A_MEMBER[type(event)](event, position, self.context) if position else None

    def _fall_due(self, leaving: list[str], new_month: bool) -> None:
        context, portfolio = self.context, self.portfolio
        ticker = self._market.tickers.ticker
        for company in leaving:
            if position := portfolio.position(company):
                cause, named = position.member.leaves_after, ticker(company, context.session)
                self._apply(cause, Removal.type, named, child_leaves(position))
                self._departed[company] = position
        if new_month and context.rules.share_change == "month_end":
            for position in portfolio.positions():
                held = position.member.held
                if held and (change := month_end(position, context)):
                    named = ticker(position.member.company, context.session)
                    self._apply(held.event, ShareChange.type, named, change)

    def _step(self, event: Event, change: Change) -> None:
        self._apply(event.id, event.type, event.named_security, change)
        if change.warnings:
            self.remarks += [Remark(self.context.session, event.id, w) for w in change.warnings]

    def _apply(self, event: str | None, kind: str, security: str | None, change: Change) -> None:
        portfolio, divisors, moves = self.portfolio, self.divisors, change.moves
        before, values = self._before(), portfolio.values
        if len(portfolio.members) == 1 and len(moves) == 1 and not moves[0].after:
            raise roster.emptied()
        if self.context.rules.total_return == "points":
            moves = tuple(map(_in_price_variant, moves))
        portfolio.apply(moves, self.context.home_rate)
        if divisors is None:
            return
        after = portfolio.values
        if not after[0]:
            undo = [Move(move.company, move.after, move.before) for move in moves]
            portfolio.apply(undo, self.context.home_rate)
            raise Impossible("it would leave the index with no market value.")
        if change.neutral[0] and after[0] != values[0]:
            self._check_neutral(values[0], after[0])
        divisors.follow(values, after, change.neutral)
        if change.income and (payer := moves[0].before):
            divisors.earn(change.income, self.context.home_rate(payer.member.currency))
        if before:
            self._record(event, kind, security, change, before)

    def _set(self, event: RulebookChange | DivisorChange) -> None:
        divisors, portfolio, before = self.divisors, self.portfolio, self._before()
        if isinstance(event, RulebookChange):
            self.context.rules = event.rules
            change = Change(f"The rule book is {event.rules.name} from now on.", (), EVERY_VARIANT)
            if divisors:
                divisors.switch(event.rules.total_return == "points", portfolio.values)
                if divisors.points:
                    moves = (
                        Move(each.member.company, each, each) for each in portfolio.positions()
                    )
                    portfolio.apply(map(_in_price_variant, moves), self.context.home_rate)
        elif divisors:
            divisors.set(event)
            whose = f"{event.variant} divisor" if event.variant else "price divisor"
            rule = f"The committee sets the {whose} to {shown(event.divisor)}, moving the level."
            change = Change(rule if event.variant else f"{rule} The others move in proportion.")
        else:
            raise Impossible("it falls on the base date. Correct the index event.", "effective")
        self._record(event.id, event.type, None, change, before)

    def _before(self) -> _Before | None:
        """The figures before a step, if steps are being kept."""
        if self._steps is None or self.divisors is None:
            return None
        values = self.portfolio.values
        return values, self.divisors.shown(), self.divisors.levels(values)

    def _record(
        self,
        event: str | None,
        kind: str,
        security: str | None,
        change: Change,
        before: _Before | None,
    ) -> None:
        context, after = self.context, self._before()
        if self._steps is None or before is None or after is None:
            return
        currencies = {
            position.member.currency
            for move in change.moves
            for position in (move.before, move.after)
            if position
        }
        self._steps.append(
            Step(
                *(context.session, event, kind, security, change, context.rules),
                values=(before[0], after[0]),
                divisors=(before[1], after[1]),
                levels=(before[2], after[2]),
                rates={currency: context.home_rate(currency) for currency in currencies},
                pro_forma=context.pro_forma,
            )
        )

    def _check_neutral(self, before: Decimal, after: Decimal) -> None:
        """A step that leaves the divisor must leave the value, but for a rule book's rounding."""
        rules = self.context.rules
        rounds = rules.price_places is not None or rules.shares_places is not None
        if not rounds and abs(after - before) > before * _NOISE:
            raise Impossible(
                f"it should leave the market value at {shown(before)}, but makes it "
                f"{shown(after)}. This is a fault in exdate: please report it."
            )

    def _check_exits(self, event: Event, change: Change) -> None:
        """A company that joined at 0 and never traded takes its value out of the level."""
        market, session = self._market, self.context.session
        for move in change.moves:
            if move.after or not move.before or move.before.prices[0]:
                continue
            if not any(
                isinstance(each, Removal | Merger)
                and each.price is not None
                and market.company_of(each) == move.company
                for each in self.context.events
            ):
                text = (
                    f"{market.tickers.ticker(move.company, session)} leaves at 0, as it has had "
                    "no close since it joined, so the level loses its value. Load a close, keep "
                    "it until it trades, or record its removal with a price."
                )
                self.remarks.append(Remark(session, event.id, text))

    def _check_ticker_is_free(self, event: Rename) -> None:
        tickers = self._market.tickers
        holder = tickers.company(event.other, event.effective - DAY)
        displaced = tickers.company(tickers.ticker(holder, event.effective), event.effective)
        if holder in self.portfolio.members and displaced != holder:
            raise Impossible(
                f"{event.other} is another member's ticker on {event.effective}. "
                "Rename or remove that member before this date.",
                "other",
            )

    def _check_roll(self, split: Event, company: str) -> None:
        """Rolling forward can put a later action ahead of a split, which changes its meaning."""
        if split.effective == self.context.session:
            return
        for event in self.context.events:
            ahead = type(event) in ACTIONS and PHASE[type(event)] < PHASE[type(split)]
            if (
                ahead
                and event.effective > split.effective
                and not getattr(event, "basis", None)
                and self._market.company_of(event) == company
            ):
                text = (
                    f"it shares a session with {split.id}, which rolled forward, so its terms "
                    "count per share before that split. If they are after it, give basis=after."
                )
                self.remarks.append(Remark(self.context.session, event.id, text))


def _in_price_variant(move: Move) -> Move:
    after = move.after
    return (
        replace(move, after=Position(after.member, same_in_all_variants(after.prices[0])))
        if after
        else move
    )
