"""Fitting one series with a given number of breakpoints, under any noise model.

The core solves only least squares, so every other noise is fitted through a *working problem*: the weighted
least-squares problem that approximates it near one fit. The *pilot* is a working problem that needs no fit,
and gives the starts. To *polish* is to refit the noise, the coefficients and the places by turns, within one
local minimum. `outer_loop.py` alternates that with full searches.

Normal noise is its own working problem, so it takes one turn. In a long series one fit settles the noise, so
its working problem is kept, and only the last polish makes new ones.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .._core import Problem, Solution
from .._data.arrays import Floats, Ints, sample_of
from .._data.series import Series
from .._model.curve import Curve
from .._model.noise import Noise, Normal
from .._model.noise.normal import TINY
from .._model.terms import Term, columns_of, parted, width_of
from .._search.problem import at_rows, curve_of, layout_of, problem_of
from .._support.progress import Report, callback_or_none, silent
from .centring import centred
from .count import Contender, penalty
from .outer_loop import Priced, run_outer_loop
from .plan import KNOWN, Plan
from .record import Model, sse_of

# A polish stops when the misfit changes by less than one of these.
ROUGH = 0.1  # enough to compare fits
FINE = 1e-7  # for the fit that is returned

_MOST_SEARCHES = 6  # turns of the outer loop
_MOST_POLISHED = 4  # solutions of one search: the real misfit may rank them otherwise than the working one
_MOST_HALVINGS = 3  # of a step that overshot, in one polish
_LONG_SERIES = 10_000  # rows

# These are multiples of `Problem.rounding`, the SSE that the arithmetic cannot tell from zero.
_TIED_SSE = 100  # errors below it count as equal
_IMPRECISE_SSE = 1e6  # below it, a problem is posed again about the effects that were found
_NOISY_SSE = 1e17  # above it, there is noise to estimate
_LEAST_PRICE = 1e9  # so that a coefficient has a price in data without noise too

# A second difference of independent errors has 6 times their variance, and the median of chi-squared with
# one degree of freedom is 0.455.
_MEDIAN_SQUARED_BEND = 6 * 0.455


@dataclass(frozen=True, eq=False)
class Estimate:
    """A solution with its fitted noise and its scores."""

    solution: Solution
    noise: Noise
    objective: float  # what ranks fits with the same count
    contender: Contender
    is_proven: bool = False


class _Starts(NamedTuple):
    """The starting solutions of one pilot problem."""

    most: int  # the largest count that was looked for, or -1
    by_count: dict[int, Solution]
    price: float


class Fitter:
    """Fits one series with one shape and set of terms, under any noise."""

    def __init__(self, series: Series, plan: Plan, terms: tuple[Term, ...]) -> None:
        self.steady, breaking = parted(terms, plan.shape.breaking)
        if plan.shape.breaking:
            plan = replace(plan, shape=replace(plan.shape, n_breaking=width_of(breaking)))
        self.series = series
        self.plan = plan
        self.terms = terms
        self._is_on_midpoints = plan.method in ("exact", "greedy") and plan.candidates is None
        self.layout = layout_of(series, plan.shape, plan.fixed, plan.candidates, self._is_on_midpoints)
        self.columns = columns_of(self.steady + breaking, series.x, series.axis, series.covariates)
        self.is_plain = not (plan.shape.departures or terms)
        self._has_one_join = len(plan.shape.joins) == 1

        # The key of these two is the `pilot` method, so noise models that inherit the same one share them.
        self._pilots: dict[Callable[..., object], Problem] = {}
        self._looked_ahead: dict[Callable[..., object], _Starts] = {}
        # For a long series: by the name of a noise model, its fitted parameters and its working problem.
        self._settled: dict[str, tuple[Noise, Priced]] = {}
        self._last_predictor: tuple[Solution, Floats] | None = None

    @cached_property
    def most(self) -> int:
        """The largest count to try, given the plan and the room in the data."""
        wanted = self.plan.max_breakpoints if self.plan.count is None else self.plan.count
        return self.layout.capacity(min(wanted, self.layout.size))

    def is_direct(self, noise: Noise) -> bool:
        """Return whether one search of the core gives the fit, as no noise or price depends on the result."""
        return noise.is_least_squares and self._has_one_join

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

    def _recentre(self, noise: Noise, solution: Solution) -> bool:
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

    def look_ahead(self, noise: Noise, most: int, report: Report = silent) -> None:
        """Find the pilot problem's starts for all counts up to `most` at once."""
        starts = self._starts_for(noise)
        if most <= starts.most:
            return
        earlier = starts.by_count
        found = self.pilot(noise).each_count(most, starts.price, callback_or_none(report))
        if found and self._recentre(noise, found[-1]):
            found = self.pilot(noise).each_count(most, starts.price)
            earlier = {}
        by_count = {each.count: each for each in found} | earlier
        self._looked_ahead[type(noise).pilot] = _Starts(most, by_count, starts.price)

    def _starts_for(self, noise: Noise) -> _Starts:
        """Return what `look_ahead` has found for this noise's pilot problem, which may be nothing yet."""
        if starts := self._looked_ahead.get(type(noise).pilot):
            return starts
        return _Starts(-1, {}, self.pilot_price(noise, self.pilot(noise)))

    def started(self, noise: Noise, count: int, report: Report = silent) -> Estimate | None:
        """Return a first fit with this count, from the pilot problem, or None if the shape allows none."""
        problem = self.pilot(noise)
        if self.plan.method == "exact" and noise.is_least_squares:
            best = problem.optimum(count, callback_or_none(report))
            return self.estimate(best, noise, is_proven=True) if best else None
        starts = self._starts_for(noise)
        start = starts.by_count.get(count) if count <= starts.most else problem.start(count, starts.price)
        return self.polished(start, problem, noise, ROUGH, turns=4) if start else None

    def directly(self, noise: Noise, count: int, start: Solution | None, report: Report) -> Estimate | None:
        """Return the fit from one search of the pilot problem, for a noise that `is_direct`."""
        solutions, is_proven = self.pilot(noise).search(count, start, report=callback_or_none(report))
        if solutions and self._recentre(noise, solutions[0]):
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
        noise = estimate.noise
        if noise.is_least_squares:
            return Priced(self.pilot(noise), self._price(estimate.contender.sse / len(self.series.x)))
        if settled := self._settled.get(noise.name):
            return settled[1]
        return self._working(noise, self.predictor(estimate.solution), estimate.solution)

    def _working(self, noise: Noise, predictor: Floats, solution: Solution) -> Priced:
        working = noise.working(self.series, predictor)
        problem = problem_of(self.layout, working, self.columns, solution.effects)
        return Priced(problem, self._price(working.variance))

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
        n_polished = 1 if estimate.noise.is_least_squares else _MOST_POLISHED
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
        noise = estimate.noise
        problem, price = self.near(estimate)
        start = problem.settled(estimate.solution, price) if noise.is_least_squares else None
        start = start or problem.solved(estimate.solution) or estimate.solution
        polished = self.polished(start, problem, noise, FINE, turns=100)
        return polished if noise.name in self._settled else better(estimate, polished)

    def polished(
        self, solution: Solution, problem: Problem, noise: Noise, enough: float, turns: int = 8
    ) -> Estimate:
        """Return the fit at the local minimum near a solution of this problem.

        The noise, the coefficients and the places are refitted by turns, until the misfit changes by less
        than `enough`.
        """
        if noise.is_least_squares:
            return self.estimate(solution, noise)
        if enough != FINE and noise.name in self._settled:
            noise, near = self._settled[noise.name]
            if problem is not near.problem:
                solution = near.problem.descended(solution, near.price) or solution
            return self.estimate(solution, noise)

        n = len(self.series.x)
        # The core's tolerance is a share of the SSE, and the misfit is about n log(SSE).
        tolerance = 1e-13 if enough == FINE else 1e-3 * enough / n
        least_gain = max(enough, 1e-9 * n)
        best = None
        halvings = 0
        for turn in range(turns):
            predictor = self.predictor(solution)
            noise = noise.refitted(self.series, predictor)
            estimate = self.estimate(solution, noise)
            gain = math.inf if best is None else best.objective - estimate.objective
            best = better(best, estimate)
            if abs(gain) < least_gain or turn == turns - 1 or halvings == _MOST_HALVINGS:
                break
            if not gain > 0:  # the step overshot
                predictor = (predictor + self.predictor(best.solution)) / 2
                halvings += 1
            problem, price = self._working(noise, predictor, solution)
            solution = problem.settled(solution, price, tolerance) or solution
        assert best is not None
        return best

    def predictor(self, solution: Solution) -> Floats:
        """Return the curve plus the terms at each row.

        Only the last result is cached, since a long series has no room for one to each count.
        """
        if self._last_predictor is None or self._last_predictor[0] is not solution:
            values = at_rows(solution, self.series)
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

    def estimate(self, solution: Solution, noise: Noise, is_proven: bool = False) -> Estimate:
        """Score a solution under this noise.

        Under normal noise the solution must be the pilot's, whose error saves a pass over the rows.
        """
        series = self.series
        n = len(series.x)
        judged = solution
        if noise.is_least_squares:
            if self._is_on_midpoints and self.is_plain and self.plan.count is None:
                # It takes three midpoints to mimic a kink between two, so counts are compared off the grid.
                judged = self._off_grid.settled(solution, tolerance=1e-12) or solution
            sse = solution.sse
            # Errors that differ only by rounding must tie, or noiseless data would never stop gaining.
            judged_sse = max(judged.sse, _TIED_SSE * self.pilot(noise).rounding)
            misfit = criterion = n * math.log(judged_sse / n + TINY)
        else:
            predictor = self.predictor(solution)
            sse = judged_sse = sse_of(series, noise, predictor)
            misfit = noise.misfit(series, predictor)
            criterion = noise.criterion(series, predictor, misfit)
        price = self.penalty(solution, noise)
        fitted = partial(self._fitted, judged)
        contender = Contender(series, noise, solution.count, sse, criterion, price, fitted, judged_sse)
        # With a choice of joins, fits with the same count differ in their number of coefficients.
        objective = misfit if self._has_one_join else contender.bic
        return Estimate(solution, noise, objective, contender, is_proven)

    @cached_property
    def _off_grid(self) -> Problem:
        """The least-squares problem in which breakpoints may lie anywhere."""
        series = self.series
        return Problem(layout_of(series, self.plan.shape, self.plan.fixed), series.y, series.weights)

    def penalty(self, solution: Solution, noise: Noise) -> float:
        """Return BIC's penalty. Where jumps compete with kinks, a jump's place counts once more."""
        places = solution.count - len(self.plan.fixed)
        surcharges = 0 if self._has_one_join else solution.searched_jumps
        return penalty(len(self.series.x), solution.rank + places + noise.n_parameters, places + surcharges)

    def model_of(self, estimate: Estimate) -> Model:
        """Return the record of a fit, after checking the core's error against the residuals."""
        series = self.series
        noise = estimate.noise
        problem = self.pilot(noise)
        offset = 0.0 if series.axis.is_date else series.axis.offset
        solution = problem.off_needed_points(estimate.solution, offset)
        curve = curve_of(solution)

        if noise.is_least_squares:
            with np.errstate(all="ignore"):  # `confirm` reports an overflow
                if self.terms:
                    sse = sse_of(series, noise, self.predictor(estimate.solution))
                else:
                    sse = curve.sse(series)
            problem.confirm(solution, sse)
        else:
            sse = estimate.contender.sse
            problem.confirm(solution, solution.sse)

        if noise.memory:
            added = self.added(solution)
            curve = centred(series, self.plan.shape, noise, curve, added)
            sse = sse_of(series, noise, at_rows(curve, series) + added)
        is_certified = estimate.is_proven and self.plan.method != KNOWN
        return Model(
            series, self.plan, curve, sse, solution.rank, is_certified, self.terms, solution.effects, noise
        )

    def _fitted(self, solution: Solution) -> tuple[Curve, Floats]:
        return curve_of(solution), self.predictor(solution)

    def _price(self, variance: float) -> float:
        """Return the fall in SSE that is worth one coefficient to BIC, at this variance."""
        return variance * math.log(len(self.series.x))

    def pilot_price(self, noise: Noise, pilot: Problem) -> float:
        """Return the price of a coefficient in the pilot problem, which matters only with a choice of joins.

        There is no fit yet, so the variance comes from the second differences.
        """
        if self._has_one_join or len(self.series.x) < 3:
            return 0.0
        working = noise.pilot(self.series)
        bends = np.diff(working.response, 2) * working.whitening.own[1:-1]
        variance = float(np.median(sample_of(bends) ** 2)) / _MEDIAN_SQUARED_BEND
        return self._price(variance) + _LEAST_PRICE * pilot.rounding


def better(first: Estimate | None, second: Estimate) -> Estimate:
    """Return the estimate with the lower objective, and the second in a tie."""
    return second if first is None or second.objective <= first.objective else first
