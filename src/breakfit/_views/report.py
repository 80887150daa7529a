"""A fit as plain data for JSON. The text and the page are written from it, so all three agree."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._data.arrays import Floats
from .._fitting.evidence import Change
from .._fitting.plan import KNOWN
from .._fitting.record import Model, monitoring_of
from .._fitting.residuals import autocorrelation
from .._inference.bootstrap import block_length
from .._inference.changes import DOUBTFUL
from .._inference.departures import outlier_rows
from .._inference.gaps import disagreement
from .._inference.kinds import inference_for
from .._inference.notes import is_capped, why_no_intervals
from .._inference.placebos import placebo_rank_of
from .._inference.quantities import Quantities, quantities_of
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._model.joins import FREE, KINK, SMOOTH, joins_of
from .._search.greedy import Greedy
from . import tables
from .equations import equations_of
from .placebos import can_be_checked
from .settings import change_of, settings_of

JsonObject = dict[str, Any]

_JOINS = {KINK: "kink", SMOOTH: "smooth", FREE: "jump"}


def noise_of(model: Model) -> dict[str, Any]:
    """Return the name of the noise model and its parameters. Groups that are one fit have them in common."""
    whole = model.whole
    described = whole.noise.describe(whole.series, whole.predictor, whole.parameters)
    if whole is not model and "outliers" in described:
        described["outliers"] = model.noise.describe(model.series, model.predictor, 0)["outliers"]
    if model.outliers:
        described["outliers"] = np.sort(model.all_rows.position_of(outlier_rows(model))).tolist()
    return {"name": model.noise.name} | described


def r_squared(model: Model) -> float | None:
    """Return the share of the weighted variance of y that the fit explains, or None if y is constant."""
    y = model.series.y
    weights = model.series.weights
    squares = (y - np.average(y, weights=weights)) ** 2
    total = float(squares.sum() if weights is None else squares @ weights)
    return 1 - model.sse / total if np.ptp(y) > 0 else None


def report_of(model: Model, uncertainty: Uncertainty, request: Request) -> JsonObject:
    """Return all that is reported of a fit. A number that is not finite is None, and a date is text."""
    request.check()
    series = model.series
    test = uncertainty.shown_test
    rows = intervals_or_estimates(model, uncertainty, request)
    span = uncertainty.span_of(request)
    report: JsonObject = {}
    if model.monitoring:
        report["monitor"] = monitoring_report(model)
    report |= {
        "n": len(model.all_rows.x),
        "degree": model.plan.shape.degree,
        "method": model.plan.method,
        "certified": model.certified,
        "x_name": series.x_name,
        "y_name": series.y_name,
        "n_breakpoints": model.count,
        "breakpoints": _places(model, model.curve.breakpoints),
        "sse": model.sse,
        "rmse": math.sqrt(model.sse / series.total_weight),
        "r2": r_squared(model),
        "autocorrelation": autocorrelation(model),
        "segments": _records(tables.segments(model).columns),
        "equations": equations_of(model),
        "intervals": _intervals(model, rows, request, uncertainty),
        "joins": [_JOINS.get(join, "step") for join in joins_of(model.curve)],
        "jumps": named_records(_jumps(model, rows)),
        "effects": named_records(tables.effects(model, rows)),
        "percent_change": named_records(tables.percent_changes(rows)) if model.is_logarithmic else None,
        "between": None if span is None else _places(model, np.array(span)),
        "tests": _tests(uncertainty, request),
        "intervention": _intervention(uncertainty, request) if model.plan.kind.has_impact else None,
        "share": model.share and model.share.what,
        "noise": noise_of(model),
        "outliers": _outlier_rows(model),
        "outlier_events": _records(tables.outliers(uncertainty).columns),
        "log_likelihood": _plain(model.noise.log_likelihood(series, model.predictor)),
        "deviance": _plain(model.noise.deviance(series, model.predictor)),
        "options": _plain_values(settings_of(model)),
        "choices": dict(model.choices),
        "passed_over": model.passed_over,
        "no_breakpoint_test": _plain_values(test._asdict()) if isinstance(test, tuple) else None,
        "selection": None if model.selection is None else _records(model.selection),
        "notes": list(uncertainty.notes),
    }
    return report | _findings(model, uncertainty, request)


def _places(model: Model, numbers: Floats) -> list[Any]:
    return [_plain(place) for place in model.series.axis.from_numbers(numbers)]


def monitoring_report(model: Model) -> JsonObject:
    """Return what `monitor` found, which needs none of the history's intervals."""
    monitoring = monitoring_of(model)
    new = monitoring.new
    return {
        "alarms": _records(tables.runs(monitoring, monitoring.alarms).columns),
        "below_resolution": _records(tables.runs(monitoring, monitoring.small_moves).columns),
        "returned": _records(tables.runs(monitoring, monitoring.returned).columns),
        "p": monitoring.p,
        "threshold": monitoring.threshold,
        "direction": monitoring.criteria.direction,
        "since": _plain(new.axis.from_numbers(new.x[:1]).tolist()[0]),
        "n_new": len(new.x),
        "n_history": len(model.all_rows.x),
    }


def _outlier_rows(model: Model) -> list[JsonObject]:
    series = model.all_rows
    rows = outlier_rows(model)
    return _records({"x": series.axis.from_numbers(series.x[rows]), "y": series.y[rows]})


