"""The mean impact of an intervention over the groups that it touched, overall and by time since the start.

The interval has two parts. One is the groups' own errors, which do not average out as far as they are
correlated: groups share their controls, and whatever happened to all on the same dates. The other is the
scatter of their estimates beyond those errors, be it true differences or errors that were larger than they
seemed (DerSimonian and Laird's moment estimate). So it is never narrower than the own errors allow.

It is for the mean of these groups. That of others like them would need t's quantile, which for two groups is
12.7, so that any chance difference between them would swamp the interval.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._data.arrays import Floats
from .._data.axis import Axis
from .._data.series import Series
from .._fitting.record import Model, residuals_of
from .._fitting.residuals import lag_one
from .gaps import gaps_of
from .impact import COLUMNS, MEAN, impact_of, rows_in
from .notes import why_no_intervals
from .request import Request
from .uncertainty import Uncertainty

if TYPE_CHECKING:
    from pandas.core.groupby import SeriesGroupBy

# An impact is a mean over rows, so what is slow in the noise counts most. Sums of so many rows show that.
_RUNS = (1, 4)
_FITTED_TERMS = 4  # a level and a slope on each side
_MOST_MEMORY = 0.99
_SAME_STEP = 0.15  # gaps in x within this share of the usual one are single steps, as months are
_EFFECT = slice(COLUMNS.index("estimate"), COLUMNS.index("upper") + 1)
_PERCENT = slice(COLUMNS.index("percent"), COLUMNS.index("percent_upper") + 1)


class Course(NamedTuple):
    """The gap to the counterfactual, by the time since each group's start."""

    time: Floats  # in the axis' unit
    gaps: Floats  # a row for each group, with NaN where it has no row


def have_impacts(groups: list[Uncertainty]) -> bool:
    """Return whether there are groups, and each is an intervention with intervals."""
    models = [each.model for each in groups]
    return bool(models) and all(each.plan.kind.has_impact and not why_no_intervals(each) for each in models)


def mean_impacts(groups: list[Uncertainty], request: Request) -> dict[str, Floats]:
    """Return the mean of the groups' mean effects, and of those in percent if all have one.

    Each is the estimate, its limits and its error, and the sd and the spread of the groups.
    """
    own = np.array([impact_of(each, request)[MEAN] for each in groups])
    correlation = _correlation(groups, request)
    found = {"impact_mean": _pooled(own[:, _EFFECT], correlation, request.level)}
    percents = own[:, _PERCENT]
    has_positive_base = own[:, 0] * percents[:, 0] >= 0
    if np.isfinite(percents).all() and has_positive_base.all():
        found["impact_mean_percent"] = _pooled(percents, correlation, request.level)
    return found


def _pooled(intervals: Floats, correlation: float, level: float) -> Floats:
    """Return one entry of `mean_impacts`, from each group's estimate, lower and upper."""
    from .._support.special import ndtri

    estimates, lower, upper = intervals.T
    n = len(estimates)
    quantile = ndtri((1 + level) / 2)
    # As normal errors that give the same intervals, so that they keep the doubt about each group's noise.
    errors = (upper - lower) / (2 * quantile)
    with np.errstate(invalid="ignore"):  # an interval may be unbounded
        covariances = correlation * (errors.sum() ** 2 - errors @ errors)  # summed over the pairs
    if not np.isfinite(covariances):
        return np.array([estimates.mean(), -np.inf, np.inf, np.inf, estimates.std(ddof=1), np.nan])
    own_error = np.sqrt(errors @ errors + covariances) / n
    expected_variance = errors @ errors / n - covariances / (n * (n - 1))
    variance = estimates.var(ddof=1)
    spread = np.sqrt(max(variance - expected_variance, 0.0))
    mean = estimates.mean()
    error = np.hypot(own_error, spread / np.sqrt(n))
    margin = quantile * error
    return np.array([mean, mean - margin, mean + margin, error, np.sqrt(variance), spread])


