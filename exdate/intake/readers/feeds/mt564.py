"""ISO 15022 MT564 notices: which action each is about, and whether it is new, revised or void."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain

from attrs import evolve

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Unreadable, flat
from exdate.intake.readers.feeds.mt564_terms import NO_PRICE_EVENTS, Notice, SecurityOfIsin
from exdate.intake.readers.feeds.swift import Block, Message, messages, only
from exdate.intake.readers.limits import refusal
from ledger.faults import Fault, Place, quoted
from ledger.records.submission import Submission

_REASONS = {
    "REPL": "replaced by the sender",
    "REPE": "restated with the eligible balance",
    "RMDR": "restated in a reminder",
    "CANC": "cancelled by the sender",
    "WITH": "withdrawn by the issuer",
}


def read_events(name: str, text: str, security_of_isin: SecurityOfIsin) -> EventFile:
    received = _in_order(list(messages(text)))
    if not received:
        raise refusal(name, "it holds no MT564 message, which starts with :16R:GENL.")
    found, seen = EventFile(), set()
    latest: dict[object, Mapping[str, object]] = {}
    unread: dict[object, list[Fault]] = defaultdict(list)
    for message in received:
        place, doubts = Place(name, message.line), list[str]()
        try:
            submission = _submission(message, security_of_isin, doubts)
        except Unreadable as error:
            unread[_identity(message)].append(error.fault(place))
            continue
        if not submission:
            found.skipped += 1
            continue
        identity, fields = submission.fields["id"], submission.fields
        content = (submission.amendment_id, *fields.items())
        if submission.action != "append" and content not in seen:
            # A first notice often leaves terms open. Once superseded, it no longer matters.
            superseded = unread.pop(identity, ())
            found.skipped += len(superseded)
            submission = evolve(submission, follows_unread=bool(superseded))
        # A replacement is kept even if it changes nothing, so that the ledger knows it again.
        is_repeat = latest.get(identity) == fields and (
            submission.reminder or submission.action != "replace"
        )
        if content in seen or is_repeat:
            found.skipped += 1
        else:
            latest[identity] = fields
            found.submissions.append(evolve(submission, place=place))
            found.warnings += [Fault(doubt, place=place) for doubt in doubts]
        seen.add(content)
    found.unreadable = sorted(chain(*unread.values()), key=lambda fault: fault.place.row or 0)
    return found


def _general(message: Message) -> list[Block]:
    """The message's own references, without the LINK blocks that name others."""
    return [Block("GENL", block.fields) for block in message.root.within("GENL")]


def _identity(message: Message) -> str | None:
    references = [code for block in _general(message) for code in block.codes("20C", "CORP")]
    return f"mt564-{references[0]}" if references else None


def _in_order(received: list[Message]) -> list[Message]:
    """By time of preparation, as far as every message states it, so that the last word wins."""
    stamps = ["".join(each.root.codes("98", "PREP")[:1])[:14] for each in received]
    precision = min(map(len, stamps), default=0)
    order = sorted(range(len(received)), key=lambda at: stamps[at][:precision])
    return [received[at] for at in order]


def _submission(
    message: Message, security_of_isin: SecurityOfIsin, doubts: list[str]
) -> Submission | None:
    root = message.root
    if message.kind not in (None, "564") or root.within("CACONF", "CAINST"):
        return None
    if message.flaw:
        raise Unreadable(f"the message cannot be read: {message.flaw} Get it again.")
    general = _general(message)
    function, event = _required(general, "23G")[:4], _required(general, "22F", "CAEV")
    has_terms = any(root.find("92", rate) for rate in ("GRSS", "NEWO", "ADEX"))
    # Advice of a payment, and the cancelling of that advice, leave the action as it is.
    if function == "ADDB" or "CAPA" in root.codes("22F", "ADDB") or event in NO_PRICE_EVENTS:
        return None
    if not has_terms and (
        event == "CHAN" or (function in ("REPE", "RMDR") and not root.find("90", "OFFR"))
    ):
        return None
    if function != "NEWM" and function not in _REASONS:
        raise Unreadable(f"{quoted(function)} is not a function of an MT564.", ":23G:")
    if _required(general, "20C", "CORP") == "NONREF":
        raise Unreadable("the action has no reference to be known by. Record it.", ":20C::CORP")
    if any(not page.endswith("/ONLY") for page in root.codes("28E")):
        raise Unreadable("it is one of several pages, which are not joined. Record it.", ":28E:")
    fields: dict[str, object] = {"id": _identity(message), "source": "mt564"}
    is_void = function in ("CANC", "WITH")
    if not is_void:
        fields |= flat(Notice(root, event, security_of_isin, doubts).terms())
        if {"PREU", "COMU"}.intersection(root.codes("25D", "PROC")):
            doubts.append(f"the sender marks {fields['id']} as unconfirmed.")
    if function == "NEWM":
        return Submission(fields)
    sent_as = _required(general, "20C", "SEME")
    return Submission(
        fields,
        action="withdraw" if is_void else "replace",
        amendment_id=f"{fields['id']}-{sent_as}",
        reason=f"{_REASONS[function]} (MT564 {function} {sent_as}{_prepared(message)})",
        reminder=function in ("REPE", "RMDR"),
    )


def _prepared(message: Message) -> str:
    """In the form that `exdate.writing.notices` reads back from a reason."""
    stamp = "".join(message.root.codes("98", "PREP")[:1])
    found = re.match(r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d))?", stamp, re.ASCII)
    if not found:
        return ""
    time = found.expand(r" \4:\5:\6") if found[4] else ""
    return found.expand(r", prepared \1-\2-\3") + time


def _required(blocks: list[Block], tag: str, qualifier: str = "") -> str:
    field = only(blocks, tag, qualifier)
    if not field or not field.value:
        raise Unreadable(
            "the message lacks this field. Get it again.", f":{tag}::{qualifier}".rstrip(":")
        )
    if field.scheme:
        raise field.unreadable("is a code of the sender's own. Record the action.")
    return field.value
