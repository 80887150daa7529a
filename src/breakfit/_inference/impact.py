"""The effect of an intervention: the fit less the counterfactual, which is its first segment carried on.

Both are summed over rows in y's own units, and the sums get their errors by the delta method. A percentage is
of the counterfactual. On a log scale its interval is that of the ratio's logarithm, and else Fieller's.

With a synthetic control it is what was observed, less that control. Either way, placebos may widen the
interval.
"""

import math
from typing import NamedTuple

import numpy as np

from .._controls.placebos import LEVEL
from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._fitting.record import Model
from .averaging import mixed, mixed_p
from .exact import is_exact, rounding_of
from .quantities import SIDES
from .request import Request
from .separation import dispersion_of, p_of_no_change, separated_segments
from .uncertainty import Uncertainty

NAMES = ["first", "last", "mean", "total"]
COLUMNS = ["estimate", "lower", "upper", "p", "percent", "percent_lower", "percent_upper"]
MEAN = NAMES.index("mean")
_EFFECTS = slice(0, 3)  # with their limits
_P = COLUMNS.index("p")
_PERCENTS = slice(4, 7)
_ESTIMATES = slice(0, 5, 4)  # the effect, and its percentage


class Rows(NamedTuple):
    """The rows that an effect is taken over.

    Those of the first x come twice. The first copy is moved to the place of the intervention.
    """

    x: Floats
    of_series: Ints
    shares: Floats  # of each row in the first, the last, the mean and the total effect


class Sums(NamedTuple):
    """An entry for each effect. The gap and the percentage are rows of estimate, lower and upper."""

    gap: Floats
    percent: Floats
    statistic: Floats
    without: Floats  # the counterfactual


class _Total(NamedTuple):
    """Sums of a curve over rows, in y's own units, with a gradient for each (see `delta`)."""

    value: Floats
    gradient: Floats


def why_no_impact(model: Model) -> str | None:
    """Return why the fit measures no effect of an intervention, or None if it does."""
    if model.whole is not model:
        return "the fit is shared with other groups"
    if not model.count:
        return "the fit has no breakpoint"
    if not model.is_fixed.all():
        return "the fit's breakpoints were searched, and not known beforehand"
    return None


def impact_of(uncertainty: Uncertainty, request: Request) -> Floats:
    """Return a row for each of `NAMES`, with the `COLUMNS`."""
    request.check()
    require_impact(uncertainty.model)
    return impact_over(uncertainty, rows_in(uncertainty.model, request), request.level)


def require_impact(model: Model) -> None:
    """Refuse a fit that measures no effect of an intervention."""
    if reason := why_no_impact(model):
        raise ValueError(f"there is no impact, as {reason}; use intervention")


def impact_over(uncertainty: Uncertainty, rows: Rows, level: float) -> Floats:
    """Return the `COLUMNS` for each of these sums of rows, with intervals that hold among the placebos."""
    if uncertainty.model.series.has_synthetic_control:
        return _observed_impact(uncertainty, rows, level)
    table = modelled_impact(uncertainty, rows, level)
    factor = widening_of(uncertainty)
    return table if factor == 1 else _widened(table, factor, uncertainty.model)


def widening_of(uncertainty: Uncertainty) -> float:
    """Return the factor by which the placebos widen the segmented fit's intervals."""
    model = uncertainty.model
    controlled = uncertainty.controlled
    if controlled.is_synthetic or is_exact(model) or controlled.needed_quantile is None:
        return 1.0
    mean = modelled_impact(uncertainty, rows_in(model, Request()), LEVEL)[MEAN]
    with np.errstate(all="ignore"):
        if is_ratio(model):
            lower, upper = np.log1p(mean[_PERCENTS][1:] / 100)
        else:
            lower, upper = mean[_EFFECTS][1:]
        factor = controlled.needed_quantile * controlled.effects.real.error / ((upper - lower) / 2)
    return max(float(factor), 1.0) if math.isfinite(factor) else 1.0


def is_ratio(model: Model) -> bool:
    """Return whether effects are measured as ratios: for logarithms, and for counts."""
    return model.series.log_y or bool(model.noise.scale_name)


