"""The series that every fit works on. The user's columns are checked, copied and sorted here, once."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.cached import cached_property
from .._support.deferred import pd
from .._support.message import option
from .._support.pickling import PickledByFields
from .arrays import sample_of, variance_of
from .axis import Axis, as_column, as_floats, require_finite
from .covariates import Covariates, check_covariates
from .frames import as_pandas
from .gaps import Gaps, gaps_of

# The kinds of the controls' weights.
EQUAL = "equal"
GIVEN = "given"
SYNTHETIC = "synthetic"

_SCALES = np.array([10.0**decimals for decimals in range(9)])  # y is searched for up to eight decimals
_GOLDEN_RATIO = 0.618  # less one; its multiples, modulo 1, spread evenly
_LARGEST_LOG = 700  # exp overflows a little above this


class RowError(ValueError):
    """One row cannot be fitted. A caller that knows where the rows came from can say it better."""

    def __init__(self, rule: str, position: int, content: str) -> None:
        super().__init__(rule, position, content)
        self.rule = rule
        self.position = position
        self.content = content

    def __str__(self) -> str:
        return self.rule + f", but the row at position {self.position} holds {self.content}"


@dataclass(slots=True, eq=False)
class NamedArray:
    """A column and its name, without the index that makes a part of a pandas column slow to take."""

    values: NDArray[Any]
    name: Hashable

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)


@dataclass(frozen=True)
class Controls(PickledByFields):
    """Series on the same x that an intervention did not touch."""

    names: tuple[str, ...]
    values: NDArray[np.float64]  # a column for each, in its own units
    weights: NDArray[np.float64]
    kind: str  # of the weights


@dataclass(frozen=True)
class Series(PickledByFields):
    """Finite rows of positive weight, sorted by x. Tied rows keep their order."""

    x: NDArray[np.float64]  # on `axis`
    y: NDArray[np.float64]  # with `log_y`, the logarithm of the user's
    weights: NDArray[np.float64] | None = None
    axis: Axis = Axis()  # noqa: RUF009 (it is frozen)
    x_name: str | None = None
    y_name: str | None = None
    exposure: NDArray[np.float64] | None = None
    covariates: Covariates = field(default_factory=dict)
    log_y: bool = False
    positions: NDArray[np.intp] | None = None  # of each row in the user's input, if any was moved or left out
    n_left_out: int = 0
    exposure_name: str | None = None
    control: NDArray[np.float64] | None = None  # on the fit's scale: taken out of y, or put into the exposure
    control_name: str | None = None
    controls: Controls | None = None  # from which the control was made
    half_cells: NDArray[np.float64] | None = None  # in place of the `rounding`, where ties make y coarser
    ranks: NDArray[np.intp] | None = None  # of each row in the order of x, if outliers were taken out
    given_step: float | None = None  # in place of the `step`, for rows that carry another series on

    @cached_property
    def first_rows(self) -> NDArray[np.intp]:
        """The index of the first row at each distinct x."""
        if not self.has_ties:
            return np.arange(len(self.x))
        return np.flatnonzero(np.concatenate(([True], self.x[1:] != self.x[:-1])))

    @cached_property
    def distinct_x(self) -> NDArray[np.float64]:
        return self.x[self.first_rows] if self.has_ties else self.x

    @cached_property
    def has_ties(self) -> bool:
        return bool(np.count_nonzero(self.x[1:] == self.x[:-1]))

    @property
    def _spacings(self) -> NDArray[np.float64]:
        return self.distinct_x[1:] - self.distinct_x[:-1]

    @cached_property
    def step(self) -> float:
        """The usual gap between neighbouring x: the lower median."""
        if self.given_step is not None:
            return self.given_step
        gaps = self._spacings
        if not len(gaps):
            return 1.0
        middle = (len(gaps) - 1) // 2
        least = gaps.min()
        if np.count_nonzero(gaps == least) > middle:  # as is usual; NumPy is slow to partition equal values
            return float(least)
        return float(np.partition(gaps, middle)[middle])

    @cached_property
    def gaps(self) -> Gaps:
        return gaps_of(self._spacings / self.step)

    @cached_property
    def y_range(self) -> tuple[float, float]:
        return float(self.y.min()), float(self.y.max())

    @cached_property
    def y_mean(self) -> float:
        return float(self.y.sum()) / len(self.y)

    @cached_property
    def y_variance(self) -> float:
        return variance_of(self.y)

    @cached_property
    def total_weight(self) -> float:
        return float(len(self.x) if self.weights is None else self.weights.sum())

    @cached_property
    def root_weights(self) -> NDArray[np.float64]:
        """The square roots of the weights, which many share and none may change."""
        roots = np.ones(len(self.x)) if self.weights is None else np.sqrt(self.weights)
        roots.flags.writeable = False
        return roots

    @cached_property
    def log_weight(self) -> float:
        """The sum of the logarithms of the weights."""
        return 0.0 if self.weights is None else float(np.log(self.weights).sum())

    @cached_property
    def derived(self) -> dict[str, "Series"]:
        """A cache, in which other modules keep the series that they make of this one."""
        return {}

    @cached_property
    def logged_name(self) -> str | None:
        """The name of the column whose logarithm y is, by the naming ln(column)."""
        logged = re.fullmatch(r"ln\((.*)\)", self.y_name or "")
        if not logged:
            return None
        closes_early = re.match(r"[^(]*\).*\(", logged[1])  # as in ln(a)*ln(b)
        return None if closes_early else logged[1]

    @property
    def is_logarithm(self) -> bool:
        return self.log_y or self.logged_name is not None

    @cached_property
    def last_decimal(self) -> float:
        """1, 0.1, 0.01, ... if y was written with few decimals, and else 0."""
        return _last_decimal(self._written())

    @cached_property
    def rounding(self) -> NDArray[np.float64]:
        """The most that each y can be off because it was rounded to its `last_decimal`."""
        if self.half_cells is not None:
            return self.half_cells
        half = self.last_decimal / 2
        if not self.is_logarithm or not half:
            return np.broadcast_to(half, self.y.shape)
        # On the log scale the cell is wider below the value v: ln v - ln(v - half).
        return np.asarray(-np.log1p(-half / np.maximum(self._written(), 2 * half)))

    @cached_property
    def rounding_variances(self) -> NDArray[np.float64]:
        """A rounding error is uniform, so its variance is a third of its largest size squared."""
        return self.rounding**2 / 3

    def least_sse(self, weights: NDArray[np.float64] | None) -> float:
        """Return the squared error, with these weights, that the rounding and the arithmetic leave."""
        if weights is None:
            return float(self._least_variances.sum())
        return float(self._least_variances.dot(weights))

    @cached_property
    def _least_variances(self) -> NDArray[np.float64]:
        low, high = self.y_range
        of_arithmetic = (1e-11 * (high - low) + 1e-15 * max(-low, high)) ** 2
        return self.rounding_variances + of_arithmetic

    @cached_property
    def has_cells(self) -> bool:
        """Whether ties make any y coarser than its last decimal."""
        return self.half_cells is not None and bool(self.half_cells.any())

    @cached_property
    def rounding_scale(self) -> float:
        """The least scale that a noise may be given. Rounded y repeat, and would let it shrink to nothing."""
        weight = 1.0 if self.weights is None else float(np.sqrt(sample_of(self.weights).mean()))
        halves = sample_of(self.rounding)
        half = float(halves.min())
        if self.half_cells is not None and halves.max() > half:
            half = float(np.quantile(halves, 0.75))  # the tied rows have the widest cells
        low, high = self.y_range
        return weight * max(half, 1e-9 * (high - low), 1e-150)

    def _written(self) -> NDArray[np.float64]:
        """Return y before any logarithm was taken."""
        return np.exp(np.minimum(self.y, _LARGEST_LOG)) if self.is_logarithm else self.y

    @property
    def given_exposure(self) -> NDArray[np.float64] | None:
        """The user's exposure, without the control that was multiplied into it."""
        if self.exposure is None or self.control is None:
            return self.exposure
        return np.asarray(self.exposure / np.exp(self.control))

    @property
    def observed(self) -> NDArray[np.float64]:
        """y in the user's own units, for an exposure of 1."""
        exposure = self.given_exposure
        if exposure is not None:
            return self.y / exposure
        y = self.y if self.control is None else self.y + self.control
        return np.exp(y) if self.log_y else y

    @property
    def has_synthetic_control(self) -> bool:
        return self.controls is not None and self.controls.kind == SYNTHETIC

    def control_at(self, x: NDArray[np.float64]) -> NDArray[np.float64] | float:
        """Return the control at any x, by linear interpolation between its means at each distinct x."""
        if self.control is None:
            return 0.0
        sizes = np.diff(self.first_rows, append=len(self.x))
        return np.interp(x, self.distinct_x, np.add.reduceat(self.control, self.first_rows) / sizes)

    def stretches(self, count: int, length: int) -> NDArray[np.int64]:
        """Return `count` runs of `length` neighbouring rows as a table of indices, or all rows as one run.

        The runs start unevenly, so that they meet every phase of a season.
        """
        n = len(self.x)
        if n <= count * length:
            return np.arange(n)[None]
        shifts = np.arange(count) ** 2 * _GOLDEN_RATIO % 1 * (n // count - length)
        return (np.arange(count) * (n // count) + shifts.astype(int))[:, None] + np.arange(length)

    def taken(self, rows: NDArray[np.int64]) -> "Series":
        """Return a bare series of these rows, without names, controls or positions in the user's input."""
        weights = None if self.weights is None else self.weights[rows]
        exposure = None if self.exposure is None else self.exposure[rows]
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        return Series(
            self.x[rows],
            self.y[rows],
            weights,
            self.axis,
            exposure=exposure,
            covariates=covariates,
            log_y=self.log_y,
            half_cells=None if self.half_cells is None else self.half_cells[rows],
        )

    def without(self, is_left_out: NDArray[np.bool_]) -> "Series":
        """Return the other rows, which remember where they stood."""
        rows = (~is_left_out).nonzero()[0]
        if len(rows) == len(self.x):
            return self
        columns = {
            name: getattr(self, name) for name in ("x", "y", "weights", "exposure", "control", "half_cells")
        }
        return replace(
            self,
            covariates={name: values[rows] for name, values in self.covariates.items()},
            positions=self.position_of(rows),
            n_left_out=self.n_left_out + len(self.x) - len(rows),
            ranks=rows,
            controls=self.controls and replace(self.controls, values=self.controls.values[rows]),
            **{name: values[rows] for name, values in columns.items() if values is not None},
        )

    def position_of(self, rows: Any) -> Any:
        """Return the positions that these rows have in the user's input."""
        return rows if self.positions is None else self.positions[rows]

    def refuse(self, is_bad: NDArray[np.bool_], rule: str, *columns: NDArray[np.float64]) -> None:
        """Raise a RowError for the first bad row, if there is one."""
        if is_bad.any():
            rows = np.flatnonzero(is_bad)
            row = rows[self.position_of(rows).argmin()]
            content = " out of ".join(f"{column[row]:.15g}" for column in columns)
            raise RowError(rule, int(self.position_of(row)), f"{content} (x = {self.axis.show(self.x[row])})")


def check_series(
    x: Any, y: Any, weights: Any = None, exposure: Any = None, covariates: Any = None, log_y: bool = False
) -> Series:
    """Return the user's columns as a Series: checked, sorted by x, and without the rows of zero weight."""
    x = as_pandas(x)
    y = as_pandas(y)
    exposure = as_pandas(exposure)
    column = as_column(x, "x")
    if exposure is not None and np.ndim(exposure) == 0:
        exposure = np.full(len(column), exposure)
    numbers = {"y": as_floats(y, "y")}
    if weights is not None:
        numbers["weights"] = as_floats(weights, "weights")
    if exposure is not None:
        numbers["exposure"] = as_floats(exposure, "exposure")
    for name, values in numbers.items():
        if len(values) != len(column):
            raise ValueError(f"x has {len(column)} values but {name} has {len(values)}")
    if len(column) == 0:
        raise ValueError("x and y are empty")
    for name, checked in ({"x": column} | numbers).items():
        require_finite(checked, name)
    table = {} if covariates is None else check_covariates(covariates, len(column))

    n_given = len(column)
    positions = _rows_with_weight(numbers.get("weights"))
    if positions is not None:
        column = column[positions]
    axis = Axis.of(column)
    places = axis.to_numbers(column)
    if np.count_nonzero(places[1:] < places[:-1]):
        order = np.argsort(places, kind="stable")
        places = places[order]
        positions = order if positions is None else positions[order]
    if positions is not None:
        numbers = {name: values[positions] for name, values in numbers.items()}
        table = {name: values[positions] for name, values in table.items()}

    y_name = _name_of(y)
    series = Series(
        places,
        axis=axis,
        x_name=_name_of(x),
        y_name=f"ln({y_name})" if log_y and y_name else y_name,
        exposure_name=_name_of(exposure),
        covariates=table,
        log_y=log_y,
        positions=positions,
        n_left_out=n_given - len(places),
        **numbers,  # type: ignore[arg-type]
    )
    if log_y:
        series.refuse(series.y <= 0, (option("log_y", True) + " needs y above zero"), series.y)
        np.log(series.y, out=series.y)
    return series


def _rows_with_weight(weights: NDArray[np.float64] | None) -> NDArray[np.intp] | None:
    """Return the positions of the rows of positive weight, or None if that is all of them."""
    if weights is None or weights.min() > 0:
        return None
    if weights.min() < 0:
        position = int(np.argmax(weights < 0))
        raise ValueError(
            option("weights") + f" must not be negative, but position {position} holds {weights[position]}"
        )
    if weights.max() == 0:
        raise ValueError("all weights are zero")
    return np.flatnonzero(weights)


def _last_decimal(values: NDArray[np.float64]) -> float:
    """Return the largest of 1, 0.1, 0.01, ... of which all values are multiples, or 0 if there is none."""

    def are_whole(scaled: NDArray[np.float64]) -> Any:
        return (np.abs(scaled - np.rint(scaled)) <= 1e-14 * np.abs(scaled)).all(axis=-1)

    if not _may_have_few_decimals(float(values[len(values) // 2])):
        return 0.0
    # Only scales at which the floats are fine enough to tell.
    scales = _SCALES[max(-values.min(), values.max()) <= 1e11 / _SCALES]
    sample = values[:: len(values) // 50 + 1]  # it settles most cases
    likely = scales[are_whole(scales[:, None] * sample)].tolist()
    return next((1 / scale for scale in likely if are_whole(values * scale)), 0.0)


def _may_have_few_decimals(value: float) -> bool:
    """Return whether one value is whole at some scale. Without NumPy, this rules out computed values soon."""
    for scale in _SCALES.tolist():
        scaled = value * scale
        is_fine_enough = abs(value) <= 1e11 / scale
        if is_fine_enough and abs(scaled - round(scaled)) <= 1e-14 * abs(scaled):
            return True
    return False


def _name_of(values: Any) -> str | None:
    if isinstance(values, pd.DataFrame):
        return str(values.columns[0])
    name = values.name if isinstance(values, NamedArray | pd.Series | pd.Index) else None
    return None if name is None else str(name)
