"""Fitting one series with a given number of breakpoints, under any noise model.

The pilot problem of `design.py` gives the starts, `refitting.py` polishes them, and `outer_loop.py`
alternates that with full searches.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core import Problem, Solution
from .._data.series import Series
from .._model.curve import at_rows
from .._model.noise import Noise
from .._model.terms import Term
from .._search.problem import curve_of
from .._support.progress import Progress, callback_or_none, silent
from .centring import centred
from .design import Design
from .estimate import ROUGH, Estimate, better
from .outer_loop import Priced, run_outer_loop
from .plan import KNOWN, Plan
from .record import Model, sse_of
from .refitting import LeastSquares, Reweighting, Settled

_MOST_SEARCHES = 6  # turns of the outer loop
_LONG_SERIES = 10_000  # rows
_NOISY_SSE = 1e17  # times the problem's `rounding`: above it, there is noise to estimate


class _Starts(NamedTuple):
    """The starting solutions of one pilot problem."""

    most: int  # the largest count that was looked for, or -1
    by_count: dict[int, Solution]
    price: float


class Fitter(Design):
    """Fits one series with one shape and set of terms, under any noise."""

    def __init__(self, series: Series, plan: Plan, terms: tuple[Term, ...]) -> None:
        super().__init__(series, plan, terms)
        self._looked_ahead: dict[Callable[..., object], _Starts] = {}  # by the noise's `pilot` method
        self._settled: Settled = {}

    def _refitting(self, noise: Noise) -> LeastSquares | Reweighting:
        if noise.is_least_squares:
            return LeastSquares(self)
        return Reweighting(self, self._settled)

    def is_direct(self, noise: Noise) -> bool:
        """Return whether one search of the core gives the fit, as no noise or price depends on the result."""
        return noise.is_least_squares and self.has_one_join

    def look_ahead(self, noise: Noise, most: int, report: Progress = silent) -> None:
        """Find the pilot problem's starts for all counts up to `most` at once."""
        starts = self._starts_for(noise)
        if most <= starts.most:
            return
        earlier = starts.by_count
        found = self.pilot(noise).each_count(most, starts.price, callback_or_none(report))
        if found and self.recentre(noise, found[-1]):
            found = self.pilot(noise).each_count(most, starts.price)
            earlier = {}
        by_count = {each.count: each for each in found} | earlier
        self._looked_ahead[type(noise).pilot] = _Starts(most, by_count, starts.price)

    def _starts_for(self, noise: Noise) -> _Starts:
        """Return what `look_ahead` has found for this noise's pilot problem, which may be nothing yet."""
        if starts := self._looked_ahead.get(type(noise).pilot):
            return starts
        return _Starts(-1, {}, self.pilot_price(noise, self.pilot(noise)))

    def started(self, noise: Noise, count: int, report: Progress = silent) -> Estimate | None:
        """Return a first fit with this count, from the pilot problem, or None if the shape allows none."""
        problem = self.pilot(noise)
        if self.plan.method == "exact" and noise.is_least_squares:
            best = problem.optimum(count, callback_or_none(report))
            return self.estimate(best, noise, is_proven=True) if best else None
        starts = self._starts_for(noise)
        start = starts.by_count.get(count) if count <= starts.most else problem.start(count, starts.price)
        return self.polished(start, problem, noise, ROUGH, turns=4) if start else None

    def directly(self, noise: Noise, count: int, start: Solution | None, report: Progress) -> Estimate | None:
        """Return the fit from one search of the pilot problem, for a noise that `is_direct`."""
        solutions, is_proven = self.pilot(noise).search(count, start, report=callback_or_none(report))
        if solutions and self.recentre(noise, solutions[0]):
            solutions, is_proven = self.pilot(noise).search(count, solutions[0])
        return self.estimate(solutions[0], noise, is_proven) if solutions else None

    def settle_noise(self, noise: Noise, count: int) -> None:
        """In a long series, fit the noise once and keep it: with this count, or as many as have room."""
        if noise.is_least_squares or len(self.series.x) < _LONG_SERIES or noise.name in self._settled:
            return
        if self.plan.method != "auto":
            return
        if estimate := self.started(noise, self.layout.capacity(count)):
            near = self.near(estimate)
            if estimate.contender.sse > _NOISY_SSE * near.problem.rounding:
                self._settled[noise.name] = estimate.noise, near

    def near(self, estimate: Estimate) -> Priced:
        """Return the working problem near a fit."""
        return self._refitting(estimate.noise).near(estimate)

    def searched(self, estimate: Estimate) -> Estimate:
        """Return the best fit with the estimate's count, after a full search that starts from it."""
        count = estimate.contender.count
        if self.is_direct(estimate.noise):
            return self.directly(estimate.noise, count, estimate.solution, silent) or estimate
        if count <= self.layout.n_fixed:
            return estimate
        return run_outer_loop(self, estimate, count, _MOST_SEARCHES)

    def improved(self, estimate: Estimate, problem: Problem, solutions: list[Solution]) -> Estimate:
        """Polish the first solutions of a search, and return the best of them and the estimate."""
        n_polished = self._refitting(estimate.noise).n_polished
        best = estimate
        for solution in solutions[:n_polished]:
            best = better(best, self.polished(solution, problem, estimate.noise, ROUGH / 10))
        return best

    def has_converged(self, before: Estimate, after: Estimate) -> bool:
        """Return whether a search gained little, or moved no breakpoint past more than one x."""
        gained_little = after.objective > before.objective - ROUGH
        has_moved = np.abs(after.solution.cuts - before.solution.cuts).max() > 1
        return gained_little or not has_moved

    def finished(self, estimate: Estimate) -> Estimate:
        """Return the fit polished to full precision."""
        return self._refitting(estimate.noise).finished(estimate)

    def polished(
        self, solution: Solution, problem: Problem, noise: Noise, enough: float, turns: int = 8
    ) -> Estimate:
        """Return the fit at the local minimum near a solution of this problem.

        The noise, the coefficients and the places are refitted by turns, until the misfit changes by less
        than `enough`.
        """
        return self._refitting(noise).polished(solution, problem, noise, enough, turns)

    def estimate(self, solution: Solution, noise: Noise, is_proven: bool = False) -> Estimate:
        """Score a solution under this noise.

        Under normal noise the solution must be the pilot's, whose error saves a pass over the rows.
        """
        return self._refitting(noise).estimate(solution, noise, is_proven)

    def model_of(self, estimate: Estimate) -> Model:
        """Return the record of a fit, after checking the core's error against the residuals."""
        series = self.series
        noise = estimate.noise
        problem = self.pilot(noise)
        offset = 0.0 if series.axis.is_date else series.axis.offset
        solution = problem.off_needed_points(estimate.solution, offset)
        curve = curve_of(solution)
        sse = self._refitting(noise).confirmed_sse(estimate, solution, curve)
        if noise.memory:
            added = self.added(solution)
            curve = centred(series, self.plan.shape, noise, curve, added)
            sse = sse_of(series, noise, at_rows(curve, series) + added)
        is_certified = estimate.is_proven and self.plan.method != KNOWN
        return Model(
            series, self.plan, curve, sse, solution.rank, is_certified, self.terms, solution.effects, noise
        )
