"""Messages that name an option or a command as data, so that each front end can word them."""

from collections.abc import Callable, Iterator
from typing import Self

from attrs import frozen


@frozen
class Option:
    """An option by its name in the HTTP API. `value` is one to give, or a placeholder: TEXT."""

    name: str
    value: str = ""

    def __str__(self) -> str:
        return f"--{self.name.replace('_', '-')} {self.value}".strip()


@frozen
class Command:
    """A command that a message names, with the index or event that it is about."""

    name: str
    subject: str = ""
    options: tuple[Option, ...] = ()

    def __str__(self) -> str:
        return " ".join(filter(None, ["exdate", self.name, self.subject, *map(str, self.options)]))


@frozen
class Run(Command):
    """A command that a message tells the user to run: "run exdate cancel ID"."""

    def __str__(self) -> str:
        return f"run {super().__str__()}"


Remedy = Option | Command


class Message(str):
    """Text in the command line's words that remembers the remedies in it.

    It goes wherever a message does: in a fault, a warning, a finding or an exception. An f-string
    would forget the remedies, so join with `Message("in ", index, ", ", message)`.
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: str | Remedy) -> Self:
        flat = tuple(each for part in parts for each in _parts_of(part))
        message = super().__new__(cls, _joined(flat, str))
        message.parts = flat
        return message

    def __str__(self) -> str:
        return self


def remedies_in(message: str) -> tuple[Remedy, ...]:
    return tuple(part for part in _parts_of(message) if not isinstance(part, str))


def worded(message: str, words_for: Callable[[Remedy], str]) -> str:
    """The message, with each remedy in a front end's own words."""
    return _joined(tuple(_parts_of(message)), words_for)


def _parts_of(part: str | Remedy) -> Iterator[str | Remedy]:
    yield from part.parts if isinstance(part, Message) else (part,)


def _joined(parts: tuple[str | Remedy, ...], words_for: Callable[[Remedy], str]) -> str:
    text = ""
    for part in parts:
        words = part if isinstance(part, str) else words_for(part)
        if isinstance(part, Run) and (not text or text.endswith((". ", "? "))):
            words = words[:1].upper() + words[1:]
        text += words
    return text
