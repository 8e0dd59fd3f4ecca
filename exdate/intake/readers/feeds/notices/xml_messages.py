"""The ISO 20022 documents in a file, in whatever envelope, with the header that precedes each."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers.expat import ErrorString

from attrs import frozen

from exdate.intake.readers.limits import refusal

_DECLARATION = re.compile(r"<\?xml\s[^<>\n]*\?>")


@frozen
class XmlMessage:
    """One message. `body` is what its Document holds, with no namespace in the tags."""

    line: int
    body: Element
    header: Element | None


def xml_messages(name: str, text: str) -> Iterator[XmlMessage]:
    header, depth, line_of_document = None, 0, 0
    for line, event, element in _parse(name, text):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "AppHdr" and not depth:
            header = element
        elif element.tag == "Document" and event == "start":
            # A sender's supplement is a Document inside the message's own.
            line_of_document = line_of_document if depth else line
            depth += 1
        elif element.tag == "Document":
            depth -= 1
            if not depth:
                yield from (XmlMessage(line_of_document, body, header) for body in element)
                header = None


def _parse(name: str, text: str) -> Iterator[tuple[int, str, Element]]:
    """Parse the text inside a root element of our own.

    So messages may follow one another, and no entity can be declared: XML allows a document type
    only before the root.
    """
    parser: Any = XMLPullParser(("start", "end"))
    lines = re.split(r"\r\n?|\n", f"<file>{_DECLARATION.sub('', text)}</file>")
    try:
        for number, line in enumerate(lines, 1):
            parser.feed(line + "\n")
            for event, element in parser.read_events():
                yield number, event, element
        parser.close()
        for event, element in parser.read_events():
            yield len(lines), event, element
    except ParseError as error:
        if "<!DOCTYPE" in text:
            cause = "it declares a document type, which no ISO 20022 message does. Remove that."
        else:
            cause = f"it is cut short or is not valid XML: {ErrorString(error.code)}. Get it again."
        raise refusal(name, cause, error.position[0]) from None
