"""The ledger's findings at one sequence number: which are open, and on which indexes."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cached_property

from exdate.desk.findings.doubts import stored_doubts
from exdate.desk.findings.parents import ParentsFindings
from exdate.desk.findings.reach import Reach
from exdate.intake.checks.findings import Finding
from exdate.intake.checks.maintenance.duties import Duties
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
        self._duties = Duties(as_of)
        self._parents = ParentsFindings(self._survey, self._duties, self._reaches)
        self.dismissals = dismissals(as_of)

    @cached_property
    def _of_market(self) -> list[Finding]:
        return [*market_findings(self._survey), *stored_doubts(self._as_of)]

    def every(self, index: str | None = None) -> list[Finding]:
        """Open and dismissed alike, oldest first: of the whole ledger, or of one index."""
        if index:
            return self._every_on(self._replay(index), self._of_market)
        replays = [self._replay(each) for each in self._as_of.by_pages(self._survey.indexes)]
        found = [*self._of_market, *replay_findings(self._survey, replays)]
        for replay in replays:
            found += (*self._duties.changes_due(replay), *self._duties.breaches(replay))
        return _in_order(found)

    @cached_property
    def _open_of_market(self) -> list[Finding]:
        return [each for each in self._of_market if each.id not in self.dismissals]

    def open_on(self, replay: Replay) -> list[Finding]:
        """`replay` runs through the last announced event."""
        return self._open(self._every_on(replay, self._open_of_market))

    def open_mistakes(self, replay: Replay, since: date = date.min) -> list[Finding]:
        """The likely mistakes among those. The index's own days count from `since`."""
        return self._open(self._mistakes(replay, self._open_of_market, since))

    def open_changes_due(self, replay: Replay, since: date) -> list[Finding]:
        """The changes that its rule book, or a parent's, requires."""
        return self._open(self._changes_due(replay, since))

    def open_by_index(self, indexes: Sequence[str] | None = None) -> dict[str, list[Finding]]:
        wanted = self._survey.indexes if indexes is None else indexes
        return {index: self.open_on(self._replay(index)) for index in self._as_of.by_pages(wanted)}

    def reached(self, finding: Finding) -> list[str]:
        return [each for each in self._survey.indexes if self._reaches(finding, each)]

    def underlyings(self, index: str) -> list[str]:
        """The indexes whose levels it is calculated from, and whose findings it shares."""
        return self._reaches.underlyings(index)

    def _replay(self, index: str) -> Replay:
        return with_announced(self._as_of, index)

    def _open(self, found: Iterable[Finding]) -> list[Finding]:
        return [each for each in found if each.id not in self.dismissals]

    def _every_on(self, replay: Replay, of_market: Iterable[Finding]) -> list[Finding]:
        found = self._mistakes(replay, of_market, date.min) + self._changes_due(replay, date.min)
        return _in_order(found + self._duties.breaches(replay))

    def _changes_due(self, replay: Replay, since: date) -> list[Finding]:
        own = self._duties.changes_due(replay, since)
        return own + self._parents.changes_due(replay.index, since)

    def _mistakes(self, replay: Replay, of_market: Iterable[Finding], since: date) -> list[Finding]:
        if since not in self._surveys_since:
            self._surveys_since[since] = Survey(self._as_of, since, date.max)
        replays = [replay, *map(self._replay, self.underlyings(replay.index))]
        reaching = (each for each in of_market if self._reaches(each, replay.index))
        own = replay_findings(self._surveys_since[since], replays)
        return _in_order([*reaching, *own, *self._parents.remarks(replay.index, since)])


class OpenFindings:
    """The findings that hold an index on one day. Most days, the last few show that none does."""

    def __init__(self, as_of: LogAsOf, day: date) -> None:
        self._day = day
        self._whole, self._recent = Findings(as_of), Findings(as_of, day - 2 * _RECENT)

    def on(self, replay: Replay, since: date) -> tuple[list[Finding], list[Finding]]:
        """Those that hold it, and the changes that its own rule book requires by a later day.

        `since` is a day before which the index's last close left no finding open.
        """
        changes = self._recent.open_changes_due(replay, since)
        coming = [each for each in changes if each.date > self._day and each.index == replay.index]
        is_recent = since >= self._day - _RECENT
        if is_recent and not self._due(self._recent.open_mistakes(replay, since)):
            return self._due(changes), coming
        return self._due([*self._whole.open_mistakes(replay), *changes]), coming

    def underlyings(self, index: str) -> list[str]:
        return self._whole.underlyings(index)

    def _due(self, found: Iterable[Finding]) -> list[Finding]:
        return [each for each in found if each.holds(self._day)]


def _in_order(found: Iterable[Finding]) -> list[Finding]:
    return sorted(found, key=lambda each: (each.date, each.kind, each.security or "", each.message))
