"""Leaving out the changes that are too small to matter, however sure they are.

A change's size is how far the curve leaps there, or how far the curve would move without it, whichever is
more. It is in y's own units.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.held import Breakpoints, breakpoints_of, fit_held, relaxed_fitter, settled, with_jumps_placed
from .._fitting.record import Model
from .._model.curve import Curve
from .._model.noise import noise_named
from .._search.problem import curve_of, problem_of

LeastChange = Callable[[Floats], Floats | float]  # the least size that matters, at these levels of y

_SHARES_OF_A_PIECE = np.linspace(0.0, 1.0, 5)  # where two curves are compared


def without_small_changes(model: Model, least: LeastChange) -> Model:
    """Return the fit without its small changes, or the fit itself if it has none."""
    at = large_changes(model, least)
    if len(at.joins) == model.count:
        return model
    noise = noise_named(model.noise.name)
    at = settled(model.series, replace(model.plan, count=len(at.joins)), model.terms, noise, at)
    refit = fit_held(model.series, model.plan, model.terms, noise, at)
    refit = with_jumps_placed(replace(refit, outliers=model.outliers))
    return replace(refit, evidence=model.evidence, passed_over="resolution")


def large_changes(model: Model, least: LeastChange) -> Breakpoints:
    """Return the breakpoints that are left when the smallest is removed, while it is too small."""
    sizes = _Sizes(model, least)
    at = breakpoints_of(model)
    ratios = [sizes.ratio(at, j) for j in range(model.count)]
    while ratios and min(ratios) < 1:
        smallest = int(np.argmin(ratios))
        at = at.without(smallest)
        del ratios[smallest]
        # The neighbours take over a part of what it explained.
        for j in range(max(smallest - 1, 0), min(smallest + 1, len(ratios))):
            ratios[j] = sizes.ratio(at, j)
    return at


class _Sizes:
    """Measures changes in the fit's working problem, so that its noise has a say in them."""

    def __init__(self, model: Model, least: LeastChange) -> None:
        fitter = relaxed_fitter(model.series, model.plan, model.terms)
        working = model.noise.working(model.series, model.predictor)
        self._problem = problem_of(fitter.layout, working, fitter.columns)
        self._model = model
        self._least = least
        self._mean_effect = float((model.predictor - model.curve(model.series.x)).mean())

    def ratio(self, at: Breakpoints, j: int) -> float:
        """Return the size of change j over the least that matters; infinite if it cannot be left out."""
        plan = self._model.plan
        # The curve does not show what a change does to the effects that break there.
        if at.places[j] in plan.fixed or plan.shape.breaking or not plan.shape.allows(len(at.joins) - 1):
            return math.inf
        curve = self._curve_at(at)
        without = self._curve_at(at.without(j))
        if curve is None or without is None:
            return math.inf
        pieces = np.repeat([j, j + 1], len(_SHARES_OF_A_PIECE))
        x = curve.knots[pieces] + curve.widths[pieces] * np.tile(_SHARES_OF_A_PIECE, 2)
        own = self._in_own_units(curve(x, pieces))
        moved = self._in_own_units(without(x, np.full(len(x), j)))
        before, after = own[len(_SHARES_OF_A_PIECE) - 1 :][:2]
        moves = np.append(np.abs(own - moved), abs(after - before))
        least = np.maximum(self._least(np.append(own, before)), np.finfo(float).tiny)
        with np.errstate(over="ignore"):
            return float((moves / least).max())

    def _curve_at(self, at: Breakpoints) -> Curve | None:
        solution = self._problem.at(at.places, at.joins)
        return curve_of(solution) if solution else None

    def _in_own_units(self, values: Floats) -> Floats:
        return self._model.in_own_units(values + self._mean_effect)
