"""The one road by which a write over HTTP reaches the log."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from attrs import evolve

from exdate.access.connection import Access
from exdate.desk.clients.delivery import Outbox
from exdate.intake.writing.amendments import reason_of
from exdate.intake.writing.draft import Receipt
from exdate.web.accounts import may
from exdate.web.approvals.instructions import Instruction
from exdate.web.approvals.notes import note_decision
from exdate.web.approvals.promises import promises_in, require_as_proposed
from exdate.web.approvals.proposals import ProposalRecord, Proposals
from exdate.web.approvals.retries import IdempotentWrite
from exdate.web.approvals.work import Outcome as Outcome
from exdate.web.approvals.work import outcome_of_close, work_for
from ledger.events.approvals import Approval, Proposal, Rejection
from ledger.events.numbers import exact
from ledger.faults import Conflict, Fault, Refused, Unavailable
from ledger.store.accounts import AccountRows
from ledger.store.log import Log


class Forbidden(Refused):
    """This user may not do it."""


class Overtaken(Conflict):
    """The ledger has changed since the preview that the user agreed to."""


class Desk:
    """The writes of one user. With `once`, one that was sent before is not carried out again.

    `committed` is told of each, with the user's name, once it is stored or proposed. A close
    that publishes writes the clients' folder in `outbox`.
    """

    def __init__(
        self,
        access: Access,
        user: str,
        once: IdempotentWrite[Outcome] | None = None,
        committed: Callable[[str, Outcome], None] | None = None,
        outbox: Outbox | None = None,
    ) -> None:
        self._access, self._user, self._once, self._committed = access, user, once, committed
        self._outbox = outbox

    def preview(self, instruction: Instruction) -> Outcome:
        work = work_for(instruction, self._access)
        with exact(), self._access.database.writing(keep=False) as log:
            return work(log, self._user, True)

    def preview_approval(self, case: ProposalRecord) -> Outcome:
        """What approving it would store. Refused if that is no longer what was proposed."""
        trial = self.preview(case.instruction())
        with self._access.database.reading() as log:
            require_as_proposed(log, case.proposal, trial.events)
        return trial

    def submit(self, instruction: Instruction, previewed_at: int | None = None) -> Outcome:
        """Store it or, with approval on, propose it. The switch is read under the write lock."""
        if instruction.action == "close":
            with self._access.database.reading() as log:
                needs_approval = AccountRows(log.connection).approval_required()
            if not needs_approval:
                return self._close(instruction, previewed_at)
        work = work_for(instruction, self._access)

        def store_or_propose(log: Log) -> Outcome:
            _unchanged_since(log, previewed_at)
            if not AccountRows(log.connection).approval_required():
                return work(log, self._user, False)
            log.connection.exec_driver_sql("SAVEPOINT trial")
            trial = work(log, self._user, True)
            log.connection.exec_driver_sql("ROLLBACK TO SAVEPOINT trial")
            if not trial.events:
                if trial.closing is not None:
                    trial.closing.dry_run = False  # It is all in the log, but may lack its folder.
                return evolve(trial, receipt=_at_head(trial.receipt, log, dry_run=False))
            proposal = self._propose(log, instruction, trial)
            return evolve(trial, receipt=_at_head(trial.receipt, log), proposal=proposal)

        return self._transaction(store_or_propose)

    def approve(self, proposal_id: str, previewed_at: int | None = None) -> Outcome:
        """Store the events under the proposer's name, and the approval, in one transaction."""
        with self._access.database.reading() as log:
            if self._once:
                self._once.stop_if_answered(log)
            case = _waiting(log, proposal_id)
        if case.proposal.author == self._user:
            raise Forbidden("you proposed this, so another approver must approve it.")
        work = work_for(case.instruction(), self._access)

        def admit(log: Log) -> Outcome:
            _waiting(log, proposal_id)  # Another approver may have had the lock first.
            proposer = AccountRows(log.connection).user(case.proposal.author)
            if proposer and not may(proposer.role, "operator"):
                raise Forbidden(f"{proposer.name} may no longer write. Reject the proposal.")
            _unchanged_since(log, previewed_at)
            start = log.last_sequence()
            outcome = work(log, case.proposal.author, False)
            require_as_proposed(log, case.proposal, outcome.events)
            admitted = log.last_sequence() - start
            note_decision(log, self._user, Approval, proposal=proposal_id, admitted=admitted)
            return evolve(outcome, receipt=_at_head(outcome.receipt, log))

        return self._transaction(admit)

    def reject(self, proposal_id: str, reason: str | None, *, only_own: bool) -> None:
        reason = reason_of(reason)
        with self._access.database.writing() as log:
            if _waiting(log, proposal_id).proposal.author != self._user and only_own:
                raise Forbidden("only an approver may reject another user's proposal.")
            note_decision(log, self._user, Rejection, proposal=proposal_id, reason=reason)

    def _transaction(self, work: Callable[[Log], Outcome]) -> Outcome:
        with exact(), self._access.database.writing() as log:
            if self._once:
                self._once.stop_if_answered(log)
            outcome = work(log)
            if self._once:
                self._once.keep(log, outcome)
        outcome = self._with_folder(outcome)
        if self._committed:
            self._committed(self._user, outcome)
        return outcome

    def _close(self, instruction: Instruction, previewed_at: int | None) -> Outcome:
        """Carry out a close that needs no approval, deciding outside the write lock."""
        access = self._access.by(self._user)
        prepared = instruction.prepared_close(access)
        with access.database.reading() as log:
            if self._once:
                self._once.stop_if_answered(log)
            _unchanged_since(log, previewed_at)
        closing = prepared.run()
        return self._transaction(lambda log: outcome_of_close(log, closing, log.head()))

    def _with_folder(self, outcome: Outcome) -> Outcome:
        """Write the clients' folder. The levels are published even if that fails."""
        if self._outbox is None or outcome.closing is None:
            return outcome
        try:
            self._outbox.deliver(self._access, outcome.closing)
        except Unavailable as failure:
            outcome.closing.warnings += (str(failure),)
        return evolve(outcome, receipt=replace(outcome.receipt, warnings=outcome.closing.warnings))

    def _propose(self, log: Log, instruction: Instruction, trial: Outcome) -> str:
        """Store a proposal. One sent again is the same while it waits with the same figures."""
        request, promised = instruction.stored(), promises_in(trial.events)
        known = Proposals(log, log.head().sequence)
        for waiting in known.ids("waiting"):
            entry = known.case(waiting).proposal
            assert isinstance(entry.event, Proposal)
            made = entry.author, entry.event.request, entry.event.promised or {}
            if made == (self._user, request, promised):
                return waiting
        summary = instruction.summary(trial.events)
        return note_decision(
            log, self._user, Proposal, request=request, promised=promised, note=summary
        )


def _at_head(receipt: Receipt, log: Log, **changes: Any) -> Receipt:
    head = log.head()
    return replace(receipt, sequence=head.sequence, head=head.hash, **changes)


def _waiting(log: Log, proposal_id: str) -> ProposalRecord:
    case = Proposals(log, log.head().sequence).case(proposal_id)
    if case.decision:
        row = case.row()
        raise Conflict(f"{proposal_id} was {row.status} by {row.decider} at {row.decided}.")
    return case


def _unchanged_since(log: Log, previewed_at: int | None) -> None:
    if previewed_at is None:
        return
    if previewed_at > log.head().sequence or log.earliest_touched(previewed_at):
        message = "the ledger has changed since the preview, so its effect may differ. Look again."
        raise Overtaken(Fault(message, "previewed_at"))
