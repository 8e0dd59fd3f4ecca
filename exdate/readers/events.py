from collections.abc import Callable
from datetime import date

from exdate.readers.event_file import EventFile
from exdate.readers.event_rows import read_event_rows
from exdate.readers.files import File, ReadOptions
from exdate.readers.table import read_table


def read_events(
    file: File, options: ReadOptions, *, security_of_isin: Callable[[str, date], str | None]
) -> EventFile:
    return read_event_rows(read_table(file, options))
