"""Proposals in the log, and what became of each."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from attrs import frozen

from exdate import Table
from exdate.web.approvals.instructions import Instruction, instruction_of
from ledger.events.approvals import Approval, Proposal, Rejection
from ledger.faults import Fault, NotFound, Refused, quoted
from ledger.store.log import Log
from ledger.store.proposals import count_waiting, proposal_ids
from ledger.store.rows import Entry

Status = Literal["waiting", "approved", "rejected"]


@dataclass(frozen=True, slots=True)
class ProposalRow:
    """A row of `proposals`. `reason` is that of the decision."""

    id: str
    status: Status
    summary: str
    proposer: str
    proposed: str
    decider: str | None
    decided: str | None
    reason: str | None


@frozen
class ProposalRecord:
    """A proposal, with its approval or rejection if it has one."""

    proposal: Entry
    decision: Entry | None

    @property
    def id(self) -> str:
        return self.proposal.event.id

    @property
    def admitted(self) -> range:
        """The sequence numbers of the events that it let in."""
        if self.decision is None or not isinstance(self.decision.event, Approval):
            return range(0)
        return range(self.decision.sequence - self.decision.event.admitted, self.decision.sequence)

    @property
    def action(self) -> str | None:
        """What kind of write it asks for, even if this version cannot read the rest."""
        assert isinstance(self.proposal.event, Proposal)
        return self.proposal.event.request.get("action")

    def instruction(self) -> Instruction:
        assert isinstance(self.proposal.event, Proposal)
        return instruction_of(self.proposal.event.request)

    def row(self) -> ProposalRow:
        made, decision = self.proposal, self.decision
        return ProposalRow(
            id=self.id,
            status=_status(decision),
            summary=made.event.note or "",
            proposer=made.author,
            proposed=made.recorded,
            decider=decision.author if decision else None,
            decided=decision.recorded if decision else None,
            reason=decision.event.reason if decision else None,
        )


def _status(decision: Entry | None) -> Status:
    if decision is None:
        return "waiting"
    return "approved" if isinstance(decision.event, Approval) else "rejected"


class Proposals:
    def __init__(self, log: Log, known: int) -> None:
        self._log, self._known = log, known

    @cached_property
    def _decisions(self) -> dict[str, Entry]:
        return {
            entry.event.proposal: entry
            for entry in self._log.entries(self._known, kinds=(Approval.type, Rejection.type))
            if isinstance(entry.event, Approval | Rejection)
        }

    def count_waiting(self) -> int:
        return count_waiting(self._log, self._known)

    def ids(self, status: str | None = None) -> list[str]:
        """The ids of the proposals, newest first."""
        if status not in (None, *get_args(Status)):
            raise Refused(Fault("it is waiting, approved or rejected.", "status"))
        every = proposal_ids(self._log, self._known)
        return [each for each in every if status in (None, _status(self._decisions.get(each)))]

    def case(self, proposal_id: str) -> ProposalRecord:
        entry = (
            self._log.by_id([proposal_id]).get(proposal_id) if proposal_id.isprintable() else None
        )
        if entry is None or entry.sequence > self._known or not isinstance(entry.event, Proposal):
            raise NotFound(Fault(f"there is no proposal {quoted(proposal_id)}.", value=proposal_id))
        return ProposalRecord(entry, self._decisions.get(proposal_id))

    def rows(self, ids: Iterable[str]) -> Table[ProposalRow]:
        return Table(ProposalRow, (self.case(each).row() for each in ids))
