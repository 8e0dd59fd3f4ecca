"""A table in a notebook."""

import pickle
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

import pandas

from exdate import Table
from exdate.rows import Level

NEW_YEAR = date(2024, 1, 1)


@dataclass
class Named:
    name: str


def levels(days, warnings=()):
    """The level of a day is its number in the year."""
    rows = (
        Level(NEW_YEAR + timedelta(n), Decimal(n + 1), None, Decimal("1E+3")) for n in range(days)
    )
    return Table(Level, rows, warnings)


def test_a_long_table_shows_its_ends_its_size_and_its_warnings():
    table = levels(366, ["It stops early."])
    for shown in (repr(table), table._repr_html_()):
        assert len(shown) < 1500
        assert "2024-01-05" in shown and "2024-12-27" in shown and "2024-01-06" not in shown
        assert "366 rows" in shown and "It stops early." in shown and "E+" not in shown
    assert repr(levels(0)).split() == ["date", "level", "divisor", "market_value", "[0", "rows]"]


def test_users_text_stays_text_in_a_notebook_and_a_terminal():
    text = "<b>\x1b[2J"
    table = Table(Named, [Named(text)], [text])
    assert "<b>" not in table._repr_html_() and "\x1b" not in repr(table)


def test_a_slice_is_a_table_with_the_same_columns_and_warnings():
    table = levels(10, ["It stops early."])
    last = pickle.loads(pickle.dumps(table[-2:]))
    assert last == [table[8], table[9]] and last.warnings == table.warnings
    assert last.to_pandas().level.tolist() == [9, 10]
    assert table[:0].columns == table.columns


def test_a_numeric_frame_can_be_resampled_by_its_index_or_its_column():
    frame = levels(91).to_pandas(numeric=True)
    assert frame.level.resample("ME").last().tolist() == [31.0, 60.0, 91.0]
    assert frame.resample("ME", on="date")["level"].mean().tolist() == [16.0, 46.0, 76.0]
    assert frame.sort_values("date").date.iloc[0] == pandas.Timestamp(NEW_YEAR)
    for each in (frame, levels(0).to_pandas(numeric=True)):
        assert [dtype.kind for dtype in each.dtypes] == ["M", "f", "f", "f"]
    assert type(levels(1).to_pandas().level[0]) is Decimal
