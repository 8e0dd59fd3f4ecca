"""The ledger's findings at one sequence number: which are open, and on which indexes."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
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


def dismissals(as_of: LogAsOf) -> dict[str, Dismissal]:
    """Those in force, by the id of the finding."""
    events = as_of.known.events([Dismissal.type], date.min, date.max)
    return {each.finding: each for each in events if isinstance(each, Dismissal)}


class Findings:
    """The checks always survey the whole ledger, so that an id never depends on the question."""

    def __init__(self, as_of: LogAsOf) -> None:
        self._as_of = as_of
        self._survey = Survey(as_of, date.min, date.max)
        self._reaches = Reach(self._survey)
        self.dismissals = dismissals(as_of)

    @cached_property
    def _of_market(self) -> list[Finding]:
        return [*market_findings(self._survey), *stored_doubts(self._as_of)]

    def every(self, index: str | None = None) -> list[Finding]:
        """Open and dismissed alike, oldest first: of the whole ledger, or of one index."""
        if index:
            return self._on(self._replay(index))
        replays = [self._replay(each) for each in self._survey.indexes]
        return _in_order([*self._of_market, *replay_findings(self._survey, replays)])

    def open_on(self, replay: Replay) -> list[Finding]:
        """`replay` is the index through its last announced event."""
        return [each for each in self._on(replay) if each.id not in self.dismissals]

    def open_by_index(self, indexes: Sequence[str] | None = None) -> dict[str, list[Finding]]:
        wanted = self._survey.indexes if indexes is None else indexes
        return {index: self.open_on(self._replay(index)) for index in wanted}

    def reached(self, finding: Finding) -> list[str]:
        return [each for each in self._survey.indexes if self._reaches(finding, each)]

    def _replay(self, index: str) -> Replay:
        return with_announced(self._as_of, index)

    def _on(self, replay: Replay) -> list[Finding]:
        replays = [replay, *map(self._replay, self._reaches.underlyings(replay.index))]
        return _in_order([*self._reaching(replay.index), *replay_findings(self._survey, replays)])

    def _reaching(self, index: str) -> Iterator[Finding]:
        return (each for each in self._of_market if self._reaches(each, index))


def _in_order(found: Iterable[Finding]) -> list[Finding]:
    return sorted(found, key=lambda each: (each.date, each.kind, each.security or "", each.message))
