"""Data without noise, in which a quantity is either plainly there or only the rounding of the arithmetic."""

import math

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .quantities import Quantities, Span, quantities_of

# A solution loses some digits of the range of its values, and fewer of their common part.
_OF_THE_RANGE = 1e-9
_OF_THE_SIZE = 1e-13


def rounding_of(values: Floats) -> float:
    """Return the largest difference that the arithmetic alone may leave in a fit of these values."""
    return _OF_THE_RANGE * float(np.ptp(values)) + _OF_THE_SIZE * float(np.abs(values).max())


def is_exact(model: Model) -> bool:
    """Return whether the fit passes through every row. Counts have their noise even then."""
    if model.noise.scale_name:
        return False
    return math.sqrt(model.sse / model.series.total_weight) <= _rounding_in(model)


def without_rounding(model: Model, estimates: Quantities) -> Quantities:
    """Return the estimates, with zero for each that moves the fit by no more than rounding."""
    least = _rounding_in(model)
    least_slope = least / float(np.ptp(model.series.x))
    largest_column = float(np.abs(model.columns).max(initial=1.0))

    def cleaned(values: Floats, limit: float) -> Floats:
        return np.where(np.abs(values) <= limit, 0.0, values)

    return Quantities(
        estimates.breakpoints,
        cleaned(estimates.slopes, least_slope),
        cleaned(estimates.changes, least_slope),
        cleaned(estimates.jumps, least),
        cleaned(estimates.effects, least / largest_column),
        cleaned(estimates.average, least_slope),
    )


def exact_intervals(model: Model, span: Span) -> Quantities:
    """Return intervals of no width."""
    estimates = without_rounding(model, quantities_of(model, span=span))
    at = np.concatenate(estimates)
    return estimates.parts_of(np.column_stack((at, at, at, np.zeros(len(at)))))


def exact_tests(model: Model) -> Quantities:
    """Return the tests. There is no statistic, and a quantity is zero or certain."""
    quantities = without_rounding(model, quantities_of(model))
    estimates = np.concatenate(quantities)
    return quantities.parts_of(np.column_stack((estimates, np.full(len(estimates), np.nan), estimates == 0)))


def _rounding_in(model: Model) -> float:
    """Return the rounding on the scale of the fit. Taking a control out of y leaves that of both."""
    series = model.series
    rounding = rounding_of(model.noise.rough_predictor(series))
    if series.control is not None:
        rounding += _OF_THE_SIZE * float(np.abs(series.control).max())
    return rounding