def _correlation(groups: list[Uncertainty], request: Request) -> float:
    """Return the mean correlation of two groups' impacts.

    It is that of their residuals at the same x, times that which the impacts would have if all the noise were
    common. The second is 1 for equal starts, and less as the starts lie further apart.
    """
    axis = groups[0].model.series.axis
    residuals = pd.concat([_by_x(each.model, _residuals(each.model), axis).mean() for each in groups], axis=1)
    residuals = residuals.sort_index()
    smoothed = [residuals.rolling(rows, min_periods=1).mean().where(residuals.notna()) for rows in _RUNS]
    of_noise = max(map(_mean_cosine, smoothed))

    contrasts = pd.concat(
        [_by_x(each.model, _contrast(each, request), axis).sum() for each in groups], axis=1
    )
    memory = _memory_of(residuals.mean(axis=1).to_numpy())
    # Under AR(1) noise, sums of rows covary as their weights do after this filter.
    filtered = contrasts.sort_index().fillna(0.0).ewm(alpha=1 - memory, adjust=False).mean()
    return max(of_noise, 0.0) * max(_mean_cosine(filtered), 0.0)


def _residuals(model: Model) -> Floats:
    return residuals_of(model.series, model.noise, model.predictor)


def _contrast(uncertainty: Uncertainty, request: Request) -> Floats:
    """Return about the weight of each row in the mean effect.

    It is that of least squares, or with a synthetic control that of a difference in differences.
    """
    model = uncertainty.model
    series = model.series
    x = series.x
    start, end = rows_in(model, request).x[[0, -1]]
    is_counted = (x >= start) & (x <= end)
    shares = is_counted / is_counted.sum()
    if series.has_synthetic_control:
        is_before = x < model.curve.breakpoints[0]
        return np.asarray(shares - is_before / is_before.sum())
    design = uncertainty.linearisation.design
    actual = design(x, model.columns, model.pieces_at(x))
    without = design(x, model.columns_at(x, series.covariates, True), model.pieces_at(x, True))
    return np.asarray(shares @ (actual - without) @ np.linalg.pinv(actual))


def _by_x(model: Model, values: Floats, axis: Axis) -> "SeriesGroupBy[Any, Any]":
    """Return the values grouped by their x on a common axis, as each group's may have another origin."""
    series = model.series
    return pd.Series(values).groupby(axis.to_numbers(series.axis.from_numbers(series.x)))


def _memory_of(residuals: Floats) -> float:
    """Return the correlation of neighbours. A fit takes some of it away, so its usual bias is added back."""
    if not residuals.any():
        return 0.0
    found = lag_one(residuals)
    bias = _FITTED_TERMS * (1 + found) / len(residuals)
    return float(np.clip(found + bias, 0.0, _MOST_MEMORY))


def _mean_cosine(columns: pd.DataFrame) -> float:
    """Return the mean cosine of two columns. The square of a row's sum holds every pair's product."""
    values = columns.fillna(0.0).to_numpy()
    lengths = np.linalg.norm(values, axis=0)
    units = values[:, lengths > 0] / lengths[lengths > 0]
    n = units.shape[1]
    if n < 2:
        return 0.0
    return float((np.sum(units.sum(axis=1) ** 2) - n) / (n * (n - 1)))


def course_of(groups: list[Uncertainty]) -> Course:
    """Return the groups' gaps by the time since their start.

    Time is counted in whole steps of x from each group's first treated row, so that groups line up.
    """
    step = float(np.median([_mean_step(each.model.all_rows) for each in groups]))
    columns = []
    for each in groups:
        x = each.model.all_rows.x
        first = x[x.searchsorted(each.model.curve.breakpoints[0])]
        steps = np.rint((x - first) / step)
        steps[x < first] = np.minimum(steps[x < first], -1)
        columns.append(pd.Series(gaps_of(each)).groupby(steps).mean())
    table = pd.concat(columns, axis=1).sort_index()
    return Course(step * table.index.to_numpy(float), table.to_numpy().T)


def _mean_step(series: Series) -> float:
    """Return the mean of the single steps in x.

    The usual gap between months is 31 days, by which the count would slip within three years.
    """
    gaps = np.diff(series.distinct_x)
    return float(gaps[np.abs(gaps - series.step) <= _SAME_STEP * series.step].mean())
