"""`publish`: one index's levels go out whatever is in doubt, with a warning of each doubt."""

from datetime import date

from exdate.access.connection import Access
from exdate.desk.findings.register import Findings
from exdate.intake.writing.amendments import reason_of
from exdate.intake.writing.draft import Draft, Drafter
from exdate.intake.writing.publications import draft_publication
from ledger.faults import Fault
from ledger.phrases import counted
from ledger.remedies import Message, Run
from replay.cache.log_as_of import LogAsOf

_MOST_SHOWN = 10


def publishing(access: Access, index: str, through: date, reason: str | None) -> Drafter:
    """The drafter of a publication. The checks run here, before the write lock is taken."""
    why = None if reason is None else reason_of(reason)
    with access.asking() as as_of:
        on_index = Findings(as_of).open_by_index([index])[index]
    found = [each for each in on_index if each.date <= through]
    warnings = [
        Fault(Message(f"{each.id} is open: ", each.message)) for each in found[-_MOST_SHOWN:]
    ]
    if earlier := len(found[:-_MOST_SHOWN]):
        more = f"{index} has {counted(earlier, 'earlier open finding')} too. "
        warnings.append(Fault(Message(more, Run("check", index), ".")))

    def draft(as_of: LogAsOf) -> Draft:
        drafted = draft_publication(as_of, index, through, why)
        drafted.warnings += warnings
        return drafted

    return draft
