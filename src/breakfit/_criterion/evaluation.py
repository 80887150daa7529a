"""The models of one family under one noise, and their scores."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core import Solution
from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._fitting.loop import Fitter
from .._model.noise import Noise
from .._model.season import Season
from .._model.shape import KINK
from .._model.terms import width_of
from .._search.problem import problem_of
from .score import Scorer, log_prior_of_changes, log_prior_of_sizes

_PATIENCE = 2  # changes that a climb adds without gaining: a spike takes three kinks, or two steps
_CLEARLY, _MOST_MOVES = 1.0, 3  # in log likelihood; and how often a model is moved for that
_SLACK = 2.0  # by which a rough score may fall short


class Proposal(NamedTuple):
    solution: Solution
    searched: list[int]  # the numbers of the breakpoints that were not given
    log_prior: float
    guess: float  # at the log of its sums over places


@dataclass(eq=False)
class Family:
    """Models with the same pieces and seasons, which differ in their changes."""

    fitter: Fitter
    seasons: tuple[Season, ...]
    log_prior: float
    proposals: dict[bytes, Proposal] = field(default_factory=dict)

    @cached_property
    def null(self) -> Proposal:
        return min(self.proposals.values(), key=lambda each: each.solution.count)

    def add(self, solution: Solution) -> Proposal:
        """It replaces one that differs only within the gaps."""
        layout, plan, joins = self.fitter.layout, self.fitter.plan, solution.joins
        fixed = set(plan.fixed.tolist())
        searched = [j for j, place in enumerate(solution.knots[1:-1].tolist()) if place not in fixed]
        kinds = joins[searched].tolist()
        shares = np.diff(_bounds(solution, searched)) / layout.size
        log_prior = log_prior_of_changes(
            kinds, np.maximum(shares, 1 / layout.size), layout.n_sites, len(plan.shape.joins)
        )
        room = math.log(layout.n_sites / (len(kinds) + 1) + 1)
        guess = sum(room / 2 if join & KINK else room / 5 for join in kinds)
        proposal = self.proposals[solution.cuts.tobytes() + joins.tobytes()] = Proposal(
            solution, searched, log_prior, guess
        )
        return proposal


def _bounds(solution: Solution, searched: list[int]) -> Ints:
    """How many distinct x lie before the start, each searched change and the end."""
    return solution.cuts[[0, *(j + 1 for j in searched), -1]]


@dataclass(eq=False)
class Places:
    """Where one change may lie, given the others."""

    x: Floats
    shares: Floats
    log_sum: float  # of the likelihood over the sites, beside that at its own place

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Another model's change may be this one if it lies here."""
        return self.interval(0.99)

    def interval(self, level: float) -> tuple[float, float]:
        first, last = np.cumsum(self.shares).searchsorted([(1 - level) / 2, (1 + level) / 2]).tolist()
        return float(self.x[first]), float(self.x[min(last, len(self.x) - 1)])


@dataclass(frozen=True, eq=False)
class Scored:
    family: Family
    noise: Noise
    proposal: Proposal
    places: list[Places]
    score: float


def is_level(model: Scored) -> bool:
    return not model.family.fitter.plan.shape.degree


