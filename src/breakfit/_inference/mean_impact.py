"""The mean impact of an intervention over the groups that it touched, overall and by time since the start.

The interval has two parts. One is the groups' own errors, which do not average out as far as they are
correlated: groups share their controls, and whatever happened to all on the same dates. The other is the
scatter of their estimates beyond those errors, be it true differences or errors that were larger than they
seemed (DerSimonian and Laird's moment estimate). So it is never narrower than the own errors allow.

It is for the mean of these groups. That of others like them would need t's quantile, which for two groups is
12.7, so that any chance difference between them would swamp the interval.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.arrays import Floats
from .._data.axis import Axis
from .._data.series import Series
from .._fitting.record import Model, residuals_of
from .gaps import gaps_of
from .impact import COLUMNS, NAMES, impact_of
from .notes import why_no_intervals
from .uncertainty import Request, Uncertainty

# An impact is a mean over rows, so what is slow in the noise counts most. Sums of so many rows show that.
_RUNS = (1, 4)
_SAME_STEP = 0.15  # gaps in x within this share of the usual one are single steps, as months are
_EFFECT = slice(COLUMNS.index("estimate"), COLUMNS.index("upper") + 1)
_PERCENT = slice(COLUMNS.index("percent"), COLUMNS.index("percent_upper") + 1)


class Course(NamedTuple):
    """The gap to the counterfactual, by the time since each group's start."""

    time: Floats  # in the axis' unit
    gaps: Floats  # a row for each group, with NaN where it has no row


def have_impacts(groups: list[Uncertainty]) -> bool:
    models = [each.model for each in groups]
    return bool(models) and all(each.plan.is_intervention and not why_no_intervals(each) for each in models)


def mean_impacts(groups: list[Uncertainty], request: Request) -> dict[str, Floats]:
    """Return the mean of the groups' mean effects, and of those in percent if all have one.

    Each is the estimate, its limits and its error, and the sd and the spread of the groups.
    """
    own = np.array([impact_of(each, request)[NAMES.index("mean")] for each in groups])
    correlation = _correlation([each.model for each in groups])
    found = {"impact_mean": _pooled(own[:, _EFFECT], correlation, request.level)}
    percents = own[:, _PERCENT]
    has_positive_base = own[:, 0] * percents[:, 0] >= 0
    if np.isfinite(percents).all() and has_positive_base.all():
        found["impact_mean_percent"] = _pooled(percents, correlation, request.level)
    return found


def _pooled(intervals: Floats, correlation: float, level: float) -> Floats:
    """`intervals` has each group's estimate, lower and upper."""
    from scipy.special import ndtri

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


def _correlation(models: list[Model]) -> float:
    """Return the mean correlation of two groups' residuals at the same x, or 0 if that is negative.

    It stands for that of their impacts. With different starts those draw on partly different dates, and are
    less alike, so this errs on the wide side.
    """
    axis = models[0].series.axis
    residuals = pd.concat([_residuals_by_x(each, axis) for each in models], axis=1).sort_index()
    found = [_mean_correlation(residuals.rolling(rows, min_periods=1).mean(), residuals) for rows in _RUNS]
    return float(np.clip(max(found), 0.0, 1.0))


def _residuals_by_x(model: Model, axis: Axis) -> pd.Series:
    series = model.series
    x = axis.to_numbers(series.axis.from_numbers(series.x))
    return pd.Series(residuals_of(series, model.noise, model.predictor)).groupby(x).mean()


def _mean_correlation(smoothed: pd.DataFrame, residuals: pd.DataFrame) -> float:
    """Over all pairs of columns, from the square of each row's sum, which holds every pair's product."""
    values = smoothed.where(residuals.notna()).fillna(0.0).to_numpy()
    lengths = np.linalg.norm(values, axis=0)
    units = values[:, lengths > 0] / lengths[lengths > 0]
    n = units.shape[1]
    if n < 2:
        return 0.0
    return float((np.sum(units.sum(axis=1) ** 2) - n) / (n * (n - 1)))


def course_of(groups: list[Uncertainty]) -> Course:
    """Time is counted in whole steps of x from each group's first treated row, so that groups line up."""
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
    """The usual gap between months is 31 days, by which the count would slip within three years."""
    gaps = np.diff(series.distinct_x)
    return float(gaps[np.abs(gaps - series.step) <= _SAME_STEP * series.step].mean())
