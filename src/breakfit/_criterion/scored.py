"""A model with its score, and the posteriors of its changes' places."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from .._data.arrays import Floats, variance_of
from .._model.noise import Normal
from .._support.cached import cached_property
from .family import Family, Proposal

_TREND = 0.05  # the share of the residuals' variance that a line must explain to be one


@dataclass(eq=False)
class Places:
    """The posterior of one change's place, given the other changes."""

    place: float  # in the model for which it was worked out
    x: Floats
    masses: Floats  # in proportion to the probabilities
    log_sum: float  # of the likelihood over the sites, beside that at its own place

    @cached_property
    def shares(self) -> Floats:
        return self.masses / float(self.masses.sum())

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Another model's change may be this one if it lies here."""
        low, high = self.interval(0.99)
        return min(low, self.place), max(high, self.place)

    def interval(self, level: float) -> tuple[float, float]:
        sums = self.masses.cumsum().tolist()
        tail = sums[-1] * (1 - level) / 2
        first = bisect_left(sums, tail)
        last = min(bisect_left(sums, sums[-1] - tail), len(sums) - 1)
        return self.x.item(first), self.x.item(last)


@dataclass(eq=False)
class Scored:
    """A model, with the logarithm of its evidence times its prior."""

    family: Family
    noise: Normal
    proposal: Proposal
    places: list[Places]  # for each searched change
    score: float

    def under(self, noise: Normal, score: float) -> "Scored":
        return Scored(self.family, noise, self.proposal, self.places, score)

    def has_changes_of(self, other: "Scored") -> bool:
        """Return whether it is of the other's family, with each change within the extent of the other's."""
        if self.family is not other.family or self.proposal.joins != other.proposal.joins:
            return False
        step = self.family.series.step
        for own, its in zip(self.places, other.places, strict=True):
            low, high = its.extent
            if not low - step <= own.place <= high + step:
                return False
        return True

    @property
    def is_level(self) -> bool:
        return self.family.shape.degree == 0

    @property
    def count(self) -> int:
        return len(self.proposal.joins)

    @property
    def predictor(self) -> Floats:
        return self.family.fitter.predictor(self.proposal.solution)

    @cached_property
    def hides_a_slope(self) -> bool:
        """Whether it has flat levels, and leaves a trend to a noise that wanders.

        Such noise cannot tell a slope from none, and without one the curve leaves the data.
        """
        series = self.family.series
        if not (self.family.sloping and self.noise.memory and self.noise.memory.wanders(series)):
            return False
        errors = series.y - self.predictor
        x = series.x - series.x.mean()
        x /= np.abs(x).max()
        along_x = float(x @ errors) / math.sqrt(x @ x)
        return along_x * along_x > _TREND * len(errors) * variance_of(errors)
