"""The market data as a drawn index sees it: what is said to a parent is said to it too."""

from collections import ChainMap
from datetime import date

from handlers.dispatch import ACTIONS, day_order
from handlers.drawn.drawing import Drawing
from ledger.events.event import Event
from replay.market.index_context import IndexContext, SessionAt
from replay.market.market_data import MarketData, currency_of


class DrawnContext(IndexContext):
    def __init__(
        self, market: MarketData, index: str, session_at: SessionAt, drawing: Drawing
    ) -> None:
        super().__init__(market, index, session_at=session_at)
        self._drawing = drawing
        self._ancestors = [IndexContext(market, each) for each in market.lineage(index)[1:]]
        self.rulings = ChainMap(*(dict(each.rulings) for each in self._ancestors if each.rulings))
        listing = (market.index(each) for each in market.lineage(index))
        self._usual_currency = next((currency_of(e) for e in listing if not e.parents), self.home)

    def currency(self, company: str, day: date) -> str:
        """One that was never declared is in the currency of the index that lists it."""
        if declared := self.declared_currency(company, day):
            return declared
        member = self._drawing.in_parent(company)
        return member.currency if member else self._usual_currency

    def events_by_company(self, after: date, through: date) -> dict[str, list[Event]]:
        found = super().events_by_company(after, through)
        for ancestor in self._ancestors:
            for company, events in ancestor.events_by_company(after, through).items():
                if inherited := [e for e in events if e.named_index and type(e) in ACTIONS]:
                    ordered = sorted([*found[company], *inherited], key=day_order)
                    found[company] = sorted(ordered, key=lambda each: each.effective)
        return found
