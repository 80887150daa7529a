"""Proposing changes: the best curve with each count, as if the noise were independent."""

import math
from dataclasses import replace

import numpy as np

from ..._core import Problem, Solution
from ..._data.series import Series
from ..._fitting.record import sse_of
from ..._model.noise import Normal
from ..._model.noise.ar1 import AR1
from ..._model.noise.normal import TINY
from ..._search.problem import curve_of, layout_of
from ..evaluation import Family, Proposal, Trial
from ..sample import stretches_of
from ..score import log_prior_of_noise

_FIRST_COUNTS = 12
_SECOND_PEAK = 15.0  # in log evidence: how far another start may trail the best

Rung = tuple[float, Proposal]  # with its score


class Ladder:
    """Its scores are rough. Where the noise may have memory, they allow each curve an AR(1)."""

    def __init__(self, family: Family, series: Series, least_variance: float, has_memory: bool) -> None:
        """`series` is the family's, perhaps with other weights."""
        self._family, self._series, self._has_memory = family, series, has_memory
        self._white = Trial(family, Normal(), np.full(len(series.x), series.y.mean()), least_variance, series)
        self._rows = stretches_of(series)
        self._rungs: dict[int, Rung] = {}
        weights = family.fitter.series.weights
        is_trusted = np.ones(len(series.x), bool)
        if series.weights is not None:
            is_trusted = series.weights > 0.999 * (1.0 if weights is None else weights)
        self._pairs = (
            is_trusted[self._rows[1:]] & is_trusted[self._rows[:-1]]
        )  # of neighbours that show the memory

    @property
    def least_sse(self) -> float:
        """Of the closest curve, with the family's own weights."""
        fitter = self._family.fitter
        closest = min(self._family.proposals.values(), key=self._white.sse, default=None)
        return sse_of(fitter.series, Normal(), fitter.predictor(closest.solution)) if closest else math.inf

    def build(self, top: float) -> list[Rung]:
        """Add the curves to the family, and return those to start from. `top` is the score to beat."""
        fitter = self._family.fitter
        count = fitter.plan.count
        most = fitter.most if count is not None else min(fitter.layout.n_fixed + _FIRST_COUNTS, fitter.most)
        problems = [self._white.problem]
        if fitter.plan.shape.jumps == "auto":
            problems.append(self._with_jumps(False))
        found = self._extend(problems, most)
        while most < fitter.most and self._may_need_more(found, most, top):
            if problems[1:]:  # a choice of kinds is dear for many changes
                problems[0] = self._with_jumps(True)
            found = self._extend(problems, most := min(2 * most, fitter.most))
        if count is not None:
            return [self._rungs[count]] if count in self._rungs else []
        rungs = [self._rungs[each] for each in sorted(self._rungs)]
        lowest, rungs = rungs[:1], rungs[1:]
        peaks = [
            rung
            for i, rung in enumerate(rungs)
            if rung[0] >= max(each[0] for each in rungs[max(i - 1, 0) : i + 2])
        ]
        peaks.sort(key=lambda rung: -rung[0])
        return lowest + [rung for rung in peaks[:2] if rung[0] > peaks[0][0] - _SECOND_PEAK]

    def _with_jumps(self, jumps: bool) -> Problem:
        fitter = self._family.fitter
        series, plan = self._series, fitter.plan
        layout = layout_of(series, replace(plan.shape, jumps=jumps), plan.fixed, plan.candidates)
        return Problem(layout, series.y, series.weights, None, fitter.columns)

    def _extend(self, problems: list[Problem], most: int) -> list[Solution]:
        """Returns the curve with the least error for each count."""
        price = self._family.fitter.pilot_price(Normal(), self._white.problem)
        seen = max(self._rungs, default=-1)
        found = [each for problem in problems for each in problem.each_count(most, price)]
        new = [self._family.add(each) for each in found if each.count > seen]
        for proposal in self._white.ranked(new):
            if (count := proposal.solution.count) not in self._rungs:
                score = self._white.rough_score(proposal) + self._by_memory(proposal.solution)
                self._rungs[count] = score, proposal
        least = {each.count: each for each in sorted(found, key=lambda each: -each.sse)}
        return [least[count] for count in sorted(least)]

    def _by_memory(self, solution: Solution) -> float:
        if not self._has_memory:
            return 0.0
        fitter, rows, n = self._family.fitter, self._rows, self._white.n
        series = self._series
        errors = series.y[rows] - curve_of(solution)(series.x[rows]) - fitter.added(solution, rows)
        errors *= 1.0 if series.weights is None else np.sqrt(series.weights[rows])
        errors /= np.abs(errors).max() or 1.0
        before, after = errors[:-1][self._pairs], errors[1:][self._pairs]
        left = 1 - float(before @ after) ** 2 / (float(before @ before) * float(after @ after) + TINY)
        return max(log_prior_of_noise(AR1(Normal()), n) - n / 2 * math.log(max(left, 1e-12)), 0.0)

    def _may_need_more(self, found: list[Solution], most: int, top: float) -> bool:
        """If the last scores rise toward the best. Or if the changes gain as much as ever,
        and enough of them could win: the teeth of a zigzag look like memory until the last is fitted.
        """
        if len(found) < 6 or found[-1].count < most:
            return False
        early, middle, last, n = found[len(found) // 3], found[2 * len(found) // 3], found[-1], self._white.n
        score = max(score for score, _ in self._rungs.values())
        rise = self._rungs[most][0] - self._rungs[middle.count][0]
        if rise > 0 and self._rungs[most][0] + 3 * rise > max(score, top) - _SECOND_PEAK:
            return True
        gain, before = ((a.sse - b.sse) / (b.count - a.count) for a, b in [(middle, last), (early, middle)])
        if not (gain > 0.7 * before and gain * n > 3 * math.log(n) * last.sse):
            return False
        least = max(last.sse - gain * (self._family.fitter.most - most), TINY)
        reach = self._white.rough_score(self._rungs[most][1]) + n / 2 * (
            math.log(last.sse + TINY) - math.log(least)
        )
        return reach > max(score, top)
