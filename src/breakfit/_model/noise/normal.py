"""Independent normal noise, and the base of the layers that wrap it to make the other continuous models."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..._core import sum_of_logs
from ..._data.arrays import Floats
from ..._data.series import Series
from ..._support.message import option
from .base import Autocorrelation, NewRows, Noise, Sampler, Working
from .whitening import Whitening

TINY = 1e-300  # keeps the logarithm of a perfect fit finite
NORMAL_MAD = 0.6745  # the median size of a standard normal


class Whitened(NamedTuple):
    """The residuals of one predictor under one noise, on which its working problem and its misfit rest."""

    whitening: Whitening
    innovations: Floats
    sse: float  # the sum of their squares


@dataclass(frozen=True)
class Normal(Noise):
    """Independent normal errors, with variances proportional to 1 / weight."""

    name = "normal"
    n_parameters = 0
    is_least_squares = True
    minds_outliers = True

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        """Return the filter that makes the errors independent and of one variance."""
        return Whitening(series.root_weights)

    def whitened(self, series: Series, predictor: Floats) -> Whitened:
        """Return the filter together with what it makes of the residuals."""
        whitening = self.whitening(series, predictor)
        white = whitening(series.y - predictor)
        return Whitened(whitening, white, float(white.dot(white)))

    def innovations(self, series: Series, predictor: Floats) -> Floats:
        """Return the whitened residuals."""
        return self.whitening(series, predictor)(series.y - predictor)

    def check(self, series: Series) -> None:
        if series.exposure is not None:
            raise ValueError(
                option("exposure")
                + " is for "
                + option("noise", "poisson")
                + " or "
                + option("noise", "binomial")
                + f", not {self.name!r}"
            )

    def pilot(self, series: Series) -> Working:
        return Normal().working(series, series.y)

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        """Return the refitted model. `trust` is the weight that the layers around it give each innovation."""
        return self

    def unbiased(self, series: Series, parameters: int) -> Self:
        """Return the model corrected for what fitting so many parameters does to the residuals."""
        return self

    def freedom(self, series: Series, parameters: int) -> float:
        """Return the degrees of freedom of the estimated variance."""
        return len(series.x) - parameters

    def working(self, series: Series, predictor: Floats) -> Working:
        return self.working_of(series, self.whitened(series, predictor))

    def working_of(self, series: Series, whitened: Whitened) -> Working:
        """Return the `working` problem, for residuals that are whitened already."""
        return Working(whitened.whitening, series.y, whitened.sse / len(series.y))

    def for_inference(self, series: Series, predictor: Floats, parameters: int) -> Working:
        n = len(series.x)
        working = self.unbiased(series, parameters).working(series, predictor)
        variance = working.variance * n / (n - parameters)
        return working._replace(variance=variance, freedom=self.freedom(series, parameters))

    def misfit(self, series: Series, predictor: Floats) -> float:
        """Return minus twice the log-likelihood, but for a constant. For plain noise it is n log(SSE / n)."""
        return self.misfit_of(series, self.whitened(series, predictor))

    def misfit_of(self, series: Series, whitened: Whitened) -> float:
        """Return the `misfit`, for residuals that are whitened already."""
        misfit = self._innovation_misfit(whitened)
        if self.is_least_squares:
            return misfit
        # The Jacobian of the whitening, without the part that the given weights fix.
        return misfit - 2 * sum_of_logs(whitened.whitening.scale) + series.log_weight

    def _innovation_misfit(self, whitened: Whitened) -> float:
        """Return the misfit of independent innovations, with their variance at its estimate."""
        n = len(whitened.innovations)
        return n * math.log(whitened.sse / n + TINY)

    def log_likelihood(self, series: Series, predictor: Floats) -> float:
        constant = len(series.x) * (1 + math.log(2 * math.pi)) - series.log_weight
        return -(self.misfit(series, predictor) + constant) / 2

    def deviance(self, series: Series, predictor: Floats) -> float:
        if not self.is_least_squares:
            return -2 * self.log_likelihood(series, predictor)
        return float((self.innovations(series, predictor) ** 2).sum())

    def describe(self, series: Series, predictor: Floats, parameters: int) -> dict[str, object]:
        squares = float((self.innovations(series, predictor) ** 2).sum())
        return {"sigma": math.sqrt(squares / max(len(series.x) - parameters, 1))} | self.details()

    def remedy_for_memory(self, series: Series, layers: str = "") -> str:
        if series.has_ties:
            return "Use " + option("noise", f"drift{layers}") + ", which takes repeated x, or detect."
        return (
            "Use " + option("noise", f"ar1{layers}") + ", or detect, which also looks for jumps and a season."
        )

    def details(self) -> dict[str, object]:
        """Return the fitted parameters other than the scale, by their public names."""
        return {}

    def sampler(self, series: Series, predictor: Floats, parameters: int) -> Sampler:
        n = len(series.x)
        whitening, white, _ = self.unbiased(series, parameters).whitened(series, predictor)
        # Fitting shrinks the residuals by the share of the freedom that it uses.
        white = (white - white.mean()) * math.sqrt(n / (n - parameters))
        return lambda rows, rng: predictor + whitening.undone(white[rows])

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        """Return the standard deviation of new rows of weight 1, over that of an innovation."""
        return np.ones(len(x))

    def prediction_limits(self, series: Series, predictor: Floats, parameters: int, new: NewRows) -> Floats:
        from ..._support.special import stdtrit

        noise = self.unbiased(series, parameters)
        quantile = stdtrit(self.freedom(series, parameters), (1 + new.level) / 2)
        reach = noise._reach(noise.innovations(series, predictor), parameters, new.level, quantile)
        of_curve = quantile * new.errors
        of_noise = reach * noise.spread(new.x, new.predictor) / new.weights**0.5
        margins = np.hypot(of_curve, of_noise)
        return np.array([new.predictor - margins, new.predictor + margins])

    def _reach(self, white: Floats, parameters: int, level: float, quantile: float) -> float:
        """Return the size that the share `level` of the innovations stay within."""
        return quantile * math.sqrt(float(white @ white) / (len(white) - parameters))


@dataclass(frozen=True)
class Layer(Normal):
    """A model that adds one feature to the noise inside it."""

    inner: Normal
    is_least_squares = False
    takes_guide = True
    label = ""  # its part of the noise's name
    sign = ""  # what the data shows, where this layer fits
    own_parameters = 1

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"{self.inner.name}+{self.label}".removeprefix("normal+")

    @property
    def n_parameters(self) -> int:  # type: ignore[override]
        return self.inner.n_parameters + self.own_parameters

    @property
    def memory(self) -> Autocorrelation | None:
        return self.inner.memory

    @property
    def independent(self) -> Noise:
        return Normal()

    def replaced(self, **fields: object) -> Self:
        """Return a copy with these fields. A search makes so many that `dataclasses.replace` is too slow."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **fields)
        return copy

    def check(self, series: Series) -> None:
        super().check(series)
        self.inner.check(series)

    def whitening(self, series: Series, predictor: Floats) -> Whitening:
        return self.inner.whitening(series, predictor)

    def unbiased(self, series: Series, parameters: int) -> Self:
        return self.replaced(inner=self.inner.unbiased(series, parameters))

    def freedom(self, series: Series, parameters: int) -> float:
        return self.inner.freedom(series, parameters)

    def spread(self, x: Floats, predictor: Floats) -> Floats:
        return self.inner.spread(x, predictor)

    def doubts(self, series: Series, predictor: Floats) -> list[str]:
        return self.inner.doubts(series, predictor)

    def remedy_for_memory(self, series: Series, layers: str = "") -> str:
        return self.inner.remedy_for_memory(series, f"+{self.label}{layers}")
