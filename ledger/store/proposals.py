"""Finding proposals without reading them, since one may hold a large file."""

from sqlalchemy import case, func, select

from ledger.events.approvals import Approval, Proposal, Rejection
from ledger.store.log import Log
from ledger.store.schema import events

_c = events.c


def proposal_ids(log: Log, known: int) -> list[str]:
    """The ids of the proposals, newest first."""
    query = select(_c.id).where(_c.kind == Proposal.type, _c.sequence <= known)
    return list(log.connection.scalars(query.order_by(_c.sequence.desc())))


def count_waiting(log: Log, known: int) -> int:
    """The number of undecided proposals. Each is decided at most once."""
    kinds = _c.kind.in_((Proposal.type, Approval.type, Rejection.type))
    balance = func.sum(case((_c.kind == Proposal.type, 1), else_=-1))
    return int(log.connection.scalar(select(balance).where(kinds, _c.sequence <= known)) or 0)
