"""The outer loop, which fits any model with one count by least squares on a working problem:

    repeat:  working problem  ->  search  ->  exact refit and polish
    until the real objective stops falling

Normal noise is its own working problem, so it takes one turn. In a long series one fit settles the noise,
so its working problem is kept as an *anchor*, and only the last polish goes over the rows again.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._model.curve import Curve
from .._model.noise import Noise, Working
from .._model.noise.base import sample_of
from .._model.noise.normal import TINY
from .._model.terms import Term, columns_of
from .._search.general.kernels.pieces import Chain
from .._search.general.moves import Search
from .._search.general.room import Room
from .._search.general.system import Solution, System
from .count import Contender, penalty
from .plan import Plan
from .record import predictor_of, sse_of
from .starts import Starts

ROUGH, FINE = 0.1, 1e-7  # changes of the misfit, at which a polish stops
_MOST_SEARCHES = 6
_LEAPS = 40
_LONG = 10_000  # rows


@dataclass(frozen=True)
class Estimate:
    chain: Chain
    solution: Solution
    noise: Noise
    objective: float  # what ranks fits with the same count
    contender: Contender


class Anchor(NamedTuple):
    estimate: Estimate
    system: System
    leaps: Ints


class Fitter:
    """Fits one series with one shape and set of terms, under any noise."""

    def __init__(self, series: Series, plan: Plan, terms: tuple[Term, ...]) -> None:
        self.series, self.plan, self.terms = series, plan, terms
        self.room = Room(series, plan.shape, plan.fixed, plan.candidates, on_grid=plan.method == "exact")
        self.columns = columns_of(terms, series.x, series.axis, series.covariates)
        self._starts: dict[Callable[..., object], Starts] = {}
        self._anchors: dict[str, Anchor] = {}
        self._last: tuple[Solution, Floats] | None = None

    def starts(self, noise: Noise) -> Starts:
        """Models with the same pilot share them."""
        pilot = type(noise).pilot
        if pilot not in self._starts:
            self._starts[pilot] = Starts(System(self.room, self.columns, noise.pilot(self.series)))
        return self._starts[pilot]

    def started(self, noise: Noise, count: int, turns: int = 4) -> Estimate | None:
        """A first fit, from the pilot problem."""
        starts = self.starts(noise)
        start = starts.best(count, self._pilot_price(starts.system))
        return start and self.polished(start.chain, starts.system, noise, ROUGH, turns)

    def anchor(self, noise: Noise, count: int) -> None:
        """Settle the noise with this many breakpoints, or as many as fit."""
        if len(self.series.x) < _LONG or noise.name in self._anchors or self.plan.method != "auto":
            return
        count = min(count, len(self.room.packed(count - self.room.n_fixed).slots) - 2)
        if estimate := self.started(noise, count):
            system = self.search_near(estimate).system
            if (
                system.error(estimate.chain) > 1e8 * system.rounding
            ):  # else the system's errors are too coarse to stand in
                self._anchors[noise.name] = Anchor(estimate, system, self._leaps(system.working, estimate))

    def search_near(self, estimate: Estimate) -> Search:
        """In the working problem of a fit."""
        noise, n = estimate.noise, len(self.series.x)
        if noise.is_least_squares:
            return Search(self.starts(noise).system, self._price(estimate.contender.sse / n))
        if anchor := self._anchors.get(noise.name):
            return Search(anchor.system, self._price(anchor.system.working.variance), anchor.leaps)
        working = noise.working(self.series, self.predictor(estimate.solution))
        return Search(
            System(self.room, self.columns, working),
            self._price(working.variance),
            self._leaps(working, estimate),
        )

    def searched(self, estimate: Estimate) -> Estimate:
        """The outer loop."""
        best, count = estimate, estimate.contender.count
        for turn in range(_MOST_SEARCHES if count > self.room.n_fixed else 0):
            search, before = self.search_near(best), best
            starts = [best.chain, *(self._proposals(search, best) if turn == 0 else [])]
            rivals = sorted(
                (trial for start in starts for trial in search.rivals(start)), key=lambda t: t.cost
            )
            for rival in rivals[: 1 if best.noise.is_least_squares else 4]:
                best = better(best, self.polished(rival.chain, search.system, before.noise, ROUGH / 10))
            is_final = best.noise.is_least_squares and len(self.plan.shape.joins) == 1
            if is_final or best.objective > before.objective - ROUGH or _same_gaps(best, before):
                break
        return best

    def finished(self, estimate: Estimate) -> Estimate:
        system = self.search_near(estimate).system
        polished = self.polished(estimate.chain, system, estimate.noise, FINE, 100)
        return polished if estimate.noise.name in self._anchors else better(estimate, polished)

    def polished(self, chain: Chain, system: System, noise: Noise, enough: float, turns: int = 8) -> Estimate:
        """Refit the coefficients, the places and the noise by turns, without leaving the valley."""
        series, tolerance = self.series, 1e-13 if enough == FINE else 1e-3 * enough / len(self.series.x)
        if enough != FINE and (anchor := self._anchors.get(noise.name)):
            return self._anchored(chain, anchor, is_settled=system is anchor.system)
        best, halvings, is_fine = None, 0, enough == FINE
        enough = max(enough, 1e-9 * len(series.x))
        for turn in range(turns):
            if turn or (is_fine and noise.is_least_squares):
                variance = (
                    system.error(chain) / len(series.x) if noise.is_least_squares else system.working.variance
                )
                chain = Search(system, self._price(variance)).settled(chain, tolerance).chain
            solution = system.solve(chain)
            predictor = self.predictor(solution)
            noise = noise.refitted(series, predictor)
            estimate = self._estimate(chain, solution, noise, predictor)
            gain = math.inf if best is None else best.objective - estimate.objective
            best = better(best, estimate)
            if noise.is_least_squares or abs(gain) < enough or turn == turns - 1 or halvings == 3:
                break
            if not gain > 0:  # the step overshot
                predictor, halvings = (predictor + self.predictor(best.solution)) / 2, halvings + 1
            system = System(self.room, self.columns, noise.working(series, predictor))
        assert best is not None
        return best

    def _anchored(self, chain: Chain, anchor: Anchor, is_settled: bool) -> Estimate:
        """A fit with the anchor's noise. For normal noise, the system's error saves a pass over the rows."""
        noise, system, n = anchor.estimate.noise, anchor.system, len(self.series.x)
        chain = chain if is_settled else self.search_near(anchor.estimate).descended(chain).chain
        solution = system.solve(chain)
        if not noise.is_least_squares:
            return self._estimate(chain, solution, noise, self.predictor(solution))
        sse = system.error(chain)
        misfit = n * math.log(sse / n + TINY)
        return self._recorded(chain, solution, noise, sse, misfit, misfit)

    def predictor(self, solution: Solution) -> Floats:
        """Only the last is kept: a long series has no room for one to each count."""
        if self._last is None or self._last[0] is not solution:
            self._last = solution, predictor_of(self.series, solution.curve, self.columns, solution.effects)
        return self._last[1]

    def _leaps(self, working: Working, estimate: Estimate) -> Ints:
        """The programme cannot see correlated rows, so the search is shown where their residuals leap."""
        if working.whitening.previous is None or not self.plan.shape.jumps:
            return np.empty(0, np.int64)
        sizes = np.abs(np.diff(self.series.y - self.predictor(estimate.solution)))
        rows = np.argpartition(-sizes, min(_LEAPS, len(sizes) - 1))[:_LEAPS]
        return np.searchsorted(self.room.sites.slots, 2 * rows[np.argsort(-sizes[rows])] + 2)

    def _proposals(self, search: Search, best: Estimate) -> list[Chain]:
        """The programme, unless the pilot's has seen this count with the same weights and effects."""
        system, count = search.system, best.contender.count
        is_seen = best.noise.is_least_squares and self.starts(best.noise).has_seen(
            count, best.solution.effects, best.contender.sse
        )
        starts = Starts(system, best.solution.effects)
        if is_seen or system.working.whitening.previous is not None or starts.is_quick(count):
            return []
        start = starts.best(count, search.price)
        return [start.chain] if start and start.cost < search.descended(best.chain).cost else []

    def _estimate(self, chain: Chain, solution: Solution, noise: Noise, predictor: Floats) -> Estimate:
        series, n = self.series, len(predictor)
        sse = sse_of(series, noise, predictor)
        misfit = n * math.log(sse / n + TINY) if noise.is_least_squares else noise.misfit(series, predictor)
        return self._recorded(chain, solution, noise, sse, misfit, noise.criterion(series, predictor, misfit))

    def _recorded(
        self, chain: Chain, solution: Solution, noise: Noise, sse: float, misfit: float, criterion: float
    ) -> Estimate:
        count, fitted = len(chain.slots) - 2, partial(self._fitted, solution)
        price = self.penalty(chain, solution.rank, noise)
        contender = Contender(self.series, noise, count, sse, criterion, price, fitted)
        return Estimate(
            chain, solution, noise, contender.bic if len(self.plan.shape.joins) > 1 else misfit, contender
        )

    def penalty(self, chain: Chain, rank: int, noise: Noise) -> float:
        searched = self.room.is_searched(chain)
        places, surcharges = (
            int(searched.sum()),
            sum(map(self.plan.shape.surcharge_on, chain.joins[searched])),
        )
        return penalty(len(self.series.x), rank + places + noise.n_parameters, places + surcharges)

    def _fitted(self, solution: Solution) -> tuple[Curve, Floats]:
        return solution.curve, self.predictor(solution)

    def _price(self, variance: float) -> float:
        """What BIC asks of one more coefficient, as an error."""
        return variance * math.log(len(self.series.x))

    def _pilot_price(self, system: System) -> float:
        """Without a fit, the noise is judged by the second differences."""
        if len(self.plan.shape.joins) == 1 or len(self.series.x) < 3:
            return 0.0
        bends = np.diff(system.working.response, 2) * system.working.whitening.own[1:-1]
        return self._price(float(np.median(sample_of(bends) ** 2)) / (6 * 0.455)) + system.rounding


def better(first: Estimate | None, second: Estimate) -> Estimate:
    return second if first is None or second.objective <= first.objective else first


def _same_gaps(first: Estimate, second: Estimate) -> bool:
    return bool(np.abs(first.chain.slots - second.chain.slots).max() <= 2)
