"""The answer to a question: rows of one kind, and any warnings."""

from collections.abc import Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import pandas

Row = TypeVar("Row")


class Table(list[Row]):
    """A list of frozen dataclasses, so `pandas.DataFrame(table)` takes it as it is."""

    def __init__(
        self, row_type: type[Row], rows: Iterable[Row] = (), warnings: Iterable[str] = ()
    ) -> None:
        super().__init__(rows)
        described: Any = row_type
        self.columns: tuple[str, ...] = tuple(each.name for each in fields(described))
        self.warnings: tuple[str, ...] = tuple(warnings)

    def to_pandas(self) -> "pandas.DataFrame":
        """Numbers stay Decimals. The columns are there even if no row is."""
        import pandas

        cells = [[getattr(row, name) for name in self.columns] for row in self]
        return pandas.DataFrame(cells, columns=list(self.columns))
