"""A series made ready for weighing: the rows that are scored, and which of them may be outliers."""

import math

import numpy as np

from .._data.arrays import Flags, Floats
from .._data.series import Series
from .._model.noise.counted import Counted
from .._model.season import Season
from .._support.cached import cached_property
from .counts import CountLikelihood, deviance_residuals, nearby_rates
from .proposals.adjusting import less_terms
from .proposals.outliers import FAR, Screen
from .sample import is_long
from .score import are_exceptions, longest_burst
from .space import ModelSpace
from .ties import is_mostly_tied, with_cells

_LEAST_ROWS = 8  # among fewer, no row can be told for an outlier
_FAR_COUNT = 4.0  # in scales of the deviance residuals. A nearer count is no outlier, whatever its stand-in
_CLIPPED = 3.0  # in scales


class Rows:
    """What all the searches of one space need to know of its series. Each part is made when first asked."""

    def __init__(self, space: ModelSpace) -> None:
        self._space = space
        self.given = space.series
        independent = space.noise.independent
        self._counts = independent if isinstance(independent, Counted) else None
        self.finds_outliers = space.finds_outliers and len(self.given.x) >= _LEAST_ROWS
        self._screens: dict[tuple[Season, ...], Screen] = {}
        self._first_outliers: dict[tuple[Season, ...], Flags] = {}

    @cached_property
    def scored(self) -> Series:
        """The rows with their cells, or for counts nearly normal rows that stand in for them."""
        if self._counts is None:
            # `fit` keeps to the plain rounding wherever it can, as its results are promised.
            needs_cells = self._space.finds_outliers or is_mostly_tied(self.given)
            return with_cells(self.given) if needs_cells else self.given
        if not self._space.finds_outliers:
            return self._counts.as_continuous(self.given)
        return self._counts.linearised(self.given, self._nearby_rates)

    @cached_property
    def _nearby_rates(self) -> Floats:
        assert self._counts is not None
        return nearby_rates(self.given, self._counts, self.first_outliers(()))

    def likelihood_of_counts(self, is_outlier: Flags) -> CountLikelihood | None:
        """Return that of the other rows. A long series needs none, as its stand-ins are close enough."""
        if self._counts is None or not self._space.finds_outliers or is_long(self.given):
            return None
        nearby = self._nearby_rates[~is_outlier]
        stand_ins = self.scored.without(is_outlier)
        return CountLikelihood.about(self.given.without(is_outlier), self._counts, nearby, stand_ins)

    @property
    def least_variance(self) -> float:
        """Counts scatter at least as their model says."""
        return self.given.total_weight / len(self.given.x) if self._counts else 0.0

    @cached_property
    def longest(self) -> int:
        """The most rows that a burst may have."""
        min_length = self._space.plan.shape.min_length
        if min_length:
            rows_to_an_x = len(self.given.x) / len(self.given.distinct_x)
            shorter = math.ceil(rows_to_an_x * min_length / self.given.step - 1e-9) - 1
            return max(min(shorter, len(self.given.x) // 4), 1)
        screen = self.screen(())
        n = len(self.given.x)
        longest = longest_burst(n, 0)
        # A shorter limit shows more leaps, which may shorten it again.
        while (shorter := longest_burst(n, len(screen.leaps(longest)))) < longest:
            longest = shorter
        return longest

    @cached_property
    def longest_wild(self) -> int:
        """The most rows of a burst that stays at no level, and so is not two changes either."""
        if self._space.plan.shape.min_length:
            return self.longest
        return min(2 * longest_burst(len(self.given.x), 0), max(len(self.given.x) // 8, self.longest))

    @cached_property
    def may_be_outlier(self) -> Flags:
        if self._counts is None:
            return np.ones(len(self.given.x), bool)
        screen = self.screen(())
        return np.abs(screen.departures(self.longest)) > _FAR_COUNT

    def screen(self, seasons: tuple[Season, ...]) -> Screen:
        """Return the screen of y less the given terms and these seasons."""
        if seasons not in self._screens:
            terms = self._space.terms + seasons
            if self._counts:
                y = deviance_residuals(self.given, self._counts)
                screen = Screen(less_terms(self.given, y, terms), None, np.ones(len(y)))
            else:
                y = less_terms(self.given, self.given.y, terms)
                screen = Screen(y, self.given.weights, self.scored.rounding)
            self._screens[seasons] = screen
        return self._screens[seasons]

    def first_outliers(self, seasons: tuple[Season, ...]) -> Flags:
        """Return the rows that start out as outliers, in the models with these seasons."""
        if not self.finds_outliers:
            return np.zeros(len(self.given.x), bool)
        if seasons not in self._first_outliers:
            screen = self.screen(seasons)
            limit = FAR
            while not are_exceptions(flags := screen.far_rows(self.longest, self.longest_wild, limit)):
                limit *= 2
            self._first_outliers[seasons] = flags
        return self._first_outliers[seasons]

    def tamed(self, is_outlier: Flags) -> Floats:
        """Return y on the scale of the fit, with the outliers drawn in so that they hide no season."""
        y = self._space.noise.rough_predictor(self.given)
        if not is_outlier.any():
            return y
        screen = Screen(y, None, self.given.rounding if self._counts is None else np.zeros(len(y)))
        departures = screen.departures(self.longest)
        excess = departures - np.clip(departures, -_CLIPPED * screen.scale, _CLIPPED * screen.scale)
        return np.where(is_outlier, y - excess, y)
