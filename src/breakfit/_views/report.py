"""A fit as tables, and as plain data for JSON."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._data.axis import Axis
from .._fitting.record import Model
from .._inference.bootstrap import block_length
from .._inference.notes import autocorrelation, why_no_intervals
from .._inference.uncertainty import Request, Uncertainty
from .._search.kernels.jit import Floats


def segment_table(model: Model) -> pd.DataFrame:
    curve, series = model.curve, model.series
    places, values = series.axis.from_numbers(curve.knots), curve(curve.knots)
    columns = {
        "start": places[:-1],
        "end": places[1:],
        "n": np.diff(np.searchsorted(series.x, curve.knots[1:], "right"), prepend=0),
        "y_start": values[:-1],
        "y_end": values[1:],
        "slope": curve.mean_slopes(),
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(1, len(values), name="segment"))


def interval_table(rows: Floats, name: str, axis: Axis | None = None) -> pd.DataFrame:
    """Rows of `Intervals`. With an axis they are places, and come back in the user's units."""
    columns: dict[str, Any] = {
        column: rows[:, i] if axis is None else axis.from_numbers(rows[:, i])
        for i, column in enumerate(["estimate", "lower", "upper"])
    }
    index = [f"{name}_{j + 1}" for j in range(len(rows))]
    return pd.DataFrame(columns | {"std_error": rows[:, 3]}, index=index)


def r_squared(model: Model) -> float | None:
    y, weights = model.series.y, model.series.weights
    squares = (y - np.average(y, weights=weights)) ** 2
    total = float(squares.sum() if weights is None else squares @ weights)
    return 1 - model.sse / total if np.ptp(y) > 0 else None


def report_of(model: Model, uncertainty: Uncertainty, request: Request) -> dict[str, Any]:
    uncertainty.check(request)
    series, test = model.series, uncertainty.test
    return {
        "n": len(series.x),
        "degree": model.plan.degree,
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
        "intervals": None if why_no_intervals(model) else _intervals(model, uncertainty, request),
        "no_breakpoint_test": None if isinstance(test, str) else _records(pd.DataFrame([test]))[0],
        "selection": None if model.selection is None else _records(model.selection),
        "notes": list(uncertainty.notes),
    }


def _intervals(model: Model, uncertainty: Uncertainty, request: Request) -> dict[str, Any]:
    intervals = uncertainty.intervals(request)
    method: dict[str, Any] = {"method": "profile"}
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


def _plain(value: Any) -> Any:
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
