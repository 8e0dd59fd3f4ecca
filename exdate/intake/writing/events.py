"""Drafting an append: records become events, and what the ledger already has is left out."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from pathlib import Path

import attrs

from exdate.intake.readers import File, ReadOptions, read_events
from exdate.intake.writing.amendments import Amender
from exdate.intake.writing.downloads import under_tickers_of_the_day, with_known_amounts
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.notices import (
    NoticeDrafter,
    came_as_replacement,
    pay_dates_differ,
    under_known_ids,
)
from ledger.chain.canonical import content_of
from ledger.events.event import Event
from ledger.events.rulebook import Rulebook
from ledger.faults import Fault, Refused
from ledger.records.building import ResolveRulebook, build_events
from ledger.records.submission import Submission
from ledger.remedies import Message, Option, Run
from ledger.versions.lineage import Lineage, lineages
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import MarketData

# A faulty row of one of these types cannot change who is a member, or what an index is.
_HARMLESS_TO_LOSE = frozenset(
    ("dividend", "special_dividend", "rights_issue", "tender", "capital_return", "tax_rate")
) | {"split", "stock_dividend", "stock_and_rights", "distribution", "share_change"}
# The notices that amend an event without stating a new version of it.
_WITHOUT_TERMS = {"withdraw": NoticeDrafter.withdraw, "redate": NoticeDrafter.redate}


def rulebook_resolver(allow_paths: bool = True) -> ResolveRulebook:
    """A function that loads the rule book which an event names.

    A relative path is looked for beside the file that names it, then in the working folder.
    """

    @cache
    def load(name: str, file: str | None) -> Rulebook:
        from exdate.methodology.rulebooks import load_rulebook, parse_rulebook

        if "\n" in name:
            return parse_rulebook(name, "uploaded")
        beside = Path(file).parent if file and allow_paths else None
        if beside and not (beside / name[:1000]).is_file():
            beside = None
        return load_rulebook(name, relative_to=beside, allow_path=allow_paths)

    return lambda name, place: load(name, place.file)


def read_files(
    files: Sequence[File],
    options: ReadOptions,
    skip_unreadable: bool,
    market: Callable[[], MarketData],
) -> tuple[list[Submission], Draft]:
    """The records of every file, and a draft that holds what went wrong in reading them."""

    def security_of_isin(isin: str, day: date) -> str | None:
        declared = [each for each in market().securities if each.isin == isin.upper()]
        in_force = [each for each in declared if each.effective <= day] or declared[:1]
        return market().tickers.ticker(market().company_of(in_force[-1]), day) if in_force else None

    def currency_of(security: str, day: date) -> str | None:
        return market().facts(market().tickers.company(security, day), day).currency

    submissions: list[Submission] = []
    draft = Draft(skip_unreadable=skip_unreadable)
    for file in files:
        try:
            found = read_events(
                file, options, security_of_isin=security_of_isin, currency_of=currency_of
            )
        except Refused as refusal:
            draft.faults += refusal.faults
            draft.incomplete = True
            continue
        submissions += found.submissions
        draft.faults += found.faults
        draft.incomplete |= not found.faulty_types <= _HARMLESS_TO_LOSE
        draft.warnings += found.warnings
        draft.skipped += found.skipped
        if skip_unreadable:
            draft.warnings += [_left_out(each, market()) for each in found.unreadable]
        elif found.unreadable:
            remedy = Fault(
                Message("Give ", Option("skip_unreadable"), " to store the lines that can be read.")
            )
            draft.faults += [*found.unreadable, remedy]
    return submissions, draft


def _left_out(line: Fault, market: MarketData) -> Fault:
    """The warning for a line that is left out. If the ledger has an index, it stays a finding."""
    message = Message("left out: ", line.message)
    if market.definitions:
        return attrs.evolve(line, message=message)
    return Fault(message, line.field, line.place)


def draft_events(
    as_of: LogAsOf, submissions: Sequence[Submission], draft: Draft, resolve: ResolveRulebook
) -> Draft:
    """Draft an append. `draft` is left as it was, so that it can be drafted again."""
    draft = attrs.evolve(
        draft, events=[], places={}, faults=list(draft.faults), warnings=list(draft.warnings)
    )
    submissions = under_known_ids(as_of, submissions)
    submissions = under_tickers_of_the_day(as_of, submissions, draft)
    submissions = with_known_amounts(as_of, submissions)
    built = _build(submissions, draft, resolve)
    without_terms = [each for each in submissions if each.action in _WITHOUT_TERMS]
    ids = [each.id for each in built.values()] + [str(each.fields["id"]) for each in without_terms]
    known = lineages(as_of.log, ids, as_of.sequence)
    amender = Amender(as_of, draft, known)
    notices = NoticeDrafter(amender, draft, known)
    early: list[Submission] = []
    for submission in submissions:
        if submission.action in _WITHOUT_TERMS and submission.fields["id"] not in known:
            early.append(submission)
        elif submission.action in _WITHOUT_TERMS:
            _WITHOUT_TERMS[submission.action](notices, submission)
        elif not (event := built.get(id(submission))):
            continue
        elif event.id not in known:
            amender.add(_first_version(event, submission), submission.place)
        elif submission.action == "replace":
            notices.replace(event, submission)
        else:
            _repeat(event, submission, known[event.id], draft)
    # A notice that overtook its action finds it now, if it is anywhere in this write.
    for submission in early:
        _WITHOUT_TERMS[submission.action](notices, submission)
    return draft


def _build(
    submissions: Sequence[Submission], draft: Draft, resolve: ResolveRulebook
) -> dict[int, Event]:
    """Each event that can be built, by the identity of its first row's submission."""
    built, faults = build_events(
        (s for s in submissions if s.action not in _WITHOUT_TERMS), resolve
    )
    draft.faults += faults
    faulty = {fault.place for fault in faults if fault.field != "type"}
    draft.incomplete |= any(
        each.place in faulty and each.fields.get("type") not in _HARMLESS_TO_LOSE
        for each in submissions
    )
    return {id(each.submission): each.event for each in built}


