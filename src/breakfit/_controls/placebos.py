"""The effect where there can be none: on each control, and at earlier dates (Abadie and others, 2015)."""

import math

import numpy as np

from .._data.arrays import Floats
from .._data.series import EQUAL
from .._fitting.record import Model
from .._model.joins import joins_of
from .._model.noise import Whitening
from .._support.draws import reproducibly, results_for
from .effects import Effect, Effects, earlier_windows, tried_controls
from .ridge import Sums, WhitePanel
from .synthetic import LEAST_ROWS, Synthesis, Synthetic, units_of

LEVEL = 0.95  # at which the placebos correct an interval

_ENOUGH_FOR_A_QUANTILE = 19  # placebos: with fewer, the 95 % point lies beyond the largest
_ENOUGH_FOR_A_SCALE = 5
_TRUST_IN_THE_MODEL = 4.0  # as so many placebos that came out as it expects
_WORTH_OF_A_DATE = 0.25  # beside a control, since the dates' rows overlap
_ROUNDING = 1e-14


def synthetic_effects(synthesis: Synthesis, x: Floats) -> Effects:
    """Return the effect against the synthetic control, and its placebos. Each gets weights of its own."""
    panel = synthesis.panel
    n_before = synthesis.n_before

    def mean_of(panel: WhitePanel) -> tuple[Floats, Sums]:
        """Return each later row's share in their mean, and that mean as a sum of whitened rows."""
        count = len(panel.units) - panel.n_before
        shares = np.full((1, count), 1 / count)
        return shares, panel.sums(shares)

    def effect_of(unit: int, synthetic: Synthetic, start: int, mean: tuple[Floats, Sums]) -> Effect:
        gaps = synthetic.gaps
        error = float(synthetic.errors(*mean)[0])
        return Effect(unit, slice(start, len(gaps)), gaps, float(gaps[start:].mean()), error)

    def placebo_of(case: int | slice) -> Effect:
        """Return the effect on a control, or that on y in a window of earlier rows."""
        if isinstance(case, slice):
            earlier = synthesis.panel_for(synthesis.design.scales, case.start, case.stop)
            return effect_of(0, synthesis.of_unit(earlier, 0), case.start, mean_of(earlier))
        effect = effect_of(case, synthesis.of_unit(panel, case), n_before, mean)
        return _above_rounding(effect, panel.units[:, case])

    with reproducibly():
        mean = mean_of(panel)
        real = effect_of(0, synthesis.treated, n_before, mean)
    units = tried_controls(len(synthesis.weights))
    windows = earlier_windows(x, n_before, LEAST_ROWS + panel.terms.shape[1] - 1)
    cases: list[int | slice] = [*units, *windows]
    placebos = results_for(placebo_of, cases)
    return Effects(real, placebos[: len(units)], placebos[len(units) :], panel.freedom)


def segmented_effects(model: Model, response: Floats, whitening: Whitening) -> Effects:
    """Return the effect in the segmented regression, and its placebos.

    Each placebo gets the fit's own kind of change, terms and noise. The last two arguments are the fit's.
    """
    x = model.series.x
    dates = model.curve.breakpoints
    n = int(x.searchsorted(dates[0]))
    units = tried_controls(len(model.series.controls.names)) if model.series.controls else []
    table = np.column_stack([response, *(_less_the_others(model, unit) for unit in units)])
    columns = _Columns(model, dates, len(x))
    real, *of_controls = columns.effects([0, *units], table, whitening)
    if units:
        y = units_of(model.series, bool(model.noise.scale_name))[0]
        of_controls = [_above_rounding(each, y) for each in of_controls]

    of_dates = []
    for rows in earlier_windows(x, n, columns.width + 2):
        earlier = _Columns(model, x[[rows.start]], rows.stop)
        of_dates += earlier.effects([0], response[: rows.stop, None], whitening.of_rows(0, rows.stop))
    return Effects(real, of_controls, of_dates, max(model.degrees_of_freedom, 1))


