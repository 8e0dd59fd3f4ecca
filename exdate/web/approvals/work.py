"""An instruction with its files read, ready to be carried out in a transaction."""

from collections.abc import Callable

from attrs import frozen

from exdate import Table
from exdate.access.connection import Access
from exdate.desk.close.outcome import Closing
from exdate.intake.writing.commit import write
from exdate.intake.writing.draft import DraftKeeper, Receipt
from exdate.rows import Effect, IndexStep
from exdate.web.approvals.instructions import Instruction
from exdate.web.approvals.proposals import Proposals
from ledger.events.event import Event
from ledger.phrases import listed
from ledger.store.log import Head, Log

_MOVE_NO_LEVEL = ("close", "publish", "dismiss")


@frozen
class Outcome:
    """What a write came to. With a `proposal`, only that was stored: the receipt is a dry run's."""

    receipt: Receipt
    events: tuple[Event, ...]
    proposal: str | None = None
    closing: Closing | None = None


# Given the log under the write lock, the author, and whether the caller will undo it.
Work = Callable[[Log, str, bool], Outcome]


def work_for(instruction: Instruction, access: Access) -> Work:
    if instruction.action == "close":
        prepared = instruction.prepared_close(access)

        def close(log: Log, author: str, dry_run: bool) -> Outcome:
            start = log.head()
            closing = prepared.run_within(log, author, dry_run=dry_run)
            closing.warnings += _not_counted(log)
            return outcome_of_close(log, closing, start if dry_run else log.head())

        return close

    watched = DraftKeeper(instruction.drafter(access))

    def store(log: Log, author: str, dry_run: bool) -> Outcome:
        receipt = write(log, watched, author, dry_run, access.progress)
        return Outcome(receipt, tuple(watched.draft.events))

    return store


def _not_counted(log: Log) -> tuple[str, ...]:
    """A warning of the events and prices that wait for approval, which a close goes without."""
    proposals = Proposals(log, log.head().sequence)
    cases = map(proposals.case, proposals.ids("waiting"))
    rows = [each.row() for each in cases if each.action not in _MOVE_NO_LEVEL]
    waiting = listed(f"{row.id} ({row.summary})" for row in rows)
    return (f"The levels leave out what waits for approval: {waiting}.",) if rows else ()


def outcome_of_close(log: Log, closing: Closing, head: Head) -> Outcome:
    """One receipt for its prices and its publications together."""
    prices = closing.prices
    ids = (*(prices.ids if prices else ()), *closing.publications)
    receipt = Receipt(
        ids=ids,
        unchanged=prices.unchanged if prices else 0,
        skipped=prices.skipped if prices else 0,
        warnings=closing.warnings,
        sequence=head.sequence,
        head=head.hash,
        dry_run=closing.dry_run,
        effects=Table(Effect),
        steps=Table(IndexStep),
    )
    stored = log.by_id(ids)
    return Outcome(receipt, tuple(stored[each].event for each in ids), closing=closing)
