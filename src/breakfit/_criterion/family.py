"""A family of models, and the curves that were proposed for it.

The models of a family share their rows, the degree of their pieces and their seasons. They differ in their
changes and their noise.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core import Solution
from .._data.arrays import Floats
from .._data.series import Series
from .._fitting.fitter import Fitter
from .._model.joins import SLOPE, Join, joins_numbered, joins_of
from .._model.noise import Normal
from .._model.season import Season
from .._model.shape import Shape
from .._model.terms import Broken, columns_of, parted
from .._support.cached import cached_property
from .bounded_noise import is_close
from .counts import CountLikelihood
from .score import log_prior_of_changes


class Proposal(NamedTuple):
    """A set of changes, with the curve that it had in the problem where it was found."""

    solution: Solution
    cuts: list[int]  # as the solution has them
    joins: tuple[Join, ...]
    searched: list[int]  # the numbers of the breakpoints that were not given
    searched_joins: list[Join]
    log_prior: float  # of these changes at these places
    guessed_log_sum: float  # what summing over their places may add to the score
    bounds: list[int]  # the cuts of the start, of each searched change and of the end
    n_jumps: int  # among the searched changes
    key: tuple[int, ...]  # the same for solutions that differ only within the gaps of x


@dataclass(eq=False)
class Family:
    fitter: Fitter
    seasons: tuple[Season, ...]
    log_prior: float
    least_variance: float  # counts scatter at least as their model says
    counts: CountLikelihood | None = None  # if the rows stand in for counts, and those have their own say
    is_of_detect: bool = False  # whether the priors of its curve depend on the noise
    sloping: "Family | None" = None  # for flat levels that compete with the same family with a slope
    proposals: dict[tuple[int, ...], Proposal] = field(default_factory=dict)
    _closeness: dict[Solution, bool] = field(default_factory=dict)

    @cached_property
    def series(self) -> Series:
        return self.fitter.series

    @cached_property
    def shape(self) -> Shape:
        return self.fitter.plan.shape

    @property
    def is_count_open(self) -> bool:
        return self.fitter.plan.count is None

    @cached_property
    def null(self) -> Proposal:
        """The proposal with no changes but those that were given."""
        return min(self.proposals.values(), key=lambda each: each.solution.count)

    @cached_property
    def has_slope(self) -> bool:
        """Whether the curve without changes is more than a level."""
        return self.shape.degree > 0 and self.null.solution.rank - self.fitter.columns.shape[1] > 1

    def allowed(self) -> list[Proposal]:
        """Return the proposals with a count that the user allows."""
        if self.is_count_open:
            return list(self.proposals.values())
        return [each for each in self.proposals.values() if each.solution.count == self.fitter.plan.count]

    def stands_for_level(self, proposal: Proposal) -> bool:
        """Return whether the proposal's curve is close enough to stand for the level of the series."""
        solution = proposal.solution
        if solution not in self._closeness:
            self._closeness[solution] = is_close(self.series, self.fitter.predictor(solution))
        return self._closeness[solution]

    def added_at(self, rows: Series, solution: Solution) -> Floats:
        """Return what the terms add at other rows than the family's."""
        steady, breaking = parted(self.fitter.terms, self.shape.breaking)
        terms = [*steady, Broken(breaking, tuple(solution.knots[1:-1].tolist()))] if breaking else steady
        return columns_of(terms, rows.x, rows.axis, rows.covariates) @ solution.effects

    def with_steps_of(self, levels: Proposal) -> Proposal:
        """Return the proposal with a step at each change of these flat levels, or else the null."""
        places = levels.solution.knots[1:-1]
        return self._add_at(places, [SLOPE] * len(places)) or self.null

    def add_at(self, other: Solution) -> Proposal | None:
        """Return the proposal with the breakpoints of a solution on other rows, as far as these have room."""
        x = self.series.distinct_x
        least = max(self.shape.least_points)
        places = other.knots[1:-1]
        kept = []
        last_cut = 0
        for j, cut in enumerate(x.searchsorted(places).tolist()):
            if cut - last_cut >= least and len(x) - cut >= least:
                kept.append(j)
                last_cut = cut
        may_drop = self.is_count_open and not len(self.fitter.plan.fixed)
        if len(kept) < len(places) and not may_drop:
            return None
        joins = joins_of(other)
        return self._add_at(places[kept], [joins[j] for j in kept])

    def add_null(self) -> Proposal | None:
        """Return the proposal without breakpoints, if there is such a curve."""
        return self._add_at(np.empty(0), [])

    def _add_at(self, places: Floats, joins: list[Join]) -> Proposal | None:
        solution = self.fitter.pilot(Normal()).at(places, joins)
        return self.add(solution) if solution else None

    def add(self, solution: Solution) -> Proposal:
        """Return the solution as a proposal. It replaces one that differs only within the gaps of x."""
        cuts, numbers, searched = solution.outline()
        key = (*cuts, *numbers)
        if known := self.proposals.get(key):
            proposal = known._replace(solution=solution)
        else:
            proposal = self._proposal_of(solution, key, cuts, tuple(joins_numbered(numbers)), searched)
        self.proposals[key] = proposal
        return proposal

    def _proposal_of(
        self,
        solution: Solution,
        key: tuple[int, ...],
        cuts: list[int],
        joins: tuple[Join, ...],
        searched: list[int],
    ) -> Proposal:
        size, n_sites, n_kinds = self._choices
        own_joins = [joins[j] for j in searched]
        bounds = [0, *[cuts[j + 1] for j in searched], cuts[-1]]
        shares = [(stop - start or 1) / size for start, stop in pairwise(bounds)]
        log_prior = log_prior_of_changes(own_joins, shares, n_sites, n_kinds)

        # A kink's place is known to about the square root of its room, and a jump's far better.
        n_jumps = solution.searched_jumps
        n_kinks = len(searched) - n_jumps
        guess = math.log(n_sites / (len(searched) + 1) + 1) * (n_kinks / 2 + n_jumps / 5)
        return Proposal(
            solution=solution,
            cuts=cuts,
            joins=joins,
            searched=searched,
            searched_joins=own_joins,
            log_prior=log_prior,
            guessed_log_sum=guess,
            bounds=bounds,
            n_jumps=n_jumps,
            key=key,
        )

    @cached_property
    def _choices(self) -> tuple[int, int, int]:
        """The numbers of distinct x, of sites and of kinds of change."""
        return self.fitter.layout.size, self.fitter.layout.n_sites, len(self.shape.joins)
