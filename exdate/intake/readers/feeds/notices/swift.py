"""The syntax of ISO 15022 messages: tagged fields, in blocks from a 16R to its 16S."""

import re
from collections.abc import Iterator
from decimal import Decimal

from attrs import Factory, define, frozen

from exdate.intake.readers.feeds.lines import Unreadable
from exdate.intake.readers.limits import MAX_NESTING
from ledger.faults import quoted
from ledger.records.fields import MAX_TEXT_LENGTH

_TAG = re.compile(r":(\d\d[A-Z]?):(?::([A-Z0-9]{4})/([A-Z0-9]{0,8})/)?(.*)")
_ENVELOPE = re.compile(r"\{2:[IO](\d{3})|(\{4:)\s*(?=:|$)|(?:^|\s|(?<=[A-Z]))(-\})")
_NUMBER = re.compile(r"\d{1,15},\d{0,15}|\d{1,15}", re.ASCII)


@frozen
class Field:
    """A field. `:92F::GRSS//USD0,5` has the tag 92F, the qualifier GRSS and the value USD0,5.

    `scheme` is set when the value is in a sender's own codes and not the standard's.
    """

    tag: str
    qualifier: str
    scheme: str
    value: str

    @property
    def label(self) -> str:
        return f":{self.tag}::{self.qualifier}" if self.qualifier else f":{self.tag}:"

    def unreadable(self, cause: str) -> Unreadable:
        return Unreadable(f"{quoted(self.value)} {cause}", self.label)

    def number(self, text: str, may_be_zero: bool = False) -> Decimal:
        if _NUMBER.fullmatch(text) and ((number := Decimal(text.replace(",", "."))) or may_be_zero):
            return number
        raise self.unreadable("does not hold a number above 0, with a decimal comma.")


@define
class Block:
    name: str
    fields: list[Field] = Factory(list)
    blocks: list["Block"] = Factory(list)

    def within(self, *names: str) -> list["Block"]:
        """The blocks of these names, at any depth."""
        found = []
        for block in self.blocks:
            found += [block] if block.name in names else block.within(*names)
        return found

    def find(self, tag: str, qualifier: str = "") -> list[Field]:
        """Fields at any depth. A `tag` of 92 finds 92A, 92F and the rest."""
        here = [f for f in self.fields if f.tag.startswith(tag) and f.qualifier == qualifier]
        return here + [field for block in self.blocks for field in block.find(tag, qualifier)]

    def codes(self, tag: str, qualifier: str = "") -> list[str]:
        return [field.value for field in self.find(tag, qualifier) if not field.scheme]


def only(blocks: list[Block], tag: str, qualifier: str = "") -> Field | None:
    """The one value that the blocks give a field, however often they repeat it."""
    found = {field.value: field for block in blocks for field in block.find(tag, qualifier)}
    if len(found) > 1:
        first, second, *_ = found.values()
        raise first.unreadable(f"and {quoted(second.value)} are both given. Record the action.")
    return next(iter(found.values()), None)


@define
class Message:
    """One message. `kind` is 564 or the like, if known, and `flaw` is why its syntax is broken."""

    line: int
    kind: str | None
    root: Block = Factory(lambda: Block(""))
    flaw: str | None = None
    awaits_end: bool = False
    _open: list[Block] = Factory(list)

    def add(self, field: Field) -> None:
        current = self._open[-1] if self._open else self.root
        if field.tag == "16R" and len(self._open) < MAX_NESTING:
            current.blocks.append(Block(field.value))
            self._open.append(current.blocks[-1])
        elif field.tag == "16S" and self._open and current.name == field.value:
            self._open.pop()
        elif field.tag in ("16R", "16S") or not self._open:
            self.spoil(f"{field.label} {quoted(field.value)} is out of place among its blocks.")
        elif len(field.value) > MAX_TEXT_LENGTH:
            self.spoil(f"{field.label} is longer than {MAX_TEXT_LENGTH:,} characters.")
        else:
            current.fields.append(field)

    def add_text(self, text: str) -> None:
        """Continue the last field. Only a narrative, a party or a description may run on."""
        last = self._open[-1].fields[-1:] if self._open else []
        if self._open and not (last and last[0].tag[:2] in ("35", "70", "94", "95")):
            self.spoil(f"the line {quoted(text)} belongs to no field.")

    def spoil(self, flaw: str) -> None:
        self.flaw = self.flaw or flaw

    def closed(self) -> "Message":
        if self._open or self.awaits_end:
            self.spoil("it is cut short.")
        return self


def messages(text: str) -> Iterator[Message]:
    """Every message, whether in envelopes, between dollar signs or just one after another."""
    message: Message | None = None
    kind, enveloped = None, False
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        for part, piece in _pieces(line.strip()):
            tagged = _TAG.match(piece) if part == "text" else None
            if message and (part != "text" or piece == ":16R:GENL"):
                message.awaits_end &= part != "end"
                yield message.closed()
                message = None
            if part == "kind":
                kind = piece
            elif part == "start":
                enveloped = True
            elif tagged:
                if not message:
                    message, kind, enveloped = (
                        Message(number, kind, awaits_end=enveloped),
                        None,
                        False,
                    )
                tag, qualifier, scheme, value = tagged.groups("")
                message.add(Field(tag, qualifier, scheme, value.strip()))
            elif message and piece:
                message.add_text(piece)
    if message:
        yield message.closed()
    elif kind or enveloped:
        yield Message(number, kind, awaits_end=True).closed()


def _pieces(line: str) -> Iterator[tuple[str, str]]:
    """A line's text, and the marks of an envelope in it: its kind, its start and its end."""
    at = 0
    for mark in _ENVELOPE.finditer(line):
        yield "text", line[at : mark.start()].strip()
        yield ("kind", mark[1]) if mark[1] else ("start" if mark[2] else "end", "")
        at = mark.end()
    yield "text", line[at:].strip().lstrip("$")
