"""Where a series stood: its level in y's own units, without the season and at the covariates' means.

That is the curve's value, unless the rows never came near it. The curve of a series that wanders may lie far
from them, and a line may overshoot. The level is then taken from the rows nearby.
"""

import math

import numpy as np

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._fitting.record import Model
from .._fitting.residuals import lag_one
from .._model.season import Season
from .._model.terms import Broken, Step, Term, width_of
from .._support.cached import cached_property
from .exact import rounding_of

_NEARBY = 5  # rows, whose mean stands for the level where each has an error of its own
_SURROUNDING = 12  # rows, which tell how large the noise is at one place
_FAR = 2.5  # standard deviations
# The moves of a walk that is seen with errors have a lag-1 correlation of -e / (w + 2 e), where w and e are
# the variances of a step and of an error. Above this value e < w / 2, and the nearest row knows best.
_LEAST_CORRELATION_OF_A_WALK = -0.25


def typical_columns(model: Model, x: Floats, is_counterfactual: bool = False) -> Floats:
    """Return the terms' columns with no season, and with the covariates at their means.

    With the covariates at zero, the trend might lie far from all the data.
    """
    series = model.series

    def typical(term: Term | Broken) -> Floats:
        if isinstance(term, Broken):
            term = term.unbroken() if is_counterfactual else term
            return term.spread(np.hstack([typical(each) for each in term.terms]), x)
        if isinstance(term, Step):
            return term.columns(x, series.axis, {})
        if isinstance(term, Season):
            return np.zeros((len(x), width_of([term])))
        return np.tile(term.columns(series.x, series.axis, series.covariates).mean(axis=0), (len(x), 1))

    return np.hstack([np.empty((len(x), 0)), *map(typical, model.placed_terms)])


def fitted_at(model: Model, series: Series, rows: Ints) -> Floats:
    """Return the curve plus the terms at these rows of the series, which the fit need not have seen."""
    x = series.x[rows]
    covariates = {name: values[rows] for name, values in series.covariates.items()}
    values = model.curve(x) + model.columns_at(x, covariates) @ model.effects
    if series.control is not None:
        values += series.control[rows]
    return model.in_own_units(values)


def wanders(model: Model) -> bool:
    """Return whether the rows may stay away from the curve for long."""
    memory = model.noise.memory
    return model.is_description or bool(memory and memory.wanders(model.series))


class Levels:
    """The levels of a curve's pieces, held against these rows. For counts they are per unit of exposure."""

    def __init__(self, model: Model, series: Series | None = None) -> None:
        self._model = model
        self._series = series or model.series
        self.x = self._series.x
        self._cuts = [0, *self.x.searchsorted(model.last_places, "right").tolist(), len(self.x)]
        self._trend = self._curve_at(self.x, model.pieces_at(self.x))

    @cached_property
    def rows(self) -> Floats:
        """Each row's y, less what the season and the covariates add to the level."""
        observed = self._series.observed
        if not self._model.terms:
            return observed
        fitted = fitted_at(self._model, self._series, np.arange(len(self.x)))
        if self._series.log_y or self._model.noise.is_logarithmic:
            return np.asarray(observed * self._trend / np.maximum(fitted, np.finfo(float).tiny))
        return np.asarray(observed - fitted + self._trend)

    @cached_property
    def residuals(self) -> Floats:
        return self.rows - self._trend

    @cached_property
    def scatter(self) -> float:
        """The root mean square of the residuals."""
        return math.sqrt(float(np.mean(self.residuals**2)))

    @cached_property
    def window(self) -> int:
        """How many rows it takes to tell where the series stands."""
        if lag_one(np.diff(self.residuals)) > _LEAST_CORRELATION_OF_A_WALK:
            return 1
        return _NEARBY

    def count_in(self, piece: int) -> int:
        """Return the number of rows in the piece."""
        return self._cuts[piece + 1] - self._cuts[piece]

    def across(self, number: int) -> tuple[float, float]:
        """Return the level just before the breakpoint of this number, and the level from it on."""
        before = self.at(float(self._model.last_places[number]), number)
        after = self.at(float(self._model.curve.breakpoints[number]), number + 1)
        return before, after

    def at(self, x: float, piece: int) -> float:
        """Return the level of this piece at x."""
        level = float(self._curve_at(np.array([x]), np.array([piece]))[0])
        if self.count_in(piece):
            if wanders(self._model):
                level = self._from_nearby_rows(level, x, piece)
            level = self._without_overshoot(level, x, piece)
        return self.possible(level)

    def possible(self, level: float) -> float:
        """Return the level, or zero if it is that but for rounding, or has a sign that no row has."""
        low, high = self.observed_range
        is_of_other_sign = level < 0 <= low or high <= 0 < level
        is_rounding = low <= self.rounding and abs(level) <= self.rounding
        if is_of_other_sign or is_rounding:
            return 0.0
        return level

    @cached_property
    def observed_range(self) -> tuple[float, float]:
        observed = self._series.observed
        return float(observed.min()), float(observed.max())

    @cached_property
    def rounding(self) -> float:
        return rounding_of(self._series.observed)

    def _curve_at(self, x: Floats, pieces: Ints) -> Floats:
        model = self._model
        values = model.curve(x, pieces) + typical_columns(model, x) @ model.effects
        return model.in_own_units(values + self._series.control_at(x))

    def _nearest(self, x: float, piece: int, count: int) -> slice:
        """Return so many rows of the piece about x, or all of them."""
        start, stop = self._cuts[piece : piece + 2]
        first = int(self.x.searchsorted(x)) - count // 2
        first = max(min(first, stop - count), start)
        return slice(first, min(first + count, stop))

    def _from_nearby_rows(self, level: float, x: float, piece: int) -> float:
        """Return the curve's level, moved to the rows about x if they plainly lie elsewhere."""
        nearby = self._nearest(x, piece, self.window)
        if self.window == 1:
            if self._is_before_a_jump(x, piece):  # the trend of the last gap is no part of the jump
                return level + float(self.residuals[nearby][0])
            return float(self.rows[nearby][0])
        offset = float(self.residuals[nearby].mean())
        if abs(offset) * math.sqrt(self.window) > _FAR * self._noise_about(x, piece):
            return level + offset
        return level

    def _is_before_a_jump(self, x: float, piece: int) -> bool:
        curve = self._model.curve
        if self._model.is_description or piece == self._model.count:
            return False
        return bool(curve.is_jump[piece] and x >= curve.last_places[piece])

    def _without_overshoot(self, level: float, x: float, piece: int) -> float:
        """Return the level, or the nearest of the piece's rows' if it lies far beyond them all."""
        own = slice(*self._cuts[piece : piece + 2])
        rows = self.rows[own]
        nearest = float(np.clip(level, rows.min(), rows.max()))
        if len(rows) > 1 and not np.ptp(rows):
            return nearest
        # Between its last row and a breakpoint, a piece rightly carries on.
        carried_on = float(np.abs(self._trend[own] - level).min())
        if abs(level - nearest) > carried_on + _FAR * self._noise_about(x, piece):
            return nearest
        return level

    def _noise_about(self, x: float, piece: int) -> float:
        """Return the standard deviation of the rows about x, from the differences between neighbours."""
        moves = np.diff(self.residuals[self._nearest(x, piece, _SURROUNDING)])
        return math.sqrt(float(moves @ moves) / (2 * max(len(moves), 1)))
