"""Which company a ticker stands for on a day. History follows the company through renames."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import groupby

from attrs import evolve

from ledger.events.membership import Merger
from ledger.events.securities import Rename


class Tickers:
    """Tickers and companies. A company goes by its first ticker; a reused one starts another."""

    def __init__(self, renames: Iterable[Rename]) -> None:
        self._holders: dict[str, list[tuple[date, str]]] = defaultdict(list)
        self._names: dict[str, list[tuple[date, str]]] = defaultdict(list)
        self._days: list[date] = []
        # By ticker and day: the rename that takes the ticker from a company which still has it.
        self._takeovers: dict[tuple[str, date], Rename] = {}
        ordered = sorted(renames, key=lambda each: (each.effective, each.security, each.id))
        self._given = {(each.other, each.effective) for each in ordered}
        for day, group in groupby(ordered, key=lambda each: each.effective):
            # One day's renames happen together, so two companies can swap tickers.
            moves = [(each, self.company(each.security, day)) for each in group]
            given_up = {rename.security for rename, _ in moves}
            for rename in (rename for rename, _ in moves if rename.other not in given_up):
                self._takeovers[rename.other, day] = rename
                displaced = self.company(rename.other, day)
                self._holders[_former(rename.other, day)].append((date.min, displaced))
            for rename, _ in moves:
                successor = f"{rename.security} (from {day})"
                self._holders[rename.security].append((day, successor))
                self._names[successor].append((date.min, rename.security))
            for rename, company in moves:
                self._holders[rename.other].append((day, company))
                self._names[company].append((day, rename.other))
            self._days.append(day)
        # The tickers that have not always meant the same company.
        self.changed = frozenset(self._holders)

    def company(self, ticker: str, day: date) -> str:
        return _latest(self._holders[ticker], day, ticker) if ticker in self._holders else ticker

    def told_apart(self, merger: Merger) -> Merger:
        """The merger with a name for each side, if the acquirer takes the target's ticker."""
        rename = self._takeovers.get((merger.security, merger.effective))
        if rename is None or merger.other not in (rename.security, rename.other):
            return merger
        if merger.other != rename.other and (rename.security, rename.effective) in self._given:
            # The old ticker has passed to a third company, and so names that one.
            return merger
        return evolve(merger, security=_former(rename.other, rename.effective), other=rename.other)

    def ticker(self, company: str, day: date) -> str:
        return _latest(self._names[company], day, company) if company in self._names else company

    def every_ticker(self, company: str) -> set[str]:
        return {self.ticker(company, date.min), *(name for _, name in self._names.get(company, ()))}

    def bearers(self, ticker: str) -> list[str]:
        """Every company that has had the ticker, latest first."""
        return [*(company for _, company in reversed(self._holders.get(ticker, ()))), ticker]

    def era(self, day: date) -> int:
        """The count of days with renames up to this one. In one era, no ticker changes meaning."""
        return bisect_right(self._days, day)


def _former(ticker: str, day: date) -> str:
    """A name for the company that lost the ticker on that day."""
    return f"{ticker} (before {day})"


def _latest(changes: list[tuple[date, str]], day: date, default: str) -> str:
    return next((value for since, value in reversed(changes) if since <= day), default)
