"""A fit as the keywords with which `fit` gives it again."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._data.series import Series
from .._fitting.findings import text_of
from .._fitting.plan import KNOWN, Plan
from .._fitting.record import Model
from .._model.season import Season
from .._model.shape import NO_LIMITS
from .._model.terms import name_of
from .._search.greedy import Greedy

_DEFAULT_MAX_BREAKPOINTS = 10  # that of `fit`


def settings_of(model: Model) -> dict[str, Any]:
    """Return the keywords of `fit` that give the model, except those that take columns.

    Those at their defaults are left out, except the four that `detect` chooses.
    """
    plan = model.plan
    periods = periods_of(model)
    options: dict[str, Any] = {
        "noise": model.noise.name,
        "jumps": plan.shape.jumps,
        "season": periods[0] if len(periods) == 1 else periods or None,
        "resolution": plan.resolution_as_given if plan.resolution else None,
    }
    if model.share and model.share.whole is None:  # by itself, the group would have other places
        plan = Plan(KNOWN, plan.shape, model.curve.breakpoints, count=model.count)
    others = {
        "n_breakpoints": None if plan.method == KNOWN else plan.count,
        **_shape_settings(model),
        "log_y": model.series.log_y or None,
        **_search_settings(plan, model.series),
        "found": text_of(model) if model.is_held else None,
    }
    return options | {name: value for name, value in others.items() if value is not None}


def _shape_settings(model: Model) -> dict[str, Any]:
    """Return the keywords for the shape of the curve, with None for those at their defaults."""
    shape = model.plan.shape
    slope_range = None
    if shape.slope_range != NO_LIMITS:
        slope_range = tuple(limit if math.isfinite(limit) else None for limit in shape.slope_range)
    places = _places(model.series, [x for x, _ in shape.through])
    heights = model.in_own_units(np.array([y for _, y in shape.through])).tolist()
    ends, inner = shape.min_segment or (None, None)
    return {
        "degree": None if shape.degree == 1 else shape.degree,
        "flat": shape.flat,
        "slope_range": slope_range,
        "through": list(zip(places, heights, strict=True)) or None,
        "smooth": shape.smooth or None,
        "min_segment": inner if ends == inner else (ends, inner),
        "min_length": shape.min_length or None,
        "breaking": [name for name in shape.breaking if name in map(name_of, model.terms)] or None,
    }


def _search_settings(plan: Plan, series: Series) -> dict[str, Any]:
    """Return the keywords for the search, with None or no entry for those at their defaults."""
    settings: dict[str, Any] = {}
    if plan.method == "exact":
        settings["method"] = "exact"
    elif plan.method == "greedy":
        start: Any = plan.start
        if start is not None and not isinstance(start, int):
            start = _places(series, start) or None
        settings["method"] = Greedy(start, plan.tau, plan.p)
    if plan.method == KNOWN:
        settings["breakpoints"] = _places(series, plan.fixed)
    else:
        settings["fixed_breakpoints"] = _places(series, plan.fixed) or None
    settings["candidates"] = _places(series, plan.candidates) or None
    if plan.count is None and plan.max_breakpoints != _DEFAULT_MAX_BREAKPOINTS:
        settings["max_breakpoints"] = plan.max_breakpoints
    return settings


def _places(series: Series, numbers: Any) -> list[Any]:
    """Return numbers on the series' axis as a list of places in the user's units."""
    if numbers is None or not len(numbers):
        return []
    return list(series.axis.from_numbers(np.asarray(numbers)).tolist())


def change_of(model: Model) -> str:
    """Return what an intervention was allowed to change: "slope", "level" or "both"."""
    shape = model.plan.shape
    if not shape.jumps:
        return "slope"
    if shape.jumps is True and shape.degree:
        return "both"
    return "level"


def periods_of(model: Model) -> list[float | str]:
    return [term.cycle.period for term in model.terms if isinstance(term, Season)]


def columns_given(series: Series) -> dict[str, Any]:
    """Return the exposure, the weights and the covariates, in the order of the user's rows.

    A row that was left out gets the weight 0, and the first row's values.
    """
    rows = np.zeros(len(series.x) + series.n_left_out, np.intp)
    positions = series.position_of(np.arange(len(series.x)))
    rows[positions] = np.arange(len(series.x))
    columns: dict[str, Any] = {}
    if series.exposure is not None:
        columns["exposure"] = series.exposure[rows]
    if series.weights is not None:
        columns["weights"] = np.zeros(len(rows))
        columns["weights"][positions] = series.weights
    if series.covariates:
        covariates = {name: values[rows] for name, values in series.covariates.items()}
        columns["covariates"] = pd.DataFrame(covariates)
    return columns
