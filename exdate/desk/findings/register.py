"""The ledger's findings at one sequence number: which are open, and on which indexes."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cached_property

from exdate.desk.findings.doubts import stored_doubts
from exdate.desk.findings.reach import Reach
from exdate.intake.checks.findings import Finding
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.whole_ledger import market_findings, replay_findings
from exdate.methodology.pro_forma import with_announced
from ledger.events.findings import Dismissal
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf

# New closes can cast doubt on the days just before them, so the sieve looks twice as far back.
_RECENT = timedelta(7)


def dismissals(as_of: LogAsOf) -> dict[str, Dismissal]:
    """Those in force, by the id of the finding."""
    events = as_of.known.events([Dismissal.type], date.min, date.max)
    return {each.finding: each for each in events if isinstance(each, Dismissal)}


class Findings:
    """Ids are those of the whole ledger. With a later `first` day, it is only a sieve."""

    def __init__(self, as_of: LogAsOf, first: date = date.min) -> None:
        self._as_of = as_of
        self._survey = Survey(as_of, first, date.max)
        self._surveys_since = {first: self._survey}
        self._reaches = Reach(self._survey)
        self.dismissals = dismissals(as_of)

    @cached_property
    def _of_market(self) -> list[Finding]:
        return [*market_findings(self._survey), *stored_doubts(self._as_of)]

    def every(self, index: str | None = None) -> list[Finding]:
        """Open and dismissed alike, oldest first: of the whole ledger, or of one index."""
        if index:
            return self._on(self._replay(index), self._of_market, date.min)
        replays = [self._replay(each) for each in self._as_of.by_pages(self._survey.indexes)]
        return _in_order([*self._of_market, *replay_findings(self._survey, replays)])

    @cached_property
    def _open_of_market(self) -> list[Finding]:
        return [each for each in self._of_market if each.id not in self.dismissals]

    def open_on(self, replay: Replay, since: date = date.min) -> list[Finding]:
        """`replay` runs through the last announced event. Its own days count from `since`."""
        found = self._on(replay, self._open_of_market, since)
        return [each for each in found if each.id not in self.dismissals]

    def open_by_index(self, indexes: Sequence[str] | None = None) -> dict[str, list[Finding]]:
        wanted = self._survey.indexes if indexes is None else indexes
        return {index: self.open_on(self._replay(index)) for index in self._as_of.by_pages(wanted)}

    def reached(self, finding: Finding) -> list[str]:
        return [each for each in self._survey.indexes if self._reaches(finding, each)]

    def _replay(self, index: str) -> Replay:
        return with_announced(self._as_of, index)

    def _on(self, replay: Replay, of_market: Iterable[Finding], since: date) -> list[Finding]:
        if since not in self._surveys_since:
            self._surveys_since[since] = Survey(self._as_of, since, date.max)
        replays = [replay, *map(self._replay, self._reaches.underlyings(replay.index))]
        reaching = (each for each in of_market if self._reaches(each, replay.index))
        return _in_order([*reaching, *replay_findings(self._surveys_since[since], replays)])


class OpenFindings:
    """The findings that hold an index on one day. Most days, the last few show that none does."""

    def __init__(self, as_of: LogAsOf, day: date) -> None:
        self._day = day
        self._whole, self._recent = Findings(as_of), Findings(as_of, day - 2 * _RECENT)

    def holding(self, replay: Replay, since: date) -> list[Finding]:
        """`since` is a day before which the index's last close left no finding open."""
        if since >= self._day - _RECENT and not self._due(self._recent.open_on(replay, since)):
            return []
        return self._due(self._whole.open_on(replay))

    def _due(self, found: Iterable[Finding]) -> list[Finding]:
        return [each for each in found if each.date <= self._day]


def _in_order(found: Iterable[Finding]) -> list[Finding]:
    return sorted(found, key=lambda each: (each.date, each.kind, each.security or "", each.message))