def _first_version(event: Event, submission: Submission) -> Event:
    if not (submission.reason or submission.notice):
        return event
    return attrs.evolve(event, reason=event.reason or submission.reason, notice=submission.notice)


def _repeat(event: Event, submission: Submission, lineage: Lineage, draft: Draft) -> None:
    """Deal with an id that is already taken, by the same content or by other content."""
    first, current, content = lineage.first, lineage.current(), content_of(event)
    place, earlier = submission.place, draft.places.get(event.id)
    if current and content_of(current) == content:
        draft.unchanged += 1
        draft.repeated.add(event.id)
        if earlier and earlier != place:
            message = f"it repeats row {earlier.row} of {earlier.file}, and counts once."
            draft.warnings.append(Fault(message, place=place))
        if getattr(current, "rules", None) != getattr(event, "rules", None):
            message = "the ledger keeps the rules as first recorded. Record a rulebook event."
            draft.warnings.append(Fault(message, "rulebook", place))
        if pay_dates_differ(current, event):
            remedy = Run("correct", event.id, (Option("pay_date", "DATE"),))
            message = Message("the ledger keeps another pay date. To change it, ", remedy, ".")
            draft.warnings.append(Fault(message, "pay_date", place))
    elif content_of(first) == content:
        draft.unchanged += 1
        since = "corrected" if current else "cancelled"
        message = f"{event.id} has been {since} since it was appended, and stays so."
        draft.warnings.append(Fault(message, place=place))
    elif submission.notice and came_as_replacement(lineage):
        draft.unchanged += 1
        message = f"this notice is passed over: a later one on {event.id} came first."
        draft.warnings.append(Fault(message, place=place))
    elif earlier:
        message = f"row {earlier.row} of {earlier.file} has this id too. Give each event its own."
        draft.faults.append(Fault(message, "id", place))
    else:
        was = content_of(current or first)
        differing = sorted(name for name in was | content if was.get(name) != content.get(name))
        cause = f"{event.id} is in the ledger with other content ({', '.join(differing)})."
        remedy = Run("correct", event.id, (Option("FIELD", "VALUE"), Option("reason", "TEXT")))
        message = Message(cause, " To change it, ", remedy, ".")
        draft.faults.append(Fault(message, "id", place))
        draft.conflicts = True
