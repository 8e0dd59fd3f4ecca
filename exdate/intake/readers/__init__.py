"""Files as people and vendors save them, read exactly or refused with the cause."""

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.events import read_events
from exdate.intake.readers.files import SOURCES, File, ReadOptions, Upload
from exdate.intake.readers.opening import read_table
from exdate.intake.readers.prices import PriceFiles, read_prices
from exdate.intake.readers.table import InputTable, Row

__all__ = [
    "SOURCES",
    "EventFile",
    "File",
    "InputTable",
    "PriceFiles",
    "ReadOptions",
    "Row",
    "Upload",
    "read_events",
    "read_prices",
    "read_table",
]
