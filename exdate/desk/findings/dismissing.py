"""`dismiss`: accepting findings, with a name and a reason."""

from collections.abc import Sequence
from datetime import date

from exdate.access.connection import Access
from exdate.desk.findings.register import Findings, dismissals
from exdate.intake.checks.findings import Finding
from exdate.intake.writing.amendments import reason_of
from exdate.intake.writing.draft import Draft, Drafter
from ledger.events.findings import Dismissal
from ledger.faults import Fault, NotFound, Refused, quoted
from ledger.remedies import Message, Option, Run
from replay.cache.log_as_of import LogAsOf


def dismissing(
    access: Access, ids: Sequence[str], through: date | None, reason: str | None
) -> Drafter:
    """The drafter of the dismissals. The checks run here, before the write lock is taken."""
    why = reason_of(reason)
    if bool(ids) == (through is not None):
        raise Refused(
            Message("give either the ids of findings, or ", Option("through", "DATE"), ".")
        )
    with access.asking() as as_of:
        findings = Findings(as_of)
        found = {each.id: each for each in findings.every()}
    warnings = []
    if through is None:
        _refuse_unknown(
            [each for each in ids if each not in found and each not in findings.dismissals]
        )
        chosen = [found[each] for each in dict.fromkeys(ids) if each in found]
        if stopping := [_cannot_be_dismissed(each) for each in chosen if each.stops_index]:
            raise Refused(*stopping)
    else:
        dated = [each for each in found.values() if each.date <= through]
        chosen = [each for each in dated if not each.stops_index]
        warnings = [_cannot_be_dismissed(each) for each in dated if each.stops_index]
    return lambda as_of: draft_dismissals(as_of, chosen, why, warnings)


def _refuse_unknown(unknown: Sequence[str]) -> None:
    if unknown:
        advice = Message("It may be mended, or its facts may have changed. ", Run("check"), ".")
        raise NotFound(
            *(Fault(Message(f"there is no finding {quoted(each)}. ", advice)) for each in unknown)
        )


def _cannot_be_dismissed(finding: Finding) -> Fault:
    return Fault(Message(f"{finding.id} stops an index, so it must be mended: ", finding.message))


def draft_dismissals(
    as_of: LogAsOf, chosen: Sequence[Finding], reason: str, warnings: list[Fault]
) -> Draft:
    dismissed = dismissals(as_of)
    still_open = [each for each in chosen if each.id not in dismissed]
    events = [
        Dismissal(
            id=f"dismissal-{finding.id}-{sequence}",
            effective=finding.date,
            finding=finding.id,
            message="".join(finding.message),
            index=finding.index,
            security=finding.security,
            reason=reason,
        )
        for sequence, finding in enumerate(still_open, start=as_of.sequence + 1)
    ]
    return Draft([*events], warnings=list(warnings), unchanged=len(chosen) - len(still_open))
