"""What did the series do? A description, in the phases that show in a plot.

Many real changes are too small to see, and the phases leave them out. And a series that wanders or bends
smoothly has bends of every size, which its noise takes up. Its phases keep the changes that were found, and
follow the rest of its course as if the noise were independent.
"""

from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.held import Breakpoints, breakpoints_of, fit_held, relaxed_fitter, with_jumps_placed
from .._fitting.outliers import Outliers
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation
from .._fitting.run import fit_model
from .._model.joins import FREE, KINK, SLOPE, joins_of
from .._model.noise import Normal
from .._model.noise.ar1 import AR1
from .._model.shape import Shape
from .._support.message import option
from .sizes import large_changes, without_small_changes
from .space import MOST_BREAKPOINTS

# Of y's standard deviation: about the least departure that shows in a plot of the whole series.
_VISIBLE = 0.2
_ROWS_OF_A_PLOT = 60  # a turn in a shorter series shows as well as it would among so many
_MOST_PHASES = 25  # more describe nothing
_VISIBLE_SWINGS = 75  # about a line with no change, even a memory that fits so often into the series shows


def phases_of(model: Model) -> Model:
    """Return the fit that describes the series. That may be the fit itself."""
    if model.is_description or not model.plan.kind.has_phases or model.passed_over == "rounding":
        return model
    if not _follows_the_series(model):
        return _with_last_rows(_outline(model))
    return _with_last_rows(_without_invisible_changes(model))


def _without_invisible_changes(model: Model) -> Model:
    if not model.evidence or model.plan.resolution:
        return model
    visible = _in_own_units(model, _VISIBLE)
    phases = without_small_changes(model, lambda _: visible)
    return model if phases is model else replace(phases, is_description=True, passed_over=None)


def phases_at(model: Model, resolution: float) -> Model:
    """Return the phases that follow every departure of this size, in y's own units."""
    if not model.plan.kind.has_phases:
        raise ValueError(option("resolution") + " does not apply to a joinpoint fit; use detect")
    return _described(model, _kept_changes(model, resolution), resolution, MOST_BREAKPOINTS)


def main_phases(phases: Model, share: float) -> Model:
    """Return the fewest of the phases that explain this share of what all of them do.

    What phases explain is how much closer they come to the rows than a curve without breakpoints.
    """
    series = phases.series
    noise = phases.noise.independent
    fitter = relaxed_fitter(series, phases.plan, phases.terms)
    problem = fitter.pilot(noise)

    def error(at: Breakpoints) -> float:
        solution = problem.at(at.places, at.joins)
        return solution.sse if solution else np.inf

    # Backward elimination: each set lacks the breakpoint that the one before it missed least.
    sets = [breakpoints_of(phases)]
    while len(sets[-1].joins) > len(phases.plan.fixed):
        at = sets[-1]
        searched = np.flatnonzero(~np.isin(at.places, phases.plan.fixed)).tolist()
        sets.append(min(map(at.without, searched), key=error))
    errors = np.array([error(each) for each in sets])
    most = errors[np.isfinite(errors)].max()
    fewest = np.flatnonzero(most - errors >= share * (most - errors[0]))[-1]
    if fewest == 0:
        return phases
    return _as_description(phases, phases.plan, sets[fewest])


def _with_last_rows(phases: Model) -> Model:
    """Return the phases with one more, if the series ends in a burst that shows. It may well go on."""
    if phases.outliers is None:
        return phases
    series = phases.all_rows
    *others, last = phases.outliers.events
    shape = _free_shape(phases)
    has_line = len(np.unique(series.x[last.start :])) > max(shape.degree, 1)
    if last.stop < len(series.x) or not has_line or series.x[last.start] == series.x[last.start - 1]:
        return phases
    own = phases.in_own_units(phases.noise.rough_predictor(series)[last.start - 1 :])
    if FREE not in shape.joins or shape.breaking or np.ptp(own) < _in_own_units(phases, _VISIBLE):
        return phases

    outliers = Outliers(series, tuple(others)) if others else None
    longer = replace(phases, series=outliers.others if outliers else series, outliers=outliers)
    joins = [SLOPE if shape.degree > phases.curve.degree else join for join in joins_of(phases.curve)]
    at = Breakpoints(np.append(phases.curve.breakpoints, series.x[last.start]), [*joins, FREE])
    plan = replace(phases.plan, method="auto", shape=replace(shape, min_segment=None, min_length=0.0))
    return _as_description(longer, plan, at)


