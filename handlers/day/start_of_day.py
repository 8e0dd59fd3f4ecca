"""One day's events applied to one index, a step at a time."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Protocol

from msgspec.structs import replace

from handlers.actions.rulings import bears_on, overruled, rulings_on
from handlers.actions.spin_offs import child_leaves
from handlers.day.context import DayContext
from handlers.day.order import by_dependence
from handlers.dispatch import ACTIONS, HANDLING, On, Phase
from handlers.membership import roster
from handlers.membership.exits import unpriced_exits
from handlers.membership.mergers import merger_of_outsider
from handlers.membership.share_gate import falling_due, recount
from handlers.positions.change import Change, Move, nothing
from handlers.positions.divisors import Divisors, rounding_warning
from handlers.positions.facts import Holdings
from handlers.positions.impossible import Impossible
from handlers.positions.members import Position
from handlers.positions.variants import ByVariant, same_in_all_variants
from ledger.events.actions import Dividend, ShareMultiple, Tender
from ledger.events.event import Event, PerShareEvent
from ledger.events.indexes import Ruling
from ledger.events.membership import Merger, Rebalance, Removal, ShareChange
from ledger.events.numbers import shown
from ledger.phrases import listed

_NOISE = Decimal("1e-12")
_RECOUNTING = (ShareChange, Tender, Merger)
# Applies the plain dividends from a place in the day's events on, and returns the next place.
DividendShortcut = Callable[[int], int]


class DayReport(Protocol):
    """The receiver of a day's steps, warnings and impossible events."""

    def step(self, event: str | None, kind: str, security: str | None, change: Change) -> None:
        """Record a change that has just been applied."""

    def warn(self, event: str, text: str) -> None: ...

    def obstruct(self, event: Event, error: Impossible) -> None:
        """Report an impossible event. If this returns, the day goes on without it."""


