"""Proposals in the log, and what became of each."""

from dataclasses import dataclass
from typing import Literal

from attrs import frozen

from exdate.web.approvals.instructions import Instruction, instruction_of
from ledger.events.approvals import Approval, Proposal, Rejection
from ledger.faults import NotFound, quoted
from ledger.store.log import Log
from ledger.store.proposals import proposal_ids
from ledger.store.rows import Entry

Status = Literal["waiting", "approved", "rejected"]


@dataclass(frozen=True, slots=True)
class ProposalRow:
    """`reason` is that of the decision."""

    id: str
    status: Status
    summary: str
    proposer: str
    proposed: str
    decider: str | None
    decided: str | None
    reason: str | None


@frozen
class Case:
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

    def instruction(self) -> Instruction:
        assert isinstance(self.proposal.event, Proposal)
        return instruction_of(self.proposal.event.request)

    def row(self) -> ProposalRow:
        made, decision = self.proposal, self.decision
        return ProposalRow(
            *(self.id, _status(decision), made.event.note or "", made.author, made.recorded),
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
        self._decisions = {
            entry.event.proposal: entry
            for entry in log.entries(known, kinds=(Approval.type, Rejection.type))
            if isinstance(entry.event, Approval | Rejection)
        }

    def ids(self, status: str | None = None) -> list[str]:
        """Newest first."""
        every = proposal_ids(self._log, self._known)
        return [each for each in every if status in (None, _status(self._decisions.get(each)))]

    def case(self, proposal_id: str) -> Case:
        entry = (
            self._log.by_id([proposal_id]).get(proposal_id) if proposal_id.isprintable() else None
        )
        if entry is None or entry.sequence > self._known or not isinstance(entry.event, Proposal):
            raise NotFound(f"there is no proposal {quoted(proposal_id)}.")
        return Case(entry, self._decisions.get(proposal_id))

    def approval_of(self, sequence: int) -> Entry | None:
        """The approval that let in the event with that sequence number, if one did."""
        for entry in self._decisions.values():
            event = entry.event
            if isinstance(event, Approval) and 0 < entry.sequence - sequence <= event.admitted:
                return entry
        return None
