"""Fitting a model whose breakpoints a search has found before.

The coefficients and the noise are fitted, and nothing is searched. The breakpoints still count as estimates,
so they have intervals, and the fit is not proven to be the best.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core import Solution
from .._data.arrays import Floats
from .._data.series import Series
from .._model.joins import Join, joins_of
from .._model.noise import Noise
from .._model.terms import Term
from .._search.problem import problem_of
from .centring import centred, is_off_centre
from .estimate import ROUGH, Estimate, better
from .fitter import Fitter
from .plan import Plan
from .record import Model, sse_of

_MOST_TURNS = 40
_SETTLING_ROUNDS = 2  # of moving the kinks and refitting the noise
_ENOUGH = 1e-6  # a change of the misfit, for each row


class Breakpoints(NamedTuple):
    """Places, each with the join of its two pieces."""

    places: Floats
    joins: list[Join]

    def without(self, number: int) -> "Breakpoints":
        """Return these breakpoints with one left out."""
        return Breakpoints(np.delete(self.places, number), self.joins[:number] + self.joins[number + 1 :])


def breakpoints_of(model: Model) -> Breakpoints:
    return Breakpoints(model.curve.breakpoints, joins_of(model.curve))


def fit_held(series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise, at: Breakpoints) -> Model:
    """Return the fit with these breakpoints. The plan's count becomes theirs."""
    noise.check(series)
    fitter = relaxed_fitter(series, plan, terms)
    model = fitter.model_of(_converged(fitter, noise, _solution_at(fitter, noise, at)))
    if is_off_centre(series, model.noise, model.predictor, plan.shape):
        added = model.predictor - model.curve(series.x)
        curve = centred(series, plan.shape, model.noise, model.curve, added, always=True)
        model = replace(model, curve=curve, sse=sse_of(series, model.noise, curve(series.x) + added))
    model = _with_places(model, np.where(model.curve.is_jump, at.places, model.curve.breakpoints))
    shape = replace(plan.shape, n_breaking=fitter.plan.shape.n_breaking)
    return replace(model, plan=replace(plan, shape=shape, count=model.count), is_held=True)


def settled(
    series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise, at: Breakpoints
) -> Breakpoints:
    """Return the breakpoints with each searched kink moved to the nearest local minimum of the misfit."""
    is_jump = np.array([not join.is_continuous for join in at.joins], bool)
    stays = is_jump | np.isin(at.places, plan.fixed)
    if stays.all():
        return at
    fitter = Fitter(series, replace(plan, fixed=at.places[stays]), terms)
    start = fitter.pilot(noise).at(at.places, at.joins)
    if start is None:
        return at
    estimate = _converged(fitter, noise, start, ROUGH)
    for _ in range(_SETTLING_ROUNDS):
        problem, price = fitter.near(estimate)
        solution = problem.settled(estimate.solution, price)
        if solution is None or joins_of(solution) != at.joins:
            break
        estimate = better(estimate, _converged(fitter, estimate.noise, solution, ROUGH))
    return Breakpoints(np.where(stays, at.places, estimate.solution.knots[1:-1]), at.joins)


def with_jumps_placed(model: Model) -> Model:
    """Return the fit with each jump that follows outliers moved back over those that suit the new piece."""
    shape = model.plan.shape
    if model.outliers is None or shape.breaking or shape.min_length:
        return model
    series = model.all_rows
    added = model.columns_at(series.x, series.covariates) @ model.effects
    y = model.noise.rough_predictor(series) - added
    places = model.curve.breakpoints.copy()
    for j in np.flatnonzero(model.curve.is_jump & ~model.is_fixed).tolist():
        first_after = model.series.x.searchsorted(places[j])
        last_before = model.series.x[first_after - 1]
        places[j] = model.series.x[first_after]
        # The outliers between those two rows, and how far each lies from the old piece and from the new.
        rows = np.arange(series.x.searchsorted(last_before, "right"), series.x.searchsorted(places[j]))
        old = np.abs(y[rows] - model.curve(series.x[rows], np.full(len(rows), j)))
        new = np.abs(y[rows] - model.curve(series.x[rows], np.full(len(rows), j + 1)))
        costs = np.append(0.0, np.cumsum(old - new))  # of giving so many rows to the old piece
        places[j] = np.append(series.x[rows], places[j])[costs.argmin()]
    return _with_places(model, places)


def _with_places(model: Model, places: Floats) -> Model:
    """Return the fit with its jumps at other places in the same gaps of x, which changes no fitted value."""
    knots = model.curve.knots.copy()
    knots[1:-1] = places
    return replace(model, curve=replace(model.curve, knots=knots))


def relaxed_fitter(series: Series, plan: Plan, terms: tuple[Term, ...]) -> Fitter:
    """Return a fitter that takes breakpoints anywhere. The limits on segments are for a search to keep."""
    shape = replace(plan.shape, min_segment=(1, 1), min_length=0.0)
    return Fitter(series, replace(plan, method="auto", shape=shape, candidates=None), terms)


def _solution_at(fitter: Fitter, noise: Noise, at: Breakpoints) -> Solution:
    solution = fitter.pilot(noise).at(at.places, at.joins)
    if solution is None:
        raise ValueError("no curve has these breakpoints and meets the other options")
    return solution


def _converged(fitter: Fitter, noise: Noise, solution: Solution, enough: float | None = None) -> Estimate:
    """Refit the noise and the coefficients by turns, until the misfit changes by less than `enough`."""
    if noise.is_least_squares:
        return fitter.estimate(solution, noise)
    series = fitter.series
    enough = enough or _ENOUGH * len(series.x)
    best = None
    last_objective = math.inf
    for _ in range(_MOST_TURNS):
        predictor = fitter.predictor(solution)
        noise = noise.refitted(series, predictor)
        estimate = fitter.estimate(solution, noise)
        best = better(best, estimate)
        if abs(last_objective - estimate.objective) < enough:
            break
        last_objective = estimate.objective
        if best is not estimate:  # the step overshot
            predictor = (predictor + fitter.predictor(best.solution)) / 2
        working = noise.working(series, predictor)
        problem = problem_of(fitter.layout, working, fitter.columns, solution.effects)
        solution = problem.solved(solution) or solution
    assert best is not None
    return best
