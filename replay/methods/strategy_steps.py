"""The steps, remarks and gaps of a futures or buy-write index's day."""

from collections.abc import Callable, Mapping
from datetime import date

from attrs import define

from ledger.events.numbers import ZERO, to_20_digits
from ledger.events.rulebook import Rulebook
from replay.methods.method import Outcomes
from replay.methods.outcomes import Figures, MemberChange, Remark, Stake, Step


class StrategyStep(Step, frozen=True, kw_only=True):
    changes: tuple[MemberChange, ...]
    # Lines of arithmetic, by variant.
    workings: Mapping[str, tuple[str, ...]]
    constant_working: str | None

    def concerns(self, variant: str) -> bool:
        """Whether it is a step of the divisor, which only a reweighting is."""
        return self.type == "rebalance"

    def members(self, variant: str) -> tuple[MemberChange, ...]:
        return self.changes

    def own_change(self, variant: str) -> MemberChange | None:
        """The change to the step's security or, for a root, to the contract rolled out of."""
        first = self.changes[0] if self.security and self.changes else None
        return next((each for each in self.changes if each.security == self.security), first)

    def divisor_working(self, variant: str) -> str | None:
        return self.constant_working if self.after.divisors[variant] else None

    def notes(self, variant: str) -> tuple[str, ...]:
        return self.workings.get(variant, ())


@define
class DayReport:
    """Where one day's work is reported. Ask `keeps_steps` before working a step out."""

    outcomes: Outcomes
    day: date
    rules: Rulebook
    figures: Callable[[], Figures]
    # A remark that no event causes is laid on this one, the index's definition.
    definition: str
    pro_forma: bool

    @property
    def keeps_steps(self) -> bool:
        return self.day >= self.outcomes.steps_from

    def remark(self, event: str | None, text: str) -> None:
        if not self.pro_forma:
            remark = Remark(self.day, event or self.definition, text)
            self.outcomes.level_history.open.remarks.append(remark)

    def missing(self, securities: list[str]) -> None:
        if securities:
            self.outcomes.level_history.open.gaps.append((self.day, securities))

    def note(
        self, kind: str, rule: str, *, event: str | None = None, security: str | None = None
    ) -> None:
        """A step that changes nothing, and only tells why."""
        if self.keeps_steps:
            self.step(kind, rule, self.figures(), event=event, security=security)

    def step(
        self,
        kind: str,
        rule: str,
        before: Figures,
        *,
        event: str | None = None,
        security: str | None = None,
        changes: tuple[MemberChange, ...] = (),
        workings: Mapping[str, tuple[str, ...]] | None = None,
        constant_working: str | None = None,
    ) -> None:
        """Record what has just been done to the figures that were `before`."""
        step = StrategyStep(
            date=self.day,
            event=event,
            type=kind,
            security=security,
            rules=self.rules,
            rule=rule,
            before=before,
            after=self.figures(),
            pro_forma=self.pro_forma,
            changes=changes,
            workings=workings or {},
            constant_working=constant_working,
        )
        self.outcomes.steps.append(step)


def changes_between(before: list[Stake], after: list[Stake]) -> tuple[MemberChange, ...]:
    """A line for each security in either list, in their order."""
    was, now = ({each.security: each for each in stakes} for stakes in (before, after))
    changes = []
    for security, known in (was | now).items():
        absent = known._replace(shares=ZERO)
        old, new = was.get(security, absent), now.get(security, absent)
        changes.append(
            MemberChange(
                security=security,
                currency=known.currency,
                rate=known.rate,
                price_before=to_20_digits(old.price),
                price_after=to_20_digits(new.price),
                shares_before=to_20_digits(old.shares),
                shares_after=to_20_digits(new.shares),
                price_formula=None,
                price_working=None,
                shares_formula=None,
                shares_working=None,
                value_change=to_20_digits(new.shares * new.price - old.shares * old.price),
            )
        )
    return tuple(changes)
