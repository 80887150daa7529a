"""Scoring the proposals of one family under one noise, and climbing from them to better ones.

An *approximate* score takes one least-squares solution, and guesses at the sums over the changes' places.
A full score makes those sums.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from .._core import Explorer, Solution
from .._data.arrays import Floats
from .._data.series import Series
from .._model.noise import Normal, layers_of
from .._model.noise.normal import TINY
from .._search.problem import curve_of, problem_of
from .bounded_noise import LastingUnequal
from .family import Family, Proposal
from .score import PER_SPREAD_CHANGE, Null, Scorer, least_innovation, log_prior_of_jumps, log_prior_of_sizes
from .scored import Places, Scored

_PATIENCE = 1  # changes that a climb adds without gaining: a bump takes two steps
# In score. A curve without changes trails by several where a memory fits only once the changes are in.
_FAR_BELOW = 8.0
_CLEAR_GAIN = 0.2  # in log likelihood. With more, a change's place would turn on the way that led to it
_MOST_MOVES = 3
_APPROXIMATION_ERROR = 1.0  # by which an approximate score may fall short of the full one


class Evaluator:
    """Scores a family's proposals under a noise that was fitted about `predictor`.

    `series` is the family's by default. It may have other weights.
    """

    def __init__(
        self,
        family: Family,
        noise: Normal,
        predictor: Floats,
        series: Series | None = None,
    ) -> None:
        series = series or family.series
        whitened = noise.whitened(series, predictor)
        working = noise.working_of(series, whitened)
        self.family = family
        self.noise = noise
        self.n = len(predictor)
        self.problem = problem_of(family.fitter.layout, working, family.fitter.columns)
        self.explorer = Explorer(self.problem)
        self._working = working
        self._known_places: dict[tuple[int, ...], Places] = {}
        self._counts = family.counts if noise.is_least_squares and series is family.series else None
        least_variance = family.least_variance
        if family.is_of_detect:
            least_variance = least_innovation(noise, least_variance)
        self._scorer = Scorer(series, noise, whitened, working, least_variance)
        # Of each solution that was evaluated, at its own places.
        self._scores: dict[Solution, float] = {}
        self._errors: dict[Solution, float] = {}
        self._scored: dict[Solution, Scored] = {}
        self._priors_of_jumps: dict[int, float] = {}
        self._borrows_levels = any(
            isinstance(each, LastingUnequal) and each.follows_level for each in layers_of(noise)
        )
        self._null: Null | None = None  # once the family has one
        # By how much the guess at a change's sum was too high, in the first model that got a full score.
        self._excess_of_guess: float | None = None

    def ranked(self, proposals: Iterable[Proposal]) -> list[Proposal]:
        """Return the proposals by their approximate scores, the best first."""
        proposals = list(proposals)
        self._evaluate(proposals)
        return sorted(proposals, key=self.approximate_score, reverse=True)

    def approximate_score(self, proposal: Proposal) -> float:
        """Return the score of a ranked proposal, with a guess in place of the sums over its places."""
        excess = (self._excess_of_guess or 0.0) * len(proposal.searched)
        return self._scores[proposal.solution] + proposal.guessed_log_sum - excess

    def scored(self, proposal: Proposal, moves_left: int = _MOST_MOVES) -> Scored:
        """Score a proposal. A change that lies off its best place is moved there first, because the sum
        over places is taken about the maximum.
        """
        if known := self._scored.get(proposal.solution):
            return known
        if proposal.solution not in self._scores:
            self._evaluate([proposal])
        score = self._scores[proposal.solution]
        sse = self._errors[proposal.solution]
        if not math.isfinite(score):
            return Scored(self.family, self.noise, proposal, [], score)

        places = []
        for j, key in zip(proposal.searched, _keys_of_places(proposal), strict=True):
            found = self._known_places.get(key)
            if found is None:
                found, better_place = self._places_of(proposal, j, sse)
                if better_place is not None and moves_left:
                    moved = self._moved(proposal, j, better_place)
                    if moved:
                        return self.scored(moved, moves_left - 1)
                self._known_places[key] = found
            places.append(found)

        log_sum = sum(each.log_sum for each in places)
        if self._excess_of_guess is None and places:
            self._excess_of_guess = max(proposal.guessed_log_sum - log_sum, 0.0) / len(places)
        score = score + log_sum + self._log_prior_of_sizes(proposal, sse)
        score -= self._price_of_borrowed_levels(proposal)
        self._scored[proposal.solution] = Scored(self.family, self.noise, proposal, places, score)
        return self._scored[proposal.solution]

    def rescored(self, models: list[Scored], other: "Evaluator") -> list[Scored]:
        """Score models that another evaluator has scored, under a noise that fits about as well.

        The sums over their places and the priors of their sizes hardly differ then, and are taken over.
        """
        self._evaluate([model.proposal for model in models])
        rescored = []
        for model in models:
            score = model.score + self._own_part(model.proposal) - other._own_part(model.proposal)
            rescored.append(model.under(self.noise, score))
        return rescored

    def overlooked(self, models: list[Scored], least: float) -> list[Scored]:
        """Score the best proposal that none of these models has, if it may reach the `least` score."""
        known = {each.proposal.key for each in models}
        others = [each for each in self.family.allowed() if each.key not in known]
        best = self.ranked(others)[:1]
        return [
            self.scored(each) for each in best if self.approximate_score(each) + _APPROXIMATION_ERROR > least
        ]

    def _own_part(self, proposal: Proposal) -> float:
        return self._scores[proposal.solution] - self._price_of_borrowed_levels(proposal)

    def size_of(self, errors: Floats) -> float:
        """Return the sum of the squares of these errors, in variances of the noise."""
        white = self._working.whitening(errors)
        return float(white.dot(white)) / (self._working.variance + TINY)

    def best_within(self, margin: float, most: int, top: float = -math.inf) -> list[Scored]:
        """Score the best proposal, and those that may come within `margin` of it and of the score `top`."""
        found: list[Scored] = []
        shortfall = 0.0  # of the best model's approximate score
        for proposal in self.ranked(self.family.allowed())[:most]:
            hope = self.approximate_score(proposal) + shortfall + _APPROXIMATION_ERROR
            if found and not hope > top - margin:
                break
            model = self.scored(proposal)
            if model.score > top or not found:
                top = max(top, model.score)
                shortfall = max(model.score - self.approximate_score(model.proposal), 0.0)
            found.append(model)
        return found

    def climb(self, top: float = -math.inf) -> Scored:
        """Return the model that is reached from the best proposal by moving, adding and removing changes.

        Far below the score `top`, it adds changes only while each gains.
        """
        best = self.ranked(self.family.allowed())[0]
        if best.searched:
            best = self._with_changes_moved(best)
        if self.family.is_count_open:
            patience = 0
            if self.approximate_score(best) > top - _FAR_BELOW:
                patience = _PATIENCE
            best = self._stepped(best, self.explorer.grown, +1, patience)
            best = self._stepped(best, self.explorer.pruned, -1, 0)
        return max(self.best_within(1.0, 2, top), key=lambda each: each.score)

    def without_weakest(self, proposal: Proposal) -> Proposal | None:
        """Return the best proposal with one change fewer, if there is a change to take out."""
        self._evaluate([proposal])
        solution = self.explorer.pruned(proposal.solution, self._price(proposal))
        return self.ranked([self.family.add(solution)])[0] if solution else None

    def propose_neighbours(self, proposal: Proposal) -> None:
        """Add to the family the curves without each change, and with a further one in each segment."""
        if not self.family.is_count_open:
            return
        self._evaluate([proposal])
        solution = proposal.solution
        price = self._price(proposal)
        neighbours = self.explorer.reductions(solution, price)
        if solution.count < self.family.fitter.most:
            neighbours += self.explorer.extensions(solution, price)
        for neighbour in neighbours:
            self.family.add(neighbour)

    def _own_errors(self, solutions: list[Solution], errors: list[float]) -> list[float]:
        """Return the errors by the counts' own likelihood, if it has a say, and else these."""
        if self._counts is None:
            return errors
        own = [math.inf] * len(solutions)
        for i, solution in enumerate(solutions):
            if refit := self.problem.solved(solution):
                own[i] = float(self._counts.errors(self.family.fitter.predictor(refit)).sum())
        return own

    def _errors_of_jump(self, solution: Solution, j: int, places: Floats, sse: float) -> Floats:
        """Return the errors with a jump at these places, as the counts' own likelihood changes them."""
        assert self._counts is not None
        solution = self.problem.solved(solution) or solution
        curve = curve_of(solution)
        x = self.family.series.x
        added = self.family.fitter.added(solution)
        old = self._counts.errors(curve(x, np.full(len(x), j)) + added)
        new = self._counts.errors(curve(x, np.full(len(x), j + 1)) + added)
        is_between = (x >= solution.knots[j]) & (x <= solution.knots[j + 2])
        costs = np.append(0.0, np.cumsum((old - new) * is_between))  # of giving rows to the old piece
        return np.maximum(
            sse + costs[x.searchsorted(places)] - costs[x.searchsorted(solution.knots[j + 1])], 0
        )

    def _evaluate(self, proposals: list[Proposal]) -> None:
        """Score the new ones at their own places, all in one call of the core."""
        new = [each for each in proposals if each.solution not in self._scores]
        if not new:
            return
        if self._null is None:
            null = self.family.null.solution
            (sse,) = self._own_errors([null], self.explorer.errors_of([null]))
            self._null = self._scorer.null_of(self.family.has_slope, null.rank, sse)
        solutions = [each.solution for each in new]
        errors = self.explorer.errors_of(solutions)
        own_errors = self._own_errors(solutions, errors)
        for proposal, own_error, error in zip(new, own_errors, errors, strict=True):
            rank = proposal.solution.rank
            score = self._scorer.log_evidence(self._null, rank, own_error)
            score += self.family.log_prior + proposal.log_prior + self._log_prior_of_jumps(proposal.n_jumps)
            has_rows_to_spare = rank + len(proposal.searched) < self.n
            if not (math.isfinite(score) and has_rows_to_spare):
                score = -math.inf
            self._scores[proposal.solution] = score
            self._errors[proposal.solution] = error

    def _log_prior_of_jumps(self, n_jumps: int) -> float:
        if not self.family.is_of_detect:
            return 0.0
        if n_jumps not in self._priors_of_jumps:
            is_level = bool(self.family.sloping)
            self._priors_of_jumps[n_jumps] = log_prior_of_jumps(self.noise, self.n, n_jumps, is_level)
        return self._priors_of_jumps[n_jumps]

    def _price_of_borrowed_levels(self, proposal: Proposal) -> float:
        """Return what a curve owes for variances that follow the level of the starting fit, and not its own.

        For that curve they change along x, and it has not paid for their shape either.
        """
        if not self._borrows_levels:
            return 0.0
        return 0.0 if self.family.stands_for_level(proposal) else 2 * PER_SPREAD_CHANGE

    def _log_prior_of_sizes(self, proposal: Proposal, sse: float) -> float:
        if len(proposal.searched) < 2:
            return 0.0
        solution = proposal.solution
        shape = self.family.shape
        in_a_piece = shape.degree + 1 + shape.n_breaking
        n_coefficients = [in_a_piece - join.n_shared for join in proposal.joins]
        errors = self.explorer.errors_without(solution)
        variance = self._scorer.noise_sse(sse) / self.n
        sizes = [(errors[j] - sse) / n_coefficients[j] / variance for j in proposal.searched]
        return log_prior_of_sizes(sizes)

    def _places_of(self, proposal: Proposal, j: int, sse: float) -> tuple[Places, float | None]:
        """Return where breakpoint j may lie, and a place that is clearly better than its own, if any is."""
        freedom = max(self.n - proposal.solution.rank, 1)
        variance = self._scorer.noise_sse(sse) / freedom
        # The prior of a place is the product of the two segments' lengths (Green, 1995).
        number = proposal.searched.index(j)
        room = proposal.bounds[number], proposal.bounds[number + 2]
        x, priors, errors = self.explorer.profile(proposal.solution, j, variance, room)
        is_jump = not proposal.searched_joins[number].is_continuous
        if self._counts and is_jump and not self.family.shape.breaking:
            errors = self._errors_of_jump(proposal.solution, j, x, sse)
        power = freedom / (self.n - 1)
        likeliest = errors.argmin()
        least = min(errors.item(likeliest), sse)
        likelihoods = self._scorer.likelihood_ratios(errors, least, power)

        gain = 0.0
        if least < sse:
            gain = (self._scorer.log_likelihood(least) - self._scorer.log_likelihood(sse)) * power
        log_sum = math.log(priors.dot(likelihoods)) + gain
        places = Places(proposal.solution.knots.item(j + 1), x, priors * likelihoods, log_sum)
        if gain > _CLEAR_GAIN:
            return places, x.item(likeliest)
        return places, None

    def _moved(self, proposal: Proposal, j: int, place: float) -> Proposal | None:
        solution = self.explorer.moved(proposal.solution, j, place, self._price(proposal))
        return self.family.add(solution) if solution else None

    def _price(self, proposal: Proposal) -> float:
        """Return BIC's price of a coefficient, as an error. The core asks it where it chooses among the
        kinds.
        """
        return self._scorer.noise_sse(self._errors[proposal.solution]) / self.n * math.log(self.n)

    def _with_changes_moved(self, start: Proposal) -> Proposal:
        solution = start.solution
        price = self._price(start)
        if self.family.is_count_open:
            found = self.explorer.descended(solution, price)
        else:
            rivals, _ = self.problem.search(solution.count, solution, price, False, False)
            found = rivals[0] if rivals else None
        if not found:
            return start
        return self.ranked([start, self.family.add(found)])[0]

    def _stepped(
        self, start: Proposal, move: Callable[[Solution, float], Solution | None], step: int, patience: int
    ) -> Proposal:
        """Return the best proposal that repeating `move` gives. A move adds `step` to the count."""
        fitter = self.family.fitter
        best = last = start
        misses = 0
        while misses <= patience and fitter.layout.n_fixed <= last.solution.count + step <= fitter.most:
            found = move(last.solution, self._price(last))
            if not found:
                break
            last = self.family.add(found)
            self._evaluate([last])
            best = max(best, last, key=self.approximate_score)
            misses = 0 if best is last else misses + 1
        return best


def _keys_of_places(proposal: Proposal) -> list[tuple[int, ...]]:
    """Return a key for each searched change.

    Changes with the same key have much the same posterior of their place.

    That depends little on any changes but the neighbours, and on their distances only roughly.
    """
    cuts = proposal.cuts
    # In half octaves.
    rough_lengths = [((stop - start + 1) ** 2).bit_length() for start, stop in pairwise(cuts)]
    return [
        (cuts[j + 1], proposal.joins[j], rough_lengths[j], rough_lengths[j + 1]) for j in proposal.searched
    ]
