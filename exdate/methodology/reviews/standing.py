"""What the ledger holds for a review: the members, and the closes and rates of the reference."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from exdate.methodology.pro_forma import roll_of
from exdate.methodology.reviews.facts import Member
from exdate.methodology.reviews.timing import Timing
from exdate.methodology.reviews.universe import Universe
from exdate.methodology.rulebooks.review_rules import ReviewRules
from exdate.methodology.rulebooks.review_steps import Weight
from handlers.day.context import prices_at
from ledger.events.currencies import parse_currency
from ledger.events.membership import Merger, Rebalance, Removal
from ledger.events.numbers import divide
from ledger.faults import Fault, Refused
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf, Moment
from replay.market.index_context import IndexContext
from replay.market.market_data import DAY, currency_of
from replay.methods.equity.method import Equity


class Standing:
    """Securities go by their tickers on the effective date. `session` is the reference close's."""

    def __init__(self, as_of: LogAsOf, index: str, timing: Timing) -> None:
        market = self._market = as_of.market
        self._index, self._effective = index, timing.effective
        definition, roll = market.index(index), roll_of(market, index)
        if timing.reference < definition.effective:
            raise Refused(
                Message(
                    f"The reference close, {timing.reference}, is before {index} began on "
                    f"{definition.effective}. Review a later date, or give a later ",
                    Option("reference"),
                    ".",
                )
            )
        self.home = currency_of(definition)
        self._facts = IndexContext(market, index)

        then = as_of.at(index, Moment(timing.reference), roll)[0].method_as(Equity, "this review")
        self.session = then.last_session or timing.reference
        self.market_value = then.portfolio.values.price
        eve = as_of.at(index, Moment(timing.effective - DAY), roll)[0].method_as(
            Equity, "this review"
        )
        self.members: dict[str, Member] = {}
        for company, latest in eve.portfolio.members.items():
            weight = shares = None
            if position := then.portfolio.position(company):
                held = position.member
                value = held.index_shares * position.prices.price * then.home_rate(held.currency)
                weight = divide(value, self.market_value)
                shares = held.shares if held.counted else None
            ticker = market.tickers.ticker(company, timing.effective)
            self.members[ticker] = Member(weight, shares, latest.float)

    def _company(self, security: str) -> str:
        return self._market.tickers.company(security, self._effective)

    def _currency(self, security: str) -> str:
        return self._facts.currency(self._company(security), self._effective)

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
        return {
            security: self._facts.rate(currency, self.home, self.session)
            for security, currency in currencies.items()
            if currency != self.home
        }

    def close(self, security: str) -> Decimal | None:
        company, currency = self._company(security), self._currency(security)
        prices = prices_at(self._facts, company, self.session, currency)
        return prices.price if prices else None

    def new_method(self, rules: ReviewRules) -> date | None:
        """The `since` of the weight step in force, if no weights have been set from that day on."""
        days = [step.since for step in rules.weigh if isinstance(step, Weight) and step.since]
        since = max((day for day in days if day <= self._effective), default=None)
        if since is None or self._market.index(self._index).effective >= since:
            return None
        events = self._market.events(since - DAY, self._effective - DAY, self._index)
        return None if any(isinstance(event, Rebalance) for event in events) else since

    def delisted(self, securities: Collection[str]) -> list[str]:
        """Those that a merger or a removal from every index takes away after the reference."""
        gone = {
            self._market.company_of(event)
            for event in self._market.events(self.session, self._effective, self._index)
            if isinstance(event, Merger) or (isinstance(event, Removal) and not event.index)
        }
        return [security for security in securities if self._company(security) in gone]


def _currency_or_none(cell: str) -> str | None:
    return parse_currency(cell) if cell else None