def _widened(table: Floats, factor: float, model: Model) -> Floats:
    """Return the table as it would be with standard errors so many times as large."""
    from .._support.special import stdtr, stdtrit

    def stretched(limits: Floats) -> Floats:
        return np.asarray(limits[:, :1] + factor * (limits - limits[:, :1]))

    freedom = model.degrees_of_freedom
    statistics = stdtrit(freedom, np.maximum(table[:, _P], 1e-300) / 2)
    p = 2 * stdtr(freedom, statistics / factor)
    with np.errstate(all="ignore"):
        if is_ratio(model):
            percents = 100 * np.expm1(stretched(np.log1p(table[:, _PERCENTS] / 100)))
        else:
            percents = stretched(table[:, _PERCENTS])
    return np.column_stack((stretched(table[:, _EFFECTS]), p, percents))


def _observed_impact(uncertainty: Uncertainty, rows: Rows, level: float) -> Floats:
    """Return the table for what was observed, less the synthetic control."""
    from .._support.special import stdtr

    model = uncertainty.model
    series = model.series
    controlled = uncertainty.controlled
    after = slice(controlled.synthesis.n_before, None)
    shares = np.array([np.bincount(rows.of_series, each, len(series.x)) for each in rows.shares], float)
    shares = (shares * own_exposure(series))[:, after]
    means = model.in_own_units(controlled.counterfactual[after])
    observed = shares @ series.observed[after]
    without = shares @ means
    rounding = rounding_of(series.observed) * shares.sum(axis=1)
    gap = np.where(np.abs(observed - without) <= rounding, 0.0, observed - without)

    quantiles = controlled.quantile(level) * SIDES
    with np.errstate(all="ignore"):
        if is_ratio(model):
            errors = controlled.errors_of(shares * means / without[:, None])
            statistics = np.log1p(gap / without) / errors
            gaps = gap - without * np.expm1(-quantiles * errors)
        else:
            errors = controlled.errors_of(shares)
            statistics = gap / errors
            gaps = gap + quantiles * errors
        # Each limit of the effect goes with its own counterfactual, which may reach zero.
        bases = observed - gaps
        percents = np.where(bases * without > 0, 100 * gaps / bases, np.inf * np.sign(gaps * without))
    percents[1:] = np.sort(percents[1:], axis=0)
    percents[:, np.abs(without) <= rounding] = np.nan
    p = 2 * stdtr(controlled.effects.freedom, -np.abs(np.nan_to_num(statistics)) / controlled.widening)
    return np.column_stack((*gaps, p, *percents))


def modelled_impact(uncertainty: Uncertainty, rows: Rows, level: float) -> Floats:
    """Return the table for the segmented fit less its first segment, under its own noise alone."""
    model = uncertainty.model
    own = _sums(uncertainty, rows, level)
    table = _table_of(own, uncertainty, rows, level)
    exposures = rows.shares @ own_exposure(model.all_rows)[rows.of_series]
    rounding = rounding_of(model.series.observed) * exposures
    if is_exact(model):
        table = _exact(own, rounding)
    elif model.noise.scale_name:
        table[np.abs(own.gap[0]) <= rounding, _ESTIMATES] = 0.0
    if separated_segments(model).any():
        _mend_beside_a_limit(table, uncertainty, rows, own, level)
    table[np.abs(own.without) <= rounding, _PERCENTS] = np.nan
    return table + 0.0  # which turns -0.0 into 0.0


def _table_of(own: Sums, uncertainty: Uncertainty, rows: Rows, level: float) -> Floats:
    """Return the fit's own estimates, with limits and p-values that are mixed over any alternatives."""
    if uncertainty.alternatives:
        weights = uncertainty.weights_of_alternatives
        freedom: float = uncertainty.model.degrees_of_freedom
        components = [_sums(other, rows, level) for _, other in uncertainty.alternatives]
    else:
        weights = np.ones(1)
        freedom = uncertainty.local.freedom
        components = [own]

    def with_limits(estimates: Floats, intervals: list[Floats]) -> list[Floats]:
        if len(intervals) > 1:
            lower, upper = mixed(weights, np.array(intervals), freedom, level)
        else:
            _, lower, upper = intervals[0]
        return [estimates, np.minimum(lower, estimates), np.maximum(upper, estimates)]

    p = mixed_p(weights, np.array([each.statistic for each in components]), freedom)
    gaps = with_limits(own.gap[0], [each.gap for each in components])
    percents = with_limits(own.percent[0], [each.percent for each in components])
    return np.column_stack((*gaps, p, *percents))


