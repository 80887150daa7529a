"""A variance that changes smoothly with x, or as a power of the level, whichever fits better."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core import fit_smooth_variance, smooth_variances
from ..._data.arrays import Floats, sample_of
from ..._data.series import Series
from .normal import TINY, Layer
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

    def _variances(self, x: Floats, predictor: Floats, power: float) -> Floats:
        """Return each row's variance to this power."""
        driver = _driver(self.varies_with, x, predictor)
        return smooth_variances(
            driver, self.centre, self.width, self.extent, self.coefficients, LARGEST_LOG, power
        )

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        return self.inner.whitening(series, predictor).times(self._variances(series.x, predictor, -0.5))

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        inner = self.inner
        if inner.n_parameters:
            inner = inner.refitted(
                series, predictor, trusted(self._variances(series.x, predictor, -1), trust)
            )
        squares = trusted(np.square(inner.innovations(series, predictor)), trust)
        squares = sample_of(self._limited(with_rounding(series, squares)))

        fits = [self._fitted("x", sample_of(series.x), squares)]
        level = sample_of(predictor)
        # A power of the level makes sense only for a quantity that keeps its sign.
        if series.y_range[0] >= 0 or level.min() * level.max() > 0:
            driver = _driver("level", series.x, level)
            # A level near zero must not claim to be free of noise.
            fits.append(self._fitted("level", np.maximum(driver, driver.max() - LARGEST_LOG), squares))
        _, best = min(fits, key=lambda fit: fit[0])
        return best.replaced(inner=inner)

    def _limited(self, squares: Floats) -> Floats:
        """Return the squares that the variance is estimated from. A subclass may limit them."""
        return squares

    def _fitted(self, name: str, driver: Floats, squares: Floats) -> tuple[float, Self]:
        """Return the BIC of the variance that follows this driver, and that variance."""
        n = len(driver)
        count = 2 if name == "x" and n >= _BENT_FROM else 1
        is_warm = name == self.varies_with and count == len(self.coefficients)
        start = self.coefficients if is_warm else (0.0,) * count
        fit = fit_smooth_variance(driver, squares, start, LARGEST_LOG)
        if fit is None:
            return math.inf, self.replaced(varies_with="x", coefficients=(0.0,))
        centre, width, extent, coefficients, total = fit
        fitted = self.replaced(
            varies_with=name,
            centre=centre,
            width=width,
            extent=extent,
            coefficients=tuple(coefficients),
        )
        return n * math.log(total) + count * math.log(n), fitted

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return self.inner.spread(x, predictor) * self._variances(x, predictor, 0.5)

    def details(self) -> dict[str, object]:
        """Return what the variance follows, and the `ratio` of the largest standard deviation to
        the least.
        """
        drivers = self.centre + self.width * np.linspace(*self.extent, 50)
        levels = np.exp(drivers) if self.varies_with == "level" else drivers
        deviations = self._variances(drivers, levels, 0.5)
        return self.inner.details() | {
            "varies_with": self.varies_with,
            "ratio": float(deviations.max() / deviations.min()),
        }


def trusted(values: Floats, trust: Floats | None) -> Floats:
    """Return the values times the weights that the outer layers give the rows, if they give any."""
    return values if trust is None else values * trust


def with_rounding(series: Series, squares: Floats) -> Floats:
    """Return squared innovations plus the variance of rounding, as a run of equal y is not free of noise."""
    if series.weights is None:
        return squares + series.rounding_variances
    return squares + series.rounding_variances * series.weights


def _driver(name: str, x: Floats, predictor: Floats) -> Floats:
    """Return what the variance follows: x, or the logarithm of the level."""
    return x if name == "x" else np.log(np.abs(predictor) + TINY)
