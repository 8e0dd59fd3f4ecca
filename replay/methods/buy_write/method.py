"""A buy-write index from close to close: an underlying held, and a call sold on it each month."""

from collections import deque
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

import msgspec

from handlers.positions.impossible import Impossible, Unpriced
from handlers.rolls import calls
from handlers.rolls.calls import Covered, Period, buy_write_rules
from handlers.rolls.timetable import month_of
from ledger.events.indexes import Index, RulebookChange
from ledger.events.membership import Addition
from ledger.events.numbers import ONE, ROUNDED, divide, shown
from ledger.events.prices import Closes
from ledger.events.securities import Rename
from ledger.events.strategies import DividendPoints, OptionRoll
from replay.market.market_data import DAY, MarketData, currency_of
from replay.methods.buy_write.underlying import UnderlyingDay, days_of_index, days_of_series
from replay.methods.method import Roll
from replay.methods.outcomes import Figures, Stake
from replay.methods.strategy import Strategy
from replay.methods.strategy_steps import DayReport, changes_between

_ROLL_DAY_PARTS = ("to the old call's settlement", "to the new call's sale", "to the close")


class _State(msgspec.Struct, array_like=True):
    underlying: str
    # The roll that sold the call, and the expiry that the rule book gives it.
    sold: OptionRoll
    expiry: date
    prices: Covered
    level: Decimal


_decode_state = msgspec.json.Decoder(_State).decode


def underlying_of(market: MarketData, index: str) -> Addition | None:
    base = market.index(index).effective
    found = (each for each in market.events(base - DAY, base, index) if isinstance(each, Addition))
    return next(found, None)