def _exact(sums: Sums, rounding: Floats) -> Floats:
    """Return the table for data without noise, in which an effect is either zero or certain."""
    is_zero = np.abs(sums.gap[0]) <= rounding
    gap = np.where(is_zero, 0.0, sums.gap[0])
    percent = np.where(is_zero, 0.0, sums.percent[0])
    return np.column_stack((gap, gap, gap, is_zero, percent, percent, percent))


def _mend_beside_a_limit(
    table: Floats, uncertainty: Uncertainty, rows: Rows, sums: Sums, level: float
) -> None:
    """Replace what the delta method cannot give where a segment of counts lies at its limit."""
    model = uncertainty.model
    is_separated = separated_segments(model)
    is_touched = is_separated[0] | (rows.shares @ is_separated[model.pieces_at(rows.x)] > 0)
    table[is_touched, _P] = p_of_no_change(model)
    is_after = model.series.x >= model.curve.breakpoints[0]
    if not model.series.y[is_after].any():
        # With no count where E were expected, the deviance of a ratio r is 2 r E.
        most = uncertainty.local.quantile(level) ** 2 * dispersion_of(model) / (2 * sums.without[-1])
        table[:, _PERCENTS] = -100.0, -100.0, 100 * (most - 1)
    elif not np.isfinite(table[:, _PERCENTS]).all():
        with np.errstate(all="ignore"):
            table[:, _PERCENTS] = 100 * table[:, _EFFECTS] / sums.without[:, None]


def gap_limits(uncertainty: Uncertainty, x: Floats, columns: tuple[Floats, Floats], level: float) -> Floats:
    """Return the limits of the effect at each x, on the fit's scale.

    `columns` are the fit's and the counterfactual's.
    """
    actual_columns, counterfactual_columns = columns

    def measured(each: Uncertainty) -> tuple[Floats, Floats]:
        model = each.model
        linearisation = each.linearisation
        actual = linearisation.design(x, actual_columns, model.pieces_at(x))
        without = linearisation.design(x, counterfactual_columns, model.pieces_at(x, is_counterfactual=True))
        gradients = actual - without
        variances = np.maximum(linearisation.covariances(gradients, gradients), 0.0)
        gaps = model.at(x, actual_columns) - model.at(x, counterfactual_columns, is_counterfactual=True)
        return gaps, np.sqrt(variances)

    return uncertainty.limits_of(measured, level)


def rows_in(model: Model, request: Request) -> Rows:
    """Return the rows from the intervention on that lie in the requested range."""
    series = model.all_rows
    date = float(model.curve.breakpoints[0])
    start, end = request.span_on(series.axis) or (-math.inf, math.inf)
    rows = np.arange(series.x.searchsorted(max(start, date)), series.x.searchsorted(end, "right"))
    if not len(rows):
        first = series.axis.show(date)
        last = series.axis.show(series.x[-1])
        raise ValueError(f"the range holds none of the rows after the intervention, from {first} to {last}")
    x = series.x[rows]
    copies = rows[x == x[0]]
    n_copies = len(copies)
    is_last = x == x[-1]
    shares = np.zeros((len(NAMES), n_copies + len(rows)))
    of_first, of_last, of_mean, of_total = shares
    of_first[:n_copies] = 1 / n_copies
    of_last[n_copies:] = is_last / is_last.sum()
    of_mean[n_copies:] = 1 / len(x)
    of_total[n_copies:] = 1.0
    first_x = x[0] if start > date else date
    return Rows(np.append(np.full(n_copies, first_x), x), np.append(copies, rows), shares)


