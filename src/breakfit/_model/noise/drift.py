"""A level that drifts as an AR(1), under independent errors. It takes uneven and repeated x.

On even x this is ARMA(1, 1). Its limits are AR(1) noise, and a random walk with or without the errors.
Weights are those of the errors alone: a precise row does not drift less.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._core import drift_filter, drift_misfits
from ..._data.series import Series
from .base import Floats
from .memory import Memory
from .whitening import Whitening

_LARGEST_RATIO = 1e4  # the errors are then nothing beside a step of the drift
_FASTEST = 1.0  # a shorter memory cannot be told from the errors
_FIRST_GRID = np.mgrid[0:1:6j, 0:1:10j].reshape(2, -1)
_NEXT_GRID = np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1)[:, np.roll(np.arange(25), 13)]  # the centre first


@dataclass(frozen=True)
class Drift(Memory):
    phi: float = 0.5
    ratio: float = 0.0  # the variance of the drift's step over that of the errors; 0 until fitted
    label = "drift"
    own_parameters = 2
    takes_ties = True

    @property
    def correlations(self) -> tuple[float, ...]:
        return (self.phi,)

    def steps_in(self, series: Series) -> float:
        return max(float(series.x[-1] - series.x[0]) / series.step + 1, 2.0)

    @property
    def _variance(self) -> float:
        """This and the next are in variances of the errors: that of the drift, and of an innovation."""
        return self.ratio / (1 - self.phi**2)

    @property
    def innovation(self) -> float:
        excess = self.ratio + self.phi**2 - 1
        return 1 + (excess + math.sqrt(excess**2 + 4 * self.ratio)) / 2

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        correlations, (scatters, weight) = self.phi ** np.append(series.gaps.sizes, 0.0), _scatters(series)
        rows = drift_filter(scatters, correlations[_gap_after_each_row(series)], self._variance)
        return Whitening(rows[:, 0] * math.sqrt(self.innovation * weight), None, rows[:, 1:].copy())

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        """The greatest likelihood, on ever finer grids of the logarithms of -log(phi) and of the ratio.

        A memory longer than the series cannot be told from one as long.
        """
        errors = series.y - predictor
        steps = self.steps_in(series)
        misfits_of = self.misfit_function(series, errors, trust)
        low = np.log([[1 / steps], [1 / steps / len(errors)]])
        high = np.log([[_FASTEST], [_LARGEST_RATIO]])

        def best_of(grid: Floats) -> Floats:
            grid = np.clip(grid, low, high)
            return grid[:, [misfits_of(*np.exp(grid)).argmin()]]

        reach = (high - low) / [[5], [9]]
        if self.ratio:
            best, reach = np.log([[-math.log(self.phi)], [self.ratio]]), reach / 2
        else:
            best = best_of(low + (high - low) * _FIRST_GRID)
        for _ in range(3):
            best, reach = best_of(best + reach * _NEXT_GRID), reach / 3
        rate, ratio = np.exp(best[:, 0]).tolist()
        return replace(self, phi=math.exp(-rate), ratio=ratio)

    @staticmethod
    def misfit_function(
        series: Series, errors: Floats, trust: Floats | None
    ) -> Callable[[Floats, Floats], Floats]:
        """Return the function that gives the misfit of these errors, for each -log(phi) and its ratio."""
        gaps = series.gaps
        scatters = _scatters(series)[0]
        weights = np.ones(len(errors)) if trust is None else trust
        sizes = np.append(np.bincount(gaps.bins, gaps.sizes) / np.bincount(gaps.bins), 0.0)
        kinds = np.append(gaps.bins, len(sizes) - 1)[_gap_after_each_row(series)].astype(np.int64)

        def misfits(rates: Floats, ratios: Floats) -> Floats:
            correlations = np.exp(-sizes[:, None] * rates)
            variances = ratios / -np.expm1(-2 * rates)
            return drift_misfits(errors, scatters, weights, kinds, correlations, variances)

        return misfits

    def unbiased(self, series: Series, parameters: int) -> Self:
        slowest = math.exp(-1 / self.steps_in(series))
        return replace(self, phi=min(max(self._less_biased(self.phi, series, parameters), self.phi), slowest))

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return np.full(len(x), math.sqrt((1 + self._variance) / self.innovation))

    def details(self) -> dict[str, object]:
        """`drift_share` is of the variance of the noise."""
        return {"phi": self.phi, "drift_share": self._variance / (1 + self._variance)}


def _scatters(series: Series) -> tuple[Floats, float]:
    """The variance of each row's error beside that of a typical row, and that row's weight."""
    if series.weights is None:
        return np.ones(len(series.x)), 1.0
    typical = math.exp(np.log(series.weights).mean())
    return typical / series.weights, typical


def _gap_after_each_row(series: Series) -> np.ndarray:
    """The number of its size, or -1 for none."""
    kinds = np.full(len(series.x), -1)
    kinds[series.first_rows[1:] - 1] = series.gaps.kinds
    return kinds
