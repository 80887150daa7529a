"""Counts with a segment that holds only zeros, or only successes.

The fit runs off to infinity there, and its standard errors do so faster. So a Wald test finds nothing where
the evidence is plainest (the Hauck-Donner effect), and the likelihood ratio takes its place.
"""

from dataclasses import replace

import numpy as np

from .._data.arrays import Flags, Floats
from .._data.series import Series
from .._fitting.held import Breakpoints, breakpoints_of, fit_held
from .._fitting.record import Model
from .._model.noise import Noise
from .._model.noise.counted import exposure_of
from .quantities import Quantities


def segments_at_a_limit(series: Series, noise: Noise, places: Floats) -> Flags:
    """Return for each segment between these places whether its counts could not be lower, or not higher."""
    if not noise.scale_name:
        return np.zeros(len(places) + 1, bool)
    cuts = series.x.searchsorted(places)
    is_at_limit = np.array([not counts.any() for counts in np.split(series.y, cuts)])
    if not noise.is_logarithmic:
        failures = exposure_of(series) - series.y
        is_at_limit |= [not counts.any() for counts in np.split(failures, cuts)]
    return is_at_limit


def separated_segments(model: Model) -> Flags:
    """Return for each segment whether the fit runs off there. A piece that joins its neighbours cannot."""
    is_at_limit = segments_at_a_limit(model.series, model.noise, model.curve.breakpoints)
    is_loose = np.concatenate(([True], model.curve.is_jump, [True]))
    return np.asarray(is_at_limit & is_loose[:-1] & is_loose[1:])


def dispersion_of(model: Model) -> float:
    """Return Pearson's dispersion, at least 1, of the rows that are free to scatter."""
    series = model.series
    is_separated = separated_segments(model)[model.pieces_at(series.x)]
    if is_separated.all():
        return 1.0
    rows = np.flatnonzero(~is_separated)
    parameters = min(model.parameters, len(rows) - 1)
    described = model.noise.independent.describe(series.taken(rows), model.predictor[rows], parameters)
    return float(described["dispersion"])  # type: ignore[arg-type]


def p_of_no_change(model: Model, number: int | None = None) -> float:
    """Return the likelihood ratio's p-value for the breakpoint of this number, or for all of them."""
    from .._support.special import chdtrc

    counts = model.noise.independent
    kept = Breakpoints(np.empty(0), [])
    if number is not None:
        kept = breakpoints_of(model).without(number)
    null = fit_held(model.series, replace(model.plan, fixed=kept.places), model.terms, counts, kept)
    gain = counts.deviance(model.series, null.predictor) - counts.deviance(model.series, model.predictor)
    return float(chdtrc(max(model.rank - null.rank, 1), max(gain, 0.0) / dispersion_of(model)))


def mend_tests_beside_a_limit(table: Quantities, model: Model) -> None:
    """Replace the tests beside a segment of counts at their limit, in place.

    Such a segment has no slope to test, and its jumps take the likelihood ratio.
    """
    is_separated = separated_segments(model)
    if model.plan.shape.jumps is True:
        table.slopes[is_separated, 1:] = np.nan
    for j in np.flatnonzero(is_separated[:-1] | is_separated[1:]).tolist():
        table.changes[j, 1:] = np.nan
        table.jumps[j, 1:] = np.nan, p_of_no_change(model, j)
