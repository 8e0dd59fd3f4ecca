"""What an index's last close has settled, so that the next one need not look at it again.

A close publishes every day that differs, and only when no finding is open. So those days stay
settled until an event touches them, a decision is cancelled, or another version of exdate runs.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice

from exdate.methodology.pro_forma import with_announced
from exdate.version import __version__
from ledger.events.amendments import Cancellation
from ledger.events.publications import Publication
from ledger.events.securities import TaxRate
from ledger.store.log import pages
from ledger.store.touched import touched
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf
from replay.engine import ENGINE
from replay.market.market_data import DAY
from replay.publications.published import RecentPublications

# A close looks this many days with closes back for the one before it.
_DAYS_BACK = (1, 7)


class LastCloses:
    """The latest publications of a page of indexes, up to the day that is being closed."""

    def __init__(self, as_of: LogAsOf, indexes: Sequence[str], day: date) -> None:
        self._as_of = as_of
        self.published = RecentPublications(as_of)
        self._closed: dict[str, tuple[int, Publication]] = {}
        earlier = [
            each.date for each in islice(as_of.market.closes.back_from(day - DAY), max(_DAYS_BACK))
        ]
        for since in (earlier[:back][-1] for back in _DAYS_BACK if earlier):
            if unknown := [index for index in indexes if index not in self._closed]:
                self._read_since(since, unknown)
        self._unsettled = self._first_unsettled_days(day) if self._closed else {}

    def unsettled_from(self, replay: Replay) -> date:
        """The first day whose figures or findings may have changed since the last close."""
        first = self._unsettled.get(replay.index, date.min)
        # An exit price changes the close before its date.
        eve = replay.level_history.on_or_before(first - DAY) if first > date.min else None
        return eve.date if eve else date.min

    def _read_since(self, since: date, indexes: Sequence[str]) -> None:
        for sequence, event in self.published.read(indexes, since):
            if not isinstance(event, Publication):
                continue
            if event.by_close and (event.program, event.engine) == (__version__, ENGINE):
                self._closed[event.index] = sequence, event

    def _first_unsettled_days(self, day: date) -> dict[str, date]:
        log, head = self._as_of.log, self._as_of.sequence
        after = min(sequence for sequence, _ in self._closed.values())
        # A cancellation can reopen a finding, and the first tax rate makes old dividends one.
        reopened = log.scopes_since(after, head, Cancellation.type, replayed=False)
        if None in reopened or log.scopes_since(after, head, TaxRate.type, replayed=True):
            return {}
        changes = touched(log, after, head, day)
        return {
            index: min(changes.since(index), publication.effective + DAY, day)
            for index, (_, publication) in self._closed.items()
            if not reopened or reopened.isdisjoint(self._as_of.market.lineage(index))
        }


def with_last_closes(
    as_of: LogAsOf, indexes: Sequence[str], day: date
) -> Iterator[tuple[Replay, LastCloses]]:
    """Each index's replay, through its last announced event, with its page's last closes."""
    for page in pages(indexes):
        last_closes = LastCloses(as_of, page, day)
        for index in as_of.by_pages(page):
            yield with_announced(as_of, index), last_closes
