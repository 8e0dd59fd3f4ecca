"""An index that a leaver takes below the fewest members that its rule book allows."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from exdate.intake.checks.findings import Finding
from exdate.intake.checks.maintenance.running import RunningIndex
from ledger.phrases import counted
from ledger.remedies import Message, Option, Run


def too_few_members(index: RunningIndex) -> Iterator[Finding]:
    """Each shortfall that lasts to the last close or is announced, from the day that it began."""
    fewest = index.rules.fewest or 1
    end = index.market.end_of(index.index)
    if fewest == 1 or index.is_parents_rule("fewest"):
        return
    if all(n >= fewest for _, n in index.membership(index.last).counts()):
        return
    counts = [(day, count) for day, count in index.membership(date.min).counts() if day < end]
    began, least = None, 0
    for (_, before), (day, count) in pairwise([*counts, (date.max, fewest)]):
        if count < min(before, fewest):
            began, least = began or day, min(least or count, count)
        elif began and count >= fewest:
            if day > index.last:
                yield _finding(index, began, least, fewest)
            began, least = None, 0


def _finding(index: RunningIndex, day: date, least: int, fewest: int) -> Finding:
    options = {"index": index.index, "security": "TICKER", "shares": "N", "effective": str(day)}
    if index.definition.parents:
        del options["shares"]
    message = Message(
        f"{index.index} falls to {counted(least, 'member')}, and its rule book requires {fewest}. "
        f"Another must join by the open of {day}: ",
        Run("record", "addition", tuple(Option(*each) for each in options.items())),
        ".",
    )
    return Finding(
        day,
        "too_few_members",
        index.index,
        None,
        None,
        message,
        facts=(index.index, day, least),
        last=date.max,
        holds_close=False,
    )
