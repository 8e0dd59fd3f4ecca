"""Writes that come with an Idempotency-Key. One that is sent again gets its first answer.

The key is kept in the write's own transaction, so no crash can store one without the other.
"""

import json
from collections.abc import Callable
from hashlib import sha256
from typing import Generic, NamedTuple, TypeVar

from attrs import frozen

from ledger.faults import Fault, Refused
from ledger.remedies import Message, Run
from ledger.store.accounts import AccountRows, KeptAnswer
from ledger.store.log import Log

HEADER = "Idempotency-Key"
Result = TypeVar("Result")


class Answer(NamedTuple):
    status: int
    body: str


class AlreadyAnswered(Exception):
    """The write was carried out when it was first sent."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer


@frozen
class IdempotentWrite(Generic[Result]):
    """A user's key, what the request asks for, and how its result is answered."""

    user: str
    key: str
    request: object
    answer_to: Callable[[Result], Answer]

    def stop_if_answered(self, log: Log) -> None:
        if not log.is_current:
            raise Refused(Message("an Idempotency-Key needs a newer schema. ", Run("init"), "."))
        kept = AccountRows(log.connection).kept_answer(self.user, self.key)
        if kept is None:
            return
        if kept.request_digest != self._digest():
            message = "you have used this key for another write. Give each write its own."
            raise Refused(Fault(message, HEADER))
        raise AlreadyAnswered(Answer(kept.status, kept.answer))

    def keep(self, log: Log, result: Result) -> None:
        kept = KeptAnswer(self.user, self.key, self._digest(), *self.answer_to(result))
        AccountRows(log.connection).keep_answer(kept)

    def _digest(self) -> str:
        return sha256(json.dumps(self.request, sort_keys=True).encode()).hexdigest()
