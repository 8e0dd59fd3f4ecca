"""Short ways to put text through the readers."""

import io

import pytest

from exdate.intake.readers import Upload, read_events, read_prices, read_table
from exdate.intake.readers.layouts import options_of
from ledger.faults import Refused

ISINS = {"XS0000000017": "ASH", "XS0000000025": "BIRCH"}


def upload(content):
    if isinstance(content, str):
        content = content.encode()
    return Upload("in.csv", content) if isinstance(content, bytes) else content


def table(content, **flags):
    return read_table(upload(content), options_of(flags))


def events(content, **flags):
    return read_events(
        upload(content), options_of(flags), security_of_isin=lambda isin, _: ISINS.get(isin)
    )


def records(content, **flags):
    found = events(content, **flags)
    assert (found.faults, found.unreadable) == ([], [])
    return [dict(submission.fields) for submission in found.submissions]


def prices(*contents, **flags):
    return read_prices([upload(content) for content in contents], options_of(flags))


def texts(quotes_by_day):
    return {str(day): quotes.texts() for day, quotes in quotes_by_day.items()}


def closes(*contents, **flags):
    return texts(prices(*contents, **flags).closes)


def refusal(read, *contents, **flags):
    with pytest.raises(Refused) as caught:
        read(*contents, **flags)
    return str(caught.value)


def workbook(*rows, edit=None):
    import openpyxl

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def parquet(columns, **options):
    import pyarrow as pa
    import pyarrow.parquet as pq

    pq.write_table(pa.table(columns), stream := io.BytesIO(), **options)
    return stream.getvalue()
