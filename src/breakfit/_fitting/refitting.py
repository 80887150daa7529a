"""The two ways in which a noise model is fitted about given breakpoints.

The core solves only least squares. Any other noise is fitted through a *working problem*: the weighted
least-squares problem that approximates it near one fit. To *polish* is to refit the noise, the coefficients
and the places by turns, within one local minimum.
"""

import math

import numpy as np

from .._core import Problem, Solution
from .._data.arrays import Floats
from .._model.curve import Curve
from .._model.noise import Noise
from .._model.noise.normal import TINY
from .._search.problem import problem_of
from .design import Design
from .estimate import FINE, Estimate, Misfits, better
from .outer_loop import Priced
from .record import sse_of

_MOST_HALVINGS = 3  # of a step that overshot, in one polish
_TIED_SSE = 100  # times the problem's `rounding`: errors below it count as equal

# For a long series: by the name of a noise model, its fitted parameters and its working problem.
Settled = dict[str, tuple[Noise, Priced]]


class LeastSquares:
    """Normal noise, which is its own working problem. A solution must be the pilot's."""

    n_polished = 1  # of the solutions of a search, which has ranked them by the real misfit

    def __init__(self, design: Design) -> None:
        self._design = design

    def estimate(self, solution: Solution, noise: Noise, is_proven: bool = False) -> Estimate:
        """Score a solution by its own error, which saves a pass over the rows."""
        design = self._design
        n = len(design.series.x)
        judged = solution
        if design.is_on_midpoints and design.is_plain and design.plan.count is None:
            # It takes three midpoints to mimic a kink between two, so counts are compared off the grid.
            judged = design.off_grid.settled(solution, tolerance=1e-12) or solution
        # Errors that differ only by rounding must tie, or noiseless data would never stop gaining.
        judged_sse = max(judged.sse, _TIED_SSE * design.pilot(noise).rounding)
        misfit = n * math.log(judged_sse / n + TINY)
        return design.scored(
            solution, noise, Misfits(solution.sse, misfit, misfit, judged, judged_sse), is_proven
        )

    def near(self, estimate: Estimate) -> Priced:
        design = self._design
        variance = estimate.contender.sse / len(design.series.x)
        return Priced(design.pilot(estimate.noise), design.price(variance))

    def polished(
        self, solution: Solution, problem: Problem, noise: Noise, enough: float, turns: int
    ) -> Estimate:
        """Return the solution as it is, since there is nothing to refit."""
        return self.estimate(solution, noise)

    def finished(self, estimate: Estimate) -> Estimate:
        problem, price = self.near(estimate)
        solution = estimate.solution
        settled = problem.settled(solution, price) or problem.solved(solution) or solution
        return better(estimate, self.estimate(settled, estimate.noise))

    def confirmed_sse(self, estimate: Estimate, final: Solution, curve: Curve) -> float:
        """Return the SSE of the final curve's residuals, which the core's own must match."""
        design = self._design
        with np.errstate(all="ignore"):  # `confirm` reports an overflow
            if design.terms:
                sse = sse_of(design.series, estimate.noise, design.predictor(estimate.solution))
            else:
                sse = curve.sse(design.series)
        design.pilot(estimate.noise).confirm(final, sse)
        return sse


class Reweighting:
    """Any other noise, by one working problem after another.

    In a long series one fit settles the noise, so its working problem is kept, and only the last polish makes
    new ones.
    """

    n_polished = 4  # of the solutions of a search: the real misfit may rank them otherwise

    def __init__(self, design: Design, settled: Settled) -> None:
        self._design = design
        self._settled = settled

    def estimate(self, solution: Solution, noise: Noise, is_proven: bool = False) -> Estimate:
        design = self._design
        predictor = design.predictor(solution)
        sse = sse_of(design.series, noise, predictor)
        misfit = noise.misfit(design.series, predictor)
        criterion = noise.criterion(design.series, predictor, misfit)
        return design.scored(solution, noise, Misfits(sse, misfit, criterion, solution, sse), is_proven)

    def near(self, estimate: Estimate) -> Priced:
        if settled := self._settled.get(estimate.noise.name):
            return settled[1]
        return self._working(estimate.noise, self._design.predictor(estimate.solution), estimate.solution)

    def _working(self, noise: Noise, predictor: Floats, solution: Solution) -> Priced:
        design = self._design
        working = noise.working(design.series, predictor)
        problem = problem_of(design.layout, working, design.columns, solution.effects)
        return Priced(problem, design.price(working.variance))

    def polished(
        self, solution: Solution, problem: Problem, noise: Noise, enough: float, turns: int
    ) -> Estimate:
        """Refit by turns, until the misfit changes by less than `enough`."""
        design = self._design
        if enough != FINE and noise.name in self._settled:
            noise, near = self._settled[noise.name]
            if problem is not near.problem:
                solution = near.problem.descended(solution, near.price) or solution
            return self.estimate(solution, noise)

        n = len(design.series.x)
        # The core's tolerance is a share of the SSE, and the misfit is about n log(SSE).
        tolerance = 1e-13 if enough == FINE else 1e-3 * enough / n
        least_gain = max(enough, 1e-9 * n)
        best = None
        halvings = 0
        for turn in range(turns):
            predictor = design.predictor(solution)
            noise = noise.refitted(design.series, predictor)
            estimate = self.estimate(solution, noise)
            gain = math.inf if best is None else best.objective - estimate.objective
            best = better(best, estimate)
            if abs(gain) < least_gain or turn == turns - 1 or halvings == _MOST_HALVINGS:
                break
            if not gain > 0:  # the step overshot
                predictor = (predictor + design.predictor(best.solution)) / 2
                halvings += 1
            problem, price = self._working(noise, predictor, solution)
            solution = problem.settled(solution, price, tolerance) or solution
        assert best is not None
        return best

    def finished(self, estimate: Estimate) -> Estimate:
        noise = estimate.noise
        problem = self.near(estimate).problem
        start = problem.solved(estimate.solution) or estimate.solution
        polished = self.polished(start, problem, noise, FINE, turns=100)
        return polished if noise.name in self._settled else better(estimate, polished)

    def confirmed_sse(self, estimate: Estimate, final: Solution, curve: Curve) -> float:
        """Return the estimate's SSE, once the core has found the final curve within floating point."""
        self._design.pilot(estimate.noise).confirm(final, final.sse)
        return estimate.contender.sse
