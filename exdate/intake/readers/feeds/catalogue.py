"""Every feed: its name for --source, how its files are recognised, and what reads them."""

from collections.abc import Callable

from attrs import frozen

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds import (
    alpaca,
    alpha_vantage,
    bhavcopy,
    bse,
    daily_bars,
    ecb,
    eodhd,
    nse,
    polygon,
    sharadar,
    tiingo,
    yfinance,
)
from exdate.intake.readers.feeds.document import Document
from exdate.intake.readers.feeds.notices import mt564, seev
from exdate.intake.readers.price_rows import PriceSheet, read_price_rows
from exdate.intake.readers.table import InputTable


@frozen
class TableFeed:
    """A feed whose files are tables, with a reader for each kind of file that it has."""

    recognises: Callable[[InputTable], bool]
    read_events: Callable[[InputTable], EventFile] | None = None
    read_prices: Callable[[InputTable], PriceSheet] | None = None


@frozen
class DocumentFeed:
    """A feed whose files are no tables. `recognises` is given the start of the file."""

    recognises: Callable[[str], bool]
    read_events: Callable[[Document], EventFile]


# The first that recognises a file reads it, so those with more telling columns come first.
TABLE_FEEDS = {
    "bse": TableFeed(bse.recognises, bse.read_events),
    "nse": TableFeed(nse.recognises, nse.read_events),
    "bhavcopy": TableFeed(bhavcopy.recognises, read_prices=bhavcopy.read_prices),
    "tiingo": TableFeed(tiingo.recognises, tiingo.read_events, read_price_rows),
    "polygon": TableFeed(polygon.recognises, polygon.read_events),
    "sharadar": TableFeed(sharadar.recognises, sharadar.read_events, read_price_rows),
    "alphavantage": TableFeed(alpha_vantage.recognises, alpha_vantage.read_events, read_price_rows),
    "eodhd": TableFeed(eodhd.recognises, eodhd.read_events, read_price_rows),
    "quandl": TableFeed(
        daily_bars.QUANDL.recognises, daily_bars.QUANDL.read_events, read_price_rows
    ),
    "yfinance": TableFeed(yfinance.recognises, yfinance.read_events, yfinance.read_prices),
    "ecb": TableFeed(ecb.recognises, read_prices=ecb.read_prices),
}
DOCUMENT_FEEDS = {
    "mt564": DocumentFeed(mt564.recognises, mt564.read_events),
    "seev": DocumentFeed(seev.recognises, seev.read_events),
    "alpaca": DocumentFeed(alpaca.recognises, alpaca.read_events),
}


def feed_of_table(table: InputTable) -> str | None:
    return next((name for name, feed in TABLE_FEEDS.items() if feed.recognises(table)), None)


def feed_of_document(content: bytes) -> str | None:
    # Without its zero bytes, UTF-16 is near enough to ASCII to be recognised.
    start = content[:20_000].replace(b"\x00", b"").decode("ascii", "ignore").replace("\r", "\n")
    return next((name for name, feed in DOCUMENT_FEEDS.items() if feed.recognises(start)), None)
