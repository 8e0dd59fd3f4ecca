"""From what was typed in a form to the write that it asks for, and from an event to its form."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from exdate.intake.writing.amendments import quote_fields
from exdate.reports.tables import text_of
from exdate.web.approvals.instructions import Attachment, Instruction, reading_of
from exdate.web.pages.notices import fields_of, form_fields
from ledger.events.event import Event
from ledger.events.membership import Rebalance, Target
from ledger.events.prices import Packed
from ledger.faults import Fault, Refused, quoted

Typed = Mapping[str, str]
_MEMBER_FIELDS = Target.__struct_fields__


def appending(kind: str, typed: Typed) -> Instruction:
    return Instruction(action="append", records=[_record(kind, typed)], force="force" in typed)


def uploading(files: Sequence[Attachment], typed: Typed) -> Instruction:
    if not files:
        raise Refused(Fault("choose a file.", "file"))
    events = typed.get("holds") != "prices"
    return Instruction(
        action="append" if events else "prices",
        file=files[0],
        more_files=list(files[1:]),
        reading=reading_of(typed),
        reason=typed.get("reason", "").strip() or None,
        force=events and "force" in typed,
        skip_unreadable=events and "skip_unreadable" in typed,
    )


def closing(
    prices: Sequence[Attachment], official: Sequence[Attachment], typed: Typed
) -> Instruction:
    return Instruction(
        action="close",
        through=typed.get("date", "").strip(),
        indexes=[line.strip() for line in typed.get("indexes", "").splitlines() if line.strip()],
        file=next(iter(prices), None),
        more_files=list(prices[1:]),
        official=next(iter(official), None),
        tolerance=typed.get("tolerance", "").strip() or None,
        reading=reading_of(typed),
        reason=typed.get("reason", "").strip() or None,
    )


def correcting(current: Event, kind: str, typed: Typed) -> Instruction:
    """The correction for a form. Only what differs is sent, so an untouched rule book stays."""
    reason = typed.get("reason", "")
    if isinstance(current, Packed):
        changes = {name: typed.get(name, "").strip() for name in quote_fields(current)}
        if not changes[subject := quote_fields(current)[0]]:
            raise Refused(Fault("it is missing.", subject))
        return Instruction(action="correct", target=current.id, changes=changes, reason=reason)
    was, now = fields_of(current), _record(kind, typed)
    for name in ("id", "reason"):
        now.pop(name, None)
    if kind != current.type or isinstance(current, Rebalance):
        unasked = was.keys() - form_fields(kind) if kind == current.type else ()
        kept = sorted({"reason", *unasked})
        whole = now | {name: was[name] for name in kept if name in was}
        return Instruction(action="correct", target=current.id, records=[whole], reason=reason)
    changes = {
        name: now.get(name, "")
        for name in form_fields(kind)
        if name not in ("id", "reason") and not _same(was.get(name, ""), now.get(name, ""))
    }
    return Instruction(action="correct", target=current.id, changes=changes, reason=reason)


def _same(stored: str, typed: str) -> bool:
    """Whether a field is unchanged, but for line ends, which a browser changes or drops."""
    return typed in (stored.replace("\r\n", "\n"), stored.replace("\r", "").replace("\n", ""))


def filled_from(event: Event) -> dict[str, str]:
    typed = fields_of(event)
    typed.pop("reason", None)
    if "\n" in typed.get("rulebook", ""):
        typed["rulebook_text"] = typed.pop("rulebook")
    if isinstance(event, Rebalance):
        members, text = event.members, io.StringIO()
        used = [n for n in _MEMBER_FIELDS if any(getattr(m, n) is not None for m in members)]
        rows = ([text_of(getattr(member, name)) for name in used] for member in members)
        csv.writer(text, lineterminator="\n").writerows([used, *rows])
        typed["members"] = text.getvalue()
    return typed


def _record(kind: str, typed: Typed) -> dict[str, Any]:
    given = {name: typed.get(name, "").strip() for name in form_fields(kind)}
    if "rulebook" in given and (text := typed.get("rulebook_text", "").strip()):
        if given["rulebook"]:
            raise Refused(Fault("give a preset or a rule book's text, not both.", "rulebook"))
        # It is by its second line that a rule book's text is told from a name.
        given["rulebook"] = text if "\n" in text else f"{text}\n#"
    record: dict[str, Any] = {"type": kind} | {name: each for name, each in given.items() if each}
    if kind == Rebalance.type:
        record["members"] = _members(typed.get("members", "").strip())
    return record


def _members(text: str) -> list[dict[str, str]]:
    """A rebalance's members from lines under a heading, typed with commas or pasted with tabs."""
    delimiter = "\t" if "\t" in text.partition("\n")[0] else ","
    try:
        lines = list(csv.reader(io.StringIO(text), delimiter=delimiter, strict=True))
    except csv.Error as error:
        raise Refused(Fault(f"the list cannot be read: {error}.", "members")) from None
    names = [name.strip().lower() for name in lines[0]] if lines else []
    if len(lines) < 2 or len(set(names)) < len(names) or not set(names) <= set(_MEMBER_FIELDS):
        message = "give a heading such as security,weight and then a line for each member."
        raise Refused(Fault(f"{message} The columns are {', '.join(_MEMBER_FIELDS)}.", "members"))
    members = []
    for number, cells in enumerate(lines[1:], start=2):
        if cells and len(cells) != len(names):
            message = f"line {number}, of {quoted(cells[0])}, must have {len(names)} cells."
            raise Refused(Fault(message, "members"))
        if cells:
            members.append(dict(zip(names, cells, strict=True)))
    return members
