"""From the arguments of `Fit.forecast` to the new rows, checked, and from those to its table."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.arrays import Floats
from .._data.axis import as_column, require_finite
from .._data.covariates import Covariates, check_covariates, named_columns
from .._data.frames import as_pandas
from .._data.series import Series
from .._data.steps import following
from .._fitting.record import Model
from .._inference.forecasts import forecast_at
from .._inference.request import Request
from .._model.noise.binomial import Binomial
from .._prediction.forecast import MOST_STEPS
from .._support.checks import check_count
from .._support.message import option
from .._views.tables import LIMITS


class NoRegularStep(ValueError):
    """Raised if `steps` is given for an irregular x. It is a class, as the command offers another remedy."""

    PROBLEM = "x has no regular step to carry on"

    def __str__(self) -> str:
        return f"{self.PROBLEM}; give the new x in place of steps"


def future_x(series: Series, x: Any, steps: int | None, covariates: Any, exposure: Any) -> pd.Index:
    """Return the x to forecast at, in the user's units and order."""
    if series.control is not None:
        raise ValueError(
            "an intervention with a control cannot be forecast: it is a fit of y against the control, whose "
            "future is not known; fit y without the control"
        )
    if x is not None and steps is not None:
        raise ValueError("give either x or steps, and not both")
    if x is not None:
        return _given_x(series, x).rename(series.x_name)
    if steps is None:
        steps = _number_of_rows(series, covariates, exposure)
    places = following(series.distinct_x, series.axis, check_count(steps, "steps", 1, MOST_STEPS))
    if places is None:
        raise NoRegularStep
    return places.rename(series.x_name)


def _given_x(series: Series, x: Any) -> pd.Index:
    """Return the new x that the user gave, checked to lie after the last row."""
    axis = series.axis
    numbers = axis.to_numbers(x)
    require_finite(numbers, "the new x")
    if not 1 <= len(numbers) <= MOST_STEPS:
        raise ValueError(f"a forecast takes 1 to {MOST_STEPS:,} new x, got {len(numbers):,}")
    if numbers.min() <= series.x[-1]:
        raise ValueError(
            f"a forecast starts after the last row, at {axis.show(series.x[-1])}, but the new x holds "
            f"{axis.show(numbers.min())}; predict and its band give the fit at any x"
        )
    if axis.unit:  # it may be text, or in another zone
        return pd.Index(axis.from_numbers(numbers))
    return pd.Index(as_column(x, "x"))


def _number_of_rows(series: Series, covariates: Any, exposure: Any) -> int:
    """Return how many future rows the covariates or the exposure have.

    One value may stand for all the rows, so the longest column counts.
    """
    lengths = []
    if covariates is not None:
        columns = named_columns(as_pandas(covariates), list(series.covariates) or None)
        lengths += [len(column) for column in columns.values()]
    if np.ndim(as_pandas(exposure)):
        lengths.append(len(exposure))
    if not lengths:
        raise ValueError("say how far to forecast: give " + option("steps", 12) + ", say, or the new x")
    return max(lengths)


def future_exposure(series: Series, exposure: Any) -> Any:
    """Return the exposure that was given, or else the fit's own if that never varied."""
    if exposure is not None or series.exposure is None:
        return exposure
    if np.ptp(series.exposure):
        name = f" {series.exposure_name!r}" if series.exposure_name else ""
        raise ValueError(f"the fit's exposure{name} varies, so a forecast needs its future values")
    return series.exposure[0]


def forecast_table(
    model: Model, places: pd.Index, level: float, covariates: Any, exposure: Floats
) -> pd.DataFrame:
    """Return the estimate and the limits of a new row at each of the places."""
    Request(level).check()
    axis = model.series.axis
    x = axis.to_numbers(places)
    is_binomial = isinstance(model.noise.independent, Binomial)
    if is_binomial and (exposure != np.rint(exposure)).any():
        raise ValueError(option("noise", "binomial") + " needs whole trials in exposure")
    require_finite(exposure, "exposure")
    table = _future_covariates(model.series, covariates, len(x))
    new = Series(x, np.zeros(len(x)), axis=axis, exposure=exposure, covariates=table)
    values = forecast_at(model, new, level)
    return pd.DataFrame(values.T, index=places, columns=LIMITS)


def new_rows(series: Series, x: Floats, covariates: Any, weights: Floats, exposure: Floats) -> Series:
    """Return the rows of a prediction band. Covariates that are not given are at their baseline."""
    if covariates is None:
        covariates = {name: _baseline(values) for name, values in series.covariates.items()}
    table = check_covariates(covariates, len(x), list(series.covariates))
    weights = np.broadcast_to(weights, len(x))
    return Series(x, np.zeros(len(x)), weights, series.axis, exposure=exposure, covariates=table)


def _baseline(values: "Floats | pd.Categorical") -> object:
    """Return the value at which a covariate has no effect: a factor's first level, or else zero."""
    if isinstance(values, pd.Categorical):
        return values.remove_unused_categories().categories[0]
    return 0.0


def _future_covariates(series: Series, covariates: Any, count: int) -> Covariates:
    """Return the covariates of `count` new rows, checked against those of the fit."""
    names = list(series.covariates)
    if covariates is None and names:
        what = "the covariate" if len(names) == 1 else "the covariates"
        raise ValueError(f"a forecast needs the future values of {what} {', '.join(map(repr, names))}")
    if covariates is None:
        return {}
    if not names:
        raise ValueError("covariates were given, but the fit has none")
    return check_covariates(covariates, count, names)
