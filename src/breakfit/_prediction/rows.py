"""The rows that a prediction rests on, followed by those that it is for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._fitting.record import Model
from .._model.noise.counted import Counted

# Earlier rows would narrow no band by a visible amount.
_MOST_ROWS = 20_000
_MOST_BREAKPOINTS = 20
_LONGEST_GAP = 20_000  # steps; what an AR(p) remembers after more is not worked out


class Rows(NamedTuple):
    """The past without its outliers, then any outliers at its very end, and then the new rows."""

    given: Series  # with the user's y
    series: Series  # on the scale of the fit
    fitted: Floats  # the fit's curve and terms
    n_past: int
    first_new: int
    is_whole: bool  # whether the past has all the rows of the fit

    @property
    def n_unsettled(self) -> int:
        """How many outliers end the past. They have not come back, so they may be the start of a change."""
        return self.first_new - self.n_past


def rows_for(model: Model, new: Series) -> Rows:
    """Return the rows for a prediction of `new`, which by default have the mean variance of the past's."""
    whole = model.all_rows
    kept = np.arange(len(whole.x))
    if model.outliers:
        kept = kept[~model.outliers.is_outlier]
    past = kept[_first_of_window(model) :]
    known = np.append(past, np.arange(past[-1] + 1, len(whole.x)))

    weights = None
    if whole.weights is not None:
        usual = 1 / np.mean(1 / whole.weights[past])
        weights = np.append(whole.weights[known], _or_constant(new.weights, usual, new))
    exposure = None
    if whole.exposure is not None or new.exposure is not None:
        exposure = np.append(
            _or_constant(whole.exposure, 1.0, whole)[known], _or_constant(new.exposure, 1.0, new)
        )
    series = Series(
        np.append(whole.x[known], new.x),
        np.append(whole.y[known], new.y),
        weights,
        whole.axis,
        y_name=whole.y_name,
        exposure=exposure,
        covariates={
            name: _joined(each[known], new.covariates[name]) for name, each in whole.covariates.items()
        },
        log_y=whole.log_y,
        ranks=np.append(known, known[-1] + _steps_to(new.x, whole)),
    )
    # Gaps are counted in the fit's own steps, however far apart the new rows lie.
    vars(series)["step"] = model.series.step
    fitted = model.at(series.x, model.columns_at(series.x, series.covariates))
    given = series
    if isinstance(counts := model.noise.independent, Counted):
        series = _as_continuous(model, counts, series, fitted, len(past))
    return Rows(given, series, fitted, len(past), len(known), len(past) == len(kept))


def _as_continuous(model: Model, counts: Counted, series: Series, fitted: Floats, n_past: int) -> Series:
    """Return counts as nearly normal rows, with weights under which their variance is the dispersion."""
    past = first_rows(series, n_past)
    if model.noise.memory:
        nearby = counts.running_predictor(past)
        response = counts.linearised(past, nearby).y
        levels = np.append(nearby, fitted[n_past:] + nearby[-1] - fitted[n_past - 1])
    else:
        response = counts.for_inference(past, fitted[:n_past], 0).response
        levels = fitted
    growth = counts.dispersion(past, levels[:n_past], model.parameters)[1]
    variances = counts.moments(series, levels)[1]
    weights = variances / (1 + growth * variances)
    if series.weights is not None:
        weights *= series.weights / series.weights[:n_past].mean()
    return with_values(series, np.append(response, fitted[n_past:]), weights)


def first_rows(series: Series, count: int) -> Series:
    assert series.ranks is not None
    first = replace(series.taken(np.arange(count)), ranks=series.ranks[:count], y_name=series.y_name)
    vars(first)["step"] = series.step
    return first


def with_values(series: Series, y: Floats, weights: Floats | None) -> Series:
    """Return the same rows on another scale."""
    other = replace(series, y=y, weights=weights, exposure=None)
    vars(other)["step"] = series.step
    return other


def _first_of_window(model: Model) -> int:
    x = model.series.x
    first = max(len(x) - _MOST_ROWS, 0)
    if model.count > _MOST_BREAKPOINTS:
        first = max(first, int(x.searchsorted(model.curve.breakpoints[-_MOST_BREAKPOINTS - 1])))
    return first


def _steps_to(x: Floats, past: Series) -> Ints:
    """Return how many rows after the last each x would come, if no row were missing before it."""
    mean_gap = (
        np.mean(np.minimum(np.diff(past.distinct_x), 3 * past.step)) if len(past.distinct_x) > 1 else 1.0
    )
    gaps = np.diff(x, prepend=past.x[-1])
    # A weekend is no gap in a series of working days.
    is_usual = gaps <= np.quantile(np.diff(past.x, prepend=past.x[0]), 0.9) + past.step / 2
    steps = np.where(is_usual, 1, np.rint(gaps / mean_gap))
    return np.cumsum(np.clip(steps, 1, _LONGEST_GAP)).astype(np.int64)


def _or_constant(values: Floats | None, constant: float, series: Series) -> Floats:
    if values is None:
        return np.full(len(series.x), constant)
    return values


def _joined(first: "Floats | pd.Categorical", second: "Floats | pd.Categorical") -> "Floats | pd.Categorical":
    if isinstance(first, pd.Categorical):
        return pd.Categorical(np.append(np.asarray(first, object), _as_levels(second)))
    if isinstance(second, pd.Categorical):
        raise ValueError("a covariate holds text in the new rows, but numbers in the fit")
    return np.append(first, second)


def _as_levels(values: "Floats | pd.Categorical") -> list[str]:
    """Categories that are numbers may come back as plain floats."""
    return [each if isinstance(each, str) else f"{each:.15g}" for each in values]
