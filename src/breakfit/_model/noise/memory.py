"""The base of the noise models with memory, that is, with autocorrelated errors."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..._data.series import Series
from ..._support.message import option
from .normal import Layer

LARGEST_ANGLE = 8.0  # as atanh of a correlation: a random walk in all but name
_LEAST_MEMORIES = 25  # n (1 - phi); below it, a random walk about a fitted trend gives such a phi too


@dataclass(frozen=True)
class Memory(Layer):
    """A layer of autocorrelation. Its whitened rows have the variance of the innovation over one step."""

    sign = "neighbouring residuals are alike"
    takes_ties = False  # whether several rows may have the same x
    is_centred = True  # whether a curve is moved into the middle of the data, where this noise wanders

    @property
    def memory(self) -> "Memory":
        return self

    @property
    @abstractmethod
    def correlations(self) -> tuple[float, ...]:
        """The partial autocorrelations of the part that remembers, from lag 1 on."""

    def check(self, series: Series) -> None:
        super().check(series)
        if series.has_ties and not self.takes_ties:
            repeated = series.axis.show(series.x[np.argmin(np.diff(series.x))])
            raise ValueError(
                option("noise", self.label)
                + f" needs one row for each x, but x = {repeated} has several; use "
                + option("noise", "drift")
                + ", average them, or fit each group by itself"
            )

    @property
    def persistence(self) -> float:
        """The phi of an AR(1) that forgets a lasting shift as fast."""
        return 1 - math.prod(1 - each for each in self.correlations)

    def steps_in(self, series: Series) -> float:
        """Return the length of the series, in the steps that the correlations refer to."""
        return len(series.x)

    def wanders(self, series: Series, memories: float = _LEAST_MEMORIES) -> bool:
        """Return whether the noise remembers for so much of the series that it could be a random walk."""
        return self.persistence >= 0.5 and self.steps_in(series) * (1 - self.persistence) <= memories

    def _less_biased(self, correlation: float, series: Series, parameters: int) -> float:
        """Return a correlation corrected for its downward bias in residuals.

        Each parameter of a smooth curve takes (1 + phi) / n from the estimate, as a fitted mean does.
        """
        bias = parameters * (1 + correlation) + 2 * correlation
        bias /= max(self.steps_in(series) - parameters, 1)
        return min(max(correlation + bias, -0.995), math.tanh(LARGEST_ANGLE))

    def freedom(self, series: Series, parameters: int) -> float:
        """Return Satterthwaite's degrees of freedom for the variance of a long mean.

        The doubt about the memory dominates them.
        """
        rows = len(series.x) - parameters
        doubt = 1 + 2 * sum((1 + max(each, 0.0)) / (1 - max(each, 0.0)) for each in self.correlations)
        return min(max((self.steps_in(series) - parameters) / doubt, 5), rows)

    def remedy_for_memory(self, series: Series, layers: str = "") -> str:
        return "They remember more than this noise does; a season or a covariate may be missing."
