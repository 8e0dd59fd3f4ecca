"""Matching a vendor's download to the ledger. Vendors rewrite history after a rename or split."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal

from attrs import evolve

from exdate.intake.writing.draft import Draft
from ledger.chain.canonical import content_of
from ledger.events.actions import Dividend, SpecialDividend
from ledger.events.numbers import EXACT
from ledger.events.securities import Rename
from ledger.faults import Fault
from ledger.records.fields import parse_date, parse_name
from ledger.records.submission import Submission
from replay.cache.log_as_of import LogAsOf
from replay.market.tickers import Tickers

# Two dividends are one, rounded differently, only if they agree in all of these.
_SAME_DIVIDEND = ("type", "source", "security", "effective", "currency", "basis")
# For more securities than this, it is quicker to read every dividend.
_MOST_SOUGHT_BY_NAME = 20


def under_tickers_of_the_day(
    as_of: LogAsOf, submissions: Sequence[Submission], draft: Draft
) -> list[Submission]:
    """An action listed under a company's latest ticker takes the one that it had on the ex-date."""
    if not any(each.by_latest_ticker for each in submissions):
        return list(submissions)
    renames = {
        (each.effective, each.security): each
        for each in (*_submitted_renames(submissions), *as_of.market.renames)
    }
    tickers = Tickers(renames.values())
    last_taken = {each.other: each.effective for _, each in sorted(renames.items())}
    warned: set[str] = set()

    def ticker_of_the_day(listed: str, submission: Submission) -> str:
        day = parse_date(submission.fields["effective"])
        if last_taken.get(listed, date.min) <= day:
            return listed
        then = tickers.ticker(tickers.company(listed, last_taken[listed]), day)
        holder = tickers.company(listed, day)
        was_in_use = tickers.ticker(holder, date.max) != listed or as_of.market.last_close(
            holder, day, None
        )
        if then == listed or not was_in_use:
            return then
        if listed not in warned:
            warned.add(listed)
            message = (
                f"{listed} was {then} on {day}, when another security in the ledger was {listed}. "
                f"Actions from before the rename are stored on that one. If they are {then}'s, "
                "correct them."
            )
            draft.warnings.append(Fault(message, "security", submission.place))
        return listed

    def renamed(submission: Submission) -> Submission:
        named = (field for field in ("security", "other") if field in submission.fields)
        then = {name: ticker_of_the_day(str(submission.fields[name]), submission) for name in named}
        return evolve(submission, fields={**submission.fields, **then})

    return [renamed(each) if each.by_latest_ticker and renames else each for each in submissions]


def _submitted_renames(submissions: Sequence[Submission]) -> list[Rename]:
    """A faulty one is left for the building of events to report."""
    renames = []
    for fields in (each.fields for each in submissions):
        if str(fields.get("type")).strip().lower() == Rename.type:
            with suppress(KeyError, ValueError):
                old, new = parse_name(fields["security"]), parse_name(fields["other"])
                day = parse_date(fields["effective"])
                renames.append(Rename(id="", effective=day, security=old, other=new))
    return renames


def with_known_amounts(as_of: LogAsOf, submissions: Sequence[Submission]) -> list[Submission]:
    """A dividend that only a vendor's rounding sets apart from an earlier one becomes that one.

    The earlier one counts as it was first appended, even if it has since been amended.
    """
    if not any(each.rounding for each in submissions):
        return list(submissions)
    known: dict[tuple[object, ...], list[Decimal]] = defaultdict(list)
    names = {str(each.fields["security"]) for each in submissions if each.rounding}
    for entry in as_of.log.entries(
        as_of.sequence,
        kinds=[Dividend.type, SpecialDividend.type],
        mentioning=names if len(names) <= _MOST_SOUGHT_BY_NAME else (),
    ):
        if isinstance(entry.event, Dividend):
            content = content_of(entry.event)
            known[tuple(map(content.get, _SAME_DIVIDEND))].append(entry.event.amount)

    def matched(submission: Submission, rounding: Decimal) -> Submission:
        amount = Decimal(str(submission.fields["amount"]))
        earlier = known[tuple(map(submission.fields.get, _SAME_DIVIDEND))]
        distances = {each: EXACT.subtract(each, amount).copy_abs() for each in earlier}
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest is None or distances[nearest] > rounding:
            earlier.append(amount)
            return submission
        return evolve(submission, fields={**submission.fields, "amount": nearest})

    return [matched(each, each.rounding) if each.rounding else each for each in submissions]
