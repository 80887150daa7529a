"""A level that drifts as an AR(1), under independent errors. It takes uneven and repeated x.

On even x this is ARMA(1, 1). Its limits are AR(1) noise, and a random walk with or without the errors.
Weights are those of the errors alone: a precise row does not drift less.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core import drift_filter, likeliest_drift
from ..._data.arrays import Floats, Ints
from ..._data.series import Series
from .memory import Memory
from .whitening import Whitening

_LARGEST_RATIO = 1e4  # the errors are then nothing beside a step of the drift
_FASTEST = 1.0  # a shorter memory cannot be told from the errors


@dataclass(frozen=True)
class Drift(Memory):
    """An AR(1) level plus independent errors, whitened by Kalman's filter."""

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
        """The stationary variance of the drift, over that of the errors."""
        return self.ratio / (1 - self.phi**2)

    @property
    def innovation(self) -> float:
        """The variance of an innovation, over that of the errors."""
        # The steady state of Kalman's filter: the drift's predicted variance P solves P² = excess P + ratio.
        excess = self.ratio + self.phi**2 - 1
        return 1 + (excess + math.sqrt(excess**2 + 4 * self.ratio)) / 2

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        gaps, sizes = _gaps_between_rows(series, series.gaps.kinds, series.gaps.sizes)
        scatters, weight = _scatters(series)
        deviation = math.sqrt(self.innovation * weight)
        scale, carry = drift_filter(scatters, gaps, sizes, self.phi, self._variance, deviation)
        return Whitening(scale, None, carry)

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        """Return the likeliest drift whose memory is no longer than the series, as a longer one looks the
        same.
        """
        steps = self.steps_in(series)
        # The core takes a model as a pair: the rate -log(phi), and the ratio.
        least = (1 / steps, 1 / steps / len(series.x))
        start = (-math.log(self.phi), self.ratio) if self.ratio else None
        rows = drift_rows(series, series.y - predictor, trust)
        rate, ratio = likeliest_drift(*rows, least, (_FASTEST, _LARGEST_RATIO), start)
        return self.replaced(phi=math.exp(-rate), ratio=ratio)

    def unbiased(self, series: Series, parameters: int) -> Self:
        slowest = math.exp(-1 / self.steps_in(series))
        corrected = max(self._less_biased(self.phi, series, parameters), self.phi)
        return self.replaced(phi=min(corrected, slowest))

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return np.full(len(x), math.sqrt((1 + self._variance) / self.innovation))

    def details(self) -> dict[str, object]:
        """Return phi, and the drift's share of the variance of the noise."""
        return {"phi": self.phi, "drift_share": self._variance / (1 + self._variance)}


def _scatters(series: Series) -> tuple[Floats | None, float]:
    """Return the variance of each row's error over that of a typical row, and that row's weight."""
    if series.weights is None:
        return None, 1.0
    typical = math.exp(np.log(series.weights).mean())
    return typical / series.weights, typical


def drift_rows(
    series: Series, errors: Floats, trust: Floats | None
) -> tuple[Floats, Floats | None, Floats | None, Ints, Floats]:
    """Return these errors as the core's likelihood of a drift takes them."""
    gaps, sizes = _gaps_between_rows(series, series.gaps.bins, series.gaps.bin_sizes)
    return errors, _scatters(series)[0], trust, gaps, sizes


def _gaps_between_rows(series: Series, kinds: Ints, sizes: Floats) -> tuple[Ints, Floats]:
    """Return the number of each gap's size, and the sizes. One of 0 lies between tied rows."""
    if not series.has_ties:
        return kinds, sizes
    between = np.full(len(series.x) - 1, len(sizes))
    between[series.first_rows[1:] - 1] = kinds
    return between, np.append(sizes, 0.0)
