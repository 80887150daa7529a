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
from .separation import dispersion_of, p_of_no_change, separated_segments
from .uncertainty import Request, Uncertainty

NAMES = ["first", "last", "mean", "total"]
COLUMNS = ["estimate", "lower", "upper", "p", "percent", "percent_lower", "percent_upper"]
_PERCENTS = slice(4, 7)
_ESTIMATES = slice(0, 5, 4)  # the effect, and its percentage


class Rows(NamedTuple):
    """Those that an effect is taken over: the first x's once more, moved to the place of the intervention."""

    x: Floats
    of_series: Ints
    shares: Floats  # of each row in the first, the last, the mean and the total effect


class Sums(NamedTuple):
    """For each effect. The gap and the percentage are rows of estimate, lower and upper."""

    gap: Floats
    percent: Floats
    statistic: Floats
    without: Floats  # the counterfactual


def why_no_impact(model: Model) -> str | None:
    if model.whole is not model:
        return "the fit is shared with other groups"
    if not model.count:
        return "the fit has no breakpoint"
    return None if model.is_fixed.all() else "the fit's breakpoints were searched, and not known beforehand"


def impact_of(uncertainty: Uncertainty, request: Request) -> Floats:
    """A row for each of `NAMES`, with the `COLUMNS`."""
    request.check()
    require_impact(uncertainty.model)
    return impact_over(uncertainty, rows_in(uncertainty.model, request), request.level)


def require_impact(model: Model) -> None:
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
    mean = modelled_impact(uncertainty, rows_in(model, Request()), LEVEL)[NAMES.index("mean")]
    with np.errstate(all="ignore"):
        lower, upper = np.log1p(mean[5:7] / 100) if _is_ratio(model) else mean[1:3]
        factor = controlled.needed_quantile * controlled.effects.real.error / ((upper - lower) / 2)
    return max(float(factor), 1.0) if math.isfinite(factor) else 1.0


def _is_ratio(model: Model) -> bool:
    return model.series.log_y or bool(model.noise.scale_name)


def _widened(table: Floats, factor: float, model: Model) -> Floats:
    from .._support.special import stdtr, stdtrit

    def stretched(limits: Floats) -> Floats:
        return np.asarray(limits[:, :1] + factor * (limits - limits[:, :1]))

    freedom = model.degrees_of_freedom
    p = 2 * stdtr(freedom, stdtrit(freedom, np.maximum(table[:, 3], 1e-300) / 2) / factor)
    with np.errstate(all="ignore"):
        if _is_ratio(model):
            percents = 100 * np.expm1(stretched(np.log1p(table[:, _PERCENTS] / 100)))
        else:
            percents = stretched(table[:, _PERCENTS])
    return np.column_stack((stretched(table[:, :3]), p, percents))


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

    arms = controlled.quantile(level) * np.array([[0.0], [-1.0], [1.0]])
    with np.errstate(all="ignore"):
        if _is_ratio(model):
            errors = controlled.errors_of(shares * means / without[:, None])
            statistics = np.log1p(gap / without) / errors
            gaps = gap - without * np.expm1(-arms * errors)
        else:
            errors = controlled.errors_of(shares)
            statistics = gap / errors
            gaps = gap + arms * errors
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
    weights, freedom = np.ones(1), uncertainty.local.freedom
    if uncertainty.alternatives:
        weights, freedom = (
            np.array([weight for weight, _ in uncertainty.alternatives]),
            model.degrees_of_freedom,
        )
    each = [_sums(other, rows, level) for _, other in uncertainty.alternatives] or [own]

    def limits(estimates: Floats, found: list[Floats]) -> list[Floats]:
        lower, upper = mixed(weights, np.array(found), freedom, level) if len(found) > 1 else found[0][1:]
        return [estimates, np.minimum(lower, estimates), np.maximum(upper, estimates)]

    p = mixed_p(weights, np.array([sums.statistic for sums in each]), freedom)
    gaps, percents = [sums.gap for sums in each], [sums.percent for sums in each]
    table = np.column_stack((*limits(own.gap[0], gaps), p, *limits(own.percent[0], percents)))
    exposures = rows.shares @ own_exposure(model.all_rows)[rows.of_series]
    rounding = rounding_of(model.series.observed) * exposures
    if is_exact(model):
        table = _exact(own, rounding)
    elif model.noise.scale_name:
        table[np.abs(own.gap[0]) <= rounding, _ESTIMATES] = 0.0
    if separated_segments(model).any():
        _mend_beside_a_limit(table, uncertainty, rows, own, level)
    table[np.abs(own.without) <= rounding, _PERCENTS] = np.nan
    return table + 0.0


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
    table[is_touched, COLUMNS.index("p")] = p_of_no_change(model)
    is_after = model.series.x >= model.curve.breakpoints[0]
    if not model.series.y[is_after].any():
        # With no count where E were expected, the deviance of a ratio r is 2 r E.
        most = uncertainty.local.quantile(level) ** 2 * dispersion_of(model) / (2 * sums.without[-1])
        table[:, _PERCENTS] = -100.0, -100.0, 100 * (most - 1)
    elif not np.isfinite(table[:, _PERCENTS]).all():
        with np.errstate(all="ignore"):
            table[:, _PERCENTS] = 100 * table[:, :3] / sums.without[:, None]


