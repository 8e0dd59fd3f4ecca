"""One day of a drawn index: its parents' steps, and its own events among them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import partial

from attrs import evolve
from msgspec.structs import replace

from handlers.day.context import DayContext
from handlers.day.start_of_day import DayReport, StartOfDay
from handlers.dispatch import ACTIONS, HANDLING, On, Phase
from handlers.drawn import own_events
from handlers.drawn.drawing import Drawing
from handlers.drawn.parent_days import ParentStep
from handlers.membership import roster
from handlers.positions.change import NO_VARIANT, Change, Move
from handlers.positions.divisors import Divisors
from handlers.positions.facts import Holdings
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.members import Member, Position
from handlers.positions.variants import ByVariant, Variants, same_in_all_variants, times
from ledger.events.actions import Distribution, SpinOff
from ledger.events.event import Event
from ledger.events.indexes import Index
from ledger.events.membership import Addition, Rebalance, Removal, ShareChange
from ledger.events.numbers import ONE, divide
from ledger.events.rulebook import Rulebook
from ledger.events.securities import Halt, Resume, Security
from ledger.phrases import listed

_SHARES_FORMULA = "parent × fraction"
_WITHOUT = {
    "sector": "which the index therefore leaves out",
    "country": "which the index therefore leaves out",
    "value_share": "so half counts as value and half as growth",
}


class Following(StartOfDay):
    """Actions are treated as the parent treats them, but with this index's tax and returns."""

    def __init__(
        self,
        context: DayContext,
        holdings: Holdings,
        divisors: Divisors | None,
        report: DayReport,
        definition: Index,
        drawing: Drawing,
    ) -> None:
        super().__init__(context, holdings, divisors, report)
        self._definition, self._drawing = definition, drawing
        # By parent and company: the prices that the day's steps have left there.
        self._parent_prices: dict[tuple[str | None, str], ByVariant] = {}
        self._multiples: dict[str, Decimal] = {}
        self._moved: set[str] = set()
        # Steps that would empty the index wait for the day's joiners.
        self._postponed: list[tuple[ParentStep, Change]] = []
        # By parent and company: the field that the filter lacks, and the ticker.
        self._unclassified: dict[tuple[str | None, str], tuple[str, str]] = {}
        self._rules_by_parents: dict[int, Rulebook] = {}

    def follow(self, steps: list[ParentStep]) -> None:
        context, choices = self._context, self._drawing.choices
        started_at = self._divisors.current if self._divisors else None
        own = [each for each in context.events if each.named_index == self._definition.index]
        if context.base and Addition in map(type, own):
            choices.by_committee = True
        self._own_events(e for e in own if HANDLING[type(e)].phase < Phase.MEMBERSHIP)
        self._place_spin_offs()
        changes = [
            at for at, step in enumerate(steps, 1) if step.change.moves and not step.is_action
        ]
        # Counts stated on the base date are as of its close, and so after its actions.
        settled = len(steps) if context.base else max(changes, default=0)
        self._parents_steps(steps[:settled])
        self._own_events(e for e in own if HANDLING[type(e)].phase is Phase.MEMBERSHIP)
        self._parents_steps(steps[settled:])
        for step, change in self._postponed:
            self._attempt(step.event, partial(self._leave_at_last, step, change))
        self._own_events(e for e in own if HANDLING[type(e)].phase > Phase.MEMBERSHIP)
        self._drawing.forget(self._moved)
        if context.base:
            choices.joined.clear()
        self._warn_of_unclassified()
        if context.rules.divisor_places is not None:
            self._round_divisors(context.rules.divisor_places, started_at)

    def _attempt(self, event: Event | None, work: Callable[[], None]) -> None:
        try:
            work()
        except Impossible as error:
            self._report.obstruct(event or self._definition, error)

    def _parents_steps(self, steps: list[ParentStep]) -> None:
        context = self._context
        own_rules, own_events_of_day = context.rules, context.events
        try:
            for step in map(self._drawing.spelt_out, steps):
                context.rules, context.events = self._rules_for(step, own_rules), step.day_events
                self._attempt(step.event, partial(self._parents_step, step))
        finally:
            context.rules, context.events = own_rules, own_events_of_day

    def _rules_for(self, step: ParentStep, own: Rulebook) -> Rulebook:
        if not step.is_action:
            return own
        if id(step.rules) not in self._rules_by_parents:
            self._rules_by_parents[id(step.rules)] = evolve(
                step.rules,
                total_return=own.total_return,
                flat_tax=own.flat_tax,
                level_places=own.level_places,
            )
        return self._rules_by_parents[id(step.rules)]

    def _parents_step(self, step: ParentStep) -> None:
        drawing, holdings = self._drawing, self._holdings
        if not step.change.moves:
            company = step.company or ""
            if company in holdings.members and drawing.source(company) == step.parent:
                self._apply(step.event_id, step.kind, step.security, _as_followed(step, ()))
            return
        sources = {move.company: drawing.source(move.company) for move in step.change.moves}
        drawing.take(step)
        moves = []
        for move in step.change.moves:
            company, was_from = move.company, sources[move.company]
            if move.after and not move.before:
                self._note_unclassified(step.parent, move.after.member, step.date)
            elif not move.after:
                self._unclassified.pop((step.parent, company), None)
            is_from = drawing.source(company)
            if was_from or is_from:
                self._note(step, move)
            if step.parent in (was_from, is_from) and (own := self._move(step, move, was_from)):
                moves.append(own)
        if step.kind == Security.type:
            moves = [move for move in moves if move.before != move.after]
        if moves:
            self._make_step(step, _as_followed(step, moves))

    def _note(self, step: ParentStep, move: Move) -> None:
        company, before, after = move.company, move.before, move.after
        self._moved.add(company)
        if after:
            self._parent_prices[step.parent, company] = after.prices
        governs = self._drawing.source(company) == step.parent
        if step.is_action and before and after and governs and not self._context.base:
            so_far = self._multiples.get(company, ONE) * after.member.index_shares
            self._multiples[company] = divide(so_far, before.member.index_shares)

    def _move(self, step: ParentStep, in_parent: Move, was_from: str | None) -> Move | None:
        """What a parent's move does here. Its change of price is taken off every variant's."""
        company, was, now = in_parent.company, in_parent.before, in_parent.after
        move = self._to_drawn_shares(company, step.date)
        if not (move and move.before and move.after):
            return move
        prices, source = move.after.prices, self._drawing.source(company)
        if source != was_from:
            there = self._parent_prices.get((source, company), prices)
            prices = prices if there.price == prices.price else there
        elif was and now and was.member.currency == now.member.currency:
            change = now.prices.price - was.prices.price
            prices = Variants(prices.price + change, prices.gross + change, prices.net + change)
            if change and in_parent.price_formulas:
                terms = {**(in_parent.terms or {}), **(move.terms or {})}
                move = replace(move, terms=terms, price_formulas=in_parent.price_formulas)
        assert move.after
        return replace(move, after=Position(move.after.member, prices))

    def _to_drawn_shares(self, company: str, day: date) -> Move | None:
        """The move to the shares that the drawing now gives, at the prices as they are."""
        drawing, before = self._drawing, self._holdings.position(company)
        member, source = drawing.member(company, day), drawing.in_parent(company)
        if member is None or source is None:
            return Move(company, before, None) if before else None
        prices = before.prices if before else self._entry_prices(member)
        if before and before.member.currency != member.currency:
            rate = self._context.cross_rate(before.member.currency, member.currency)
            after = Position(member, times(prices, rate))
            return Move(company, before, after, {"rate": rate}, same_in_all_variants("P × rate"))
        if before and before.member.index_shares == member.index_shares:
            return Move(company, before, Position(member, prices))
        terms = {"parent": source.index_shares, "fraction": drawing.fraction(company, day)}
        return Move(company, before, Position(member, prices), terms, None, _SHARES_FORMULA)

    def _entry_prices(self, member: Member) -> ByVariant:
        context, company = self._context, member.company
        prices = self._parent_prices.get((self._drawing.source(company), company))
        prices = prices or context.prices_at(company, context.previous, member.currency)
        if prices is None:
            ticker = context.facts.ticker(company, context.session)
            raise Unpriced(f"{ticker} has no close to join at. Load its closes.", "security")
        return prices

    def _make_step(self, step: ParentStep, change: Change) -> None:
        moves = change.moves
        if step.is_action and not isinstance(step.event, Distribution):
            change = self._with_own_prices(step, change)
        if len(moves) == len(self._holdings.members) and not any(move.after for move in moves):
            self._postponed.append((step, change))
            return
        self._apply(step.event_id, step.kind, step.security, change)
        self._departed |= {move.company: move.before for move in moves if not move.after}

    def _with_own_prices(self, step: ParentStep, change: Change) -> Change:
        """The action is worked out again, as this index may tax and reinvest cash otherwise."""
        (move,), (in_parent,) = change.moves, step.change.moves
        if not (step.event and move.before and move.after and in_parent.before and in_parent.after):
            return change
        member = in_parent.before.member
        position = Position(member, move.before.prices)
        again: Change = ACTIONS[type(step.event)](step.event, position, self._context)
        worked = again.moves[0] if again.moves else Move(move.company, position, position)
        assert worked.after
        own = replace(
            move,
            after=Position(move.after.member, worked.after.prices),
            terms={**(worked.terms or {}), **(move.terms or {})},
            price_formulas=worked.price_formulas,
        )
        agrees = worked.after.member.index_shares == in_parent.after.member.index_shares
        fraction = divide(move.before.member.index_shares, member.index_shares)
        return replace(
            change,
            moves=(own,),
            neutral=again.neutral if agrees else NO_VARIANT,
            income=again.income and times(again.income, fraction),
        )

    def _leave_at_last(self, step: ParentStep, change: Change) -> None:
        moves = self._moves([move.company for move in change.moves])
        if len(moves) == len(self._holdings.members) and not any(move.after for move in moves):
            raise Impossible(
                f"it would leave {self._definition.index} empty. Give it another member by then, "
                "or end it with a cessation.",
                "security" if step.security else "index",
            )
        self._apply(step.event_id, step.kind, step.security, replace(change, moves=moves))

    def _moves(self, companies: Iterable[str]) -> tuple[Move, ...]:
        moves = (self._to_drawn_shares(each, self._context.session) for each in companies)
        return tuple(filter(None, moves))

    def _place_spin_offs(self) -> None:
        """A company that was spun off at 0 goes to its own sector once it has traded."""
        context, drawing = self._context, self._drawing
        for company, untraded in sorted(drawing.choices.untraded.items()):
            member = drawing.in_parent(company)
            found = context.facts.last_close(company, context.previous)
            if member and not member.leaves_after and found and found[0] >= untraded.since:
                parent = drawing.source(company)
                drawing.end_wait(company, context.session)
                self._moved.add(company)
                self._note_unclassified(parent, member, context.session)
                if moves := tuple(m for m in self._moves([company]) if m.before != m.after):
                    rule = "Now that it has traded, its own sector, country and style count."
                    ticker = context.facts.ticker(company, context.session)
                    self._apply(untraded.event, SpinOff.type, ticker, Change(rule, moves))

    def _own_events(self, events: Iterable[Event]) -> None:
        for event in events:
            self._attempt(event, partial(self._own_event, event))

    def _own_event(self, event: Event) -> None:
        context, drawing = self._context, self._drawing
        if HANDLING[type(event)].on is On.DIVISORS or isinstance(event, Halt | Resume):
            self._handle(event)
            return
        if not isinstance(event, Addition | Removal | ShareChange | Rebalance):
            raise Impossible(
                f"{event.named_index} treats a company's actions as its parents do. Name "
                f"{listed(list(drawing.held))} instead.",
                "index",
            )
        roster.check(event, self._holdings.members, self._departed, context.company)
        if isinstance(event, Rebalance):
            chosen = own_events.own_rebalance(event, drawing, context, self._multiples)
        elif isinstance(event, Addition):
            chosen = own_events.addition(event, drawing, context, self._last_held)
        elif isinstance(event, Removal):
            chosen = own_events.removal(event, drawing, context)
        else:
            chosen = own_events.cap_factor(event, drawing, context)
        self._moved.update(chosen.companies)
        change = Change(chosen.rule, self._moves(chosen.companies), warnings=chosen.warnings)
        self._step(event, change)
        self._note_leavers(event, change)

    def _last_held(self, company: str) -> Position | None:
        return self._holdings.position(company) or self._departed.get(company)

    def _note_unclassified(self, parent: str | None, member: Member, day: date) -> None:
        drawing, company = self._drawing, member.company
        if drawing.filter.passes_all or member.leaves_after or company in drawing.choices.untraded:
            return
        if field := drawing.filter.lacking(company, day):
            self._unclassified[parent, company] = field, self._context.facts.ticker(company, day)

    def _warn_of_unclassified(self) -> None:
        lacking = defaultdict(set)
        for field, ticker in self._unclassified.values():
            lacking[field].add(ticker)
        for field, tickers in lacking.items():
            text = (
                f"there is no {field} for {listed(sorted(tickers))}, {_WITHOUT[field]}. "
                f"Give it in a security event dated {self._context.session} or earlier."
            )
            self._report.warn(self._definition.id, text)


def _as_followed(step: ParentStep, moves: Iterable[Move]) -> Change:
    if step.kind == Security.type and not step.change.rule:
        rule = f"Its sector, country or value share changes what it draws from {step.parent}."
    else:
        rule = f"As in {step.parent}: {step.change.rule}"
    # Its warnings stay the parent's, so that one dismissal frees the whole family.
    return Change(rule, tuple(moves), notes=step.change.notes)
