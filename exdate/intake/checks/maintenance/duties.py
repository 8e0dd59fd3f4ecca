"""Every check of an index's maintenance, in two strengths."""

from collections.abc import Container
from datetime import date

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.maintenance.leavers import leavers
from exdate.intake.checks.maintenance.member_count import too_few_members
from exdate.intake.checks.maintenance.notice import short_notices
from exdate.intake.checks.maintenance.reviews import ScheduledReviews
from exdate.intake.checks.maintenance.running import running
from replay.cache.index_replay import Replay
from replay.cache.log_as_of import LogAsOf


class Duties:
    def __init__(self, as_of: LogAsOf) -> None:
        self._as_of, self._reviews = as_of, ScheduledReviews()

    def changes_due(self, replay: Replay, since: date = date.min) -> list[Finding]:
        """Each is dated on the first day whose level would break the rule book, and so holds it."""
        index = running(self._as_of, replay)
        return [*leavers(index), *self._reviews.missed(index, since)] if index else []

    def breaches(self, replay: Replay, among: Container[str] | None = None) -> list[Finding]:
        """Those that leave the levels right. `among` are the only events to check for notice."""
        index = running(self._as_of, replay)
        return [*too_few_members(index), *short_notices(index, among)] if index else []
