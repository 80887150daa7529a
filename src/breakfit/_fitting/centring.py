"""Moving a curve into the middle of the data.

Noise that wanders says next to nothing about the curve's level and overall slope, and the likelihood ties
them to the first and the last row. So those two are refitted as if the rows were independent. Counts with
memory are fitted on a scale that runs a little below their mean, so their level always is.
"""

from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._model.curve import Curve
from .._model.noise import Noise
from .._model.shape import NO_LIMITS, Shape
from .record import sse_of

_COUNTS_TURNS = 8  # steps of Newton's method; least squares needs one
_OFF_CENTRE = 1.05  # times the least SSE that a shift of the curve could give


def centred(
    series: Series, shape: Shape, noise: Noise, curve: Curve, effects: Floats, always: bool = False
) -> Curve:
    """Return the curve moved into the middle of the data, if this noise calls for that.

    `effects` is what the terms add at each row. An AR(1) keeps its own curve, unless `always` is set.
    """
    memory = noise.memory
    wanders = bool(memory and (memory.is_centred or always) and memory.wanders(series))
    if shape.through or not (wanders or noise.scale_name):
        return curve
    tilts = wanders and shape.degree > 0 and not shape.flat and shape.slope_range == NO_LIMITS
    level, slope = shift_to_centre(series, noise.independent, curve(series.x) + effects, tilts)
    coefficients = curve.coefficients.copy()
    coefficients[:, 0] += level + slope * (curve.origins - series.x[0])
    coefficients[:, 1:2] += slope
    return replace(curve, coefficients=coefficients)


def is_off_centre(series: Series, noise: Noise, predictor: Floats, shape: Shape) -> bool:
    """Return whether an AR(1) wanders so that its curve runs beside the data."""
    memory = noise.memory
    if not memory or memory.is_centred or not memory.wanders(series):
        return False
    level, slope = shift_to_centre(series, noise.independent, predictor, shape.degree > 0)
    shifted = predictor + level + slope * (series.x - series.x[0])
    return sse_of(series, noise, predictor) > _OFF_CENTRE * sse_of(series, noise, shifted)


def shift_to_centre(series: Series, noise: Noise, predictor: Floats, tilts: bool) -> tuple[float, float]:
    """Return the line that best fits the residuals: its value at the first x, and its slope if it `tilts`."""
    span = float(series.x[-1] - series.x[0]) or 1.0
    n_coefficients = 2 if tilts else 1
    design = np.vander((series.x - series.x[0]) / span, n_coefficients, increasing=True)
    shift = np.zeros(n_coefficients)
    for _ in range(1 if noise.is_least_squares else _COUNTS_TURNS):
        shifted = predictor + design @ shift
        whitening, response, *_ = noise.working(series, shifted)
        step = np.linalg.lstsq(whitening(design), whitening(response - shifted), rcond=None)[0]
        if not noise.is_least_squares:  # on a log scale, a step above 1 is likely to overshoot
            step = step / max(1.0, np.abs(step).max())
        shift += step
    slope = float(shift[1]) / span if tilts else 0.0
    return float(shift[0]), slope