class BuyWrite(Strategy):
    name, label = "buy_write", "buy-write"
    variants, default_variant = ("total",), "total"
    step_types = (RulebookChange, Addition, OptionRoll, DividendPoints)
    other_inputs = (Index, Rename, Closes)
    has_divisor, without_divisor = False, "is chained from day to day"
    not_live = "it is worked out at the close only, from the call's closing quote and roll prices."
    instead_of_actions = "Give the underlying's dividends as dividend_points."

    @classmethod
    def sources(cls, market: MarketData, index: str) -> tuple[str, ...]:
        underlying = underlying_of(market, index)
        # Even if it is a series of closes now, an index of that name would take its place.
        return (underlying.security,) if underlying else ()

    def start(self, state: bytes | None) -> None:
        found = self.market.source.events(
            [OptionRoll.type], self.date + DAY, date.max, [self.index]
        )
        rolls = (
            each for each in found if isinstance(each, OptionRoll) and each.index == self.index
        )
        self._rolls = deque(sorted(rolls, key=lambda each: (each.effective, each.id)))
        self._days: Iterator[UnderlyingDay] = iter(())
        self._underlying: str | None = None
        if state:
            self._state = _decode_state(state)
            self._follow(self._state.underlying)
        else:
            self.outcomes.attempt(self.definition.effective, self._find_underlying)
        self._look_ahead()

    def state(self) -> _State:
        return self._state

    def open(self, session: date) -> None:
        after, self.date = max(self.date, self.definition.effective), session
        self._report = self.report()
        self._take_events(after, session, self._report)

    def close(self, session: date) -> None:
        assert self._coming
        if self._coming.obstacle:
            raise Impossible(f"its underlying {self._coming.obstacle}")
        roll = self._roll_due(session)
        if self.last_session:
            self._earn(self._coming, roll, self._report)
        else:
            self._begin(self._coming, roll, self._report)
        self.last_session = session
        self._look_ahead()

    def project(self, until: date, roll: Roll) -> None:
        """List the rolls ahead. None is carried out, since each needs its own day's prices."""
        self.outcomes.attempt(self.date, partial(self._project, until))

    def figures(self) -> Figures:
        level = self._state.level
        return Figures(self.date, {"total": level}, {"total": None}, {"total": level})

    def stakes(self, variant: str) -> list[Stake]:
        """The underlying and the call, in the quantity that the level buys."""
        state, currency = self._state, currency_of(self.definition)
        units = divide(state.level, state.prices.value)
        company = self.market.tickers.company(state.underlying, self.definition.effective)
        underlying = self.market.tickers.ticker(company, self.date)
        return [
            Stake(underlying, units, state.prices.underlying, currency, ONE),
            Stake(state.sold.security, -units, state.prices.call, currency, ONE),
        ]

    def holds(self, security: str) -> bool:
        return security == self._underlying

    def _find_underlying(self) -> None:
        base = self.definition.effective
        for event in self.own_events(base - DAY, base, self.report()):
            if isinstance(event, Addition):
                try:
                    self._check_underlying(event)
                    self._follow(event.security)
                except Impossible as error:
                    self.outcomes.obstruct(base, event, error)

    def _check_underlying(self, event: Addition) -> None:
        if self._underlying or event.effective != self.definition.effective:
            raise Impossible(
                f"{self.index} has one underlying, which is added on its base date, "
                f"{self.definition.effective}. Correct that addition instead.",
                "security",
            )
        for field in ("shares", "float", "cap_factor", "price", "other", "reference"):
            if getattr(event, field) is not None:
                raise Impossible("an underlying is only named. Leave this empty.", field)
        source = self.market.indexes.get(event.security)
        if source and source.rules.method != "equity":
            raise Impossible(f"{source.index} is no stock index. Name one.", "security")

    def _follow(self, underlying: str) -> None:
        self._underlying, market = underlying, self.market
        if underlying in market.indexes:
            self._days = days_of_index(market, underlying, self.date, self.index)
        else:
            self._days = days_of_series(market, underlying, self.definition.effective, self.date)

    def _look_ahead(self) -> None:
        """Find the next session. There is none until the first call is named."""
        can_go_on = self.last_session or self._rolls
        self._coming = next(self._days, None) if can_go_on else None
        self.next_session = self._coming.day if self._coming else None

    def _take_events(self, after: date, through: date, report: DayReport) -> None:
        for event in self.own_events(after, through, report):
            if isinstance(event, RulebookChange):
                self.note_rules(event, report)
            elif isinstance(event, Addition):
                try:
                    self._check_underlying(event)
                except Impossible as error:
                    self.outcomes.obstruct(event.effective, event, error)

    def _roll_due(self, session: date) -> OptionRoll | None:
        due = None
        while self._rolls and self._rolls[0].effective <= session:
            roll = self._rolls.popleft()
            try:
                if due:
                    cause = f"{due.id} is for the same session. Cancel one, or load the closes."
                    raise Impossible(cause, "effective")
                if roll.effective > self.definition.effective:
                    calls.sale_of(roll)
                due = roll
            except Impossible as error:
                self.outcomes.obstruct(roll.effective, roll, error)
        return due

    def _call_price(self, call: str) -> Decimal | None:
        closes = next(self.market.closes.since(self.date), None)
        if closes and closes.date == self.date:
            return closes.settlement(self.market.closes.columns[call])
        return None

    def _begin(self, today: UnderlyingDay, roll: OptionRoll | None, report: DayReport) -> None:
        if roll is None:
            raise Impossible(f"it holds no call. Name one in an option_roll of {today.day}.")
        if (price := self._call_price(roll.security)) is None:
            raise Unpriced(f"{roll.security} has no close on its first day, {today.day}. Load it.")
        prices, rules = Covered(today.close, price), buy_write_rules(report.rules)
        calls.check_covered(prices, roll.security)
        expiry = calls.expiry_after(today.day, rules)
        assert self._underlying
        level = self.definition.base_value or ONE
        self._state = _State(self._underlying, roll, expiry, prices, level)
        for text in calls.departures(roll, None, expiry, rules):
            report.remark(roll.id, text)

    def _earn(self, today: UnderlyingDay, roll: OptionRoll | None, report: DayReport) -> None:
        state, sold = self._state, roll or self._state.sold
        if (price := self._call_price(call := sold.security)) is not None:
            if doubt := calls.price_doubt(Covered(today.close, price), sold):
                report.remark(sold.id, f"on {today.day}, {doubt}")
        else:
            price = calls.sale_of(roll)[1].call if roll else state.prices.call
            if roll or today.day < state.expiry:
                report.missing([call])
        close, periods = Covered(today.close, price), tuple[Period, ...]()
        calls.check_covered(close, call)
        for points in today.events if report.keeps_steps else ():
            rule = f"{shown(points.amount)} points of dividends count in this day's growth."
            report.note(points.type, rule, event=points.id, security=points.security)
        before, stakes = self.figures(), self.stakes("total") if report.keeps_steps else []
        if roll:
            periods = calls.roll_day(state.prices, state.sold.strike, roll, close, today.dividends)
            self._sell(roll, report)
        else:
            periods = (Period(state.prices, close, today.dividends),)
            self._doubt_no_roll(report)
        for period in periods:
            state.level = ROUNDED.multiply(state.level, period.growth)
        state.prices = close
        if report.keeps_steps:
            self._describe(roll, periods, before, stakes, report)

    def _sell(self, roll: OptionRoll, report: DayReport) -> None:
        state, rules = self._state, buy_write_rules(report.rules)
        expiry = calls.expiry_in(month_of(roll.effective) + 1, rules)
        for text in calls.departures(roll, state.expiry, expiry, rules):
            report.remark(roll.id, text)
        if roll.effective != self.date:
            text = f"{state.underlying} has no close on {roll.effective}, the day of the roll."
            report.remark(roll.id, f"{text} Load it, or correct the date.")
        state.sold, state.expiry = roll, expiry

    def _doubt_no_roll(self, report: DayReport) -> None:
        state = self._state
        if self.last_session and self.last_session < state.expiry <= self.date:
            report.remark(
                state.sold.id,
                f"its call {state.sold.security} expired on {state.expiry}, and no roll is "
                "recorded, so the call's last price stands. Append that day's option_roll.",
            )

    def _describe(
        self,
        roll: OptionRoll | None,
        periods: tuple[Period, ...],
        before: Figures,
        stakes: list[Stake],
        report: DayReport,
    ) -> None:
        parts = _ROLL_DAY_PARTS if roll else ("growth",)
        lines = [
            f"{part} = {period.working} = {shown(period.growth)}"
            for part, period in zip(parts, periods, strict=True)
        ]
        factors = " × ".join(shown(each.growth) for each in periods)
        lines.append(f"level = {shown(before.levels['total'])} × {factors}")
        rule = "The underlying and its dividends, less the call, are valued at this day's closes."
        if roll:
            rule = (
                f"{stakes[-1].security} settles against the opening quotation, and "
                f"{roll.security} is sold. The day's growth has three parts."
            )
        report.step(
            roll.type if roll else "return",
            rule,
            before,
            event=roll.id if roll else None,
            security=roll.security if roll else None,
            changes=changes_between(stakes, self.stakes("total")),
            workings={"total": tuple(lines)},
        )

    def _project(self, until: date) -> None:
        after, report = max(self.date, self.definition.effective), self.report(pro_forma=True)
        self._take_events(after, until, report)
        coming = []
        while self._rolls and self._rolls[0].effective <= until:
            coming.append(self._roll_due(self._rolls[0].effective))
        if not self.last_session:
            return
        announced = {each.effective: each for each in coming if each}
        if self.date < self._state.expiry <= until and not announced:
            self.date, call = self._state.expiry, self._state.sold.security
            report = self.report(pro_forma=True)
            report.note("roll", f"{call} expires, and a roll is due.", security=call)
        for day, roll in announced.items():
            self.date = day
            rule = f"{roll.security} is sold. Its effect awaits that day's closes."
            report = self.report(pro_forma=True)
            report.note(roll.type, rule, event=roll.id, security=roll.security)
