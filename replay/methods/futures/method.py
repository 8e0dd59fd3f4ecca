"""A futures index from close to close: the return on yesterday's holdings, then the day's roll."""

from copy import deepcopy
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

import msgspec

from handlers.positions.impossible import Impossible, Unpriced
from handlers.rolls.basket import Basket
from handlers.rolls.commodities import check_targets
from handlers.rolls.timetable import futures_rules, lead_contract, month_of
from ledger.events.calendars import Closure, SpecialSession
from ledger.events.contracts import root_of
from ledger.events.event import Event
from ledger.events.indexes import Index, RulebookChange
from ledger.events.membership import Rebalance
from ledger.events.prices import Closes
from ledger.events.securities import Security
from ledger.events.strategies import BillRate, Disruption
from replay.market.closes import DayCloses
from replay.market.market_data import DAY, MarketData
from replay.methods.futures.intraday import OpenBasket
from replay.methods.futures.markets import FuturesMarkets
from replay.methods.futures.returns import earn, figures_of
from replay.methods.futures.rolls import begin_roll, roll
from replay.methods.futures.start import first_basket, unit_leads
from replay.methods.intraday import FuturesIntraday, Intraday
from replay.methods.method import Roll
from replay.methods.outcomes import Figures, Stake
from replay.methods.strategy import Strategy
from replay.methods.strategy_steps import DayReport

_FURTHEST_PROJECTION = timedelta(2 * 366)


class _State(msgspec.Struct, array_like=True):
    basket: Basket
    pending: Rebalance | None


_decode_state = msgspec.json.Decoder(_State).decode


