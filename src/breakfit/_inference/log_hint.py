"""Whether a series would plainly be better told in logarithms."""

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._support.message import option

_WIDE_RANGE = 3.0  # the highest level over the lowest; within less, a logarithm is nearly a line
_MOST_STRETCHES = 12
_LEAST_STRETCHES = 5
_LEAST_ROWS = 6  # in a stretch
# Scatter grows at least as this power of the level: nearer to the 1 of percentages than the 1/2 of counts.
_LEAST_POWER = 0.75
_LEAST_CORRELATION = 0.8
# A line through the logarithms leaves at most this share of their variance, and far less than one through y.
_MOST_UNEXPLAINED = 0.1
_LEAST_GAIN = 3.0


def note_on_logarithms(model: Model) -> str | None:
    """Return the note, if y is positive, spans a wide range, and moves in percent."""
    series = model.series
    count = min(len(series.x) // _LEAST_ROWS, _MOST_STRETCHES)
    has_own_scale = series.is_logarithm or bool(model.noise.scale_name)
    if has_own_scale or count < 2 or model.all_rows.y.min() <= 0:
        return None
    levels = np.array([np.median(y) for y in np.array_split(series.y, count)])
    swings = model.curve.residuals(series)  # with the season
    stretches = np.array_split(swings, count)
    if levels.max() < _WIDE_RANGE * levels.min():
        return None
    if _is_steady_in_percent(series.x, series.y):
        sign = "The series grows or shrinks by a fairly steady percentage"
    elif count >= _LEAST_STRETCHES and _scatter_grows(stretches, levels):
        sign = "The swings of the series grow with its level"
    else:
        return None
    return f"{sign}, so logarithms would suit it better. Pass " + option("log_y", True) + " to fit those."


def _is_steady_in_percent(x: Floats, y: Floats) -> bool:
    """Return whether a line fits the logarithms well, and far better than it fits y."""
    logs = np.log(y)
    unexplained = _about_a_line(x, logs).var() / logs.var()
    unexplained_in_y = _about_a_line(x, y).var() / y.var()
    return bool(unexplained < min(_MOST_UNEXPLAINED, unexplained_in_y / _LEAST_GAIN))


def _scatter_grows(stretches: list[Floats], levels: Floats) -> bool:
    """Return whether the scatter grows with the level.

    This is Tukey's plot of spread against level, whose slope on logarithmic axes is the power.
    """
    # The usual move from row to row does not mind a step that the curve has missed.
    spreads = np.array([np.median(np.abs(np.diff(each))) for each in stretches])
    if not (spreads > 1e-9 * levels).all():  # some stretch has only rounding
        return False
    covariance = np.cov(np.log(levels), np.log(spreads))
    is_steep = covariance[0, 1] > _LEAST_POWER * covariance[0, 0]
    is_close = covariance[0, 1] > _LEAST_CORRELATION * np.sqrt(covariance[0, 0] * covariance[1, 1])
    return bool(is_steep and is_close)


def _about_a_line(x: Floats, y: Floats) -> Floats:
    """Return the residuals of least squares."""
    x = x - x.mean()
    y = y - y.mean()
    return np.asarray(y - x * (x @ y) / (x @ x or 1.0))
