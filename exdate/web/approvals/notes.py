"""Events that record who decided what."""

from datetime import UTC, datetime
from itertools import count
from typing import Any

from ledger.events.event import Event
from ledger.store.log import Log


def note_decision(log: Log, author: str, cls: type[Event], **fields: Any) -> str:
    """Append it, dated today and named by its sequence number. Returns its id."""
    prefix = cls.type.replace("_", "-")
    ids = (f"{prefix}-{number}" for number in count(log.head().sequence + 1))
    free = next(each for each in ids if not log.ids_taken([each]))
    log.append([cls(id=free, effective=datetime.now(UTC).date(), **fields)], author)
    return free
