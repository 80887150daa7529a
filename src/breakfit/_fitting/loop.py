"""The outer loop, which fits any model with one count by least squares on a working problem:

    repeat:  working problem  ->  search  ->  exact refit and polish
    until the real objective stops falling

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
from .._search.problem import curve_of, layout_of, problem_of
from .._support.progress import Report, if_heard, silent
from .centring import centred
from .count import Contender, penalty
from .plan import KNOWN, Plan
from .record import Model, sse_of

ROUGH, FINE = 0.1, 1e-7  # changes of the misfit, at which a polish stops
_MOST_SEARCHES = 6
_LONG = 10_000  # rows


@dataclass(frozen=True, eq=False)
class Estimate:
    solution: Solution
    noise: Noise
    objective: float  # what ranks fits with the same count
    contender: Contender
    is_proven: bool = False


class Priced(NamedTuple):
    """A working problem, and what BIC asks of one more coefficient in it, as an error."""

    problem: Problem
    price: float


class Fitter:
    """Fits one series with one shape and set of terms, under any noise."""

    def __init__(self, series: Series, plan: Plan, terms: tuple[Term, ...]) -> None:
        self.steady, breaking = parted(terms, plan.shape.breaking)
        if plan.shape.breaking:
            plan = replace(plan, shape=replace(plan.shape, n_breaking=width_of(breaking)))
        self.series, self.plan, self.terms = series, plan, terms
        self._is_on_midpoints = plan.method in ("exact", "greedy") and plan.candidates is None
        self.layout = layout_of(series, plan.shape, plan.fixed, plan.candidates, self._is_on_midpoints)
        self.columns = columns_of(self.steady + breaking, series.x, series.axis, series.covariates)
        self.is_plain = not (plan.shape.departures or terms)
        self._has_one_join = len(plan.shape.joins) == 1
        self._pilots: dict[Callable[..., object], Problem] = {}
        self._starts: dict[Callable[..., object], tuple[int, dict[int, Solution], float]] = {}
        self._kept: dict[str, tuple[Noise, Priced]] = {}
        self._last: tuple[Solution, Floats] | None = None

    @cached_property
    def most(self) -> int:
        """The largest count to try."""
        wanted = self.plan.max_breakpoints if self.plan.count is None else self.plan.count
        return self.layout.capacity(min(wanted, self.layout.size))

    def is_direct(self, noise: Noise) -> bool:
        """Whether the core's answer is the fit, as neither the noise nor a price depends on it."""
        return noise.is_least_squares and self._has_one_join

    def pilot(self, noise: Noise) -> Problem:
        """The working problem that needs no fit. Models with the same pilot share it."""
        pilot, series = type(noise).pilot, self.series
        if pilot not in self._pilots:
            self._pilots[pilot] = (
                Problem(self.layout, series.y, series.weights, None, self.columns)
                if pilot is Normal.pilot
                else problem_of(self.layout, noise.pilot(series), self.columns)
            )
        return self._pilots[pilot]

    def _recentre(self, noise: Noise, solution: Solution) -> bool:
        """Where the terms leave next to no error, the pilot needs their effects to tell errors apart."""
        pilot, series = type(noise).pilot, self.series
        if not self.terms or pilot is not Normal.pilot or solution.sse > 1e6 * self._pilots[pilot].rounding:
            return False
        before = self._pilots[pilot].rounding
        self._pilots[pilot] = Problem(
            self.layout, series.y, series.weights, None, self.columns, solution.effects
        )
        return self._pilots[pilot].rounding < before

    def look_ahead(self, noise: Noise, most: int, report: Report = silent) -> None:
        """Find the pilot problem's starts for all counts up to `most` at once."""
        seen, starts, price = self._starts_for(noise)
        if most > seen:
            found = self.pilot(noise).each_count(most, price, if_heard(report))
            if found and self._recentre(noise, found[-1]):
                found, starts = self.pilot(noise).each_count(most, price), {}
            self._starts[type(noise).pilot] = most, {each.count: each for each in found} | starts, price

    def _starts_for(self, noise: Noise) -> tuple[int, dict[int, Solution], float]:
        """The largest count that was looked ahead to, the starts by count, and the pilot's price."""
        return self._starts.get(type(noise).pilot) or (-1, {}, self.pilot_price(noise, self.pilot(noise)))

    def started(self, noise: Noise, count: int, report: Report = silent) -> Estimate | None:
        """A first fit, from the pilot problem."""
        problem = self.pilot(noise)
        if self.plan.method == "exact" and noise.is_least_squares:
            best = problem.optimum(count, if_heard(report))
            return self.estimate(best, noise, is_proven=True) if best else None
        seen, starts, price = self._starts_for(noise)
        start = starts.get(count) if count <= seen else problem.start(count, price)
        return self.polished(start, problem, noise, ROUGH, 4) if start else None

    def directly(self, noise: Noise, count: int, start: Solution | None, report: Report) -> Estimate | None:
        rivals, is_proven = self.pilot(noise).search(count, start, report=if_heard(report))
        if rivals and self._recentre(noise, rivals[0]):
            rivals, is_proven = self.pilot(noise).search(count, rivals[0])
        return self.estimate(rivals[0], noise, is_proven) if rivals else None

    def settle_noise(self, noise: Noise, count: int) -> None:
        """In a long series: with this many breakpoints, or as many as fit."""
        if noise.is_least_squares or len(self.series.x) < _LONG or noise.name in self._kept:
            return
        if self.plan.method == "auto" and (estimate := self.started(noise, self.layout.capacity(count))):
            near = self.near(estimate)
            if estimate.contender.sse > 1e17 * near.problem.rounding:  # else there is no noise to settle
                self._kept[noise.name] = estimate.noise, near

    def near(self, estimate: Estimate) -> Priced:
        """The working problem of a fit."""
        noise = estimate.noise
        if noise.is_least_squares:
            return Priced(self.pilot(noise), self._price(estimate.contender.sse / len(self.series.x)))
        if kept := self._kept.get(noise.name):
            return kept[1]
        return self._working(noise, self.predictor(estimate.solution), estimate.solution)

    def _working(self, noise: Noise, predictor: Floats, solution: Solution) -> Priced:
        working = noise.working(self.series, predictor)
        problem = problem_of(self.layout, working, self.columns, solution.effects)
        return Priced(problem, self._price(working.variance))

    def searched(self, estimate: Estimate) -> Estimate:
        """The outer loop."""
        best, count = estimate, estimate.contender.count
        if self.is_direct(best.noise):
            return self.directly(best.noise, count, best.solution, silent) or best
        for turn in range(_MOST_SEARCHES if count > self.layout.n_fixed else 0):
            (problem, price), before = self.near(best), best
            rivals, _ = problem.search(count, best.solution, price, looks_afresh=turn == 0, proves=False)
            for rival in rivals[: 1 if best.noise.is_least_squares else 4]:
                best = better(best, self.polished(rival, problem, before.noise, ROUGH / 10))
            has_moved = np.abs(best.solution.cuts - before.solution.cuts).max() > 1
            if best.objective > before.objective - ROUGH or not has_moved:
                break
        return best

    def finished(self, estimate: Estimate) -> Estimate:
        """Polished to the last digit."""
        (problem, price), noise = self.near(estimate), estimate.noise
        start = problem.settled(estimate.solution, price) if noise.is_least_squares else None
        start = start or problem.solved(estimate.solution) or estimate.solution
        polished = self.polished(start, problem, noise, FINE, 100)
        return polished if noise.name in self._kept else better(estimate, polished)

    def polished(
        self, solution: Solution, problem: Problem, noise: Noise, enough: float, turns: int = 8
    ) -> Estimate:
        """Refit the noise, the coefficients and the places by turns, without leaving the valley.

        The solution is the problem's.
        """
        if noise.is_least_squares:
            return self.estimate(solution, noise)
        if enough != FINE and (kept := self._kept.get(noise.name)):
            noise, near = kept
            if problem is not near.problem:
                solution = near.problem.descended(solution, near.price) or solution
            return self.estimate(solution, noise)
        series, n = self.series, len(self.series.x)
        tolerance, enough = 1e-13 if enough == FINE else 1e-3 * enough / n, max(enough, 1e-9 * n)
        best, halvings = None, 0
        for turn in range(turns):
            predictor = self.predictor(solution)
            noise = noise.refitted(series, predictor)
            estimate = self.estimate(solution, noise)
            gain = math.inf if best is None else best.objective - estimate.objective
            best = better(best, estimate)
            if abs(gain) < enough or turn == turns - 1 or halvings == 3:
                break
            if not gain > 0:  # the step overshot
                predictor, halvings = (predictor + self.predictor(best.solution)) / 2, halvings + 1
            problem, price = self._working(noise, predictor, solution)
            solution = problem.settled(solution, price, tolerance) or solution
        assert best is not None
        return best

    def predictor(self, solution: Solution) -> Floats:
        """Only the last is kept: a long series has no room for one to each count."""
        if self._last is None or self._last[0] is not solution:
            values = curve_of(solution)(self.series.x)
            self._last = solution, values + self.added(solution) if self.terms else values
        return self._last[1]

    def added(self, solution: Solution, rows: Ints | slice = slice(None)) -> Floats:
        """What the terms add at these rows."""
        columns, effects, n_breaking = self.columns[rows], solution.effects, self.plan.shape.n_breaking
        if not n_breaking:
            return columns @ effects
        steady, series = columns.shape[1] - n_breaking, self.series
        pieces = series.distinct_x[solution.cuts[1:-1]].searchsorted(series.x[rows], "right")
        own = effects[steady:].reshape(-1, n_breaking)[pieces]
        return np.asarray(columns[:, :steady] @ effects[:steady] + (columns[:, steady:] * own).sum(axis=1))

    def estimate(self, solution: Solution, noise: Noise, is_proven: bool = False) -> Estimate:
        """Under normal noise the solution must be the pilot's, whose error saves a pass over the rows."""
        series, n, judged = self.series, len(self.series.x), solution
        if noise.is_least_squares:
            if self._is_on_midpoints and self.is_plain and self.plan.count is None:
                # It takes three midpoints to mimic a kink between two, so counts are compared off the grid.
                judged = self._off_grid.settled(solution, tolerance=1e-12) or solution
            # Errors that differ only by rounding must tie, or noiseless data would never stop gaining.
            sse, least = solution.sse, max(judged.sse, 100 * self.pilot(noise).rounding)
            misfit = criterion = n * math.log(least / n + TINY)
        else:
            predictor = self.predictor(solution)
            sse = least = sse_of(series, noise, predictor)
            misfit = noise.misfit(series, predictor)
            criterion = noise.criterion(series, predictor, misfit)
        price, fitted = self.penalty(solution, noise), partial(self._fitted, judged)
        contender = Contender(series, noise, solution.count, sse, criterion, price, fitted, least)
        return Estimate(
            solution, noise, misfit if self._has_one_join else contender.bic, contender, is_proven
        )

    @cached_property
    def _off_grid(self) -> Problem:
        series = self.series
        return Problem(layout_of(series, self.plan.shape, self.plan.fixed), series.y, series.weights)

    def penalty(self, solution: Solution, noise: Noise) -> float:
        places = solution.count - len(self.plan.fixed)
        surcharges = 0 if self._has_one_join else solution.searched_jumps
        return penalty(len(self.series.x), solution.rank + places + noise.n_parameters, places + surcharges)

    def model_of(self, estimate: Estimate) -> Model:
        series, plan, noise, problem = self.series, self.plan, estimate.noise, self.pilot(estimate.noise)
        offset = 0.0 if series.axis.is_date else series.axis.offset
        solution = problem.off_needed_points(estimate.solution, offset)
        curve, effects, sse = curve_of(solution), solution.effects, estimate.contender.sse
        if noise.is_least_squares:
            with np.errstate(all="ignore"):
                sse = (
                    sse_of(series, noise, self.predictor(estimate.solution))
                    if self.terms
                    else curve.sse(series)
                )
        problem.confirm(solution, sse if noise.is_least_squares else solution.sse)
        if noise.memory:
            curve = centred(series, plan.shape, noise, curve, added := self.added(solution))
            sse = sse_of(series, noise, curve(series.x) + added)
        is_certified = estimate.is_proven and plan.method != KNOWN
        return Model(series, plan, curve, sse, solution.rank, is_certified, self.terms, effects, noise)

    def _fitted(self, solution: Solution) -> tuple[Curve, Floats]:
        return curve_of(solution), self.predictor(solution)

    def _price(self, variance: float) -> float:
        return variance * math.log(len(self.series.x))

    def pilot_price(self, noise: Noise, pilot: Problem) -> float:
        """Without a fit, the noise is judged by the second differences."""
        if self._has_one_join or len(self.series.x) < 3:
            return 0.0
        working = noise.pilot(self.series)
        bends = np.diff(working.response, 2) * working.whitening.own[1:-1]
        variance = float(np.median(sample_of(bends) ** 2)) / (6 * 0.455)
        return self._price(variance) + 1e9 * pilot.rounding


def better(first: Estimate | None, second: Estimate) -> Estimate:
    return second if first is None or second.objective <= first.objective else first