def gap_limits(uncertainty: Uncertainty, x: Floats, columns: tuple[Floats, Floats], level: float) -> Floats:
    """Of the effect at each x, on the fit's scale. `columns` are the fit's and the counterfactual's."""

    def measured(each: Uncertainty) -> tuple[Floats, Floats]:
        model, linearisation = each.model, each.linearisation
        actual, without = (linearisation.design(x, columns[i], model.pieces_at(x, bool(i))) for i in (0, 1))
        variances = np.maximum(linearisation.covariances(actual - without, actual - without), 0.0)
        return model.at(x, columns[0]) - model.at(x, columns[1], True), np.sqrt(variances)

    return uncertainty.limits_of(measured, level)


def rows_in(model: Model, request: Request) -> Rows:
    series = model.all_rows
    at = float(model.curve.breakpoints[0])
    start, end = request.span_on(series.axis) or (-math.inf, math.inf)
    rows = np.arange(series.x.searchsorted(max(start, at)), series.x.searchsorted(end, "right"))
    if not len(rows):
        first, last = series.axis.show(at), series.axis.show(series.x[-1])
        raise ValueError(f"the range holds none of the rows after the intervention, from {first} to {last}")
    x = series.x[rows]
    firsts = rows[x == x[0]]
    shares = np.zeros((4, len(firsts) + len(rows)))
    shares[0, : len(firsts)] = 1 / len(firsts)
    shares[1:, len(firsts) :] = (
        (x == x[-1]) / (x == x[-1]).sum(),
        np.full(len(x), 1 / len(x)),
        np.ones(len(x)),
    )
    return Rows(
        np.append(np.full(len(firsts), x[0] if start > at else at), x), np.append(firsts, rows), shares
    )


def _sums(uncertainty: Uncertainty, rows: Rows, level: float) -> Sums:
    model = uncertainty.model
    series = model.all_rows
    linearisation = uncertainty.linearisation
    exposure, sums, gradients = own_exposure(series)[rows.of_series], [], []
    control = 0.0 if series.control is None else series.control[rows.of_series]
    for is_counterfactual in (False, True):
        columns = model.columns_at(series.x, series.covariates, is_counterfactual)[rows.of_series]
        pieces = model.pieces_at(rows.x, is_counterfactual)
        means = model.in_own_units(model.curve(rows.x, pieces) + columns @ model.effects + control)
        if is_counterfactual and separated_segments(model)[0]:  # its slope is arbitrary
            means = np.full(len(means), float(model.series.y[0] > 0))
        slopes = means if series.log_y else model.noise.mean_slope(means)
        sums.append(rows.shares @ (exposure * means))
        gradients.append(rows.shares * exposure * slopes @ linearisation.design(rows.x, columns, pieces))
    (actual, without), (of_actual, of_without) = sums, gradients
    quantile, covariance = uncertainty.local.quantile(level), linearisation.covariances
    gap, of_gap = actual - without, of_actual - of_without
    variance = np.maximum(covariance(of_gap, of_gap), 0.0)
    if not model.is_abrupt[0] and rows.x[0] == model.curve.breakpoints[0]:  # only rounding parts them there
        gap[0] = variance[0] = of_gap[0] = 0.0
    if model.noise.memory:
        # A percentage is of this series' own level, which is known however far its noise may wander.
        x = model.series.x
        centre = linearisation.design(x, model.columns, model.pieces_at(x)).mean(axis=0)
        of_actual, of_without = (
            each - np.outer(each[:, linearisation.levels].sum(axis=1), centre) for each in gradients
        )
    arms = np.array([[0.0], [-quantile], [quantile]])
    with np.errstate(all="ignore"):
        if _is_ratio(model):
            of_ratio = (of_actual / actual[:, None] - of_without / without[:, None]) * (variance > 0)[:, None]
            ratio, error = np.log1p(gap / without), np.sqrt(covariance(of_ratio, of_ratio))
            percents = 100 * np.expm1(ratio + arms * error)
            return Sums(gap + arms * np.sqrt(variance), percents, ratio / error, without)
        # The shares r for which gap - r without is within its margin of zero.
        a = without**2 - quantile**2 * covariance(of_without, of_without)
        b = gap * without - quantile**2 * covariance(of_gap, of_without)
        reach = np.sqrt(np.maximum(b * b - a * (gap**2 - quantile**2 * variance), 0.0))
        shares = (
            gap / without,
            np.where(a > 0, (b - reach) / a, -np.inf),
            np.where(a > 0, (b + reach) / a, np.inf),
        )
        return Sums(gap + arms * np.sqrt(variance), 100 * np.array(shares), gap / np.sqrt(variance), without)


def own_exposure(series: Series) -> Floats:
    exposure = series.given_exposure
    return np.ones(len(series.x)) if exposure is None else exposure
