"""A variance that steps at one place or more.

A step is kept if its evidence, summed over its places between its neighbours, outweighs its prior: even over
the counts of steps and over their places, and normal for the step in the log variance.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..._core import stepwise, variance_steps
from ..._data.arrays import Floats
from ..._data.series import Series
from .normal import Layer
from .unequal import LARGEST_LOG, trusted, with_rounding
from .whitening import Whitening

_LEAST_ROWS = 8  # in a stretch; fewer are outliers
_USUAL_STEP = 1.5  # the prior's standard deviation
_MOST_STEPS = 40
_CHARGE = 1.5  # the log odds against each further step


@dataclass(frozen=True)
class Spread(Layer):
    """A variance that is constant within each of several stretches of x."""

    places: tuple[float, ...] = ()  # the first x of each stretch but the first
    logs: tuple[float, ...] = (0.0,)  # of each stretch's variance; their mean over the rows is 0
    intervals: tuple[tuple[float, float], ...] = ()  # that hold each place with 95 %
    probabilities: tuple[float, ...] = ()  # of each step, given that there is one
    log_prior: float = 0.0  # what takes the likelihood at these places to the evidence for so many steps
    label = "spread"
    sign = "the scatter changes in steps"

    @property
    def own_parameters(self) -> int:  # type: ignore[override]
        return 2 * len(self.places)

    def _log_variances(self, x: Floats) -> Floats:
        return np.array(self.logs)[np.array(self.places).searchsorted(x, "right")]

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        return self.inner.whitening(series, predictor).times(self._at_rows(series, -0.5))

    def _at_rows(self, series: Series, power: float) -> Floats:
        """Return each row's variance to this power."""
        return stepwise(series.x, self.places, [math.exp(power * each) for each in self.logs])

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        inner = self.inner
        if inner.n_parameters:
            inner = inner.refitted(series, predictor, trusted(self._at_rows(series, -1.0), trust))
        squares = trusted(np.square(inner.innovations(series, predictor)), trust)
        found, logs = variance_steps(
            self._limited(with_rounding(series, squares)),
            series.first_rows,
            _LEAST_ROWS,
            _MOST_STEPS,
            _USUAL_STEP,
            _CHARGE,
            2 * LARGEST_LOG,
        )
        steps = [_Step(*each) for each in found]
        x = series.distinct_x
        probabilities = [1.0] * len(steps)
        if len(steps) > 1:
            probabilities = [1 / (1 + math.exp(-step.log_odds)) for step in steps]
        log_prior = sum(step.log_factor - step.gain - _CHARGE for step in steps)
        fitted = self.replaced(
            inner=inner,
            places=tuple(float(x[step.cut]) for step in steps),
            logs=tuple(logs),
            intervals=tuple((float(x[step.first]), float(x[step.last])) for step in steps),
            probabilities=tuple(probabilities),
            log_prior=log_prior + _CHARGE - math.log(math.comb(len(x), len(steps))),
        )
        return fitted._completed(series, squares)

    def _limited(self, squares: Floats) -> Floats:
        """Return the squares that the variances are estimated from. A subclass may limit them."""
        return squares

    def _completed(self, series: Series, squares: Floats) -> Self:
        """Return the fitted model. A subclass may take more parameters from the inner model's squares."""
        return self

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return self.inner.spread(x, predictor) * np.exp(self._log_variances(x) / 2)

    def details(self) -> dict[str, object]:
        """Return `spreads`, which has each stretch's standard deviation over `sigma`."""
        return self.inner.details() | {"spreads": [math.exp(each / 2) for each in self.logs]}


def gain_by_one_step(series: Series, squares: Floats) -> float:
    """Return the most that one step of the variance adds to the log likelihood of these squared errors."""
    found, _ = variance_steps(
        squares, series.first_rows, _LEAST_ROWS, 1, _USUAL_STEP, _CHARGE, 2 * LARGEST_LOG
    )
    return _Step(*found[0]).gain if found else math.inf  # too few rows to rule anything out


class _Step(NamedTuple):
    """The best step between two others. A cut is the number of distinct x before a place."""

    cut: int
    first: int  # this cut and the next bound its interval
    last: int
    gain: float  # in log likelihood
    log_factor: float  # of the evidence, summed over the places
    log_odds: float  # that it is real, given the others
