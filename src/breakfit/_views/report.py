"""A fit as tables, and as plain data for JSON."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._data.axis import Axis
from .._fitting.record import Model
from .._inference.bootstrap import block_length
from .._inference.notes import why_no_intervals
from .._inference.quantities import Quantities, quantities_of
from .._inference.residuals import autocorrelation
from .._inference.uncertainty import Request, Uncertainty
from .._model.shape import FREE, KINK, SMOOTH
from .._search.greedy import Greedy
from .._search.kernels.jit import Floats
from .settings import settings_of

_JOINS = {KINK: "kink", SMOOTH: "smooth", FREE: "jump"}


def segment_table(model: Model) -> pd.DataFrame:
    curve, series = model.curve, model.series
    places, (starts, ends) = series.axis.from_numbers(curve.knots), curve.ends()
    stops = np.append(np.searchsorted(series.x, curve.last_places, "right"), len(series.x))
    columns = {
        "start": places[:-1],
        "end": places[1:],
        "n": np.diff(stops, prepend=0),
        "y_start": starts,
        "y_end": ends,
        "slope": curve.mean_slopes(),
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(1, len(places), name="segment"))


def interval_table(rows: Floats, name: str, axis: Axis | None = None) -> pd.DataFrame:
    """Rows of `Intervals`. With an axis they are places, and come back in the user's units."""
    columns: dict[str, Any] = {
        column: rows[:, i] if axis is None else axis.from_numbers(rows[:, i])
        for i, column in enumerate(["estimate", "lower", "upper"])
    }
    index = [f"{name}_{j + 1}" for j in range(len(rows))]
    return pd.DataFrame(columns | {"std_error": rows[:, 3]}, index=index)


def jump_table(model: Model, intervals: Quantities) -> pd.DataFrame:
    """A jump has its breakpoint's number."""
    names = [f"jump_{j + 1}" for j in np.flatnonzero(model.curve.is_jump)]
    return interval_table(intervals.jumps, "jump").set_axis(names)


def effect_table(model: Model, intervals: Quantities) -> pd.DataFrame:
    labels = [label for term in model.terms for label in term.labels]
    return interval_table(intervals.effects, "effect").set_axis(labels)


def percent_table(intervals: Quantities) -> pd.DataFrame:
    slopes = interval_table(np.vstack((intervals.slopes, intervals.average)), "segment")
    with np.errstate(over="ignore"):
        table = slopes.drop(columns="std_error").apply(np.expm1) * 100
    return table.rename({table.index[-1]: "average"})


def noise_of(model: Model) -> dict[str, Any]:
    return {"name": model.noise.name} | model.noise.describe(model.series, model.predictor, model.parameters)


def r_squared(model: Model) -> float | None:
    y, weights = model.series.y, model.series.weights
    squares = (y - np.average(y, weights=weights)) ** 2
    total = float(squares.sum() if weights is None else squares @ weights)
    return 1 - model.sse / total if np.ptp(y) > 0 else None


def report_of(model: Model, uncertainty: Uncertainty, request: Request) -> dict[str, Any]:
    request.check()
    series, test, noise = model.series, uncertainty.test, model.noise
    has_intervals = not why_no_intervals(model)
    rows = uncertainty.intervals(request) if has_intervals else _without_intervals(model)
    outliers = noise.outliers(series, model.predictor)
    return {
        "n": len(series.x),
        "degree": model.plan.shape.degree,
        "method": model.plan.method,
        "certified": model.certified,
        "x_name": series.x_name,
        "y_name": series.y_name,
        "n_breakpoints": model.count,
        "breakpoints": [_plain(place) for place in series.axis.from_numbers(model.curve.breakpoints)],
        "sse": model.sse,
        "rmse": math.sqrt(model.sse / series.total_weight),
        "r2": r_squared(model),
        "autocorrelation": autocorrelation(model),
        "segments": _records(segment_table(model)),
        "intervals": _intervals(model, rows, request) if has_intervals else None,
        "joins": [_JOINS.get(join, "step") for join in model.curve.joins.tolist()],
        "jumps": _named_records(jump_table(model, rows)),
        "effects": _named_records(effect_table(model, rows)),
        "percent_change": _named_records(percent_table(rows)) if model.is_logarithmic else None,
        "noise": noise_of(model),
        "outliers": _records(
            pd.DataFrame({"x": series.axis.from_numbers(series.x[outliers]), "y": series.y[outliers]})
        ),
        "log_likelihood": _plain(noise.log_likelihood(series, model.predictor)),
        "deviance": _plain(noise.deviance(series, model.predictor)),
        "options": {name: _plain(value) for name, value in settings_of(model).items()},
        "choices": dict(model.choices),
        "passed_over": model.passed_over,
        "no_breakpoint_test": None if isinstance(test, str) else _records(pd.DataFrame([test]))[0],
        "selection": None if model.selection is None else _records(model.selection),
        "notes": list(uncertainty.notes),
    }


def _without_intervals(model: Model) -> Quantities:
    return Quantities(
        *(np.pad(each[:, None], [(0, 0), (0, 3)], constant_values=np.nan) for each in quantities_of(model))
    )


def _intervals(model: Model, intervals: Quantities, request: Request) -> dict[str, Any]:
    method: dict[str, Any] = {"method": "joinpoint" if model.plan.is_joinpoint else "profile"}
    if request.bootstrap is not None:
        block = block_length(model, request.block)
        method = {
            "method": "bootstrap",
            "resamples": int(request.bootstrap),
            "block": block,
            "seed": int(request.seed),
        }
    return {
        "level": float(request.level),
        **method,
        "breakpoints": _records(interval_table(intervals.breakpoints, "breakpoint", model.series.axis)),
        "slopes": _records(interval_table(intervals.slopes, "slope")),
        "slope_changes": _records(interval_table(intervals.changes, "change")),
    }


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{str(key): _plain(value) for key, value in row.items()} for row in table.to_dict("records")]


def _named_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return _records(table.rename_axis("name").reset_index())


def _plain(value: Any) -> Any:
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Greedy):
        return {name: _plain(each) for name, each in vars(value).items()}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
