"""Events from a file: which layout it is in, and the reader for that."""

from exdate.intake.readers.decoding import decode
from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.event_rows import read_event_rows
from exdate.intake.readers.feeds import sharadar
from exdate.intake.readers.feeds.catalogue import (
    DOCUMENT_FEEDS,
    TABLE_FEEDS,
    feed_of_document,
    feed_of_table,
)
from exdate.intake.readers.feeds.document import Document, LookUp, Securities
from exdate.intake.readers.files import File, ReadOptions, load
from exdate.intake.readers.formats.detection import is_binary
from exdate.intake.readers.limits import refusal
from exdate.intake.readers.table import InputTable, read_table
from ledger.remedies import Command, Message


def read_events(
    file: File,
    options: ReadOptions,
    *,
    security_of_isin: LookUp,
    currency_of: LookUp = lambda security, day: None,
) -> EventFile:
    """Raises Refused for what spoils the whole file. Faults of single lines are in the result."""
    upload = load(file)
    source = options.source
    if not source and not is_binary(upload.content):
        source = feed_of_document(upload.content)
    if source in DOCUMENT_FEEDS:
        text, _ = decode(upload, options.encoding)
        document = Document(upload.name, text, options, Securities(security_of_isin, currency_of))
        return DOCUMENT_FEEDS[source].read_events(document)
    table = read_table(upload, options)
    source = source or _recognise(table)
    read = read_event_rows if source == "exdate" else TABLE_FEEDS[source].read_events
    if read is None:
        message = Message(
            "it holds closes or exchange rates. Load it with ", Command("prices"), "."
        )
        raise refusal(table.name, message)
    found = read(table) if table.columns else EventFile()
    found.warnings[:0] = table.warnings
    return found


def _recognise(table: InputTable) -> str:
    if table.first_of("type", "action", "event") and not sharadar.recognises(table):
        return "exdate"
    return feed_of_table(table) or "exdate"
