"""Columns and tables of polars and Arrow as pandas objects, with their names and time zones."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np

from .._support.deferred import pd


def as_pandas(values: Any, names: Collection[Hashable] | None = None) -> Any:
    """Return a column or a table of polars or Arrow as pandas holds it, and anything else as it is.

    If `names` are given, a table's other columns are not converted, and come back filled with False.
    """
    library = type(values).__module__.partition(".")[0]
    if library not in ("polars", "pyarrow"):
        return values
    import narwhals

    # Arrow keeps the name of a table's column only here.
    name = getattr(values, "_name", None) if library == "pyarrow" else None
    if library == "pyarrow":
        import pyarrow

        if isinstance(values, pyarrow.Array):
            values = pyarrow.chunked_array([values])
        elif isinstance(values, pyarrow.RecordBatch):
            values = pyarrow.Table.from_batches([values])
    wrapped = narwhals.from_native(values, allow_series=True, pass_through=True)
    if isinstance(wrapped, narwhals.LazyFrame):
        wrapped = wrapped.collect()
    if isinstance(wrapped, narwhals.DataFrame):
        unused = pd.Series(np.zeros(len(wrapped), bool))
        return pd.DataFrame(
            {
                name: _column(wrapped[name]) if names is None or name in names else unused
                for name in wrapped.columns
            }
        )
    if isinstance(wrapped, narwhals.Series):
        return _column(wrapped).rename(wrapped.name or name)
    return values


def _column(column: Any) -> pd.Series:
    """Convert a column by way of NumPy, since the direct way to pandas would need Arrow for polars too."""
    kind = type(column.dtype).__name__
    if kind in ("Categorical", "Enum"):
        return pd.Series(pd.Categorical(column.to_list(), getattr(column.dtype, "categories", None)))
    if column.dtype.is_integer() and column.null_count():  # as floats, large keys would merge
        values = column.fill_null(0).to_numpy()
        is_null = column.is_null().to_numpy()
        return pd.Series(pd.arrays.IntegerArray(values, is_null))
    series = pd.Series(column.to_numpy())
    zone = getattr(column.dtype, "time_zone", None)
    return series if zone is None else pd.to_datetime(series, utc=True).dt.tz_convert(zone)
