"""The answer to a question: rows of one kind, and any warnings."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from decimal import Decimal
from html import escape
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar, get_args, overload

from ledger.phrases import counted

if TYPE_CHECKING:
    import pandas

Row = TypeVar("Row")
# A long table shows this many rows from each end.
_END_ROWS = 5
_MOST_CHARACTERS = 60
_MOST_WARNINGS = 5


class Table(list[Row]):
    """A list of frozen dataclasses, so `pandas.DataFrame(table)` takes it as it is."""

    def __init__(
        self, row_type: type[Row], rows: Iterable[Row] = (), warnings: Iterable[str] = ()
    ) -> None:
        super().__init__(rows)
        described: Any = row_type
        self._row_type = described
        self.columns: tuple[str, ...] = tuple(each.name for each in fields(described))
        self.warnings: tuple[str, ...] = tuple(warnings)

    @overload
    def __getitem__(self, position: SupportsIndex, /) -> Row: ...
    @overload
    def __getitem__(self, position: slice, /) -> "Table[Row]": ...
    def __getitem__(self, position: SupportsIndex | slice, /) -> "Row | Table[Row]":
        """A slice is a table, with the same columns and warnings."""
        if isinstance(position, slice):
            return Table(self._row_type, super().__getitem__(position), self.warnings)
        return super().__getitem__(position)

    def to_pandas(self, *, numeric: bool = False) -> "pandas.DataFrame":
        """The table as a data frame of Decimals, which has its columns even if it has no row.

        With `numeric`, numbers are floats and days are timestamps, and a `date` column is the
        frame's index too, so that `resample` and `plot` take it.
        """
        import pandas

        cells = [[getattr(row, name) for name in self.columns] for row in self]
        frame = pandas.DataFrame(cells, columns=list(self.columns))
        if not numeric:
            return frame
        for field in fields(self._row_type):
            column = frame[field.name]
            # A column with no value yet goes by its annotation.
            kinds: set[object] = set(map(type, column.dropna()))
            kinds = kinds or {field.type, *get_args(field.type)}
            if Decimal in kinds:
                frame[field.name] = column.astype(float)
            elif date in kinds:
                frame[field.name] = pandas.to_datetime(column)
        return frame.set_index(frame["date"].rename(None)) if "date" in self.columns else frame

    def __repr__(self) -> str:
        grid = [list(self.columns), *self._short_rows()]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in grid]
        return "\n".join([*lines, *self._footnotes()])

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        head = "".join(f"<th>{escape(name)}</th>" for name in self.columns)
        body = "".join(
            f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>"
            for row in self._short_rows()
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._footnotes())
        # The classes keep a notebook from reading the text between two dollar signs as TeX.
        return (
            '<div class="tex2jax_ignore mathjax_ignore"><table class="dataframe">'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{notes}</div>"
        )

    def _short_rows(self) -> list[list[str]]:
        def cells(rows: Iterable[Row]) -> list[list[str]]:
            return [[_short(getattr(row, name)) for name in self.columns] for row in rows]

        if len(self) <= 2 * _END_ROWS:
            return cells(self)
        return [*cells(self[:_END_ROWS]), ["..."] * len(self.columns), *cells(self[-_END_ROWS:])]

    def _footnotes(self) -> list[str]:
        size = counted(len(self), "row")
        if len(self.warnings) > _MOST_WARNINGS:
            size += f", {counted(len(self.warnings), 'warning')}"
        warnings = (f"warning: {_printable(each)}" for each in self.warnings[:_MOST_WARNINGS])
        return [f"[{size}]", *warnings]


def _short(value: object) -> str:
    if isinstance(value, tuple):
        text = ", ".join(map(_short, value[:_MOST_CHARACTERS]))
    elif isinstance(value, Decimal):
        text = format(value, "f")
    else:
        text = "" if value is None else _printable(str(value))
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 3] + "..."


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