def _follows_the_series(model: Model) -> bool:
    """Return whether the curve already shows what the series did, as its residuals soon forget their past."""
    series = model.series
    memory = model.noise.memory or AR1(Normal(), autocorrelation(model))
    if model.count and model.noise.memory:  # each change has taken up some of the memory
        memory = memory.unbiased(series, model.parameters - len(model.effects))
    if memory.wanders(series):
        return False
    if model.count:
        return True
    y = model.noise.rough_predictor(series)
    is_visible = (y - model.predictor).std() > _VISIBLE * y.std()
    return not (is_visible and memory.wanders(series, _VISIBLE_SWINGS))


def _outline(model: Model) -> Model:
    """Return the phases at the resolution of a plot, or at a coarser one if that takes too many."""
    resolution = _in_own_units(model, _VISIBLE)
    kept = _kept_changes(model, resolution)
    n_changes = len(kept) - len(model.plan.fixed)
    most = max(_MOST_PHASES - n_changes, _MOST_PHASES // 2)
    while (phases := _described(model, kept, resolution, most + 3)).count > len(kept) + most:
        resolution *= 2
        most = _MOST_PHASES // 2
    return phases


def _described(model: Model, kept: Floats, resolution: float, most: int) -> Model:
    """Return the fit with independent noise that keeps these breakpoints, and adds up to `most`."""
    # BIC asks the more of a turn, the fewer rows show it. But a plot joins the rows, however few they are.
    finer = resolution * min(len(model.series.x) / _ROWS_OF_A_PLOT, 1.0) ** 0.5
    plan = Plan("auto", _free_shape(model), kept, max_breakpoints=most + len(kept), resolution=finer)
    found = fit_model(model.series, plan, model.terms, model.noise.independent)
    plan = replace(plan, fixed=model.plan.fixed, resolution=resolution)
    at = breakpoints_of(found)
    # A kink that was found stays one, though a description could gain a little by parting its pieces.
    kinks = model.curve.breakpoints[~model.curve.is_jump & ~model.is_fixed]
    stays_kink = np.isin(at.places, kinks) & (KINK in plan.shape.joins)
    joins = [KINK if stays else join for join, stays in zip(at.joins, stays_kink, strict=True)]
    return _as_description(model, plan, Breakpoints(at.places, joins))


def _kept_changes(model: Model, resolution: float) -> Floats:
    """Return the places that were given, and those of the criterion's changes that are not too small."""
    if not model.evidence or model.is_description:
        return model.plan.fixed
    places = large_changes(model, lambda _: resolution).places
    # A jump among outliers lies between the other rows, where a search cannot be given it.
    x = model.series.distinct_x
    is_jump = np.isin(places, model.curve.breakpoints[model.curve.is_jump & ~model.is_fixed])
    return np.where(is_jump, x[np.minimum(x.searchsorted(places), len(x) - 1)], places)


def _free_shape(model: Model) -> Shape:
    """Return the fit's shape with every kind of change, and with a slope unless the user ruled one out."""
    shape = model.plan.shape
    if shape.smooth or not (shape.degree or "degree" in model.choices):
        return shape
    return replace(shape, degree=shape.degree or 1, jumps="auto")


def _as_description(model: Model, plan: Plan, at: Breakpoints) -> Model:
    phases = fit_held(model.series, plan, model.terms, model.noise.independent, at)
    phases = replace(phases, is_description=True, evidence=model.evidence, outliers=model.outliers)
    return with_jumps_placed(phases)


def _in_own_units(model: Model, share: float) -> float:
    """Return this share of y's standard deviation."""
    y = model.noise.rough_predictor(model.series)
    low, high = model.in_own_units(y.mean() + share * y.std() * np.array([-0.5, 0.5]))
    return float(high - low)