class Futures(Strategy):
    name = label = "futures"
    variants, default_variant = ("spot", "excess", "total"), "excess"
    step_types = (RulebookChange, Rebalance, Disruption)
    other_inputs = (Index, Security, Closure, SpecialSession, Closes, BillRate)
    deferred_types = (Rebalance,)
    without_divisor = "is chained from day to day"
    instead_of_actions = "To hold up a roll, record a disruption of the root."

    @classmethod
    def caveats(cls, market: MarketData, index: str, variant: str) -> list[str]:
        if variant != "total":
            return []
        rates = market.source.events([BillRate.type], date.min, date.max)
        first = min((each.effective for each in rates), default=None)
        if first and first <= market.index(index).effective:
            return []
        until = f" until the auction of {first}" if first else ""
        return [f"The total return of {index} counts no interest{until}. Append bill_rate events."]

    def start(self, state: bytes | None) -> None:
        self._markets = FuturesMarkets(self.market, self.index)
        self._starting: Rebalance | None = None
        # The rebalance that waits for the next roll.
        self._pending: Rebalance | None = None
        # A projection shows the start of its last day, and goes on from that day's close.
        self._projected: Basket | None = None
        if state:
            stored = _decode_state(state)
            self._basket, self._pending = stored.basket, stored.pending
        else:
            self.outcomes.attempt(self.definition.effective, self._find_start)
        self._look_ahead()

    def state(self) -> _State:
        return _State(self._basket, self._pending)

    def open(self, session: date) -> None:
        self._report = self._open(session, pro_forma=False)

    def close(self, session: date) -> None:
        markets, closes, report = self._markets, self._closes, self._report
        if self.last_session:
            earn(self._basket, self.last_session, closes, markets, report)
            price_of = partial(markets.settlement, closes)
            roll(self._basket, price_of, markets, report, lists=report.keeps_steps)
        elif self._starting:
            self._basket = first_basket(
                self.definition, self._starting, report.rules, markets, session, closes
            )
        self.last_session = session
        self._look_ahead()

    def project(self, until: date, roll: Roll) -> None:
        if self.last_session:
            self.outcomes.attempt(self.date, partial(self._project, until, roll))
        if until == date.max and not self.outcomes.stopped:
            self.outcomes.attempt(self.date, self._check_what_remains)

    def figures(self) -> Figures:
        return figures_of(self._basket, self.date, self.market.rules(self.index, self.date))

    def intraday(self, variant: str) -> Intraday:
        assert self.last_session
        basket, markets, previous = self._basket, self._markets, self.last_session
        contracts = {*basket.quantities, *(leg for each in basket.rolling for leg in each.legs)}
        columns = {each: self.market.closes.columns[each] for each in contracts}
        return FuturesIntraday(
            contracts={each: markets.largest_recent(each, previous) for each in contracts},
            reading=OpenBasket(basket, previous, markets, self._report, columns, variant).reading,
        )

    def stakes(self, variant: str) -> list[Stake]:
        return self._markets.stakes(self._basket.quantities, self._basket.prices)

    def holds(self, security: str) -> bool:
        return bool(self.last_session) and (
            security in self._basket.commodities or security in self._basket.quantities
        )

    def _find_start(self) -> None:
        base = self.definition.effective
        for event in self.own_events(base - DAY, base, self.report()):
            if isinstance(event, Rebalance) and self._is_sound(event):
                self._starting = event

    def _look_ahead(self) -> None:
        coming = None
        if self.last_session:
            coming = self._markets.next_session(self.date, self._basket.commodities.values())
        elif start := self._starting:
            rules = self.market.rules(self.index, start.effective)
            coming = self._markets.next_session(
                self.date, unit_leads(start, rules, start.effective)
            )
        self._closes: DayCloses | None
        self.next_session, self._closes = coming or (None, None)

    def _open(self, session: date, pro_forma: bool) -> DayReport:
        after, self.date = max(self.date, self.definition.effective), session
        report = self.report(pro_forma=pro_forma)
        for event in self.own_events(after, session, report):
            self._take(event, report)
        if self.last_session:
            basket, earlier = self._basket, self._basket.clock
            basket.clock = earlier.at(session, futures_rules(report.rules))
            if basket.clock.roll_month != earlier.roll_month:
                begin_roll(basket, self._pending, self.last_session, self._markets, report)
                self._pending = None
        return report

    def _take(self, event: Event, report: DayReport) -> None:
        if isinstance(event, RulebookChange):
            try:
                for root in self._basket.commodities if self.last_session else ():
                    lead_contract(event.rules, root, month_of(self.date))
            except Impossible as error:
                self.outcomes.obstruct(self.date, event, Impossible(str(error), "rulebook"))
            self.note_rules(event, report)
        elif isinstance(event, Rebalance) and self._is_sound(event):
            if self._pending:
                text = f"{event.id} replaces it before any roll has moved into it."
                report.remark(self._pending.id, f"{text} Cancel it, or correct one of the dates.")
            self._pending = event

    def _is_sound(self, event: Rebalance) -> bool:
        """Whether the rebalance could be applied at some prices. If not, that is reported."""
        day, base = event.effective, self.definition.effective
        try:
            check_targets(event, self.market.rules(self.index, day))
            if day > base and not (self.last_session or self._starting):
                cause = f"{self.index} has no starting quantities. Date its first rebalance {base}."
                raise Impossible(cause, "effective")
            for other in self.market.events(day - DAY, day, self.index):
                if isinstance(other, Rebalance) and other.id != event.id:
                    cause = f"{other.id} is for the same day. List every commodity under one id."
                    raise Impossible(cause, "id")
        except Impossible as error:
            self.outcomes.obstruct(day, event, error)
            return False
        return True

    def _project(self, until: date, session_from: Roll) -> None:
        """Roll pro forma to the start of `until`, or with no end, through all that is announced."""
        basket, outcomes = self._projected or self._basket, self.outcomes
        self._basket = self._projected = basket
        next_roll = basket.clock.roll_month + (not basket.rolling)
        last = self._last_announced() if until == date.max else until
        end = until if until < date.max else self.date + _FURTHEST_PROJECTION
        while (day := session_from(self.date + DAY)) <= end:
            beyond = month_of(day) > next_roll
            if beyond and day > last and not (self._pending or basket.rolling):
                return
            try:
                report = self._open(day, pro_forma=True)
                # An event that is far off should not bring every roll before it into the list.
                lists = report.keeps_steps and (until < date.max or not beyond)
                at_open = deepcopy(basket) if day == until else basket
                roll(basket, self._last_price, self._markets, report, lists)
                self._basket = at_open
            except Impossible as error:
                # Prices will have changed by then, so it is no reason to refuse a write.
                if not outcomes.tolerant:
                    cause = Impossible(f"at the last prices, {error}")
                    outcomes.obstacles.append(outcomes.obstacle(day, None, cause))
                elif isinstance(error, Unpriced):
                    outcomes.awaited.append(outcomes.obstacle(day, None, error))
                return

    def _last_announced(self) -> date:
        events = self.market.events(self.date, date.max, self.index)
        own = [each.effective for each in events if each.named_index]
        held = [day for day, root in self._markets.disruptions if self.holds(root)]
        return max([self.date, *own, *held])

    def _last_price(self, contract: str) -> Decimal | None:
        """A contract's pro forma price: its last settlement, or else its lead's."""
        assert self.last_session
        prices = self._basket.prices
        price = prices.get(contract, self._markets.last_settlement(contract, self.last_session))
        if price is None:
            lead = self._basket.commodities[root_of(contract)].lead
            return prices.get(lead, self._markets.last_settlement(lead, self.last_session))
        return price

    def _check_what_remains(self) -> None:
        after = max(self.date, self.definition.effective)
        for event in self.own_events(after, date.max, self.report(pro_forma=True)):
            if isinstance(event, Rebalance):
                self._is_sound(event)
