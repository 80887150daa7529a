"""How large each change is: what the level, the slope or the scatter was before it, and after."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.evidence import SPREAD, Change
from .._fitting.held import Breakpoints, breakpoints_of, fit_held, relaxed_fitter
from .._fitting.record import Model, residuals_of
from .._model.joins import FREE
from .._model.noise import layered, layers_of
from .._model.noise.robust import Robust
from .._search.problem import curve_of, problem_of
from .changes import REPORTED, spread_steps_of
from .exact import rounding_of
from .levels import Levels

_MEAN_SIZE_OF_NORMAL = math.sqrt(2 / math.pi)


class Size(NamedTuple):
    """What a change leads from, and to.

    A level is in y's own units. A slope and a standard deviation are on the scale of the fit.
    """

    before: float
    after: float

    @property
    def size(self) -> float:
        return self.after - self.before

    @property
    def percent(self) -> float:
        """The size in percent of the value before. It is NaN from zero, and across a change of sign."""
        if self.before == 0 or np.sign(self.before) * np.sign(self.after) < 0:
            return math.nan
        return 100 * self.size / abs(self.before)


UNKNOWN = Size(math.nan, math.nan)


def sizes_of(model: Model, changes: Sequence[Change]) -> list[Size]:
    """Return the size of each change. One that the fit lacks is measured in a fit that has it too."""
    places = set(model.curve.breakpoints.tolist())
    own = [each for each in changes if each.kind != SPREAD and each.place in places]
    lacking = [each for each in changes if each.kind != SPREAD and each.place not in places]
    sizes = _in_the_curve(model, own) | _of_lacking(model, lacking)
    sizes |= _of_spread(model, [each for each in changes if each.kind == SPREAD])
    return [sizes.get(_key(each), UNKNOWN) for each in changes]


def slopes_of(model: Model) -> Floats:
    """Return each piece's mean slope, or zero if that is only rounding."""
    slopes = model.curve.mean_slopes()
    rises = np.abs(slopes) * model.curve.widths
    return np.where(rises <= rounding_of(model.noise.rough_predictor(model.series)), 0.0, slopes)


_Sizes = dict[tuple[float, str], Size]


def _key(change: Change) -> tuple[float, str]:
    return change.place, change.kind


def _in_the_curve(model: Model, changes: Sequence[Change]) -> _Sizes:
    """Return the sizes of changes that are breakpoints of this model."""
    if not changes:
        return {}
    levels = Levels(model)
    slopes = slopes_of(model).tolist()
    sizes = {}
    for change in changes:
        number = int(model.curve.breakpoints.searchsorted(change.place))
        if change.kind == "kink":
            sizes[_key(change)] = Size(slopes[number], slopes[number + 1])
        else:
            sizes[_key(change)] = Size(*levels.across(number))
    return sizes


def _of_lacking(model: Model, changes: Sequence[Change]) -> _Sizes:
    """Return the sizes of changes that the fit lacks.

    The probable ones are added to it together, and each doubtful one beside those.
    """
    shape = model.plan.shape
    if not changes or shape.n_breaking or shape.smooth or model.share:
        return {}
    refits = _Refits(model, needs_slopes=any(each.kind != "step" for each in changes))
    breakpoints = refits.own
    probable = []
    for change in sorted(changes, key=lambda each: -each.probability):
        if change.probability >= REPORTED:
            extended = refits.with_change(breakpoints, change)
            if extended:
                breakpoints = extended
                probable.append(change)
    sizes = refits.sizes(breakpoints, probable)
    for change in changes:
        if change.probability < REPORTED:
            extended = refits.with_change(breakpoints, change)
            if extended:
                sizes |= refits.sizes(extended, [change])
    return sizes


class _Refits:
    """Fits of the same rows with further breakpoints, under the fit's own noise."""

    def __init__(self, model: Model, needs_slopes: bool) -> None:
        shape = model.plan.shape
        self.own = breakpoints_of(model)
        self._joins = {"step": FREE}
        if shape.degree or needs_slopes:
            wider = replace(shape, degree=shape.degree or 1, jumps="auto")
            self._joins = {join.name(wider.degree): join for join in wider.joins}
            if not shape.degree:
                self.own = Breakpoints(self.own.places, [self._joins["step"]] * model.count)
            shape = wider
        self._model = replace(model, plan=replace(model.plan, shape=shape))
        fitter = relaxed_fitter(model.series, self._model.plan, model.terms)
        working = model.noise.working(model.series, model.predictor)
        self._problem = problem_of(fitter.layout, working, fitter.columns)

    def with_change(self, at: Breakpoints, change: Change) -> Breakpoints | None:
        """Return the breakpoints with this one, or None if it is only another place for one of them."""
        x = self._model.series.distinct_x
        number = int(at.places.searchsorted(change.place))
        places = np.insert(at.places, number, change.place)
        counts = np.diff([0, *x.searchsorted(places), len(x)])
        if counts[number : number + 2].min() < self._model.plan.shape.degree + 2:
            return None
        return Breakpoints(places, [*at.joins[:number], self._joins[change.kind], *at.joins[number:]])

    def sizes(self, at: Breakpoints, changes: Sequence[Change]) -> _Sizes:
        """Return the sizes of these changes in the fit at these breakpoints, or none if that fit fails."""
        if not changes:
            return {}
        model = self._model
        try:
            solution = self._problem.at(at.places, at.joins)
            if solution is None:
                return {}
            if model.noise.scale_name:  # one step from the fit's weights does not reach the new fit
                refit = fit_held(model.series, model.plan, model.terms, model.noise, at)
            else:
                refit = replace(model, curve=curve_of(solution), effects=solution.effects)
        except ValueError:  # at the edge of floating point
            return {}
        return _in_the_curve(refit, changes)


def _of_spread(model: Model, steps: Sequence[Change]) -> _Sizes:
    """Return the standard deviations beside each step, up to the next of the fit's own changes of spread."""
    if not steps:
        return {}
    series = model.series
    layers = layers_of(model.noise)
    if model.noise.scale_name:
        errors = residuals_of(series, model.noise, model.predictor)
    else:
        steady = layered(layer for layer in layers if layer.memory is layer)
        errors = steady.innovations(series, model.predictor)
    has_heavy_tails = any(isinstance(layer, Robust) for layer in layers)

    def deviation(start: float, stop: float) -> float:
        own = errors[slice(*series.x.searchsorted([start, stop]))]
        if not len(own):
            return math.nan
        if has_heavy_tails:  # a few rows would decide the mean square
            return float(np.abs(own).mean()) / _MEAN_SIZE_OF_NORMAL
        return math.sqrt(float(own @ own) / len(own))

    bounds = [each.place for each in spread_steps_of(model)]
    sizes = {}
    for step in steps:
        start = max((each for each in bounds if each < step.place), default=-math.inf)
        stop = min((each for each in bounds if each > step.place), default=math.inf)
        sizes[_key(step)] = Size(deviation(start, step.place), deviation(step.place, stop))
    return sizes
