"""Matching a vendor's download to the ledger. Vendors rewrite history after a rename or split."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import accumulate, chain
from operator import mul
from typing import NoReturn, TypeVar

from attrs import evolve

from exdate.intake.writing.draft import Draft
from ledger.chain.canonical import content_of
from ledger.events.actions import Dividend, SpecialDividend, Split
from ledger.events.event import Event
from ledger.events.securities import Rename
from ledger.faults import Fault, Place, Refused
from ledger.records.building import build_events
from ledger.records.fields import parse_date
from ledger.records.submission import Submission
from replay.cache.log_as_of import LogAsOf
from replay.market.tickers import Tickers

E = TypeVar("E", bound=Event)
# Two dividends are one, rounded differently, only if they agree in all of these.
_SAME_DIVIDEND = ("type", "source", "security", "effective", "currency", "basis")
# For more securities than this, it is quicker to read every dividend.
_MOST_SOUGHT_BY_NAME = 20


def under_tickers_of_the_day(
    as_of: LogAsOf, submissions: Sequence[Submission], draft: Draft
) -> list[Submission]:
    """Give each action listed under a company's latest ticker that of its ex-date."""
    if not any(each.by_latest_ticker for each in submissions):
        return list(submissions)
    renames = {
        (each.effective, each.security): each
        for each in (*_submitted(submissions, Rename), *as_of.market.renames)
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
        was_renamed = tickers.ticker(holder, date.max) != listed
        was_in_use = was_renamed or as_of.market.last_close(holder, day, None)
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


def _submitted(submissions: Sequence[Submission], kind: type[E]) -> list[E]:
    """The events of one type in this write. A faulty one is reported when they are all built."""
    rows = (s for s in submissions if str(s.fields.get("type")).strip().lower() == kind.type)
    built, _ = build_events(rows, _no_rulebook)
    return [each.event for each in built if isinstance(each.event, kind)]


def _no_rulebook(name: str, place: Place) -> NoReturn:
    raise Refused("renames and splits have no rule book.")


def with_known_amounts(as_of: LogAsOf, submissions: Sequence[Submission]) -> list[Submission]:
    """Give a dividend its stored amount, if the vendor only rounded it or divided it by splits.

    That counts as it was first appended, even if it has since been amended.
    """
    names = {str(each.fields["security"]) for each in submissions if each.rounding}
    if not names:
        return list(submissions)
    amounts: dict[tuple[object, ...], list[Decimal]] = defaultdict(list)
    for entry in as_of.log.entries(
        as_of.sequence,
        kinds=[Dividend.type, SpecialDividend.type],
        mentioning=names if len(names) <= _MOST_SOUGHT_BY_NAME else (),
    ):
        if isinstance(entry.event, Dividend):
            content = content_of(entry.event)
            amounts[tuple(map(content.get, _SAME_DIVIDEND))].append(entry.event.amount)
    splits = cache(lambda: _splits(as_of, submissions))

    def matched(submission: Submission, rounding: Decimal) -> Submission:
        fields = submission.fields
        amount = Decimal(str(fields["amount"]))
        earlier = amounts[tuple(map(fields.get, _SAME_DIVIDEND))]
        if earlier and amount not in earlier:
            day = parse_date(fields["effective"])
            of_company = splits()[as_of.market.tickers.company(str(fields["security"]), day)]
            later = [ratio for since, ratio in sorted(of_company.items()) if since > day]
            for each in earlier:
                if _is_same_dividend(each, amount, rounding, later):
                    return evolve(submission, fields={**fields, "amount": each})
        earlier.append(amount)
        return submission

    return [matched(each, each.rounding) if each.rounding else each for each in submissions]


def _splits(as_of: LogAsOf, submissions: Sequence[Submission]) -> dict[str, dict[date, Fraction]]:
    """Each company's splits by day, from the ledger and from this write."""
    stored = as_of.known.events([Split.type], date.min, date.max)
    ratios: dict[str, dict[date, Fraction]] = defaultdict(dict)
    for split in (*stored, *_submitted(submissions, Split)):
        if isinstance(split, Split):
            ratio = Fraction(split.new) / Fraction(split.old)
            ratios[as_of.market.company_of(split)][split.effective] = ratio
    return ratios


def _is_same_dividend(
    earlier: Decimal, given: Decimal, rounding: Decimal, later_splits: Sequence[Fraction]
) -> bool:
    """Whether the two amounts differ only by rounding and by some run of the later splits."""
    runs = (accumulate(later_splits[first:], mul) for first in range(len(later_splits)))
    return any(
        abs(Fraction(earlier) / factor - Fraction(given)) <= rounding
        for factor in chain([Fraction(1)], *runs)
    )
