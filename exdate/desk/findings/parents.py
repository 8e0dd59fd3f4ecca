"""The findings that a drawn index takes from its parents. Their ids stay the parents'."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache, partial

from exdate.desk.findings.reach import Reach
from exdate.intake.checks.findings import Finding
from exdate.intake.checks.maintenance.duties import Duties
from exdate.intake.checks.survey import Survey
from exdate.intake.checks.whole_ledger import remarks
from exdate.methodology.pro_forma import with_announced
from ledger.versions.lineage import lineages


class ParentsFindings:
    """Each parent is looked at once, however many children it has."""

    def __init__(self, survey: Survey, duties: Duties, reach: Reach) -> None:
        self._as_of, self._market, self._reach = survey.as_of, survey.market, reach
        replay = cache(partial(with_announced, survey.as_of))
        self._changes_due = cache(lambda parent, since: duties.changes_due(replay(parent), since))
        self._remarks = cache(
            lambda parent, since: [*map(self._with_companies, remarks(replay(parent), since))]
        )

    def changes_due(self, index: str, since: date) -> list[Finding]:
        return list(self._reaching(index, since, self._changes_due))

    def remarks(self, index: str, since: date) -> list[Finding]:
        """The warnings with which a parent applied the events that the index follows."""
        return list(self._reaching(index, since, self._remarks))

    def _reaching(
        self, index: str, since: date, of_parent: Callable[[str, date], list[Finding]]
    ) -> Iterator[Finding]:
        market = self._market
        for parent in market.lineage(index)[1:]:
            for finding in of_parent(parent, since):
                in_its_time = market.index(index).effective <= finding.date < market.end_of(index)
                on_everyone = not (finding.security or finding.companies)
                if in_its_time and (on_everyone or self._reach.on_member(finding, index)):
                    yield finding

    def _with_companies(self, remark: Finding) -> Finding:
        found = lineages(self._as_of.log, [remark.event or ""], self._as_of.sequence).values()
        companies = [
            self._market.tickers.company(ticker, event.effective)
            for event in (each.latest() for each in found)
            for ticker in (event.named_security, event.named_other)
            if ticker
        ]
        return replace(remark, companies=tuple(companies))
