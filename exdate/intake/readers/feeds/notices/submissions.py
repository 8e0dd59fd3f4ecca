"""A file's announcements in the order of their preparation: new, revised, repeated or void."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress

from attrs import evolve

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.document import Document, Securities
from exdate.intake.readers.feeds.lines import Unreadable, flat
from exdate.intake.readers.feeds.notices.announcement import (
    CASH_RATES,
    SHARE_RATES,
    Announcement,
    BrokenMessage,
)
from exdate.intake.readers.feeds.notices.preparation import comparable_times
from exdate.intake.readers.feeds.notices.terms import TermsReader, unread_occasion
from ledger.events.event import Notice
from ledger.faults import Fault, Place, quoted
from ledger.records.fields import MAX_NAME_LENGTH
from ledger.records.submission import Submission

Received = Announcement | BrokenMessage

_MEETINGS = {"MEET", "XMET", "OMET", "CMET", "BMET"}
_PAPERWORK = {"INFO", "DSCL", "CERT", "WTRC", "CLSA", "CONS"}
_BOND_EVENTS = {"INTR", "PINK", "PRED", "PCAL", "BPUT", "DRAW", "EXTM", "CAPI"}
_NO_PRICE_EVENTS = _MEETINGS | _PAPERWORK | _BOND_EVENTS
# A change of name or of face value moves no price, unless it comes with cash or shares.
_NO_PRICE_EVENTS_WITHOUT_TERMS = ("CHAN", "DECR", "INCR")
_REMINDERS = ("REPE", "RMDR")
_WITHDRAWALS = ("CANC", "WITH")
_REASONS = {
    "REPL": "replaced by the sender",
    "REPE": "restated with the eligible balance",
    "RMDR": "restated in a reminder",
    "CANC": "cancelled by the sender",
    "WITH": "withdrawn by the issuer",
}
_SOURCES = ("mt564", "seev")


def read_notices(document: Document, messages: Iterable[Received | None]) -> EventFile:
    """The events and amendments that the messages state. None is a message of another type."""
    found = EventFile()
    by_action: dict[str | None, list[Received]] = defaultdict(list)
    for message in messages:
        if message is None:
            found.skipped += 1
        else:
            by_action[message.reference].append(message)
    for about_one_action in by_action.values():
        _read_action(document, _in_order(about_one_action), found)
    found.unreadable.sort(key=lambda fault: fault.place.row or 0)
    return found


def _in_order(messages: list[Received]) -> list[Received]:
    times = comparable_times([message.prepared for message in messages])
    return [messages[at] for at in sorted(range(len(messages)), key=times.__getitem__)]


def _read_action(document: Document, messages: list[Received], found: EventFile) -> None:
    seen = set()
    latest: Mapping[str, object] = {}
    unread: list[Fault] = []
    for message in messages:
        place, doubts = Place(document.name, message.line), list[str]()
        try:
            submission = _submission(message, document.securities, doubts)
        except Unreadable as error:
            security, day = None, None
            if isinstance(message, Announcement):
                security, day = unread_occasion(message, document.securities)
            unread.append(error.fault(place, security, day))
            continue
        if not submission:
            found.skipped += 1
            continue
        content = (submission.amendment_id, *submission.fields.items())
        if submission.action in ("replace", "withdraw") and content not in seen and unread:
            # A first notice often leaves terms open. Once superseded, it no longer matters.
            found.skipped += len(unread)
            unread = []
            submission = evolve(submission, may_find_nothing=True)
        # A replacement is kept even if it changes nothing, so that the ledger knows it again.
        is_repeat = submission.fields == latest and (
            submission.reminder or submission.action == "append"
        )
        if content in seen or is_repeat:
            found.skipped += 1
        else:
            latest = submission.fields
            found.submissions.append(evolve(submission, place=place))
            found.warnings += [Fault(doubt, place=place) for doubt in doubts]
        seen.add(content)
    found.unreadable += unread


def _submission(message: Received, securities: Securities, doubts: list[str]) -> Submission | None:
    if isinstance(message, BrokenMessage):
        raise message.error
    has_terms = message.states(*CASH_RATES, *SHARE_RATES)
    is_void = message.function in _WITHDRAWALS or message.has_lapsed
    may_be_no_event = message.kind in _NO_PRICE_EVENTS_WITHOUT_TERMS
    if message.is_payment_advice or message.kind in _NO_PRICE_EVENTS:
        return None
    if may_be_no_event and not has_terms and not is_void:
        return None
    envelope = _without_terms(message)
    if is_void:
        never_stored = may_be_no_event or message.function == "NEWM"
        return evolve(envelope, action="withdraw", reminder=False, may_find_nothing=never_stored)
    if envelope.reminder and not message.states("GRSS", "OFFR", *SHARE_RATES):
        # It is sent for its balances, so lacking even a date is no fault.
        with suppress(Unreadable):
            dated = flat(TermsReader(message, securities, []).ex_date_alone())
            return evolve(envelope, action="redate", fields={**envelope.fields, **dated})
        return None
    terms = flat(TermsReader(message, securities, doubts).terms())
    if message.is_unconfirmed:
        doubts.append(f"the sender marks {envelope.fields['id']} as unconfirmed.")
    return evolve(envelope, fields={**envelope.fields, **terms})


def _without_terms(message: Announcement) -> Submission:
    """Which action the message is about, and how the ledger is to know the message again."""
    standard, function = message.standard, message.function
    if function != "NEWM" and function not in _REASONS:
        cause = f"{quoted(function)} is not a function that {standard.name} has."
        raise Unreadable(cause, standard.fields["function"])
    if not _is_name(message.reference) or message.reference == "NONREF":
        cause = "the action has no reference to be known by. Record it."
        raise Unreadable(cause, standard.fields["CORP"])
    if message.is_one_of_several_pages:
        cause = "it is one of several pages, which are not joined. Record it."
        raise Unreadable(cause, standard.fields["page"])
    identities = {
        source: {"id": f"{source}-{message.reference}", "source": source} for source in _SOURCES
    }
    identity = identities.pop(standard.source)
    submission = Submission(
        identity,
        notice=Notice(function=function, reference=message.sent_as, prepared=message.prepared),
        other_identities=tuple(identities.values()),
    )
    if function == "NEWM" and not message.has_lapsed:
        return submission
    amendment_id = f"{identity['id']}-{message.sent_as}"
    if not (_is_name(message.sent_as) and _is_name(amendment_id)):
        cause = "the message has no reference of its own that can be used. Get it again."
        raise Unreadable(cause, standard.fields["SEME"])
    why = "lapsed" if message.has_lapsed else _REASONS[function]
    return evolve(
        submission,
        action="replace",
        amendment_id=amendment_id,
        reason=f"{why} ({standard.name} {function} {message.sent_as})",
        reminder=function in _REMINDERS,
    )


def _is_name(text: str | None) -> bool:
    return bool(text and text.isprintable() and len(text) <= MAX_NAME_LENGTH)