def needed_quantile(effects: Effects, counts_dates: bool) -> float | None:
    """Return the standard errors within which 95 % of such placebos lie.

    None if there are too few to tell.
    """
    from .._support.special import stdtrit

    statistics = np.array([each.statistic for each in effects.of_controls])
    statistics = statistics[np.isfinite(statistics)]
    if len(statistics) >= _ENOUGH_FOR_A_QUANTILE:
        return float(np.quantile(statistics, LEVEL, method="weibull"))
    if len(statistics) < _ENOUGH_FOR_A_SCALE and not counts_dates:
        return None
    # Too few for a quantile still give a scale for t: their mean square, shrunk toward the model's 1.
    squares = _TRUST_IN_THE_MODEL + statistics @ statistics
    count = _TRUST_IN_THE_MODEL + len(statistics)
    if counts_dates:
        of_dates = np.array([each.statistic for each in effects.of_dates if math.isfinite(each.statistic)])
        squares += _WORTH_OF_A_DATE * of_dates @ of_dates
        count += _WORTH_OF_A_DATE * len(of_dates)
    return float(stdtrit(effects.freedom, (1 + LEVEL) / 2) * math.sqrt(squares / count))


def _above_rounding(effect: Effect, values: Floats) -> Effect:
    """Return the effect with an error of no less than the rounding of values of this size.

    Where the others match a control exactly, its statistic would be a ratio of two rounding errors.
    """
    return effect._replace(error=max(effect.error, _ROUNDING * float(np.abs(values).max())))


def _less_the_others(model: Model, unit: int) -> Floats:
    """Return a control less the weighted mean of the others. Given weights also give it y's units."""
    series = model.series
    assert series.controls is not None
    is_counted = bool(model.noise.scale_name)
    values = units_of(series, is_counted)[1]
    others = np.delete(values, unit - 1, axis=1)
    if series.controls.kind == EQUAL or model.is_logarithmic:
        return np.asarray(values[:, unit - 1] - others.mean(axis=1))
    before = series.x < model.curve.breakpoints[0]
    weights = np.delete(series.controls.weights, unit - 1)
    mean = others @ weights if weights.any() else others.mean(axis=1)
    # Nobody gave weights for this control, so it is brought to the scatter of the others' sum.
    scale = mean[before].std() / (values[before, unit - 1].std() or 1.0)
    return np.asarray(scale * values[:, unit - 1] - mean)


class _Columns:
    """A segmented regression on the first rows, with the fit's kind of change at these dates."""

    def __init__(self, model: Model, dates: Floats, stop: int) -> None:
        x = model.series.x[:stop]
        span = x[-1] - x[0]
        powers = np.arange(model.curve.degree + 1)
        free = np.array(joins_of(model.curve)[0].free_orders(model.curve.degree), int)
        of_trend = powers[:1] if model.plan.shape.flat_first else powers
        trend = ((x[:, None] - x[0]) / span) ** of_trend
        changes = np.hstack([(x[:, None] >= date) * ((x[:, None] - date) / span) ** free for date in dates])
        unbroken = model.columns_at(model.series.x, model.series.covariates, is_counterfactual=True)
        self._start = int(x.searchsorted(dates[0]))
        self._actual = np.hstack((trend, changes, model.columns[:stop]))
        self._without = np.hstack((trend, 0 * changes, unbroken[:stop]))
        self.width = self._actual.shape[1]

    def effects(self, units: list[int], table: Floats, whitening: Whitening) -> list[Effect]:
        """Return each unit's effect by generalised least squares. `table` has a column for each unit."""
        white = whitening(self._actual)
        lengths = np.linalg.norm(white, axis=0) + 1e-300
        inverse = np.linalg.pinv(white / lengths) / lengths[:, None]
        responses = whitening(table)
        coefficients = inverse @ responses
        freedom = max(len(table) - self.width, 1)
        scales = np.linalg.norm(responses - white @ coefficients, axis=0) / math.sqrt(freedom)

        contrast = (self._actual - self._without)[self._start :].mean(axis=0)
        means = contrast @ coefficients
        errors = np.linalg.norm(contrast @ inverse) * scales
        gaps = table - self._without @ coefficients
        rows = slice(self._start, len(table))
        return [
            Effect(unit, rows, gaps[:, j], float(means[j]), float(errors[j])) for j, unit in enumerate(units)
        ]