def _jumps(model: Model, rows: Quantities) -> tables.Table:
    table = tables.jumps(model, rows)
    if not model.is_logarithmic:
        return table
    return table._replace(columns=table.columns | tables.as_percent(table))


def _tests(uncertainty: Uncertainty, request: Request) -> list[JsonObject] | None:
    """Return the tests of zero. After a search they take a simulation, and are made only on request."""
    model = uncertainty.model
    is_wanted = request.tests or (model.plan.method == KNOWN and not model.evidence)
    if not is_wanted or why_no_intervals(model):
        return None
    return named_records(tables.tests(uncertainty, request.seed))


def _intervention(uncertainty: Uncertainty, request: Request) -> JsonObject:
    model = uncertainty.model
    timing = uncertainty.timing

    def records(changes: list[Change]) -> list[JsonObject]:
        return _records(tables.changes(model, changes).columns)

    return {
        "change": change_of(model),
        "control": model.series.control_name,
        "impact": None if why_no_intervals(model) else named_records(tables.impact(uncertainty, request)),
        "control_weights": _control_weights(model),
        **_checks(uncertainty, request),
        "found_at_dates": [each and records([each])[0] for each in timing.at_dates],
        "found_earlier": records(timing.earlier),
        "found_later": records(timing.later),
    }


def _control_weights(model: Model) -> JsonObject | None:
    controls = model.series.controls
    if controls is None:
        return None
    return {
        "kind": controls.kind,
        "weights": dict(zip(controls.names, controls.weights.tolist(), strict=True)),
    }


def _checks(uncertainty: Uncertainty, request: Request) -> JsonObject:
    """Return the entries on whether an intervention's effect can be believed."""
    if not can_be_checked(uncertainty.model):
        return {"placebos": [], "standing": None, "disagreement": None}
    placebos = tables.placebos(uncertainty, request.level).columns
    standing = placebo_rank_of(uncertainty, request)
    effects = disagreement(uncertainty, request)
    return {
        "placebos": _records({name: np.asarray(column, object) for name, column in placebos.items()}),
        "standing": {
            "rank": int(standing.rank),
            "out_of": standing.out_of,
            "least_detectable": _plain(standing.least_detectable),
        },
        "disagreement": effects and {"model": _plain(effects[0]), "gap": _plain(effects[1])},
    }


def _findings(model: Model, uncertainty: Uncertainty, request: Request) -> JsonObject:
    """Return the changes, doubtful ones too, and the phases. A fit without evidence has neither."""
    if model.evidence is None:
        return {
            "changes": None,
            "probability_of_no_change": None,
            "is_capped": False,
            "phases": None,
            "is_description": model.is_description,
        }
    own = uncertainty.changes(request)
    phases = uncertainty.phases
    rows = uncertainty.changes(request, DOUBTFUL)
    fitted = {each[:4] for each in own}
    columns = tables.sized_changes(uncertainty, rows).columns
    columns["in_fit"] = np.array([row[:4] in fitted for row in rows], bool)
    return {
        "changes": _records(columns),
        "probability_of_no_change": model.evidence.of_no_change,
        "is_capped": is_capped(model),
        "phases": None if phases is uncertainty else _records(tables.segments(phases.model).columns),
        "is_description": model.is_description,
    }


def intervals_or_estimates(model: Model, uncertainty: Uncertainty, request: Request) -> Quantities:
    """Return the fit's quantities with their intervals, which are NaN if the noise cannot be measured."""
    if not why_no_intervals(model):
        return uncertainty.intervals(request)
    # The three columns are the limits and the standard error.
    padded = [
        np.pad(each[:, None], [(0, 0), (0, 3)], constant_values=np.nan) for each in quantities_of(model)
    ]
    return Quantities(*padded)


def _method_of_intervals(model: Model, request: Request, is_averaged: bool) -> JsonObject:
    if request.bootstrap is not None:
        return {
            "method": "bootstrap",
            "resamples": int(request.bootstrap),
            "block": block_length(model.whole, request.block),
            "seed": int(request.seed),
        }
    if model.subjects:
        return {"method": "jackknife", "subject": model.subjects.name, "n_subjects": model.subjects.n}
    method: JsonObject = {"method": inference_for(model.rules).method}
    if is_averaged:
        method["averaged_over_phi"] = True
    return method


def _intervals(
    model: Model, intervals: Quantities, request: Request, uncertainty: Uncertainty
) -> JsonObject | None:
    if why_no_intervals(model):
        return None
    return {
        "level": float(request.level),
        **_method_of_intervals(model, request, uncertainty.is_averaged),
        "breakpoints": _records(
            tables.intervals(intervals.breakpoints, "breakpoint", model.series.axis).columns
        ),
        "slopes": _records(tables.intervals(intervals.slopes, "slope").columns),
        "slope_changes": _records(tables.intervals(intervals.changes, "change").columns),
    }


def _records(columns: dict[Any, Any]) -> list[dict[str, Any]]:
    """Return a table's columns as an object for each row."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, map(_plain, row), strict=True)) for row in rows]


def named_records(table: tables.Table) -> list[dict[str, Any]]:
    """Return an object for each row of the table, with the row's name first."""
    return [{"name": name} | row for name, row in zip(table.names, _records(table.columns), strict=True)]


def _plain_values(entries: dict[str, Any]) -> JsonObject:
    return {name: _plain(value) for name, value in entries.items()}


def _plain(value: Any) -> Any:
    """Return the value in a form that JSON can hold."""
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Greedy):
        return _plain_values(vars(value))
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
