"""The distribution of each new row, as a mixture of t distributions."""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats

_HALVINGS = 50


class Mixture(NamedTuple):
    """Each table has a row for each part, and a column for each new row."""

    chances: Floats
    means: Floats
    variances: Floats
    freedom: float

    @classmethod
    def of(cls, means: Floats, variances: Floats, freedom: float) -> "Mixture":
        return cls(np.ones((1, len(means))), means[None], variances[None], freedom)

    def with_event(
        self, chance: Floats | float, shift: Floats | float, variance: Floats | float
    ) -> "Mixture":
        """Return the mixture after something that may happen, and then adds this shift and this variance."""
        if not np.any(chance):
            return self
        return Mixture(
            np.vstack((self.chances * (1 - chance), self.chances * chance)),
            np.vstack((self.means, self.means + shift)),
            np.vstack((self.variances, self.variances + variance)),
            self.freedom,
        )

    def quantile(self, share: float) -> Floats:
        """Return the mixture's quantile.

        It is found by bisection, since it lies between the least and the largest of the parts' quantiles.
        """
        from .._support.special import stdtr, stdtrit

        scales = np.sqrt(self.variances)
        of_parts = self.means + scales * stdtrit(self.freedom, share)
        low = of_parts.min(axis=0)
        high = of_parts.max(axis=0)
        if len(of_parts) == 1:
            return np.asarray(low)
        scales = np.maximum(scales, 1e-12 * (high - low) + 1e-150)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            below = (self.chances * stdtr(self.freedom, (middle - self.means) / scales)).sum(axis=0)
            low = np.where(below < share, middle, low)
            high = np.where(below < share, high, middle)
        return np.asarray((low + high) / 2)
