"""A feed's file that is no table, and what its reader may ask the ledger."""

from collections.abc import Callable
from datetime import date

from attrs import frozen

from exdate.intake.readers.files import ReadOptions

LookUp = Callable[[str, date], str | None]


@frozen
class Securities:
    """On a day: the ticker that has an ISIN, and the currency that a ticker is declared in."""

    ticker_of: LookUp
    currency_of: LookUp


@frozen
class Document:
    name: str
    text: str
    options: ReadOptions
    securities: Securities
