"""Proposing changes: the best curve with each count, as if the noise were independent."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._core import Explorer, Problem, Solution
from ..._data.arrays import Ints
from ..._data.series import Series
from ..._fitting.record import sse_of
from ..._model.noise import Normal
from ..._model.noise.ar1 import AR1
from ..._model.noise.normal import TINY
from ..._model.shape import NO_LIMITS
from ..._search.problem import layout_of
from ..evaluation import Evaluator
from ..family import Family, Proposal
from ..sample import stretches_of
from ..score import log_prior_of_noise

_FIRST_COUNTS = 12  # at most. Their number is doubled while more may be needed
_ROWS_TO_A_COUNT = 10
_FURTHER_COUNTS = 3
_LEAST_COUNTS = 6  # of which it can be told whether more are needed
_SECOND_PEAK = 15.0  # in log evidence: how far another start may trail the best
_BEATEN = 4.0  # and by how much a curve may trail one that is as simple
_STEADY_GAIN = 0.7  # the last changes gain as much as ever, if they gain this share of the earlier ones'


class Start(NamedTuple):
    """A curve from which the search may set out."""

    score: float  # approximate
    family: Family
    proposal: Proposal
    kind: str = "peak"  # or "null" or "elbow". The scores of different kinds fall short by different amounts


class CurvesByCount:
    """Finds a family's curves, and those of them to start from.

    `series` is the family's, perhaps with less weight on far rows. Where the noise may have memory, the
    approximate scores allow each curve an AR(1).
    """

    def __init__(self, family: Family, series: Series, has_memory: bool) -> None:
        self._family = family
        self._series = series
        self._has_memory = has_memory
        mean = np.full(len(series.x), series.y_mean)
        self._independent = Evaluator(family, Normal(), mean, series)
        self._price = family.fitter.pilot_price(Normal(), self._independent.problem)
        self._by_count: dict[int, Start] = {}
        self._closest: dict[int, Solution] = {}  # by count

        self._pairs = _trusted_pairs(series, family.series)
        # Errors times these cannot overflow when they are squared twice.
        low, high = series.y_range
        self._scales = series.root_weights / (float(series.root_weights.max()) * (high - low) or 1.0)

    @property
    def least_sse(self) -> float:
        """Of the closest curve, with the family's own weights; infinite if there is none."""
        closest = min(self._closest.values(), key=lambda each: each.sse, default=None)
        if closest is None:
            return math.inf
        return sse_of(self._family.series, Normal(), self._family.fitter.predictor(closest))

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
        self._drop_beaten()
        in_order = [self._by_count[each] for each in sorted(self._by_count)]
        if not in_order:
            return []
        peaks = _peaks(in_order[1:])
        null = in_order[0]
        # A lone change that trails the null is the first thing that a climb from there tries.
        peaks = [each for each in peaks if len(each.proposal.searched) != 1 or each.score >= null.score]
        peaks = [each for each in peaks[:2] if each.score > peaks[0].score - _SECOND_PEAK]
        starts = [null._replace(kind="null"), *peaks]
        if self._has_memory and peaks and len(peaks[0].proposal.searched) > _FIRST_COUNTS:
            starts += _elbow(in_order, peaks[0])
        return starts

    def _drop_beaten(self) -> None:
        """Take out the curves that one with no more changes beats by far, or each noise would score them."""
        proposals = self._family.proposals
        scores = {key: self._independent.approximate_score(each) for key, each in proposals.items()}
        top = -math.inf
        for key in sorted(scores, key=lambda key: (len(proposals[key].joins), -scores[key])):
            top = max(top, scores[key])
            if scores[key] < top - _BEATEN:
                del proposals[key]

    def _find_curves(self, top: float, first_counts: int) -> None:
        fitter = self._family.fitter
        most = fitter.most
        if self._family.is_count_open:
            most = min(fitter.layout.n_fixed + first_counts, most)
        explorer = self._independent.explorer
        if self._frees_slopes:
            explorer = Explorer(self._problem_without_limits())
        closest = self._add_curves(explorer, most)
        while most < fitter.most and self._may_need_more(closest, most, top):
            most = min(2 * most, fitter.most)
            closest = self._add_curves(explorer, most)

    @property
    def _frees_slopes(self) -> bool:
        """Limits on the slope of a curved piece are slow to keep, and many counts are tried only to lose.

        So the places are found without the limits. They are scored, and improved, with them.
        """
        shape = self._family.shape
        return self._family.is_count_open and shape.degree > 1 and shape.slope_range != NO_LIMITS

    def _problem_without_limits(self) -> Problem:
        series = self._series
        plan = self._family.fitter.plan
        shape = replace(plan.shape, slope_range=NO_LIMITS)
        layout = layout_of(series, shape, plan.fixed, plan.candidates)
        return Problem(layout, series.y, series.weights, None, self._family.fitter.columns)

    def _add_curves(self, explorer: Explorer, most: int) -> list[Solution]:
        """Propose curves with up to `most` breakpoints. Return the one with the least error for each."""
        seen = max(self._by_count, default=-1)
        found = explorer.sketches(_counts_between(seen, most), self._price)
        if not self._family.is_count_open:  # no climb will add or remove a change to mend a rough curve
            found += self._independent.problem.each_count(most, self._price)
        if self._frees_slopes:
            found = [limited for each in found if (limited := self._independent.problem.solved(each))]
        new = [self._family.add(each) for each in found if each.count > seen]
        for proposal in self._independent.ranked(new):
            count = proposal.solution.count
            if count not in self._by_count:
                score = self._independent.approximate_score(proposal)
                score += self._gain_by_memory(proposal.solution)
                self._by_count[count] = Start(score, self._family, proposal)
        self._closest |= {each.count: each for each in sorted(found, key=lambda each: -each.sse)}
        return [self._closest[count] for count in sorted(self._closest)]

    def _gain_by_memory(self, solution: Solution) -> float:
        """Return what an AR(1) would add to the score of this curve, if anything."""
        if not self._has_memory:
            return 0.0
        errors = (self._series.y - self._family.fitter.predictor(solution)) * self._scales
        before, after = errors.take(self._pairs)
        explained = before.dot(after) ** 2 / (before.dot(before) * after.dot(after) + TINY)
        n = self._independent.n
        return max(_log_prior_of_ar1(n) - n / 2 * math.log(max(1 - explained, 1e-12)), 0.0)

    def _may_need_more(self, closest: list[Solution], most: int, top: float) -> bool:
        """Return whether a curve with more than `most` breakpoints might have the best score."""
        if len(closest) < _LEAST_COUNTS or closest[-1].count < most:
            return False
        least = closest[0].count
        early = next(each for each in closest if each.count >= least + (most - least + 1) // 3)
        middle = next(each for each in closest if each.count >= least + 2 * (most - least + 1) // 3)
        last = closest[-1]
        if not early.count < middle.count < last.count:
            return False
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


def _counts_between(seen: int, most: int) -> list[int]:
    """Return the counts to try above those seen. Of many only some are, as a climb finds the rest."""
    stride = max(most // _FIRST_COUNTS, 1) if seen >= 0 else 1
    return list(range(most, seen, -stride))[::-1]


@lru_cache(8)
def _log_prior_of_ar1(n: int) -> float:
    return log_prior_of_noise(AR1(Normal()), n)


def _trusted_pairs(series: Series, given: Series) -> Ints:
    """Return the rows that have their full weight, over the next ones if those have it too.

    Only such neighbours show the memory.
    """
    rows = stretches_of(series)
    pairs = np.array([rows[:-1], rows[1:]])
    if series.weights is None:
        return pairs
    is_trusted = series.weights > 0.999 * (1.0 if given.weights is None else given.weights)
    return np.ascontiguousarray(pairs[:, is_trusted[pairs].all(axis=0)])


def _elbow(starts: list[Start], peak: Start) -> list[Start]:
    """Return the start that lies highest above the line from the null to the peak, if one lies above it.

    It has the plain changes alone. A long memory may explain the many others, and hide from the null.
    """
    null = starts[0]
    slope = (peak.score - null.score) / len(peak.proposal.searched)
    fewer = [each for each in starts if len(each.proposal.searched) < len(peak.proposal.searched)]
    elbow = max(fewer, key=lambda each: each.score - slope * len(each.proposal.searched))
    return [] if elbow is null else [elbow._replace(kind="elbow")]


def _peaks(starts: list[Start]) -> list[Start]:
    """Return the local maxima among the starts, which are in the order of their counts; the highest first."""
    peaks = []
    for i, start in enumerate(starts):
        neighbours = starts[max(i - 1, 0) : i + 2]
        if start.score >= max(each.score for each in neighbours):
            peaks.append(start)
    return sorted(peaks, key=lambda each: -each.score)
