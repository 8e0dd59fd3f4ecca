"""The keys of a rule book's `[maintenance]`: what it requires between reviews."""

import re
from typing import Annotated

from attrs import frozen

from exdate.methodology.rulebooks.schedule_rules import EFFECTIVE, DayRule
from exdate.methodology.rulebooks.tables import Count, Range, Share, build
from handlers.dispatch import HANDLING
from ledger.events.rulebook import Rulebook
from ledger.faults import quoted, suggest

# Besides the types of event: any action on a member's shares, and a member's change of sector.
ACTION, SECTOR = "action", "sector"
_SUBJECTS = (ACTION, SECTOR, *(each.type for each in HANDLING))
_AFTER_THIRD_FRIDAY = DayRule(on="third friday", month=1, sessions=1)


@frozen(kw_only=True)
class NoticePeriod:
    """Events `of` these kinds are due that long before their first session, `by` a local time."""

    of: tuple[str, ...]
    months: Annotated[int, Range(0, 12)] = 0
    days: Annotated[int, Range(0, 366)] = 0
    sessions: Annotated[int, Range(0, 60)] = 0
    by: str | None = None

    def __attrs_post_init__(self) -> None:
        for name in self.of:
            if name not in _SUBJECTS:
                hint = suggest(name, _SUBJECTS) or f" Give a type, {ACTION} or {SECTOR}."
                raise ValueError(f"{quoted(name)} is no kind of event.{hint}")
        if not self.of or sum(map(bool, (self.months, self.days, self.sessions))) != 1:
            raise ValueError("Name some events in of, and give one of months, days and sessions.")
        if self.by and not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", self.by):
            raise ValueError(f'{quoted(self.by)} is not a time. Write it like "15:00".')


@frozen(kw_only=True)
class MaintenanceRules:
    # Whether each scheduled review must leave a rebalance in the ledger.
    every_review: bool = True
    # By default, the review's.
    fewest: Count | None = None
    least_weight: Share | None = None
    dividend_grace_days: Annotated[int, Range(0, 366)] | None = None
    # When a member leaves that fails one of those two tests, from the month at whose end it did.
    leaves: DayRule = _AFTER_THIRD_FRIDAY
    longest_halt_months: Annotated[int, Range(1, 24)] | None = None
    notice: tuple[NoticePeriod, ...] = ()

    def __attrs_post_init__(self) -> None:
        if self.leaves.on == EFFECTIVE or self.leaves.month != 1:
            raise ValueError('Give leaves as a day of the next month: on = "day 1", month = 1.')


def maintenance_rules(rules: Rulebook) -> MaintenanceRules:
    fewest = rules.review.get("fewest")
    from_review = {"fewest": fewest} if type(fewest) is int and fewest > 0 else {}
    return build(MaintenanceRules, from_review | (rules.maintenance or {}), "maintenance")
