"""What a feed has to say besides levels. Nothing that repeats may drown the rest."""

from collections import Counter
from collections.abc import Callable
from typing import Literal

from ledger.faults import Fault, Place
from ledger.phrases import counted

Cause = Literal["unreadable", "late", "early", "unknown", "absurd"]
_TOLD_IN_FULL = 10


class Notes:
    def __init__(self, source: str, tell: Callable[[str], None]) -> None:
        self.source, self.tell = source, tell
        self.passed_over: Counter[str] = Counter()
        self._others: Counter[str] = Counter()

    def begin(self, source: str) -> None:
        """Count afresh, for another batch of trades."""
        self.source = source
        self.passed_over.clear()
        self._others.clear()

    def pass_over(self, cause: Cause, row: int, why: str) -> None:
        self.passed_over[cause] += 1
        count = self.passed_over[cause]
        if _is_told(count):
            so_far = f" That makes {count:,}; not each is listed." if count >= _TOLD_IN_FULL else ""
            fault = Fault(f"passed over as {cause}: {why}{so_far}", place=Place(self.source, row))
            self.tell(str(fault))

    def repeated(self, kind: str, text: str) -> None:
        self._others[kind] += 1
        if _is_told(count := self._others[kind]):
            self.tell(text if count < _TOLD_IN_FULL else f"{text} That makes {count:,} such.")

    def summary(self, taken: int) -> str:
        causes = ", ".join(f"{n:,} {cause}" for cause, n in sorted(self.passed_over.items()))
        passed = f", and passed over {self.passed_over.total():,}: {causes}" if causes else ""
        return f"Took {counted(taken, 'trade')}{passed}."


def _is_told(count: int) -> bool:
    """The first few, then the 100th, the 1,000th and so on."""
    return count <= _TOLD_IN_FULL or str(count).rstrip("0") == "1"
