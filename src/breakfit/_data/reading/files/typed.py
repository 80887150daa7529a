"""Parquet, Stata, SPSS and SAS. Their columns have names and types, so there is no table to search for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..cells import Grid
from ..request import Request
from ..wording import fold
from .source import Content, TooLarge, check_shape, check_size
from .statistical import Dataset, read_statistical
from .time_formats import SAS_EPOCH, STATA_EPOCH

_SIGNATURES = {
    "Parquet": rb"PAR1\x15",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0",
    "SPSS": rb"\$FL[23]",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
}
_DAY_ZERO = {"Stata": STATA_EPOCH, "SAS": SAS_EPOCH, "SAS transport": SAS_EPOCH}
_SPARE = 100_000_000  # bytes for the columns that are not asked for, which may tell pooled groups apart


def typed_format(content: Content) -> str | None:
    """Return the name of the file's format if it is one of these, and else None."""
    return next((name for name, signature in _SIGNATURES.items() if re.match(signature, content[:32])), None)


def read_typed(content: bytes, kind: str, request: Request) -> tuple[list[str], Grid]:
    """Return the names and the cells of a file in the format `kind`."""
    are_all_named = request.x and request.y and request.names == request.keys
    used = request.names if are_all_named else None
    try:
        if kind == "Parquet":
            frame, codes = Dataset(_parquet(content, used), {})
        else:
            frame, codes = read_statistical(content, kind)
    except ImportError:
        raise ValueError(f"a file of {kind} needs pyreadstat: pip install 'breakfit[stats]'") from None
    except (MemoryError, TooLarge):
        raise
    except Exception as error:  # the readers share no base class
        raise ValueError(f"the {kind} file is damaged ({error})") from error
    index = frame.index
    names = [str(name) for name in frame.columns]
    if any(index.names) or not index.equals(pd.RangeIndex(len(frame))):
        names = [str(name or "") for name in index.names] + names
        frame = frame.reset_index(allow_duplicates=True)
    if frame.empty:
        raise ValueError("there are no rows of data")
    grid = _grid([values for _, values in frame.items()])
    numbers = {names.index(name): _grid([values]) for name, values in codes.items()}
    return names, replace(grid, codes=numbers, day_zero=_DAY_ZERO.get(kind))


def _grid(columns: list[pd.Series]) -> Grid:
    cells = list(map(_as_arrow, columns))
    is_number = [pa.types.is_floating(own.type) or pa.types.is_decimal(own.type) for own in cells]
    n_rows = len(cells[0])
    return Grid.of_columns(cells, lambda index: np.full(n_rows, is_number[index]))


def _as_arrow(values: pd.Series) -> pa.Array:
    """Return the column as Arrow holds it, or as nulls if its values cannot become text."""
    if values.dtype.kind == "m":
        values = values.dt.total_seconds()
    elif isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    try:
        cells = pa.array(values, from_pandas=True)
        texts = cells[:1000].cast(pa.string())
    except pa.ArrowException:  # lists, pictures and the like
        return pa.nulls(len(values))
    return cells.fill_null("") if cells.type == texts.type else cells


def _parquet(content: bytes, used: Sequence[str] | None) -> pd.DataFrame:
    """Return the columns that are `used`, or all if that is None, and as many others as fit in _SPARE.

    The rest are null. A column is measured before it is spelt out, as a short dictionary can stand for
    gigabytes.
    """
    from pyarrow.parquet import ParquetFile

    about = ParquetFile(pa.BufferReader(content)).metadata
    check_shape(about.num_rows, about.num_columns)
    sizes = _estimated_sizes(about)
    file = ParquetFile(pa.BufferReader(content), read_dictionary=range(about.num_columns))
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    needed = [name for name in sizes if used is None or fold(name) in map(fold, used) or name in index]
    check_size(sum(sizes[name] for name in needed) // 2, "the unpacked input", growth=5)

    columns = {}
    total = 0
    for name in dict.fromkeys([*needed, *sizes]):
        if name in needed or total + sizes[name] < _SPARE:
            cells = file.read([name], use_threads=False)[0]
            size = cells.nbytes + sum(map(_spelt_size, cells.chunks))
            if name in needed or total + size < _SPARE:
                columns[name] = cells
                total += size
                check_size(total, "the unpacked input", growth=4)

    unread = pa.nulls(about.num_rows)
    table = pa.table({name: columns.get(name, unread) for name in sizes}, metadata=file.schema_arrow.metadata)
    # pandas restores its index and its periods. Integers beside a null stay Arrow's, or they would be floats.
    kept = {
        own: pd.ArrowDtype(own) for own in table.schema.types if pa.types.is_integer(own) or own == "null"
    }
    return table.to_pandas(use_threads=False, types_mapper=kept.get)


def _estimated_sizes(about: Any) -> dict[str, int]:
    """Return the bytes of each column by Parquet's metadata: its uncompressed chunks, and 8 for each row."""
    sizes = dict.fromkeys(about.schema.to_arrow_schema().names, 8 * about.num_rows)
    for group in map(about.row_group, range(about.num_row_groups)):
        for chunk in map(group.column, range(about.num_columns)):
            name = chunk.path_in_schema
            if name not in sizes:  # a part of a nested column
                name = name.partition(".")[0]
            sizes[name] += chunk.total_uncompressed_size
    return sizes


def _spelt_size(cells: pa.Array) -> int:
    """Return the bytes of text that a column takes once its dictionary is expanded."""
    if not pa.types.is_dictionary(cells.type) or pa.types.is_primitive(cells.type.value_type):
        return 0
    return int(pc.sum(pc.binary_length(cells.dictionary).take(cells.indices), min_count=0).as_py())
