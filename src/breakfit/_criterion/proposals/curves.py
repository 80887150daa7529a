"""Proposing changes: the best curve with each count, as if the noise were independent."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._core import Problem, Solution
from ..._data.series import Series
from ..._fitting.record import sse_of
from ..._model.noise import Normal
from ..._model.noise.ar1 import AR1
from ..._model.noise.normal import TINY
from ..._model.shape import NO_LIMITS
from ..._search.problem import curve_of, layout_of
from ..evaluation import Evaluator
from ..family import Family, Proposal
from ..sample import stretches_of
from ..score import log_prior_of_noise

_FIRST_COUNTS = 12  # at most. Their number is doubled while more may be needed
_ROWS_TO_A_COUNT = 10
_FURTHER_COUNTS = 3
_LEAST_COUNTS = 6  # of which it can be told whether more are needed
_SECOND_PEAK = 15.0  # in log evidence: how far another start may trail the best
_STEADY_GAIN = 0.7  # the last changes gain as much as ever, if they gain this share of the earlier ones'


class Start(NamedTuple):
    """A curve from which the search may set out."""

    score: float  # approximate
    family: Family
    proposal: Proposal


class CurvesByCount:
    """Finds a family's curves, and those of them to start from.

    `series` is the family's, perhaps with less weight on far rows. Where the noise may have memory, the
    approximate scores allow each curve an AR(1).
    """

    def __init__(self, family: Family, series: Series, has_memory: bool) -> None:
        self._family = family
        self._series = series
        self._has_memory = has_memory
        mean = np.full(len(series.x), series.y.mean())
        self._independent = Evaluator(family, Normal(), mean, series)
        self._by_count: dict[int, Start] = {}

        self._rows = stretches_of(series)
        is_trusted = np.ones(len(series.x), bool)
        if series.weights is not None:
            own_weights = 1.0 if family.series.weights is None else family.series.weights
            is_trusted = series.weights > 0.999 * own_weights
        # Only neighbours that both have their full weight show the memory.
        self._is_trusted_pair = is_trusted[self._rows[1:]] & is_trusted[self._rows[:-1]]

    @property
    def least_sse(self) -> float:
        """Of the closest curve, with the family's own weights; infinite if there is none."""
        closest = min(self._family.proposals.values(), key=self._independent.sse, default=None)
        if closest is None:
            return math.inf
        return sse_of(self._family.series, Normal(), self._family.fitter.predictor(closest.solution))

    def starts(self, top: float, earlier_count: int | None) -> list[Start]:
        """Add the curves to the family, and return those to start from.

        `top` is the score to beat. `earlier_count` is the most that did well on nearly the same rows.
        """
        first_counts = self._family.fitter.layout.size // _ROWS_TO_A_COUNT
        if earlier_count is not None:
            first_counts = earlier_count + _FURTHER_COUNTS
        self._find_curves(top, min(max(first_counts, _LEAST_COUNTS), _FIRST_COUNTS))
        count = self._family.fitter.plan.count
        if count is not None:
            return [self._by_count[count]] if count in self._by_count else []
        in_order = [self._by_count[each] for each in sorted(self._by_count)]
        return in_order[:1] + _highest_peaks(in_order[1:])

    def _find_curves(self, top: float, first_counts: int) -> None:
        fitter = self._family.fitter
        most = fitter.most
        if self._family.is_count_open:
            most = min(fitter.layout.n_fixed + first_counts, most)
        chooses_kinds = self._family.shape.jumps == "auto"
        problems = [self._independent.problem]
        if self._frees_slopes:
            problems = [self._problem_with(self._family.shape.jumps)]
        if chooses_kinds:
            problems.append(self._problem_with(jumps=False))
        closest = self._add_curves(problems, most)
        while most < fitter.most and self._may_need_more(closest, most, top):
            if chooses_kinds:  # that choice is dear for many changes
                problems[0] = self._problem_with(jumps=True)
            most = min(2 * most, fitter.most)
            closest = self._add_curves(problems, most)

    @property
    def _frees_slopes(self) -> bool:
        """Limits on the slope of a curved piece are slow to keep, and many counts are tried only to lose.

        So the places are found without the limits. They are scored, and improved, with them.
        """
        shape = self._family.shape
        return self._family.is_count_open and shape.degree > 1 and shape.slope_range != NO_LIMITS

    def _problem_with(self, jumps: bool | str) -> Problem:
        series = self._series
        plan = self._family.fitter.plan
        shape = replace(plan.shape, jumps=jumps)
        if self._frees_slopes:
            shape = replace(shape, slope_range=NO_LIMITS)
        layout = layout_of(series, shape, plan.fixed, plan.candidates)
        return Problem(layout, series.y, series.weights, None, self._family.fitter.columns)

    def _add_curves(self, problems: list[Problem], most: int) -> list[Solution]:
        """Propose curves with up to `most` breakpoints. Return the one with the least error for each."""
        price = self._family.fitter.pilot_price(Normal(), self._independent.problem)
        seen = max(self._by_count, default=-1)
        found = [each for problem in problems for each in problem.each_count(most, price)]
        if self._frees_slopes:
            found = [limited for each in found if (limited := self._independent.problem.solved(each))]
        new = [self._family.add(each) for each in found if each.count > seen]
        for proposal in self._independent.ranked(new):
            count = proposal.solution.count
            if count not in self._by_count:
                score = self._independent.approximate_score(proposal)
                score += self._gain_by_memory(proposal.solution)
                self._by_count[count] = Start(score, self._family, proposal)
        closest = {each.count: each for each in sorted(found, key=lambda each: -each.sse)}
        return [closest[count] for count in sorted(closest)]

    def _gain_by_memory(self, solution: Solution) -> float:
        """Return what an AR(1) would add to the score of this curve, if anything."""
        if not self._has_memory:
            return 0.0
        series = self._series
        rows = self._rows
        errors = series.y[rows] - curve_of(solution)(series.x[rows])
        errors -= self._family.fitter.added(solution, rows)
        if series.weights is not None:
            errors *= np.sqrt(series.weights[rows])
        errors /= np.abs(errors).max() or 1.0
        before = errors[:-1][self._is_trusted_pair]
        after = errors[1:][self._is_trusted_pair]
        explained = float(before @ after) ** 2 / (float(before @ before) * float(after @ after) + TINY)
        n = self._independent.n
        gain = log_prior_of_noise(AR1(Normal()), n) - n / 2 * math.log(max(1 - explained, 1e-12))
        return max(gain, 0.0)

    def _may_need_more(self, closest: list[Solution], most: int, top: float) -> bool:
        """Return whether a curve with more than `most` breakpoints might have the best score."""
        if len(closest) < _LEAST_COUNTS or closest[-1].count < most:
            return False
        early = closest[len(closest) // 3]
        middle = closest[2 * len(closest) // 3]
        last = closest[-1]
        top = max(top, *(start.score for start in self._by_count.values()))

        rise = self._by_count[most].score - self._by_count[middle.count].score
        if rise > 0 and self._by_count[most].score + 3 * rise > top - _SECOND_PEAK:
            return True

        # The teeth of a zigzag look like memory until the last is fitted, so the scores need not rise.
        n = self._independent.n
        gain = (middle.sse - last.sse) / (last.count - middle.count)
        earlier_gain = (early.sse - middle.sse) / (middle.count - early.count)
        keeps_gaining = gain > _STEADY_GAIN * earlier_gain
        is_worth_its_price = gain * n > 3 * math.log(n) * last.sse
        if not (keeps_gaining and is_worth_its_price):
            return False
        least_sse = max(last.sse - gain * (self._family.fitter.most - most), TINY)
        hope = self._independent.approximate_score(self._by_count[most].proposal)
        hope += n / 2 * (math.log(last.sse + TINY) - math.log(least_sse))
        return hope > top


def _highest_peaks(starts: list[Start]) -> list[Start]:
    """Return the best of the starts, which are in the order of their counts, and a second local maximum."""
    peaks = []
    for i, start in enumerate(starts):
        neighbours = starts[max(i - 1, 0) : i + 2]
        if start.score >= max(each.score for each in neighbours):
            peaks.append(start)
    peaks.sort(key=lambda each: -each.score)
    return [each for each in peaks[:2] if each.score > peaks[0].score - _SECOND_PEAK]
