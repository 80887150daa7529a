"""The door: the user's x, y and weights are checked, copied and sorted here, once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .axis import Axis, as_column, as_floats


@dataclass(frozen=True)
class Series:
    """Finite rows of positive weight, sorted by x. Tied rows keep their order."""

    x: NDArray[np.float64]  # on `axis`
    y: NDArray[np.float64]
    weights: NDArray[np.float64] | None = None
    axis: Axis = Axis()  # noqa: RUF009 (it is frozen)
    x_name: str | None = None
    y_name: str | None = None

    @property
    def first_rows(self) -> NDArray[np.intp]:
        """Where each distinct x begins."""
        return np.flatnonzero(np.diff(self.x, prepend=-np.inf))

    @property
    def total_weight(self) -> float:
        return float(len(self.x) if self.weights is None else self.weights.sum())


def check_series(x: Any, y: Any, weights: Any = None) -> Series:
    column = as_column(x, "x")
    numbers = {"y": as_floats(y, "y")}
    if weights is not None:
        numbers["weights"] = as_floats(weights, "weights")
    for name, values in numbers.items():
        if len(values) != len(column):
            raise ValueError(f"x has {len(column)} values but {name} has {len(values)}")
    if len(column) == 0:
        raise ValueError("x and y are empty")
    for name, checked in ({"x": column} | numbers).items():
        require_finite(checked, name)

    if weights is not None:
        kept = _has_weight(numbers["weights"])
        if not kept.all():
            column, numbers = column[kept], {name: values[kept] for name, values in numbers.items()}
    axis = Axis.of(column)
    numbers["x"] = axis.to_numbers(column)
    if (numbers["x"][1:] < numbers["x"][:-1]).any():
        order = np.argsort(numbers["x"], kind="stable")
        numbers = {name: values[order] for name, values in numbers.items()}
    return Series(numbers["x"], numbers["y"], numbers.get("weights"), axis, _name_of(x), _name_of(y))


def require_finite(values: NDArray[Any] | pd.DatetimeIndex, name: str) -> None:
    finite = np.asarray(values.notna()) if isinstance(values, pd.DatetimeIndex) else np.isfinite(values)
    if not finite.all():
        positions = np.flatnonzero(~finite)
        value = values[positions[0]]
        what = "NaT" if value is pd.NaT else "NaN" if pd.isna(value) else f"infinity ({value})"
        others = f" and {len(positions) - 1} more" if len(positions) > 1 else ""
        raise ValueError(f"{name} must be finite, but holds {what} at position {positions[0]}{others}")


def _has_weight(weights: NDArray[np.float64]) -> NDArray[np.bool_]:
    if weights.min() < 0:
        position = int(np.argmax(weights < 0))
        raise ValueError(f"weights must not be negative, but position {position} holds {weights[position]}")
    if weights.max() == 0:
        raise ValueError("all weights are zero")
    return weights > 0


def _name_of(values: Any) -> str | None:
    if isinstance(values, pd.DataFrame):
        return str(values.columns[0])
    name = values.name if isinstance(values, pd.Series | pd.Index) else None
    return None if name is None else str(name)
