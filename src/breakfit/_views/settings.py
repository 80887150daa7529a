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


def settings_of(model: Model) -> dict[str, Any]:
    """All but the columns. Those at their defaults are left out, except the four that `detect` chooses."""
    plan, shape, series, axis = model.plan, model.plan.shape, model.series, model.series.axis

    def places(numbers: Any) -> list[Any] | None:
        return (
            None if numbers is None or not len(numbers) else axis.from_numbers(np.asarray(numbers)).tolist()
        )

    periods = periods_of(model)
    options: dict[str, Any] = {
        "noise": model.noise.name,
        "jumps": shape.jumps,
        "season": periods[0] if len(periods) == 1 else periods or None,
        "resolution": plan.resolution_as_given if plan.resolution else None,
    }
    heights = model.in_own_units(np.array([y for _, y in shape.through])).tolist()
    ends, inner = shape.min_segment or (None, None)
    start = plan.start if plan.start is None or isinstance(plan.start, int) else places(plan.start)
    if model.share and model.share.whole is None:  # by itself, the group would have other places
        plan = Plan(KNOWN, shape, model.curve.breakpoints, count=model.count)
    is_known = plan.method == KNOWN
    others = {
        "n_breakpoints": None if is_known else plan.count,
        "degree": None if shape.degree == 1 else shape.degree,
        "flat": shape.flat,
        "slope_range": None
        if shape.slope_range == NO_LIMITS
        else tuple(limit if math.isfinite(limit) else None for limit in shape.slope_range),
        "through": list(zip(places([x for x, _ in shape.through]) or [], heights, strict=True)) or None,
        "smooth": shape.smooth or None,
        "min_segment": inner if ends == inner else (ends, inner),
        "min_length": shape.min_length or None,
        "breaking": [name for name in shape.breaking if name in map(name_of, model.terms)] or None,
        "log_y": series.log_y or None,
        "method": {"exact": "exact", "greedy": Greedy(start, plan.tau, plan.p)}.get(plan.method),
        "breakpoints": places(plan.fixed) or [] if is_known else None,
        "fixed_breakpoints": None if is_known else places(plan.fixed),
        "candidates": places(plan.candidates),
        "max_breakpoints": plan.max_breakpoints
        if plan.count is None and plan.max_breakpoints != 10
        else None,
        "found": text_of(model) if model.is_held else None,
    }
    return options | {name: value for name, value in others.items() if value is not None}


def change_of(model: Model) -> str:
    """What an intervention was allowed to change."""
    shape = model.plan.shape
    return "slope" if not shape.jumps else "both" if shape.jumps is True and shape.degree else "level"


def periods_of(model: Model) -> list[float | str]:
    return [term.cycle.period for term in model.terms if isinstance(term, Season)]


def columns_given(series: Series) -> dict[str, Any]:
    """In the order of the user's rows. A row that was left out gets the weight 0, and the first
    row's values.
    """
    rows = np.zeros(len(series.x) + series.n_left_out, np.intp)
    positions = series.position_of(np.arange(len(series.x)))
    rows[positions] = np.arange(len(series.x))
    columns: dict[str, Any] = {} if series.exposure is None else {"exposure": series.exposure[rows]}
    if series.weights is not None:
        columns["weights"] = np.zeros(len(rows))
        columns["weights"][positions] = series.weights
    if series.covariates:
        columns["covariates"] = pd.DataFrame(
            {name: values[rows] for name, values in series.covariates.items()}
        )
    return columns
