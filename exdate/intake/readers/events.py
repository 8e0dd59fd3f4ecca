"""Events from a file: which layout it is in, and the reader for that."""

from functools import partial

from exdate.intake.readers import log_listing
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
from exdate.intake.readers.feeds.usual_columns import usual_columns
from exdate.intake.readers.files import File, ReadOptions, Upload, load
from exdate.intake.readers.formats.archives import unpacked
from exdate.intake.readers.formats.detection import is_binary
from exdate.intake.readers.limits import merged_across_files, refusal
from exdate.intake.readers.opening import read_table
from exdate.intake.readers.table import InputTable
from ledger.faults import Fault, Refused
from ledger.remedies import Command, Message


def read_events(
    file: File,
    options: ReadOptions,
    *,
    security_of_isin: LookUp,
    currency_of: LookUp = lambda security, day: None,
) -> EventFile:
    """A file's events, and its lines' faults. What spoils the whole file raises Refused."""
    archive = unpacked(load(file))
    securities = Securities(security_of_isin, currency_of)
    found, faults = EventFile(warnings=archive.warnings), list[Fault]()
    for member in archive.files:
        try:
            found.add(_read_file(member, options, securities))
        except Refused as refused:
            faults += refused.faults
    if faults:
        raise Refused(*faults)
    found.warnings = merged_across_files(found.warnings)
    return found


def _read_file(upload: Upload, options: ReadOptions, securities: Securities) -> EventFile:
    source = options.source
    if not source and not is_binary(upload.content):
        source = feed_of_document(upload.content)
    if source in DOCUMENT_FEEDS:
        text, _ = decode(upload, options.encoding)
        document = Document(upload.name, text, options, securities)
        return DOCUMENT_FEEDS[source].read_events(document)
    table = read_table(upload, options)
    if source in (None, "exdate") and log_listing.recognises(table):
        found = log_listing.read_events(table)
        found.warnings[:0] = table.warnings
        return found
    source = source or _recognise(table)
    own = partial(read_event_rows, securities=securities)
    read = own if source == "exdate" else TABLE_FEEDS[source].read_events
    if read is None:
        message = Message(
            "it holds closes or exchange rates. Load it with ", Command("prices"), "."
        )
        raise refusal(table.name, message)
    found = read(table) if table.columns else EventFile()
    found.warnings[:0] = table.warnings
    found.warnings += table.unread_columns(usual_columns(source))
    return found


def _recognise(table: InputTable) -> str:
    if table.first_of("type", "action", "event") and not sharadar.recognises(table):
        return "exdate"
    return feed_of_table(table) or "exdate"
