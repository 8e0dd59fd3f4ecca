"""Parquet, through the optional PyArrow."""

from typing import Any

import numpy as np

from exdate.intake.readers.files import Upload
from exdate.intake.readers.formats.typed_cells import typed_cell
from exdate.intake.readers.grid import Column, Grid, Unusable
from exdate.intake.readers.limits import check_size, check_unpacked_size, refusal

_PANDAS_INDEX = "__index_level_0__"


def read_parquet(file: Upload) -> Grid:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        message = "Parquet needs PyArrow. Install exdate with its parquet extra, or save it as CSV."
        raise refusal(file.name, message) from None
    try:
        metadata = pq.read_metadata(pa.BufferReader(file.content))
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
        check_size(file.name, rows, metadata.num_columns)
        check_unpacked_size(file.name, sum(group.total_byte_size for group in groups))
        # Kept as dictionaries, a long text that repeats takes its room only once.
        names = [metadata.schema.column(at).path for at in range(metadata.num_columns)]
        table = pq.ParquetFile(pa.BufferReader(file.content), read_dictionary=names).read()
        table.validate(full=True)
        named = [
            ("" if name == _PANDAS_INDEX else name, _column(values))
            for name, values in zip(table.column_names, table.columns, strict=True)
        ]
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError):
        raise refusal(file.name, "it is damaged, or cut short. Get it again.") from None
    named.sort(key=lambda pair: bool(pair[0]))
    numbers = np.arange(1, table.num_rows + 1, dtype=np.int64)
    return Grid(
        [name for name, _ in named], [each for _, each in named], numbers, presumes_point=True
    )


def _column(values: Any) -> Column:
    import pyarrow as pa

    if pa.types.is_nested(values.type):
        nested = Unusable("it holds a list or a structure. Give one flat record for each row.")
        return Column([nested], np.zeros(len(values), np.int32))
    if pa.types.is_null(values.type) or not len(values):
        return Column.of([""] * len(values))
    if pa.types.is_timestamp(values.type):
        values = values.cast(pa.timestamp("us", values.type.tz), safe=False)
    encoded = values.dictionary_encode().unify_dictionaries().combine_chunks()
    distinct = encoded.dictionary
    if pa.types.is_floating(distinct.type):
        # NumPy prints a float32 by its own shortest digits: 0.1, not 0.10000000149011612.
        cells = [typed_cell(float(str(each))) for each in distinct.to_numpy(zero_copy_only=False)]
    else:
        cells = list(map(typed_cell, distinct.to_pylist()))
    codes = encoded.indices.cast(pa.int32()).fill_null(len(cells)).to_numpy()
    # A dictionary may hold values that no row uses.
    return Column([*cells, ""], codes).only(np.ones(len(codes), np.bool_))
