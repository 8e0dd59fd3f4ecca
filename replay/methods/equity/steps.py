"""A stock index's steps, with arithmetic that a calculator can redo."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from handlers.day.context import DayContext
from handlers.drawn.parent_days import ParentDay
from handlers.positions.change import Change, Move, WarningAbout
from handlers.positions.divisors import Divisors
from handlers.positions.facts import Holdings
from handlers.positions.impossible import Impossible, Unpriced
from handlers.positions.variants import ByVariant
from ledger.events.actions import Dividend
from ledger.events.event import Event
from ledger.events.membership import Removal
from ledger.events.numbers import ZERO, shown, to_20_digits
from replay.methods.equity.sessions import next_weekday
from replay.methods.method import Outcomes, Stopped
from replay.methods.outcomes import Figures, MemberChange, Remark, Step

_SYMBOL = re.compile(r"[A-Za-z_]+")


def figures_of(day: date, divisors: Divisors, values: ByVariant) -> Figures:
    return Figures(day, divisors.levels(values).by_name(), divisors.shown(), values.by_name())


class EquityStep(Step, frozen=True, kw_only=True):
    change: Change
    # Of the companies that it moves: their currencies' rates, and their tickers.
    rates: Mapping[str, Decimal]
    tickers: Mapping[str, str]

    def concerns(self, variant: str) -> bool:
        """An ordinary dividend is no step of the price variant."""
        unmoved = self.before.values[variant] == self.after.values[variant]
        return not (variant == "price" and self.type == Dividend.type and unmoved)

    def members(self, variant: str) -> tuple[MemberChange, ...]:
        # By dividend points, a return variant has the price variant's prices.
        priced = variant if self.after.divisors[variant] else "price"
        return tuple(self._member_change(move, priced) for move in self.change.moves)

    def own_change(self, variant: str) -> MemberChange | None:
        own = (move for move in self.change.moves if self.tickers[move.company] == self.security)
        return next((self._member_change(move, variant) for move in own), None)

    def divisor_working(self, variant: str) -> str | None:
        before, after = self.before.divisors[variant], self.after.divisors[variant]
        if not (before and after and self.change.moves) or shown(before) == shown(after):
            return None
        was, now = self.before.values[variant], self.after.values[variant]
        return f"{shown(before)} × {shown(now)} / {shown(was)}"

    def income(self, variant: str) -> Decimal | None:
        income = self.change.income
        if income and income.of(variant) and (payer := self.change.moves[0].before):
            return to_20_digits(income.of(variant) * self.rates[payer.member.currency])
        return None

    def notes(self, variant: str) -> tuple[str, ...]:
        notes = self.change.notes + self.change.warnings
        if self.income(variant):
            notes += ("The income, over the day's price divisor, is added to the close as points.",)
        places = {"adjusted prices": self.rules.price_places, "shares": self.rules.shares_places}
        return notes + tuple(
            f"The rule book rounds {what} to {count} places."
            for what, count in places.items()
            if count is not None and self.change.moves
        )

    def _member_change(self, move: Move, variant: str) -> MemberChange:
        before, after = move.before, move.after
        was, now = before or after, after or before
        assert was and now
        terms, value = dict(move.terms or {}), ZERO
        if before:
            shares, price = before.member.index_shares, before.prices.of(variant)
            terms |= {"P": price, "P_price": before.prices.price, "N": shares}
            value -= shares * price * self.rates[before.member.currency]
        if after:
            terms["adjusted_price"] = after.prices.price
            shares, price = after.member.index_shares, after.prices.of(variant)
            value += shares * price * self.rates[after.member.currency]
        kept = shown(self.before.values[variant]) == shown(self.after.values[variant])
        price_formula = move.price_formulas.of(variant) if move.price_formulas else None
        return MemberChange(
            security=self.tickers[move.company],
            currency=now.member.currency,
            rate=to_20_digits(self.rates[now.member.currency]),
            price_before=to_20_digits(was.prices.of(variant)),
            price_after=to_20_digits(now.prices.of(variant)),
            shares_before=to_20_digits(before.member.index_shares) if before else ZERO,
            shares_after=to_20_digits(after.member.index_shares) if after else ZERO,
            price_formula=price_formula,
            price_working=_filled(price_formula, terms),
            shares_formula=move.shares_formula,
            shares_working=_filled(move.shares_formula, terms),
            value_change=ZERO if kept and len(self.change.moves) == 1 else to_20_digits(value),
        )


def _filled(formula: str | None, terms: Mapping[str, Decimal]) -> str | None:
    return formula and _SYMBOL.sub(lambda symbol: shown(terms[symbol[0]]), formula)


class DayRecorder:
    """The `DayReport` that turns what the handlers did into the replay's outcomes."""

    def __init__(
        self,
        outcomes: Outcomes,
        context: DayContext,
        holdings: Holdings,
        divisors: Divisors | None,
        pro_forma: bool,
    ) -> None:
        self._outcomes, self._context, self._pro_forma = outcomes, context, pro_forma
        self._holdings, self._divisors = holdings, divisors
        self.remarks: list[Remark] = []
        self.keeps_steps = context.session >= outcomes.steps_from
        self._latest = self._figures() if self.keeps_steps else None
        self._for_children: ParentDay | None = None
        if outcomes.parent_days is not None:
            self._for_children = ParentDay(outcomes.index, context.session)
            self._for_children.note_new_facts(context)
            outcomes.parent_days.append(self._for_children)

    def step(self, event: str | None, kind: str, security: str | None, change: Change) -> None:
        if event and kind == Removal.type:
            self._outcomes.removals.add(event)
        if self._for_children:
            self._for_children.note(event, kind, security, change, self._context)
        if (before := self._latest) is None or (after := self._figures()) is None:
            return
        context, self._latest = self._context, after
        moved = [each for move in change.moves for each in (move.before, move.after) if each]
        step = EquityStep(
            date=context.session,
            event=event,
            type=kind,
            security=security,
            rules=context.rules,
            rule=change.rule,
            before=before,
            after=after,
            pro_forma=self._pro_forma,
            change=change,
            rates={each.member.currency: context.home_rate(each.member.currency) for each in moved},
            tickers={m.company: context.facts.ticker(m.company, after.date) for m in change.moves},
        )
        self._outcomes.steps.append(step)

    def warn(self, event: str, text: str) -> None:
        related = text.event if isinstance(text, WarningAbout) else None
        self.remarks.append(Remark(self._context.session, event, str(text), related))

    def obstruct(self, event: Event, error: Impossible) -> None:
        outcomes, context = self._outcomes, self._context
        distant = self._pro_forma and event.effective > next_weekday(context.rates_day)
        if outcomes.tolerant and distant and isinstance(error, Unpriced):
            outcomes.awaited.append(outcomes.obstacle(context.session, event, error))
            raise Stopped
        outcomes.obstruct(context.session, event, error)

    def _figures(self) -> Figures | None:
        if self._divisors is None:
            return None
        return figures_of(self._context.session, self._divisors, self._holdings.values)
