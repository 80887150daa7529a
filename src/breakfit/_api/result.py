"""The result of a fit, in the user's own units."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._data.axis import as_floats
from .._fitting.record import Model
from .._inference.no_breakpoint import BreakpointTest
from .._inference.uncertainty import Request, Uncertainty
from .._search.kernels.jit import Floats
from .._views import storage
from .._views.report import interval_table, report_of, segment_table
from .._views.summary import summary_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.interpolate import PPoly


class Fit:
    """A fitted curve, as returned by `breakfit.fit` and `breakfit.load`. With dates, slopes are per day.

    Attributes
    ----------
    n : int
        The rows used.
    degree, n_breakpoints : int
    sse : float
        The weighted sum of squared residuals.
    certified : bool
        True only if it was proven that no admissible choice of candidates has a lower SSE.
    method : str
        "auto", "exact", "greedy", or "known" if all the breakpoints were given.
    x_name, y_name : str or None
        The names of the pandas objects that were fitted.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._uncertainty = Uncertainty(model)
        self.n, self.degree, self.n_breakpoints = len(model.series.x), model.plan.degree, model.count
        self.sse, self.certified, self.method = model.sse, model.certified, model.plan.method
        self.x_name, self.y_name = model.series.x_name, model.series.y_name

    def __repr__(self) -> str:
        places = ", ".join(self._model.series.axis.show(place) for place in self._model.curve.breakpoints)
        return f"Fit(breakpoints=[{places}], degree={self.degree}, sse={self.sse:.6g}, n={self.n})"

    @property
    def breakpoints(self) -> Any:
        """The interior breakpoints, ascending: an array of floats, or a DatetimeIndex."""
        return self._model.series.axis.from_numbers(self._model.curve.breakpoints)

    @cached_property
    def path(self) -> pd.DataFrame | None:
        """For the greedy search, each count that it visited; `ratio` is what it compares with tau."""
        if self._model.path is None:
            return None
        axis = self._model.series.axis
        rows = [
            (len(places), mse, ratio, tuple(axis.from_numbers(places).tolist()))
            for mse, ratio, places in self._model.path
        ]
        return pd.DataFrame(rows, columns=["n_breakpoints", "mse", "ratio", "breakpoints"])

    @property
    def selection(self) -> pd.DataFrame | None:
        """If BIC chose the count: each count's `sse` and `bic`, and which was `chosen`."""
        return None if self._model.selection is None else self._model.selection.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """Reasons to doubt the count or the intervals, and why an interval is missing."""
        return self._uncertainty.notes

    def predict(self, x: Any) -> Any:
        """The curve at x: a float for a scalar, else an array of x's shape. A missing x gives NaN.

        Outside the data, the first and the last piece carry on.
        """
        shape = np.shape(x)
        if len(shape) == 2 and shape[1] == 1:  # a table of one column, as `fit` takes it
            shape = shape[:1]
        values = self._model.curve(self._model.series.axis.to_numbers(np.ravel(x) if len(shape) > 1 else x))
        return values.reshape(shape) if shape else float(values[0])

    def segments(self) -> pd.DataFrame:
        """A row for each segment: its `start` and `end`, its `n` rows, the curve at both ends, its `slope`.

        For a degree above 1, the slope is the mean slope from start to end.
        """
        return segment_table(self._model)

    def confint(
        self,
        level: float = 0.95,
        *,
        bootstrap: int | None = None,
        block: int | str | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Intervals for `breakpoint_1`, ... and `slope_1`, ...: the columns are estimate, lower and upper.

        They take the number of breakpoints as known. By default they are profile-likelihood intervals.

        Parameters
        ----------
        level : float
        bootstrap : int, optional
            Use percentiles of this many refits on resampled residuals instead.
        block : int or "auto", optional
            Resample runs of this many neighbouring residuals, for an autocorrelated series.
        seed : int
            Of the resampling.
        """
        intervals = self._uncertainty.intervals(Request(level, bootstrap, block, seed))
        axis = self._model.series.axis
        tables = [
            interval_table(intervals.breakpoints, "breakpoint", axis),
            interval_table(intervals.slopes, "slope"),
        ]
        return pd.concat([table.drop(columns="std_error") for table in tables if len(table)])

    def slope_changes(
        self,
        level: float = 0.95,
        *,
        bootstrap: int | None = None,
        block: int | str | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Each slope minus the one before, with its interval as in `confint` and its `std_error`.

        Above degree 1 these are changes of the mean slope; `to_ppoly().derivative()` has the local slope.
        """
        return interval_table(
            self._uncertainty.intervals(Request(level, bootstrap, block, seed)).changes, "change"
        )

    def standard_errors(self) -> pd.Series:
        """The delta method's standard error for each row of `confint`; for dates, in days."""
        places, slopes, _ = self._uncertainty.intervals(Request())
        tables = [interval_table(places, "breakpoint"), interval_table(slopes, "slope")]
        return pd.concat(tables)["std_error"]

    def band(
        self, x: Any, level: float = 0.95, *, kind: str = "confidence", weights: Any = None
    ) -> pd.DataFrame:
        """Pointwise intervals at each x: for the curve ("confidence") or for a new row ("prediction").

        `weights` are the new rows'. By default a new row has the mean variance of the fitted ones.
        """
        if kind not in ("confidence", "prediction"):
            raise ValueError(f"kind must be 'confidence' or 'prediction', got {kind!r}")
        numbers = self._model.series.axis.to_numbers(x)
        new_weights = self._new_weights(weights, len(numbers)) if kind == "prediction" else None
        values, margins = self._model.curve(numbers), self._uncertainty.margins(numbers, level, new_weights)
        return pd.DataFrame({"estimate": values, "lower": values - margins, "upper": values + margins})

    def test_no_breakpoint(self) -> BreakpointTest:
        """Test one polynomial against one breakpoint anywhere. Returns (`statistic`, `pvalue`).

        The statistic is the largest F over up to 100 places, and the p-value allows for that search.
        """
        if isinstance(self._uncertainty.test, str):
            raise ValueError(f"there is no test: {self._uncertainty.test}")
        return self._uncertainty.test

    def summary(
        self,
        level: float = 0.95,
        *,
        bootstrap: int | None = None,
        block: int | str | None = None,
        seed: int = 0,
        notes: bool = True,
    ) -> str:
        """A readable report. The arguments are those of `confint`."""
        request = Request(level, bootstrap, block, seed)
        return summary_of(self._model, self._uncertainty, request, notes)

    def to_dict(
        self,
        level: float = 0.95,
        *,
        bootstrap: int | None = None,
        block: int | str | None = None,
        seed: int = 0,
    ) -> dict[str, Any]:
        """The report in plain types, ready for JSON. Dates are ISO text, and what is undefined is None."""
        return report_of(self._model, self._uncertainty, Request(level, bootstrap, block, seed))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        level: float = 0.95,
        bootstrap: int | None = None,
        block: int | str | None = None,
        seed: int = 0,
    ) -> "Axes":
        """Draw the data, the curve, its confidence band and the breakpoints with their intervals."""
        from .._views.plot import plot

        return plot(self._model, self._uncertainty, Request(level, bootstrap, block, seed), ax)

    def to_ppoly(self) -> "PPoly":
        """The curve as a SciPy piecewise polynomial in x; for dates, in days since 1970-01-01 (UTC)."""
        from scipy.interpolate import PPoly

        curve, axis = self._model.curve, self._model.series.axis
        return PPoly(curve.about(curve.knots[:-1]).T[::-1], curve.knots + axis.offset)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with its data, as JSON for `breakfit.load`: whole, or not at all."""
        storage.save(self._model, path)

    def _new_weights(self, weights: Any, count: int) -> Floats:
        fitted = self._model.series.weights
        if weights is None:
            return np.array([1.0 if fitted is None else 1 / np.mean(1 / fitted)])
        values = as_floats(weights, "weights")
        if len(values) not in (1, count) or not (values > 0).all():
            raise ValueError(f"weights must be one positive number, or one for each of the {count} x")
        return values


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that `Fit.save` wrote. A damaged file, or one of a newer format, raises ValueError."""
    return Fit(storage.read(path))
