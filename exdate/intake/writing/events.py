"""Drafting an append: records become events, and what the ledger already has is left out."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from pathlib import Path

import attrs

from exdate.intake.readers import File, ReadOptions, read_events
from exdate.intake.writing.amendments import Amender
from exdate.intake.writing.draft import Draft
from ledger.chain.canonical import content_of
from ledger.events.event import Event
from ledger.events.rulebook import Rulebook
from ledger.faults import Fault, Place, Refused
from ledger.records.building import Built, ResolveRulebook, build_events
from ledger.records.submission import Submission
from ledger.versions.lineage import Lineage, lineages
from replay.cache.log_as_of import LogAsOf
from replay.market.market_data import MarketData

# A faulty row of one of these types cannot change who is a member, or what an index is.
_HARMLESS_TO_LOSE = frozenset(
    ("dividend", "special_dividend", "rights_issue", "tender", "capital_return", "tax_rate")
) | {"split", "stock_dividend", "stock_and_rights", "distribution", "share_change"}


def rulebook_resolver(allow_paths: bool = True) -> ResolveRulebook:
    """A relative path is looked for beside the file that names it, then in the working folder."""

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

    submissions: list[Submission] = []
    draft = Draft(skip_unreadable=skip_unreadable)
    for file in files:
        try:
            found = read_events(file, options, security_of_isin=security_of_isin)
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
            draft.warnings += [
                attrs.evolve(f, message=f"left out: {f.message}") for f in found.unreadable
            ]
        elif found.unreadable:
            remedy = Fault("Give --skip-unreadable to store the lines that can be read.")
            draft.faults += [*found.unreadable, remedy]
    return submissions, draft


def draft_events(
    as_of: LogAsOf, submissions: Sequence[Submission], draft: Draft, resolve: ResolveRulebook
) -> Draft:
    """`draft` is left as it was, so that the same request can be drafted again."""
    draft = attrs.evolve(
        draft, events=[], places={}, faults=list(draft.faults), warnings=list(draft.warnings)
    )
    order = {id(each): position for position, each in enumerate(submissions)}
    withdrawals = [each for each in submissions if each.action == "withdraw"]
    built, faults = build_events((s for s in submissions if s.action != "withdraw"), resolve)
    draft.faults += faults
    faulty = {fault.place for fault in faults if fault.field != "type"}
    draft.incomplete |= any(
        each.place in faulty and each.fields.get("type") not in _HARMLESS_TO_LOSE
        for each in submissions
    )
    ids = [each.event.id for each in built] + [str(each.fields.get("id")) for each in withdrawals]
    known = lineages(as_of.log, ids, as_of.sequence)
    amender = Amender(as_of, draft, known)
    items: list[Built | Submission] = [*built, *withdrawals]
    early: list[Submission] = []
    for item in sorted(items, key=lambda i: order[id(i.submission if isinstance(i, Built) else i)]):
        if isinstance(item, Submission) and item.fields.get("id") not in known:
            early.append(item)
        elif isinstance(item, Submission):
            amender.withdraw_notice(item)
        elif item.event.id not in known:
            amender.add(_first_version(item), item.submission.place)
        elif item.submission.action == "replace":
            amender.replace_notice(item.event, item.submission)
        else:
            _repeat(item.event, item.submission.place, known[item.event.id], draft)
    # A withdrawal that overtook its action finds it now, if it is anywhere in this write.
    for notice in early:
        amender.withdraw_notice(notice)
    return draft


def _first_version(built: Built) -> Event:
    reason = built.event.reason or built.submission.reason
    return built.event if reason == built.event.reason else attrs.evolve(built.event, reason=reason)


def _repeat(event: Event, place: Place, lineage: Lineage, draft: Draft) -> None:
    """An id that is already taken: by the same content, or by other content."""
    first, current, content = lineage.entries[0].event, lineage.current(), content_of(event)
    earlier = draft.places.get(event.id)
    if current and content_of(current) == content:
        draft.unchanged += 1
        if earlier and earlier != place:
            message = f"it repeats row {earlier.row} of {earlier.file}, and counts once."
            draft.warnings.append(Fault(message, place=place))
        if getattr(current, "rules", None) != getattr(event, "rules", None):
            message = "the ledger keeps the rules as first recorded. Record a rulebook event."
            draft.warnings.append(Fault(message, "rulebook", place))
    elif content_of(first) == content:
        draft.unchanged += 1
        since = "corrected" if current else "cancelled"
        message = f"{event.id} has been {since} since it was appended, and stays so."
        draft.warnings.append(Fault(message, place=place))
    elif event.source == first.source == "mt564" and "(MT564 R" in (first.reason or ""):
        draft.unchanged += 1
        message = f"this notice is passed over: a later one on {event.id} came first."
        draft.warnings.append(Fault(message, place=place))
    elif earlier:
        message = f"row {earlier.row} of {earlier.file} has this id too. Give each event its own."
        draft.faults.append(Fault(message, "id", place))
    else:
        was = content_of(current or first)
        differing = sorted(name for name in was | content if was.get(name) != content.get(name))
        message = (
            f"{event.id} is in the ledger with other content ({', '.join(differing)}). To change "
            f"it, run exdate correct {event.id} --FIELD VALUE --reason TEXT."
        )
        draft.faults.append(Fault(message, "id", place))
        draft.conflicts = True
