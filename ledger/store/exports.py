"""The stored log to the lines of an export, and back."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from ledger.chain.export import ExportReader, export_line
from ledger.faults import Fault, Place, Refused, Unavailable
from ledger.remedies import Message, Run
from ledger.store.log import Log, pages, table_row
from ledger.store.rows import RowScope
from ledger.store.tampering import UNSOUND, stored_envelope


def export_lines(log: Log, known: int) -> Iterator[bytes]:
    with closing(log.table_rows(known)) as stored:
        for row in stored:
            try:
                enveloped = stored_envelope(row, row.sequence)
                line = export_line(enveloped, row.hash.hex(), last=row.sequence == known)
            except UNSOUND:
                message = Message(f"event {row.sequence} is damaged. ", Run("verify"), ".")
                raise Unavailable(message) from None
            yield line


def import_lines(log: Log, lines: Iterable[bytes], file: str) -> None:
    """Check an export and insert it as it is. The caller holds the write lock."""
    if log.last_sequence():
        raise Refused("the ledger already holds events. Import into a new one.")
    for batch in pages(_checked_rows(lines, file)):
        log.insert(batch)


def _checked_rows(lines: Iterable[bytes], file: str) -> Iterator[dict[str, Any]]:
    reader = ExportReader()
    scopes: dict[str, RowScope] = {}
    for number, text in enumerate(lines, start=1):
        if not text.strip():
            continue
        try:
            exported = reader.read(text)
            row = table_row(exported.envelope, exported.hash, exported.event, scopes)
        except UNSOUND as error:
            message = f"this is not a sound export: {str(error)[:200]}. Export it again."
            raise Refused(Fault(message, place=Place(file, number))) from None
        yield row | {"body": exported.body}
    if not reader.sequence:
        raise Refused(Fault("it holds no events.", place=Place(file)))
    if not reader.complete:
        message = f"this export was cut short after event {reader.sequence}. Export it again."
        raise Refused(Fault(message, place=Place(file)))
