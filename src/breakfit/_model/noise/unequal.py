"""A variance that changes smoothly with x, or as a power of the level, whichever fits better."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._core import smooth_variance
from ..._data.arrays import Floats, sample_of
from ..._data.series import Series
from .normal import TINY, Layer, Normal
from .whitening import Whitening

# Of a variance over the typical one, either way: a perfect stretch must not get all the weight.
LARGEST_LOG = 7.0
_BENT_FROM = 60  # rows, from which the log variance may be a parabola in x


@dataclass(frozen=True)
class Unequal(Layer):
    """The log variance is a polynomial in u, without a constant; u is x or the log level, standardised."""

    varies_with: str = "x"
    centre: float = 0.0
    width: float = 1.0
    extent: tuple[float, float] = (0.0, 0.0)  # of u; beyond it the variance stays
    coefficients: tuple[float, ...] = (0.0,)
    label = "unequal"
    sign = "the scatter changes along the series"

    @property
    def own_parameters(self) -> int:  # type: ignore[override]
        return len(self.coefficients)

    def _log_variances(self, x: Floats, predictor: Floats) -> Floats:
        driver = _driver(self.varies_with, x, predictor)
        u = _within((driver - self.centre) / self.width, *self.extent)
        logs = self.coefficients[0] * u
        if len(self.coefficients) > 1:
            logs += self.coefficients[1] * (u * u - 1)
        return _within(logs, -LARGEST_LOG, LARGEST_LOG)

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        factors = np.exp(-self._log_variances(series.x, predictor) / 2)
        return self.inner.whitening(series, predictor).times(factors)

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        trust = np.ones(len(predictor)) if trust is None else trust
        precisions = np.exp(-self._log_variances(series.x, predictor))
        inner = self.inner.refitted(series, predictor, trust * precisions)
        squares = sample_of(self._squares(series, inner, predictor, trust))
        x = sample_of(series.x)
        level = sample_of(predictor)

        # A power of the level makes sense only for a quantity that keeps its sign.
        keeps_sign = level.min() * level.max() > 0 or series.y.min() >= 0
        drivers = ("x", "level") if keeps_sign else ("x",)
        fits = [self._fitted(name, _driver(name, x, level), squares) for name in drivers]
        _, best = min(fits, key=lambda fit: fit[0])
        return replace(best, inner=inner)

    def _squares(self, series: Series, inner: Normal, predictor: Floats, trust: Floats) -> Floats:
        """Return the squares that the variance is estimated from. A subclass may limit them."""
        return squares_of(series, inner, predictor, trust)

    def _fitted(self, name: str, driver: Floats, squares: Floats) -> tuple[float, Self]:
        """Return the BIC of the variance that follows this driver, and that variance."""
        n = len(driver)
        if name == "level":  # a level near zero must not claim to be free of noise
            driver = np.maximum(driver, driver.max() - LARGEST_LOG)
        centre = float(driver.sum()) / n
        centred = driver - centre
        width = math.sqrt(float(centred @ centred) / n)
        if not width > 1e-9 * abs(centre):
            return math.inf, replace(self, varies_with="x", coefficients=(0.0,))

        u = centred / width
        count = 2 if name == "x" and n >= _BENT_FROM else 1
        is_warm = name == self.varies_with and count == len(self.coefficients)
        start = self.coefficients if is_warm else (0.0,) * count
        coefficients, total = smooth_variance(u, squares, start, LARGEST_LOG)
        fitted = replace(
            self,
            varies_with=name,
            centre=centre,
            width=width,
            extent=(float(u.min()), float(u.max())),
            coefficients=tuple(coefficients),
        )
        return n * math.log(total) + count * math.log(n), fitted

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return self.inner.spread(x, predictor) * np.exp(self._log_variances(x, predictor) / 2)

    def details(self) -> dict[str, object]:
        """Return what the variance follows, and the `ratio` of the largest standard deviation to
        the least.
        """
        drivers = self.centre + self.width * np.linspace(*self.extent, 50)
        logs = self._log_variances(drivers, np.exp(drivers) if self.varies_with == "level" else drivers)
        return self.inner.details() | {
            "varies_with": self.varies_with,
            "ratio": float(np.exp(np.ptp(logs) / 2)),
        }


def squares_of(series: Series, inner: Normal, predictor: Floats, trust: Floats) -> Floats:
    """Return the squared innovations plus the variance of rounding, as a run of equal y is not free
    of noise.
    """
    rounding = series.rounding_variances
    if series.weights is not None:
        rounding = rounding * series.weights
    return np.asarray(trust * inner.innovations(series, predictor) ** 2 + rounding)


def _within(values: Floats, low: float, high: float) -> Floats:
    """Return the values clipped to these limits. On a short series, `np.clip` takes three times as long."""
    return np.minimum(np.maximum(values, low), high)


def _driver(name: str, x: Floats, predictor: Floats) -> Floats:
    """Return what the variance follows: x, or the logarithm of the level."""
    return x if name == "x" else np.log(np.abs(predictor) + TINY)
