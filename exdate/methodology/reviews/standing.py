"""An index as a review finds it: the members, and the closes and rates of the reference."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal

from exdate.methodology.pro_forma import roll_of
from exdate.methodology.reviews.occasion import Member
from exdate.methodology.reviews.timing import Timing
from exdate.methodology.reviews.universe import Universe
from exdate.methodology.rulebooks.review_rules import ReviewRules
from exdate.methodology.rulebooks.weigh_steps import Weight
from handlers.day.context import prices_at
from ledger.events.actions import Action, Dividend
from ledger.events.currencies import parse_currency
from ledger.events.membership import Merger, Rebalance, Removal
from ledger.events.numbers import divide
from ledger.faults import Fault, Refused
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf, Moment
from replay.market.index_context import IndexContext
from replay.market.market_data import DAY, currency_of
from replay.methods.drawn.method import Drawn
from replay.methods.equity.method import Equity

# No review looks further back than this for an earlier one.
_MEMORY = timedelta(800)


def equity_at(as_of: LogAsOf, index: str, day: date) -> Equity:
    """The index at that day's close, pro forma if the ledger's closes end before it."""
    replay, _ = as_of.at(index, Moment(day), roll_of(as_of.market, index))
    return replay.method_as(Equity, "this review")


class Standing:
    """Securities go by their tickers on the effective date.

    `session` is the reference close's. Weights become index shares at the close of
    `pricing_session`, when the index is worth `pricing_value`.
    """

    def __init__(self, as_of: LogAsOf, index: str, timing: Timing) -> None:
        self.as_of, self.market, self.index, self.timing = as_of, as_of.market, index, timing
        definition = self.market.index(index)
        if (first := min(timing.reference, timing.pricing)) < definition.effective:
            raise Refused(
                Message(
                    f"The reference close, {first}, is before {index} began on "
                    f"{definition.effective}. Review a later date, or give a later ",
                    Option("reference"),
                    ".",
                )
            )
        self.home = currency_of(definition)
        then = equity_at(as_of, index, timing.reference)
        self.context = then.facts if definition.parents else IndexContext(self.market, index)
        self.session = then.last_session or timing.reference
        self.market_value = then.portfolio.values.price
        priced = (
            then if timing.pricing == timing.reference else equity_at(as_of, index, timing.pricing)
        )
        self.pricing_session = priced.last_session or timing.pricing
        self.pricing_value = priced.portfolio.values.price
        self.members = self._members(then, equity_at(as_of, index, timing.effective - DAY))

    def _members(self, then: Equity, eve: Equity) -> dict[str, Member]:
        members = {}
        for company, latest in eve.portfolio.members.items():
            member = Member(None, float=latest.float, index_shares=latest.index_shares)
            if position := then.portfolio.position(company):
                held = position.member
                value = held.index_shares * position.prices.price * then.home_rate(held.currency)
                member = Member(
                    weight=divide(value, self.market_value),
                    shares=held.shares if held.counted else None,
                    float=latest.float,
                    index_shares=held.index_shares,
                )
            members[self.market.tickers.ticker(company, self.timing.effective)] = member
        return members

    def drawable(self) -> set[str] | None:
        """What its parents pass on to a drawn index on the effective date, their review done."""
        if not self.market.index(self.index).parents:
            return None
        day = self.timing.effective
        then = equity_at(self.as_of, self.index, day)
        assert isinstance(then, Drawn)
        return {self.market.tickers.ticker(company, day) for company in then.drawing.companies()}

    def company(self, security: str) -> str:
        return self.market.tickers.company(security, self.timing.effective)

    def _currency(self, security: str) -> str:
        return self.context.currency(self.company(security), self.timing.effective)

    def rates(self, universe: Universe) -> dict[str, Decimal]:
        """Into the index's currency. A currency that the universe states must be the ledger's."""
        stated = universe.read("currency", "texts", universe.rows, _currency_or_none, default="")
        currencies = {security: self._currency(security) for security in universe.rows}
        faults = [
            Fault(
                f"the ledger prices {security} in {currencies[security]}, not {currency}. "
                "Record a security event with its currency, or correct the row.",
                "currency",
                universe.place(security),
            )
            for security, currency in stated.items()
            if currency and currency != currencies[security]
        ]
        if faults:
            raise Refused(*faults)
        return {s: self.rate(s, self.session) for s, own in currencies.items() if own != self.home}

    def rate(self, security: str, day: date) -> Decimal:
        return self.context.rate(self._currency(security), self.home, day)

    def close(self, security: str, day: date | None = None) -> Decimal | None:
        """The last one by that day, or by the reference, adjusted for the actions up to then."""
        company, currency = self.company(security), self._currency(security)
        prices = prices_at(self.context, company, day or self.session, currency)
        return prices.price if prices else None

    def level(self, index: str, day: date) -> Decimal:
        """The price level of this index, or of another."""
        replay, _ = self.as_of.at(index, Moment(day), roll_of(self.market, index))
        return replay.figures().levels["price"]

    def earlier_rebalances(self) -> list[Rebalance]:
        """The latest first."""
        eve = self.timing.effective - DAY
        events = self.market.events(eve - _MEMORY, eve, self.index)
        found = [event for event in events if isinstance(event, Rebalance)]
        return sorted(found, key=lambda event: event.effective, reverse=True)

    def new_method(self, rules: ReviewRules) -> date | None:
        """The `since` of the weight step in force, if no weights have been set from that day on."""
        effective = self.timing.effective
        days = [step.since for step in rules.weigh if isinstance(step, Weight) and step.since]
        since = max((day for day in days if day <= effective), default=None)
        if since is None or self.market.index(self.index).effective >= since:
            return None
        events = self.market.events(since - DAY, effective - DAY, self.index)
        return None if any(isinstance(event, Rebalance) for event in events) else since

    def delisted(self, securities: Collection[str]) -> list[str]:
        """Those that a merger or a removal from every index takes away after the reference."""
        gone = {
            self.market.company_of(event)
            for event in self.market.events(self.session, self.timing.effective, self.index)
            if isinstance(event, Merger) or (isinstance(event, Removal) and not event.index)
        }
        return [security for security in securities if self.company(security) in gone]

    def recounted_by_pricing(self, securities: Collection[str]) -> list[str]:
        """Those whose share count an action may change between the reference and the pricing."""
        first, last = sorted((self.session, self.pricing_session))
        changed = {
            self.market.company_of(event)
            for event in self.market.events(first, last, self.index)
            if isinstance(event, Action) and not isinstance(event, Dividend)
        }
        return [security for security in securities if self.company(security) in changed]


def _currency_or_none(cell: str) -> str | None:
    return parse_currency(cell) if cell else None
