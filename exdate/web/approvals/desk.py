"""The one road by which a write over HTTP reaches the log."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from typing import Any

from attrs import evolve, frozen

from exdate.access.connection import Access
from exdate.intake.writing.amendments import reason_of
from exdate.intake.writing.commit import write
from exdate.intake.writing.draft import Drafter, Receipt, Watched
from exdate.web.accounts import may
from exdate.web.approvals.instructions import Instruction
from exdate.web.approvals.proposals import Case, Proposals
from exdate.web.approvals.retries import Once
from ledger.events.approvals import Approval, Proposal, Rejection
from ledger.events.event import Event
from ledger.events.numbers import exact
from ledger.faults import Conflict, Fault, Refused
from ledger.store.accounts import AccountRows
from ledger.store.log import Log


class Forbidden(Refused):
    """This user may not do it."""


class Overtaken(Conflict):
    """The ledger has changed since the preview that the user agreed to."""


@frozen
class Outcome:
    """With a `proposal`, the receipt is that of a dry run, and only the proposal was stored."""

    receipt: Receipt
    events: tuple[Event, ...]
    proposal: str | None = None


class Desk:
    """The writes of one user. With `once`, one that was sent before is not carried out again.

    `committed` is told of each, with the user's name, once it is stored or proposed.
    """

    def __init__(
        self,
        access: Access,
        user: str,
        once: Once[Outcome] | None = None,
        committed: Callable[[str, Outcome], None] | None = None,
    ) -> None:
        self._access, self._user, self._once, self._committed = access, user, once, committed

    def preview(self, instruction: Instruction) -> Outcome:
        drafter = instruction.drafter(self._access)
        with exact(), self._access.database.writing(keep=False) as log:
            return self._write(log, drafter, self._user, dry_run=True)

    def submit(self, instruction: Instruction, previewed_at: int | None = None) -> Outcome:
        """Store it or, with approval on, propose it. The switch is read under the write lock."""
        drafter = instruction.drafter(self._access)

        def store_or_propose(log: Log) -> Outcome:
            _unchanged_since(log, previewed_at)
            if not AccountRows(log.connection).approval_required():
                return self._write(log, drafter, self._user)
            log.connection.exec_driver_sql("SAVEPOINT trial")
            trial = self._write(log, drafter, self._user, dry_run=True)
            log.connection.exec_driver_sql("ROLLBACK TO SAVEPOINT trial")
            if not trial.events:
                return evolve(trial, receipt=_at_head(trial.receipt, log, dry_run=False))
            proposal = self._propose(log, instruction, trial.events)
            return evolve(trial, receipt=_at_head(trial.receipt, log), proposal=proposal)

        return self._transaction(store_or_propose)

    def approve(self, proposal_id: str, previewed_at: int | None = None) -> Outcome:
        """The events, under the proposer's name, and the approval are one transaction."""
        with self._access.database.reading() as log:
            if self._once:
                self._once.stop_if_answered(log)
            case = _waiting(log, proposal_id)
        if case.proposal.author == self._user:
            raise Forbidden("you proposed this, so another approver must approve it.")
        drafter = case.instruction().drafter(self._access)

        def admit(log: Log) -> Outcome:
            _waiting(log, proposal_id)  # Another approver may have had the lock first.
            proposer = AccountRows(log.connection).user(case.proposal.author)
            if proposer and not may(proposer.role, "operator"):
                raise Forbidden(f"{proposer.name} may no longer write. Reject the proposal.")
            _unchanged_since(log, previewed_at)
            outcome = self._write(log, drafter, case.proposal.author)
            self._note(log, Approval, proposal=proposal_id, admitted=len(outcome.events))
            return evolve(outcome, receipt=_at_head(outcome.receipt, log))

        return self._transaction(admit)

    def reject(self, proposal_id: str, reason: str | None, *, only_own: bool) -> None:
        reason = reason_of(reason)
        with self._access.database.writing() as log:
            if _waiting(log, proposal_id).proposal.author != self._user and only_own:
                raise Forbidden("only an approver may reject another user's proposal.")
            self._note(log, Rejection, proposal=proposal_id, reason=reason)

    def _transaction(self, work: Callable[[Log], Outcome]) -> Outcome:
        with exact(), self._access.database.writing() as log:
            if self._once:
                self._once.stop_if_answered(log)
            outcome = work(log)
            if self._once:
                self._once.keep(log, outcome)
        if self._committed:
            self._committed(self._user, outcome)
        return outcome

    def _write(self, log: Log, drafter: Drafter, author: str, dry_run: bool = False) -> Outcome:
        watched = Watched(drafter)
        receipt = write(log, watched, author, dry_run, self._access.progress)
        return Outcome(receipt, tuple(watched.draft.events))

    def _propose(self, log: Log, instruction: Instruction, events: tuple[Event, ...]) -> str:
        """Sent again while it waits, it is the same proposal."""
        request, known = instruction.stored(), Proposals(log, log.head().sequence)
        for waiting in known.ids("waiting"):
            made = known.case(waiting).proposal
            if made.author == self._user and getattr(made.event, "request", None) == request:
                return waiting
        return self._note(log, Proposal, request=request, note=instruction.summary(events))

    def _note(self, log: Log, cls: type[Event], **fields: Any) -> str:
        ids = (f"{cls.type}-{number}" for number in count(log.head().sequence + 1))
        free = next(each for each in ids if not log.ids_taken([each]))
        log.append([cls(id=free, effective=datetime.now(UTC).date(), **fields)], self._user)
        return free


def _at_head(receipt: Receipt, log: Log, **changes: Any) -> Receipt:
    head = log.head()
    return replace(receipt, sequence=head.sequence, head=head.hash, **changes)


def _waiting(log: Log, proposal_id: str) -> Case:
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