class StartOfDay:
    """Applies a day's events to an index's holdings and divisors.

    On the base date there are no `divisors` yet: members join, and nothing is a step.
    """

    def __init__(
        self, context: DayContext, holdings: Holdings, divisors: Divisors | None, report: DayReport
    ) -> None:
        self._context, self._holdings, self._divisors = context, holdings, divisors
        self._report = report
        # Those that have left today, with the position that a merger may still pass on.
        self._departed: dict[str, Position | None] = {}
        # The rulings that apply to the event being handled, and the last event that made a step.
        self._rulings: list[Ruling] = []
        self._last_event: str | None = None

    def run(self, leaving: list[str], counts_due: bool, shortcut: DividendShortcut | None) -> None:
        """Apply every event, and whatever falls due.

        `leaving` are spun-off companies that have had their first close. With `counts_due`, some
        held share count or float may have fallen due.
        """
        context = self._context
        started_at = self._divisors.current if self._divisors else None
        context.events, cycles = by_dependence(context.events, context.company)
        for cycle in cycles:
            self._refuse_cycle(cycle)
        if context.facts.rulings and Ruling in map(type, context.events):
            shortcut = None
        due = bool(leaving) or counts_due
        events, place = context.events, 0
        while place < len(events):
            event = events[place]
            if due and HANDLING[type(event)].phase >= Phase.MEMBERSHIP:
                due = False
                self._fall_due(leaving)
            if shortcut and type(event) is Dividend and (paid := shortcut(place)) > place:
                place = paid
                continue
            place += 1
            try:
                self._handle_as_ruled(event)
            except Impossible as error:
                self._report.obstruct(event, error)
            except ArithmeticError:
                self._report.obstruct(event, Impossible("its figures cannot be worked with."))
        if due:
            self._fall_due(leaving)
        if context.rules.divisor_places is not None:
            self._round_divisors(context.rules.divisor_places, started_at)

    def _refuse_cycle(self, cycle: list[Event]) -> None:
        company_of, members = self._context.facts.company_of, self._holdings.members
        if any(event.named_index or company_of(event) in members for event in cycle):
            message = (
                f"{listed([each.id for each in cycle])} hand shares round in a circle, so none "
                "can come first. Correct one, or date it a day later."
            )
            self._report.obstruct(cycle[0], Impossible(message, "other"))

    def _round_divisors(self, places: int, started_at: ByVariant | None) -> None:
        divisors, values = self._divisors, self._holdings.values
        if divisors is None or (unrounded := divisors.current) == started_at:
            return
        exact = divisors.levels(values)
        divisors.round(places, started_at)
        if divisors.current != unrounded:
            change = Change(f"The rule book rounds the divisor to {places} places, half up.")
            self._report.step(None, "rounding", None, change)
            if warning := rounding_warning("the divisor", exact, divisors.levels(values)):
                self._report.warn(self._last_event or self._context.events[-1].id, warning)

    def _handle_as_ruled(self, event: Event) -> None:
        context = self._context
        if context.facts.rulings and (rulings := rulings_on(event, context.facts)):
            rules = context.rules
            context.rules = overruled(rules, rulings)
            self._rulings = [each for each in rulings if bears_on(each, event)]
            try:
                self._handle(event)
            finally:
                context.rules, self._rulings = rules, []
        else:
            self._handle(event)
        if event.effective != context.session and isinstance(event, _RECOUNTING):
            # A count that rolled forward may have passed its own due date on the way.
            for ticker in filter(None, (event.security, event.named_other)):
                self._follow_due(self._holdings.position(context.company(ticker, event.effective)))

    def _handle(self, event: Event) -> None:
        context, holdings = self._context, self._holdings
        _, on, handler = HANDLING[type(event)]
        if type(event) in ACTIONS:
            self._act(event)
        elif on is On.DIVISORS:
            change = handler(event, self._divisors, holdings.values, context)
            if self._divisors and self._divisors.points:
                moves = (Move(each.member.company, each, each) for each in holdings.positions())
                holdings.apply(map(_in_price_variant, moves), context.home_rate)
            if change:
                self._report.step(event.id, event.type, None, change)
        else:
            roster.check(event, holdings.members, self._departed, context.company)
            change = handler(event, context) if on is On.INDEX else self._on_member(event)
            if change:
                self._step(event, change)
                self._note_leavers(event, change)

    def _act(self, event: Event) -> None:
        context = self._context
        company = context.facts.company_of(event)
        if self._divisors and (position := self._holdings.position(company)):
            self._step(event, ACTIONS[type(event)](event, position, context))
            if isinstance(event, ShareMultiple) and event.effective != context.session:
                for later, text in _overtaken_by(event, company, context):
                    self._report.warn(later.id, text)

    def _on_member(self, event: Event) -> Change | None:
        company = self._context.facts.company_of(event)
        position = self._holdings.position(company)
        if position is None and company in self._departed:
            position = self._departed[company] if type(event) is Merger else None
            if position is None:
                return nothing("it has already left the index today")
        if position:
            return HANDLING[type(event)].handler(event, position, self._context)
        return merger_of_outsider(event, self._context) if isinstance(event, Merger) else None

    def _note_leavers(self, event: Event, change: Change) -> None:
        for text in unpriced_exits(change, self._context):
            self._report.warn(event.id, text)
        if not isinstance(event, Removal):
            # Weights say what an acquirer is to be worth, so it gains nothing from one they drop.
            weighed = isinstance(event, Rebalance) and event.members[0].weight is not None
            left = {m.company: None if weighed else m.before for m in change.moves if not m.after}
            self._departed |= left
        if isinstance(event, Merger):
            self._departed[self._context.facts.company_of(event)] = None

    def _fall_due(self, leaving: list[str]) -> None:
        """Make the steps that have no event today: children that leave, and held counts."""
        context, holdings = self._context, self._holdings
        ticker = context.facts.ticker
        for company in leaving:
            if position := holdings.position(company):
                cause, named = position.member.leaves_after, ticker(company, context.session)
                self._apply(cause, Removal.type, named, child_leaves(position))
                self._departed[company] = position
        for company in sorted(holdings.waiting):
            self._follow_due(holdings.position(company))

    def _follow_due(self, position: Position | None) -> None:
        if position is None:
            return
        context = self._context
        ticker = context.facts.ticker(position.member.company, context.session)
        for event, decision in falling_due(position, context.previous, context):
            self._apply(event, ShareChange.type, ticker, recount(position, decision))
            position = Position(decision.member, position.prices)

    def _step(self, event: Event, change: Change) -> None:
        if self._rulings:
            notes = tuple(f"By the ruling {each.id}: {each.reason}" for each in self._rulings)
            change = replace(change, notes=notes + change.notes)
        self._apply(event.id, event.type, event.named_security, change)
        for text in change.warnings:
            self._report.warn(event.id, text)

    def _apply(self, event: str | None, kind: str, security: str | None, change: Change) -> None:
        holdings, divisors, moves = self._holdings, self._divisors, change.moves
        before, home_rate = holdings.values, self._context.home_rate
        if len(holdings.members) == 1 and len(moves) == 1 and not moves[0].after:
            raise roster.emptied()
        if self._context.rules.total_return == "points":
            moves = tuple(map(_in_price_variant, moves))
        holdings.apply(moves, home_rate)
        if divisors:
            after = holdings.values
            if not after.price:
                holdings.apply([Move(m.company, m.after, m.before) for m in moves], home_rate)
                raise Impossible("it would leave the index with no market value.")
            if change.neutral.price and after.price != before.price:
                self._check_neutral(event, before.price, after.price)
            divisors.follow(before, after, change.neutral)
            if before != after:
                self._last_event = event
            if change.income and (payer := moves[0].before):
                divisors.earn(change.income, home_rate(payer.member.currency))
        self._report.step(event, kind, security, change)

    def _check_neutral(self, event: str | None, before: Decimal, after: Decimal) -> None:
        """Check that a step which keeps the divisor keeps the value too, but for rounding."""
        rules = self._context.rules
        if rules.price_places is not None or rules.shares_places is not None:
            values = same_in_all_variants(before), same_in_all_variants(after)
            if event and (warning := rounding_warning("prices or shares", *values)):
                self._report.warn(event, warning)
        elif abs(after - before) > before * _NOISE:
            raise Impossible(
                f"it should leave the market value at {shown(before)}, but makes it "
                f"{shown(after)}. This is a fault in exdate: please report it."
            )


def _overtaken_by(split: Event, company: str, context: DayContext) -> Iterator[tuple[Event, str]]:
    """Later actions that come ahead of a split which rolled forward, each with a warning."""
    for event in context.events:
        if (
            isinstance(event, PerShareEvent)
            and type(event) in ACTIONS
            and event.effective > split.effective
            and not event.basis
            and context.facts.company_of(event) == company
        ):
            text = (
                f"it shares a session with {split.id}, which rolled forward, so its terms "
                "count per share before that split. If they are after it, give basis=after."
            )
            yield event, text


def _in_price_variant(move: Move) -> Move:
    """The move with the price variant's price in every variant, as dividend points need."""
    if after := move.after:
        return replace(move, after=Position(after.member, same_in_all_variants(after.prices.price)))
    return move