class Trial:
    def __init__(
        self,
        family: Family,
        noise: Noise,
        predictor: Floats,
        least_variance: float,
        series: Series | None = None,
    ) -> None:
        self.family, self.noise, fitter = family, noise, family.fitter
        series = series or fitter.series
        working = noise.working(series, predictor)
        self.problem = problem_of(fitter.layout, working, fitter.columns)
        self._scorer = Scorer(series, noise, predictor, working, least_variance)
        self.n = len(predictor)
        self._rough: dict[Solution, tuple[float, float]] = {}  # the score but for the places, and the error
        self._excess: float | None = (
            None  # of the guesses, for each change of the first model that was scored
        )
        self.places: dict[tuple[int, ...], Places] = {}

    @cached_property
    def _base(self) -> tuple[int, float]:
        null = self.family.null.solution
        return null.rank, float(self.problem.errors_of([null])[0])

    def ranked(self, proposals: Iterable[Proposal]) -> list[Proposal]:
        """By their rough scores, the best first."""
        proposals, fitter = list(proposals), self.family.fitter
        if new := [each for each in proposals if each.solution not in self._rough]:
            errors = self.problem.errors_of([each.solution for each in new])
            ranks = np.array([each.solution.rank for each in new], float)
            has_slope = fitter.plan.shape.degree > 0 and self._base[0] - width_of(fitter.terms) > 1
            with np.errstate(invalid="ignore"):
                scores = (
                    self._scorer.log_evidence(has_slope, self._base, ranks, errors) + self.family.log_prior
                )
            for each, score, error in zip(new, scores.tolist(), errors.tolist(), strict=True):
                is_sound = math.isfinite(score) and each.solution.rank + len(each.searched) < self.n
                self._rough[each.solution] = score + each.log_prior if is_sound else -math.inf, error
        return sorted(proposals, key=lambda each: -self.rough_score(each))

    def rough_score(self, proposal: Proposal) -> float:
        return (
            self._rough[proposal.solution][0]
            + proposal.guess
            - (self._excess or 0.0) * len(proposal.searched)
        )

    def sse(self, proposal: Proposal) -> float:
        return self._rough[proposal.solution][1]

    def scored(self, proposal: Proposal, moves: int = _MOST_MOVES) -> Scored:
        """Or the model with a change moved, if that lies far from its best place: the sums need a summit."""
        self.ranked([proposal])
        (score, sse), solution = self._rough[proposal.solution], proposal.solution
        if not math.isfinite(score):
            return Scored(self.family, self.noise, proposal, [], score)
        cuts, joins = solution.cuts, solution.joins.tolist()
        # A change's places depend little on any but its neighbours, and on those only roughly.
        widths, cuts = np.rint(2 * np.log2(np.diff(cuts) + 1)).astype(int).tolist(), cuts.tolist()
        places = []
        for j in proposal.searched:
            key = cuts[j + 1], joins[j], *widths[j : j + 2]
            if key not in self.places:
                found, better = self._places_of(proposal, j, sse)
                if better is not None and moves and (moved := self._moved(proposal, j, better)):
                    return self.scored(moved, moves - 1)
                self.places[key] = found
            places.append(self.places[key])
        sums = sum(each.log_sum for each in places)
        if self._excess is None and places:
            self._excess = max(proposal.guess - sums, 0.0) / len(places)
        return Scored(self.family, self.noise, proposal, places, score + sums + self._likeness(proposal, sse))

    def _likeness(self, proposal: Proposal, sse: float) -> float:
        solution, shape = proposal.solution, self.family.fitter.plan.shape
        if len(proposal.searched) < 2:
            return 0.0
        coefficients = [
            shape.degree + 1 + shape.n_breaking - join.bit_count() for join in solution.joins.tolist()
        ]
        sizes = (self.problem.errors_without(solution) - sse) / coefficients
        return log_prior_of_sizes(sizes[proposal.searched] * self.n / self._scorer.noise_sse(sse))

    def _places_of(self, proposal: Proposal, j: int, sse: float) -> tuple[Places, float | None]:
        """With a place that is clearly better than its own, if there is one."""
        solution, number = proposal.solution, proposal.searched.index(j)
        start, own, stop = _bounds(solution, proposal.searched)[number : number + 3].tolist()
        freedom = max(self.n - solution.rank, 1)
        x, sites, errors = self.problem.profile(solution, j, float(self._scorer.noise_sse(sse)) / freedom).T
        logs = self._scorer.log_likelihood(np.append(errors, sse)) * (freedom / (self.n - 1))
        top = logs.max()
        cuts = self.family.fitter.series.distinct_x.searchsorted(x)
        priors = np.maximum((cuts - start) * (stop - cuts), 1) / max((own - start) * (stop - own), 1)
        masses = sites * priors * np.exp(logs[:-1] - top)
        total = float(masses.sum())
        rise = float(top - logs[-1])
        return Places(x, masses / total, math.log(total) + rise), x[
            errors.argmin()
        ] if rise > _CLEARLY else None

    def _moved(self, proposal: Proposal, j: int, place: float) -> Proposal | None:
        found = self.problem.moved(proposal.solution, j, place)
        found = found and self.problem.descended(found, self.price(proposal))
        return self.family.add(found) if found else None

    def price(self, proposal: Proposal) -> float:
        """Of a coefficient, as an error: what a search asks where it chooses among the kinds."""
        return float(self._scorer.noise_sse(self.sse(proposal))) / self.n * math.log(self.n)

    def climb(self) -> Scored:
        """From the best proposal, move its changes, and add or remove some, while that gains."""
        family, problem, fitter = self.family, self.problem, self.family.fitter
        best = self.ranked(self.allowed())[0]
        if best.searched:
            if fitter.plan.count is None:
                found = problem.descended(best.solution, self.price(best))
            else:
                rivals, _ = problem.search(best.solution.count, best.solution, self.price(best), False, False)
                found = rivals[0] if rivals else None
            best = self.ranked([best, family.add(found)])[0] if found else best
        for step, move in [(1, problem.grown), (-1, problem.pruned)] * (fitter.plan.count is None):
            last, misses = best, 0
            while (
                misses <= _PATIENCE * (step > 0)
                and fitter.layout.n_fixed <= last.solution.count + step <= fitter.most
            ):
                if not (found := move(last.solution, self.price(last))):
                    break
                last = family.add(found)
                best = self.ranked([best, last])[0]
                misses = 0 if best is last else misses + 1
        return max(self.within(1.0, 3), key=lambda each: each.score)

    def look_around(self, proposal: Proposal) -> None:
        """Propose its neighbours: with a further change in each segment, and without each change."""
        fitter, solution = self.family.fitter, proposal.solution
        if fitter.plan.count is None:
            self.ranked([proposal])
            moves = [self.problem.reductions] + [self.problem.extensions] * (solution.count < fitter.most)
            for found in (each for move in moves for each in move(solution, self.price(proposal))):
                self.family.add(found)

    def within(self, margin: float, most: int, top: float = -math.inf) -> list[Scored]:
        """The best proposal, and those that may come this close to it and to the score `top`."""
        found: list[Scored] = []
        shortfall = 0.0  # of the rough scores
        for proposal in self.ranked(self.allowed())[:most]:
            if found and not self.rough_score(proposal) + shortfall + _SLACK > top - margin:
                break
            found.append(self.scored(proposal))
            if found[-1].score > top or len(found) == 1:
                top, shortfall = (
                    max(top, found[-1].score),
                    max(found[-1].score - self.rough_score(found[-1].proposal), 0.0),
                )
        return found

    def allowed(self) -> list[Proposal]:
        count = self.family.fitter.plan.count
        return [each for each in self.family.proposals.values() if count in (None, each.solution.count)]
