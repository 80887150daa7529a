"""One series with one shape and set of terms, posed for the core, whatever its noise.

The *pilot* is a least-squares problem that stands in for a noise model and needs no fit. It gives the starts.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._core import Problem, Solution, solution_at
from .._data.arrays import Floats, Ints, median_of, sample_of
from .._data.series import Series
from .._model.curve import Curve
from .._model.noise import Noise, Normal
from .._model.terms import Term, columns_of, parted, width_of
from .._search.problem import curve_of, layout_of, problem_of
from .._support.cached import cached_property
from .count import Contender, penalty
from .estimate import Estimate, Misfits
from .plan import Plan

# These are multiples of `Problem.rounding`, the SSE that the arithmetic cannot tell from zero.
_IMPRECISE_SSE = 1e6  # below it, a problem is posed again about the effects that were found
_LEAST_PRICE = 1e9  # so that a coefficient has a price in data without noise too

# A second difference of independent errors has 6 times their variance, and the median of chi-squared with
# one degree of freedom is 0.455.
_MEDIAN_SQUARED_BEND = 6 * 0.455


class Design:
    """The places that breakpoints may take, the columns of the terms, and what a coefficient costs."""

    def __init__(self, series: Series, plan: Plan, terms: tuple[Term, ...]) -> None:
        self.steady, breaking = parted(terms, plan.shape.breaking)
        if plan.shape.breaking:
            plan = replace(plan, shape=replace(plan.shape, n_breaking=width_of(breaking)))
        self.series = series
        self.plan = plan
        self.terms = terms
        self.is_on_midpoints = plan.method in ("exact", "greedy") and plan.candidates is None
        self.layout = layout_of(series, plan.shape, plan.fixed, plan.candidates, self.is_on_midpoints)
        self.columns = columns_of(self.steady + breaking, series.x, series.axis, series.covariates)
        self.is_plain = not (plan.shape.departures or terms)
        self.has_one_join = len(plan.shape.joins) == 1

        # The key is the `pilot` method, so noise models that inherit the same one share a problem.
        self._pilots: dict[Callable[..., object], Problem] = {}
        self._last_predictor: tuple[Solution, Floats] | None = None

    @cached_property
    def most(self) -> int:
        """The largest count to try, given the plan and the room in the data."""
        wanted = self.plan.max_breakpoints if self.plan.count is None else self.plan.count
        return self.layout.capacity(min(wanted, self.layout.size))

    def pilot(self, noise: Noise) -> Problem:
        """Return the working problem that needs no fit."""
        key = type(noise).pilot
        if key not in self._pilots:
            series = self.series
            if key is Normal.pilot:
                self._pilots[key] = Problem(self.layout, series.y, series.weights, None, self.columns)
            else:
                self._pilots[key] = problem_of(self.layout, noise.pilot(series), self.columns)
        return self._pilots[key]

    def recentre(self, noise: Noise, solution: Solution) -> bool:
        """Pose the pilot again about the solution's effects if needed, and return whether it is more precise.

        Where the terms leave next to no error, the pilot needs their effects to tell errors apart.
        """
        key = type(noise).pilot
        if not self.terms or key is not Normal.pilot:
            return False
        rounding = self._pilots[key].rounding
        if solution.sse > _IMPRECISE_SSE * rounding:
            return False
        series = self.series
        self._pilots[key] = Problem(
            self.layout, series.y, series.weights, None, self.columns, solution.effects
        )
        return self._pilots[key].rounding < rounding

    def predictor(self, solution: Solution) -> Floats:
        """Return the curve plus the terms at each row.

        Only the last result is cached, since a long series has no room for one to each count.
        """
        if self._last_predictor is None or self._last_predictor[0] is not solution:
            values = solution_at(solution, self.series.x)
            if self.terms:
                values = values + self.added(solution)
            self._last_predictor = solution, values
        return self._last_predictor[1]

    def added(self, solution: Solution, rows: Ints | slice = slice(None)) -> Floats:
        """Return what the terms add at these rows."""
        columns = self.columns[rows]
        effects = solution.effects
        n_breaking = self.plan.shape.n_breaking
        if not n_breaking:
            return columns @ effects
        n_steady = columns.shape[1] - n_breaking
        first_xs = self.series.distinct_x[solution.cuts[1:-1]]
        pieces = first_xs.searchsorted(self.series.x[rows], "right")
        own_effects = effects[n_steady:].reshape(-1, n_breaking)[pieces]
        steady_part = columns[:, :n_steady] @ effects[:n_steady]
        return np.asarray(steady_part + (columns[:, n_steady:] * own_effects).sum(axis=1))

    def scored(self, solution: Solution, noise: Noise, misfits: Misfits, is_proven: bool) -> Estimate:
        """Return the estimate with these misfits, and BIC's penalty."""
        price = self.penalty(solution, noise)
        fitted = partial(self._fitted, misfits.judged)
        contender = Contender(
            self.series,
            noise,
            solution.count,
            misfits.sse,
            misfits.criterion,
            price,
            fitted,
            misfits.judged_sse,
        )
        # With a choice of joins, fits with the same count differ in their number of coefficients.
        objective = misfits.misfit if self.has_one_join else contender.bic
        return Estimate(solution, noise, objective, contender, is_proven)

    @cached_property
    def off_grid(self) -> Problem:
        """The least-squares problem in which breakpoints may lie anywhere."""
        series = self.series
        return Problem(layout_of(series, self.plan.shape, self.plan.fixed), series.y, series.weights)

    def penalty(self, solution: Solution, noise: Noise) -> float:
        """Return BIC's penalty. Where jumps compete with kinks, a jump's place counts once more."""
        places = solution.count - len(self.plan.fixed)
        surcharges = 0 if self.has_one_join else solution.searched_jumps
        return penalty(len(self.series.x), solution.rank + places + noise.n_parameters, places + surcharges)

    def _fitted(self, solution: Solution) -> tuple[Curve, Floats]:
        return curve_of(solution), self.predictor(solution)

    def price(self, variance: float) -> float:
        """Return the fall in SSE that is worth one coefficient to BIC, at this variance."""
        return variance * math.log(len(self.series.x))

    def pilot_price(self, noise: Noise, pilot: Problem) -> float:
        """Return the price of a coefficient in the pilot problem, which matters only with a choice of joins.

        There is no fit yet, so the variance comes from the second differences.
        """
        if self.has_one_join or len(self.series.x) < 3:
            return 0.0
        working = noise.pilot(self.series)
        bends = np.diff(working.response, 2) * working.whitening.scale[1:-1]
        variance = median_of(sample_of(bends) ** 2) / _MEDIAN_SQUARED_BEND
        return self.price(variance) + _LEAST_PRICE * pilot.rounding
