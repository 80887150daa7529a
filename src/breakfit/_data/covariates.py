"""Covariates as named columns, each of floats or of categories."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.deferred import pd
from .axis import as_floats, require_finite
from .frames import as_pandas

Covariates = dict[str, "NDArray[np.float64] | pd.Categorical"]


def check_covariates(values: Any, n_rows: int, names: Sequence[str] | None = None) -> Covariates:
    """Return the user's covariates by name, each with `n_rows` finite values.

    For new rows, `names` are the fit's. Columns without names are then taken in that order, and a single row
    stands for all.
    """
    columns = named_columns(as_pandas(values), names)
    if names is not None:
        missing = [name for name in names if name not in columns]
        if missing:
            raise ValueError(f"covariates lacks {missing[0]!r}; the fit has {', '.join(map(repr, names))}")
        columns = {name: columns[name] for name in names}
    checked: Covariates = {}
    for name, column in columns.items():
        if names is not None and len(column) == 1:
            column = column.iloc[np.zeros(n_rows, int)]
        if len(column) != n_rows:
            raise ValueError(f"x has {n_rows} values but the covariate {name!r} has {len(column)}")
        checked[name] = _checked(column, f"the covariate {name!r}")
    return checked


def named_columns(
    values: Any, names: Sequence[str] | None, option: str = "covariates"
) -> dict[str, pd.Series]:
    """Return the columns of a mapping, a table or an array by name.

    Those without a name take the `names`, or else are numbered after the `option`, as in covariate_1.
    """
    if isinstance(values, Mapping):
        pairs = [(key, _as_series(column)) for key, column in values.items()]
    elif isinstance(values, pd.DataFrame):
        pairs = list(values.items())
    elif isinstance(values, pd.Series) and values.name is not None and len(names or "") != 1:
        pairs = [(values.name, values)]
    elif isinstance(values, str) and names is None:
        raise ValueError(f"covariates takes the values, such as table[[{values!r}]], not a column's name")
    else:
        unnamed = _unnamed_columns(values, option)
        if names is not None and len(names) != len(unnamed):
            raise ValueError(f"covariates has {len(unnamed)} columns, but the fit has {len(names)}")
        labels = names or [f"{option.removesuffix('s')}_{i + 1}" for i in range(len(unnamed))]
        pairs = list(zip(labels, unnamed, strict=True))
    columns = {str(name): column for name, column in pairs}
    if len(columns) < len(pairs):
        raise ValueError(f"{option} has two columns of the same name")
    return columns


def _unnamed_columns(values: Any, option: str) -> list[pd.Series]:
    if np.ndim(values) > 2:
        raise ValueError(f"{option} must be a column or a table, but has shape {np.shape(values)}")
    if np.ndim(values) == 2:
        return [column for _, column in pd.DataFrame(values).items()]
    return [_as_series(values)]


def _as_series(values: Any) -> pd.Series:
    values = as_pandas(values)
    return pd.Series(values if np.ndim(values) else [values])


def _checked(column: pd.Series, name: str) -> NDArray[np.float64] | pd.Categorical:
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    if not is_category and pd.api.types.infer_dtype(column) != "string":
        numbers = as_floats(column, name)
        require_finite(numbers, name)
        return numbers
    if column.isna().any():
        raise ValueError(f"{name} has no value at position {int(column.isna().argmax())}")
    return pd.Categorical(column).rename_categories(str)
