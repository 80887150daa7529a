"""What did the series do? A description, for series in which little is a proven change.

A series that wanders or bends smoothly has bends of every size, and its noise takes them up. Its phases
are the fit that treats the noise as independent, and leaves out what is too small to see.
"""

from dataclasses import replace

import numpy as np

from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation
from .._fitting.run import fit_model
from .._model.noise import Normal
from .._model.noise.ar1 import AR1
from .._support.message import option
from .space import MOST_BREAKPOINTS

# Of y's standard deviation: about the least departure that shows in a plot of the whole series.
_SHARE = 0.2
_MOST_PHASES = 25  # more describe nothing
_VISIBLE_SWINGS = 75  # about a line with no change, even a memory that fits so often into the series shows


def describes(model: Model) -> bool:
    """Whether the curve already shows what the series did, as its residuals soon forget their past."""
    if model.is_description or model.plan.is_joinpoint or model.passed_over == "rounding":
        return True
    memory = model.noise.memory or AR1(Normal(), autocorrelation(model))
    if model.count and model.noise.memory:  # each change has taken up some of the memory
        memory = memory.unbiased(model.series, model.parameters - len(model.effects))
    if model.count or memory.wanders(model.series):
        return not memory.wanders(model.series)
    y = model.noise.rough_predictor(model.series)
    is_visible = (y - model.predictor).std() > _SHARE * y.std()
    return not (is_visible and memory.wanders(model.series, _VISIBLE_SWINGS))


def phases_of(model: Model, resolution: float | None) -> Model:
    """Without a resolution, that of a plot. A series that needs too many phases at that gets an outline."""
    if model.plan.is_joinpoint:
        raise ValueError(option("resolution") + " does not apply to a joinpoint fit; use detect")
    shape = replace(model.plan.shape, jumps=not model.plan.shape.smooth and "auto")
    if not shape.degree:
        shape = replace(shape, degree=1) if "degree" in model.choices else model.plan.shape
    fixed = model.plan.fixed

    def at(resolution: float, most: int) -> Model:
        plan = Plan("auto", shape, fixed, max_breakpoints=most + len(fixed), resolution=resolution)
        found = fit_model(model.series, plan, model.terms, model.noise.independent)
        return replace(found, is_description=True, evidence=model.evidence)

    if resolution is not None:
        return at(resolution, MOST_BREAKPOINTS)
    share, most = _SHARE, _MOST_PHASES
    while (found := at(_in_own_units(model, share), most + 3)).count > most + len(fixed):
        share, most = 2 * share, _MOST_PHASES // 2
    return found


def _in_own_units(model: Model, share: float) -> float:
    y = model.noise.rough_predictor(model.series)
    low, high = model.in_own_units(y.mean() + share * y.std() * np.array([-0.5, 0.5]))
    return float(high - low)
