"""The estimate and the limits of new rows, in y's own units."""

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._model.noise.counted import Counted, exposure_of
from . import events
from .ensemble import Member, ensemble_of
from .forecaster import Forecaster
from .limit import rows_at_limit
from .mixture import Mixture
from .rows import Rows, rows_for

MOST_STEPS = 10_000

# A gamma's upper quantile is largest where its relative variance is this over the tail's probability. With
# more, the mass gathers at zero, and more doubt would give a narrower band.
_WIDEST_GAMMA = 0.65


def forecast_of(model: Model, new: Series, level: float) -> Floats:
    """Return three rows: the estimate, the lower and the upper limit of each new row, at its exposure."""
    if model.all_rows.has_ties or not new.has_ties:
        return _forecast_of(model, new, level)
    # The series has one row at each x, so tied ones are rival futures, as with other covariates.
    turns = np.arange(len(new.x)) - new.x.searchsorted(new.x)
    table = np.empty((3, len(new.x)))
    for turn in range(turns.max() + 1):
        table[:, turns == turn] = _forecast_of(model, new.taken(np.flatnonzero(turns == turn)), level)
    return table


def _forecast_of(model: Model, new: Series, level: float) -> Floats:
    rows = rows_at_limit(model, new) or rows_for(model, new)
    ensemble = ensemble_of(model, rows)
    shares = (0.5, (1 - level) / 2, (1 + level) / 2)
    tables = []
    for member in ensemble:
        mixture = distribution_of(model, rows, member.forecaster)
        quantiles = np.array([mixture.quantile(share) for share in shares])
        tables.append(member.forecaster.on_scale_of_fit(quantiles))
    table = _combined(np.array(tables), np.array([member.weight for member in ensemble]), level)

    counts = model.noise.independent
    if isinstance(counts, Counted):
        return _as_counts(counts, table, exposure_of(new), level)
    table = model.in_own_units(table)
    if _stays_above_zero(model, ensemble):
        # An estimate that is stopped at zero is no surer for that, so it keeps its room above.
        table[2] += np.maximum(-table[0], 0.0)
        return np.maximum(table, 0.0)
    return table


def distribution_of(model: Model, rows: Rows, forecaster: Forecaster) -> Mixture:
    """Return that of each new row on the forecaster's scale, with all that may happen before it."""
    prediction = forecaster.ahead()
    variances = forecaster.widening * forecaster.variance * prediction.variances()
    new = slice(rows.n_unsettled, None)
    mixture = Mixture.of(prediction.means[new], variances[new], forecaster.freedom)
    if rows.is_at_limit:  # the step to a limit has no finite size, so it tells nothing of later ones
        return mixture

    distances = rows.x[rows.first_new :] - model.all_rows.x[-1]
    mixture = mixture.with_event(
        *events.future_steps(model, distances, events.step_sizes(model, forecaster.is_logged))
    )
    if forecaster.fitted is not None:
        mixture = mixture.with_event(*events.future_kinks(model, distances))
    mixture = mixture.with_event(
        *events.future_outliers(model, events.outlier_sizes(model, forecaster.is_logged))
    )
    if rows.n_unsettled:
        last = rows.n_unsettled - 1
        shift = (
            _on_scale(model.noise.rough_predictor(model.all_rows)[-1:], forecaster)[0]
            - prediction.means[last]
        )
        mixture = mixture.with_event(events.chance_of_lasting(model, rows.n_unsettled), shift, variances[0])
    return mixture


def _combined(tables: Floats, weights: Floats, level: float) -> Floats:
    """Return the mean of the forecasters' estimates and limits, widened by how far the estimates differ.

    A mean of quantiles keeps the band as sharp as its members' (Lichtendahl and others, 2013).
    """
    from .._support.special import ndtri

    estimates, lower, upper = np.tensordot(weights, tables, 1)
    disagreement = ndtri((1 + level) / 2) * np.sqrt(weights @ (tables[:, 0] - estimates) ** 2)
    lower = estimates - np.hypot(estimates - lower, disagreement)
    upper = estimates + np.hypot(upper - estimates, disagreement)
    return np.array([estimates, lower, upper])


def _on_scale(values: Floats, forecaster: Forecaster) -> Floats:
    return np.log(values) if forecaster.is_logged else values


def _as_counts(counts: Counted, table: Floats, exposure: Floats, level: float) -> Floats:
    """Return the counts' own quantiles, under the variance that each limit stands for on the fit's scale."""
    from .._support.special import ndtri

    link_variances = ((table[1:] - table[0]) / ndtri((1 + level) / 2)) ** 2
    tails = np.array([[1 - level], [1 + level]]) / 2
    of_counting = 1 / counts.moments(Series(table[0], table[0], exposure=exposure), table[0])[1]
    link_variances = np.minimum(link_variances, of_counting + _WIDEST_GAMMA / tails[0])
    limits = counts.new_counts(table[0], link_variances, exposure).ppf(tails)
    means = exposure * counts.mean(table[0])
    return np.array([means, np.minimum(limits[0], np.floor(means)), np.maximum(limits[1], np.ceil(means))])


def _stays_above_zero(model: Model, ensemble: list[Member]) -> bool:
    """Return whether y is of a kind that is never negative, as far as its rows tell."""
    y = model.all_rows.y
    if y.min() < 0 or is_noiseless(model):
        return False
    if model.series.last_decimal == 1 or np.sum(y == 0) > 1:
        return True
    # A line that falls steadily, as a balance or a temperature may, goes on through zero.
    best, weight = ensemble[0]
    falls = model.curve.mean_slopes()[-1] < 0 and best.fitted is not None and weight > 0.5
    return len(ensemble) > 1 and not falls
