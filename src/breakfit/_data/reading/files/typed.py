"""From a Parquet file to a table. Its columns have names and types, so there is nothing to search for."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ..cells.blocks import Rectangle
from ..cells.grid import Grid
from ..tables.table import Table, column_kinds
from .source import check_shape, check_size


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1\x15") or (content.startswith(b"PAR1") and content.endswith(b"PAR1"))


def read_parquet(content: bytes) -> Table:
    from pyarrow.parquet import read_metadata

    try:
        about = read_metadata(io.BytesIO(content))
        check_shape(about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size(max(unpacked, 8 * about.num_rows * about.num_columns), "the unpacked input")
        frame = pd.read_parquet(io.BytesIO(content))  # pandas restores its index and its periods
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged ({error})") from error
    named = [(name, frame.iloc[:, index]) for index, name in enumerate(frame.columns)]
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        levels = enumerate(frame.index.names)
        named = [(str(name or ""), pd.Series(frame.index.get_level_values(i))) for i, name in levels] + named
    if not len(frame) or not named:
        raise ValueError("there are no rows of data")
    columns = [_as_arrow(values) for _, values in named]
    is_number = [pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type) for cells in columns]
    body = replace(Grid.of([Rectangle(columns)], None), stored=lambda i: np.full(len(frame), is_number[i]))
    return Table([str(name) for name, _ in named], body, column_kinds(body))


def _as_arrow(values: pd.Series) -> pa.Array:
    if values.dtype.kind == "m":
        values = values.dt.total_seconds()
    elif isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    try:
        cells = pa.chunked_array(pa.table([pa.array(values, from_pandas=True)], [""])[0]).combine_chunks()
        texts = cells[:1000].cast(pa.string())
    except pa.ArrowException:  # lists, pictures and the like
        return pa.nulls(len(values))
    return cells.fill_null("") if cells.type == texts.type else cells