def _sums(uncertainty: Uncertainty, rows: Rows, level: float) -> Sums:
    """Return the effects with their intervals by the delta method, under this one noise."""
    model = uncertainty.model
    covariances = uncertainty.linearisation.covariances
    actual = _total(uncertainty, rows, is_counterfactual=False)
    without = _total(uncertainty, rows, is_counterfactual=True)
    gap = _Total(actual.value - without.value, actual.gradient - without.gradient)
    variance = np.maximum(covariances(gap.gradient, gap.gradient), 0.0)
    starts_at_a_kink = not model.is_abrupt[0] and rows.x[0] == model.curve.breakpoints[0]
    if starts_at_a_kink:  # only rounding parts the two curves there
        gap.value[0] = 0.0
        gap.gradient[0] = 0.0
        variance[0] = 0.0
    if model.noise.memory:
        actual, without = _at_known_level(uncertainty, [actual, without])

    quantile = uncertainty.local.quantile(level)
    with np.errstate(all="ignore"):
        gaps = gap.value + quantile * SIDES * np.sqrt(variance)
        if is_ratio(model):
            log_ratio = np.log1p(gap.value / without.value)
            gradient = actual.gradient / actual.value[:, None] - without.gradient / without.value[:, None]
            gradient *= (variance > 0)[:, None]
            error = np.sqrt(covariances(gradient, gradient))
            percents = 100 * np.expm1(log_ratio + quantile * SIDES * error)
            statistic = log_ratio / error
        else:
            # Fieller's interval holds the shares r for which gap - r without is within its margin of zero:
            # a r² - 2 b r + c <= 0. It is unbounded if the counterfactual itself may be zero.
            a = without.value**2 - quantile**2 * covariances(without.gradient, without.gradient)
            b = gap.value * without.value - quantile**2 * covariances(gap.gradient, without.gradient)
            c = gap.value**2 - quantile**2 * variance
            root = np.sqrt(np.maximum(b * b - a * c, 0.0))
            lower = np.where(a > 0, (b - root) / a, -np.inf)
            upper = np.where(a > 0, (b + root) / a, np.inf)
            percents = 100 * np.array([gap.value / without.value, lower, upper])
            statistic = gap.value / np.sqrt(variance)
    return Sums(gaps, percents, statistic, without.value)


def _total(uncertainty: Uncertainty, rows: Rows, is_counterfactual: bool) -> _Total:
    """Return the sums of the fit over these rows, or those of its counterfactual."""
    model = uncertainty.model
    series = model.all_rows
    exposure = own_exposure(series)[rows.of_series]
    control = 0.0 if series.control is None else series.control[rows.of_series]
    columns = model.columns_at(series.x, series.covariates, is_counterfactual)[rows.of_series]
    pieces = model.pieces_at(rows.x, is_counterfactual)
    means = model.in_own_units(model.curve(rows.x, pieces) + columns @ model.effects + control)
    if is_counterfactual and separated_segments(model)[0]:  # its slope is arbitrary
        means = np.full(len(means), float(model.series.y[0] > 0))
    # The chain rule, from the scale of the fit to y's own units.
    derivatives = means if series.log_y else model.noise.mean_slope(means)
    design = uncertainty.linearisation.design(rows.x, columns, pieces)
    return _Total(rows.shares @ (exposure * means), (rows.shares * exposure * derivatives) @ design)


def _at_known_level(uncertainty: Uncertainty, totals: list[_Total]) -> list[_Total]:
    """Return the totals with gradients that leave out the doubt about the mean level of the fit.

    A percentage is of this series' own level, which is known however far its noise may wander.
    """
    model = uncertainty.model
    linearisation = uncertainty.linearisation
    x = model.series.x
    of_mean_level = linearisation.design(x, model.columns, model.pieces_at(x)).mean(axis=0)
    return [
        _Total(value, gradient - np.outer(gradient[:, linearisation.levels].sum(axis=1), of_mean_level))
        for value, gradient in totals
    ]


def own_exposure(series: Series) -> Floats:
    """Return each row's exposure, which is 1 if none was given."""
    exposure = series.given_exposure
    return np.ones(len(series.x)) if exposure is None else exposure
    return np.ones(len(series.x)) if exposure is None else exposure
