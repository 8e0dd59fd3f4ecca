"""Which contracts a futures index holds in a month, and how far its roll should have come."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate

from msgspec import Struct
from msgspec.structs import replace

from handlers.positions.impossible import Impossible
from handlers.rolls.business_days import DAY, business_day_by
from ledger.events.contracts import MONTH_CODES, future_name
from ledger.events.numbers import ONE, ZERO, divide
from ledger.events.rulebook import Rulebook
from ledger.events.strategy_rules import FuturesRules
from ledger.faults import quoted

_DEFAULT_RULES = FuturesRules()


def futures_rules(rules: Rulebook) -> FuturesRules:
    return rules.futures or _DEFAULT_RULES


def month_of(day: date) -> int:
    """The day's month, numbered from year 0 so that the next one is always one more."""
    return day.year * 12 + day.month - 1


def first_day(month: int) -> date:
    return date(month // 12, month % 12 + 1, 1)


def lead_contract(rules: Rulebook, root: str, month: int) -> str:
    """The contract held at the start of that month."""
    table = rules.contracts or {}
    if root not in table:
        raise Impossible(
            f"{quoted(root)} is not in the contract table of {rules.name}. Name one of its "
            f"roots ({', '.join(sorted(table))}), or add this one in a rule book of your own.",
            "security",
        )
    year, column = divmod(month + futures_rules(rules).months_forward, 12)
    code = table[root][column]
    return future_name(root, code, year + (MONTH_CODES.index(code) < column))


def last_trading_day(rules: FuturesRules, month: int) -> date:
    day = business_day_by(first_day(month).replace(day=rules.expiry_day), rules.holidays)
    for _ in range(rules.expiry_business_days):
        day = business_day_by(day - DAY, rules.holidays)
    return day


def roll_is_open(rules: FuturesRules, day: date, business_day: int) -> bool:
    """Whether that session, the month's `business_day`th, is the roll's first or a later one."""
    if rules.roll_from == "month_start":
        return business_day >= rules.roll_day
    start = last_trading_day(rules, month_of(day)) - timedelta(rules.days_before_expiry)
    return day >= business_day_by(start, rules.holidays)


class RollClock(Struct, frozen=True, array_like=True):
    """Where a session stands in its month, and in the latest roll to have begun."""

    month: int
    business_day: int
    roll_month: int
    # The lead's share of the quantity after none of that roll's steps, after one, and so on.
    lead_weights: tuple[Decimal, ...] = (ONE,)
    # That roll's sessions so far, which go on counting after its last step.
    roll_sessions: int = 0
    stretches: bool = False

    @classmethod
    def before(cls, month: int) -> "RollClock":
        return cls(month, business_day=0, roll_month=month - 1)

    @property
    def steps(self) -> int:
        return len(self.lead_weights) - 1

    @property
    def steps_due(self) -> int:
        return min(self.roll_sessions, self.steps)

    @property
    def is_overdue(self) -> bool:
        """Whether the day of the roll's last step has passed."""
        return self.roll_sessions > self.steps

    def at(self, session: date, rules: FuturesRules) -> "RollClock":
        """The clock at the next session. A roll that has begun keeps the rules it began under."""
        month = month_of(session)
        if self.roll_month < month - 1:
            raise Impossible(
                f"{first_day(self.roll_month + 1):%Y-%m} has too few sessions for its roll to "
                "begin. Load that month's settlements."
            )
        business_day = self.business_day + 1 if month == self.month else 1
        if self.roll_month < month and roll_is_open(rules, session, business_day):
            return RollClock(
                month=month,
                business_day=business_day,
                roll_month=month,
                lead_weights=_lead_weights(rules.roll_steps),
                roll_sessions=1,
                stretches=session.month in rules.stretch_months,
            )
        sessions = self.roll_sessions + 1
        return replace(self, month=month, business_day=business_day, roll_sessions=sessions)


def _lead_weights(steps: tuple[Decimal, ...]) -> tuple[Decimal, ...]:
    total = sum(steps, ZERO)
    return tuple(divide(total - moved, total) for moved in accumulate(steps, initial=ZERO))
