"""The rows that a prediction rests on, followed by those that it is for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._fitting.record import Model
from .._model.noise.counted import Counted
from .._support.deferred import pd

# Earlier rows would narrow no band by a visible amount.
_MOST_ROWS = 20_000
_MOST_BREAKPOINTS = 20
_LONGEST_GAP = 20_000  # steps; what an AR(p) remembers after more is not worked out


class Rows(NamedTuple):
    """The past without its outliers, then any outliers at its very end, and then the new rows."""

    given: Series  # with the user's x and y
    series: Series  # for the noise: y on the scale of the fit, and the new x at gaps that the noise can take
    fitted: Floats  # the fit's curve and terms
    n_past: int
    first_new: int
    is_whole: bool  # whether the past has all the rows of the fit
    is_at_limit: bool = False  # whether it has only counts of zero, or only successes

    @property
    def x(self) -> Floats:
        return self.given.x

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
    given = Series(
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
        given_step=model.series.step,
    )
    fitted = model.at(given.x, model.columns_at(given.x, given.covariates))
    series = replace(
        given,
        x=np.append(whole.x[known], _on_grid(new.x, whole)),
        ranks=np.append(known, known[-1] + _rows_to(new.x, whole)),
    )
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
    return replace(series, y=np.append(response, fitted[n_past:]), weights=weights, exposure=None)


def first_rows(series: Series, count: int) -> Series:
    assert series.ranks is not None
    first = series.taken(np.arange(count))
    return replace(first, y_name=series.y_name, ranks=series.ranks[:count], given_step=series.step)


def _first_of_window(model: Model) -> int:
    x = model.series.x
    first = max(len(x) - _MOST_ROWS, 0)
    if model.count > _MOST_BREAKPOINTS:
        first = max(first, int(x.searchsorted(model.curve.breakpoints[-_MOST_BREAKPOINTS - 1])))
    return first


def _on_grid(x: Floats, past: Series) -> Floats:
    """Return the new x with whole steps between them if the past has, and with no ties unless it has those.

    A memory that swings has no meaning for a part of a step, and most take no ties.
    """
    gaps = np.diff(x, prepend=past.x[-1])
    past_gaps = np.diff(past.distinct_x)
    if not len(past_gaps):
        return x
    is_tie = (gaps == 0) & past.has_ties
    if past.gaps.are_whole:
        step = past_gaps.sum() / past.gaps.sizes[past.gaps.kinds].sum()
        gaps = np.maximum(np.rint(gaps / step), 1) * step
    else:
        gaps = np.where(gaps > 0, gaps, past_gaps.min())
    return np.asarray(past.x[-1] + np.cumsum(np.where(is_tie, 0.0, gaps)))


def _rows_to(x: Floats, past: Series) -> Ints:
    """Return how many rows after the last each new x comes, with those that are missing before it."""
    past_gaps = np.diff(past.distinct_x, prepend=past.x[0] - past.step)
    gaps = np.diff(x, prepend=past.x[-1])
    # A weekend is no gap in a series of working days.
    is_even = past_gaps.min() == past_gaps.max()  # as is usual, and the quantile is slow
    longest_usual = (past_gaps[0] if is_even else np.quantile(past_gaps, 0.9)) + past.step / 2
    mean_gap = past_gaps[past_gaps <= longest_usual].mean()
    rows = np.where(gaps <= longest_usual, 1, np.rint(gaps / mean_gap))
    return np.cumsum(np.clip(rows, 1, _LONGEST_GAP)).astype(np.int64)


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
