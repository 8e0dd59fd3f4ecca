"""The keys of a rule book's `[schedule]`."""

from typing import Annotated, Literal, get_args

from attrs import frozen

from exdate.methodology.calendars import calendar
from exdate.methodology.rulebooks.tables import Month, Range, build
from ledger.events.anchors import ANCHORS
from ledger.events.rulebook import Rulebook
from ledger.faults import Refused, quoted, suggest

Kind = Literal["reconstitution", "rebalance", "additions"]
# Of those that fall on one day, the first names the review.
KINDS: tuple[Kind, ...] = get_args(Kind)

EFFECTIVE = "effective"
_ANCHORS = (EFFECTIVE, *ANCHORS)


@frozen(kw_only=True)
class DayRule:
    """The rule for one of a review's dates.

    Take `on`, `month` months from the review's; add `days`; find a session; add `sessions`.
    """

    on: str
    month: Annotated[int, Range(-11, 1)] = 0
    days: Annotated[int, Range(-90, 90)] = 0
    if_closed: Literal["before", "after", "next_week"] = "before"
    sessions: Annotated[int, Range(-60, 60)] = 0

    def __attrs_post_init__(self) -> None:
        if self.on not in _ANCHORS:
            raise ValueError(
                f"{quoted(self.on)} is not a day.{suggest(self.on, _ANCHORS)} "
                'Write it like "third friday", "day 15", "last day" or "effective".'
            )
        if self.on == EFFECTIVE and self.month:
            raise ValueError("From the effective date, count in days or sessions, not in months.")


@frozen(kw_only=True)
class Cycle:
    months: tuple[Month, ...]
    reference: DayRule = DayRule(on=EFFECTIVE, sessions=-1)
    announcement: DayRule | None = None

    def __attrs_post_init__(self) -> None:
        if not self.months or len(set(self.months)) < len(self.months):
            raise ValueError("Name at least one month, and each only once.")


@frozen(kw_only=True)
class AdditionsCycle(Cycle):
    """Reviews that only add new issues, on an effective day of their own."""

    effective: DayRule


@frozen(kw_only=True)
class ScheduleRules:
    """A rule book's `[schedule]`.

    A reconstitution is a rebalance that also chooses the members, on data of its own date.

    `eligibility` dates a check before a rebalance, and `pricing` the close at which its weights
    become index shares.
    """

    effective: DayRule
    rebalance: Cycle
    reconstitution: Cycle | None = None
    eligibility: Cycle | None = None
    pricing: DayRule | None = None
    additions: AdditionsCycle | None = None
    calendar: str | None = None

    def __attrs_post_init__(self) -> None:
        if EFFECTIVE in (self.effective.on, self.additions and self.additions.effective.on):
            raise ValueError('The effective date cannot count from itself. Try "third friday".')
        if self.reconstitution and set(self.reconstitution.months) - set(self.rebalance.months):
            raise ValueError("A reconstitution also rebalances. Add its months to the rebalance's.")
        if self.eligibility and set(self.eligibility.months) - set(self.rebalance.months):
            raise ValueError(
                "Give eligibility the months of the rebalances that it is checked for."
            )
        if self.additions and set(self.additions.months) & set(self.rebalance.months):
            raise ValueError(
                "A rebalance already takes in new issues. Give additions other months."
            )
        try:
            if self.calendar is not None:
                calendar(self.calendar)
        except Refused as refusal:
            raise ValueError(str(refusal)) from None


def schedule_rules(rules: Rulebook) -> ScheduleRules | None:
    return build(ScheduleRules, rules.schedule, "schedule") if rules.schedule else None
