"""A fit as plain data, and back. docs/library.md describes the entries."""

import math
import os
from dataclasses import asdict, fields, replace
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from .._data.arrays import Floats
from .._data.axis import Axis
from .._data.series import Controls, Series
from .._data.years import Years
from .._fitting.evidence import Change, Evidence
from .._fitting.kinds import Intervention, Joinpoint, Regression
from .._fitting.monitoring import Criteria, Monitoring, Move
from .._fitting.outliers import Event, Outliers
from .._fitting.plan import KNOWN, SEARCHES, Plan
from .._fitting.record import Model, Share, Visit
from .._fitting.subjects import Replicate, Subjects
from .._model.curve import Curve
from .._model.joins import KINK
from .._model.noise import noise_from, noise_state
from .._model.season import Cycle, Harmonics, Positions, Pulses
from .._model.shape import NO_LIMITS, Shape
from .._model.terms import Covariate, Factor, Step, Term, width_of

Entries = dict[str, Any]

_TERMS: dict[str, type[Term]] = {
    "covariate": Covariate,
    "factor": Factor,
    "positions": Positions,
    "pulses": Pulses,
    "harmonics": Harmonics,
    "step": Step,
}
_KIND_OF_FLAG = {"is_joinpoint": Joinpoint(), "is_intervention": Intervention()}  # neither: a regression
# The fields of `Model` that are saved as they are.
_PLAIN = (
    "sse",
    "rank",
    "certified",
    "passed_over",
    "is_noise_averaged",
    "is_description",
    "is_held",
    "is_criterion_skipped",
)


def encode(model: Model) -> Entries:
    """Return the fit as entries for JSON. Arrays stay arrays, which `storage` writes as lists."""
    axis = model.series.axis
    shape = model.plan.shape
    kinds = {kind: name for name, kind in _TERMS.items()}
    events = model.outliers.events if model.outliers else ()
    body = {
        "axis": _fields(axis) | {"zone": _zone_entry(axis)},
        "series": _series_entries(model.all_rows),
        "plan": _plan_entries(model.plan),
        "shape": _fields(shape) | {"slope_range": [_finite(limit) for limit in shape.slope_range]},
        "terms": [{"kind": kinds[type(term)], **asdict(term)} for term in model.terms],
        "noise": noise_state(model.noise),
        "curve": _fields(model.curve),
        "path": [_visit_entries(visit) for visit in model.path] if model.path else None,
        "selection": model.selection and {name: column.tolist() for name, column in model.selection.items()},
        "choices": list(model.choices.items()),
        "effects": model.effects,
        "margins": model.margins,
        "outliers": [(start, stop, _finite(probability)) for start, stop, probability in events],
        "evidence": model.evidence and _fields(model.evidence),
        "share": model.share and _share_entries(model.share),
    }
    body |= {key: getattr(model, key) for key in _PLAIN}
    if model.subjects:
        replicates = [each._asdict() | {"curve": _fields(each.curve)} for each in model.subjects.replicates]
        body["subjects"] = model.subjects._asdict() | {"replicates": replicates}
    if model.monitoring:
        body["monitoring"] = _fields(model.monitoring) | {"new": _series_entries(model.monitoring.new)}
    return body


def _plan_entries(plan: Plan) -> Entries:
    entries = _fields(plan, "shape", "kind")
    entries |= {flag: plan.kind == kind for flag, kind in _KIND_OF_FLAG.items()}
    if plan.tau == math.inf:  # JSON has no infinity, and None means that there is no tau
        entries["tau"] = "inf"
    return entries


def _visit_entries(visit: Visit) -> Entries:
    return {"mse": visit.mse, "ratio": _finite(visit.ratio), "breakpoints": visit.breakpoints}


def _share_entries(share: Share) -> Entries:
    return _fields(share) | {"whole": share.whole and encode(share.whole)}


def _series_entries(series: Series) -> Entries:
    covariates: list[Entries] = []
    for name, values in series.covariates.items():
        if isinstance(values, pd.Categorical):
            covariates.append({"name": name, "levels": values.categories.tolist(), "values": values.codes})
        else:
            covariates.append({"name": name, "levels": None, "values": values})
    entries = _fields(series, "axis", "half_cells", "ranks", "given_step", "controls")
    if series.controls:
        entries["controls"] = _fields(series.controls)
    return entries | {"covariates": covariates}


def decode(body: Entries, axis: Axis | None = None) -> Model:
    """Return the fit that `encode` gave these entries for. A fit within another is given the other's axis."""
    axis = axis or _axis_from(body)
    series = _series_from(body["series"], axis)
    shape = _shape_from(body["shape"])
    plan = _plan_from(body["plan"], shape)
    curve = _curve_from(body["curve"])
    terms = tuple(map(_term_from, body["terms"]))
    effects = _floats(body["effects"])
    pieces = len(curve.origins)
    if (
        plan.method not in (*SEARCHES, KNOWN)
        or curve.coefficients.shape != (pieces, shape.degree + 1)
        or curve.knots.shape != (pieces + 1,)
        or curve.joins.shape != (pieces - 1,)
        or series.x.shape != series.y.shape
        or len(body.get("margins", [])) not in (0, pieces - 1)
        or len(effects) != width_of(terms) + (pieces - 1) * shape.n_breaking
    ):
        raise ValueError("its parts do not fit together")
    path = body["path"] and [_visit_from(entries) for entries in body["path"]]
    table = body["selection"]
    outliers = _outliers_from(body["outliers"], series)
    return Model(
        outliers.others if outliers else series,
        plan,
        curve,
        terms=terms,
        effects=effects,
        noise=noise_from(_with_tuples(body["noise"])),
        path=path,
        outliers=outliers,
        margins=_with_tuples(body.get("margins", [])),
        selection=None if table is None else _selection(table),
        choices=dict(body["choices"]),
        evidence=body["evidence"] and _evidence_from(body["evidence"]),
        share=_share_from(body["share"], axis) if body.get("share") else None,
        subjects=_subjects_from(body["subjects"], curve, effects) if "subjects" in body else None,
        monitoring=_monitoring_from(body["monitoring"], axis) if "monitoring" in body else None,
        **{key: body[key] for key in _PLAIN},
    )


def _axis_from(body: Entries) -> Axis:
    is_in_years = body["plan"].get("is_joinpoint") and body["axis"]["is_date"]
    kind = Years if is_in_years else Axis
    return kind(**body["axis"] | {"zone": _zone_from(body["axis"]["zone"])})


def _plan_from(entries: Entries, shape: Shape) -> Plan:
    flagged = [kind for flag, kind in _KIND_OF_FLAG.items() if entries.get(flag)]
    others = {key: value for key, value in entries.items() if key not in _KIND_OF_FLAG}
    plan = Plan(shape=shape, kind=flagged[0] if flagged else Regression(), **_with_arrays(others))
    return replace(plan, tau=plan.tau and float(plan.tau))  # it may be "inf"


def _shape_from(entries: Entries) -> Shape:
    limits = zip(entries["slope_range"], NO_LIMITS, strict=True)
    slope_range = tuple(no_limit if limit is None else limit for limit, no_limit in limits)
    return Shape(**_with_tuples(entries) | {"slope_range": slope_range})


def _curve_from(entries: Entries) -> Curve:
    curve = Curve(**_with_arrays(entries))
    return replace(curve, joins=curve.joins.astype(np.int64))


def _visit_from(entries: Entries) -> Visit:
    mse = entries["mse"]
    ratio = math.inf if entries["ratio"] is None else entries["ratio"]
    return Visit(mse, ratio, _floats(entries["breakpoints"]))


def _outliers_from(rows: list[Any], series: Series) -> Outliers | None:
    events = [Event(start, stop, math.nan if chance is None else chance) for start, stop, chance in rows]
    if not all(0 <= each.start < each.stop <= len(series.x) for each in events):
        raise ValueError("its outliers lie beyond its rows")
    return Outliers(series, tuple(events)) if events else None


def _monitoring_from(entries: Entries, axis: Axis) -> Monitoring:
    new = _series_from(entries["new"], axis)
    labels = _with_tuples(entries["labels"])
    moves = tuple(Move(*row) for row in entries["moves"])
    returned = tuple(Move(*row) for row in entries["returned"])
    are_within = all(0 <= run.start < run.stop <= len(new.x) for run in moves + returned)
    is_labelled_rightly = labels is None or len(labels) == len(new.x)
    if not (are_within and len(new.y) == len(new.x) and is_labelled_rightly):
        raise ValueError("its alarms do not fit its new rows")
    criteria = Criteria(*entries["criteria"])
    return Monitoring(new, labels, criteria, entries["p"], moves, returned, entries["threshold"])


def _subjects_from(entries: Entries, curve: Curve, effects: Floats) -> Subjects:
    replicates = []
    for each in entries["replicates"]:
        own = _curve_from(each["curve"])
        if own.coefficients.shape != curve.coefficients.shape or len(each["effects"]) != len(effects):
            raise ValueError("the refits for its subjects are of another model")
        replicates.append(Replicate(each["stratum"], each["scale"], own, _floats(each["effects"])))
    return Subjects(entries["name"], entries["n"], tuple(replicates))


def _share_from(entries: Entries, axis: Axis) -> Share:
    whole = entries["whole"] and decode(entries["whole"], axis)
    return Share(
        entries["what"],
        entries["n_groups"],
        tuple(map(_floats, entries["profiles"])),
        whole,
        entries["number"],
    )


def _selection(table: Entries) -> dict[str, Any]:
    frame = pd.DataFrame(table)  # it refuses columns of unequal length
    return {name: frame[name].to_numpy() for name in ("n_breakpoints", "sse", "bic", "chosen", *table)}


def _evidence_from(entries: Entries) -> Evidence:
    changes = tuple(Change(*row) for row in entries["changes"])
    return Evidence(**_with_tuples(entries) | {"changes": changes})


def from_format_4(body: Entries) -> Entries:
    """Convert format 4, which set no rows aside, or format 3, which only lacks some optional entries."""
    body = body | {"outliers": [], "is_held": False, "is_criterion_skipped": False}
    share = body.get("share")
    if share and share["whole"]:
        body["share"] = share | {"whole": from_format_4(share["whole"])}
    return body


def from_format_2(body: Entries) -> Entries:
    """Convert format 2, which had no criterion. Its fits keep their intervals, and get evidence if asked."""
    return body | {"evidence": None, "is_noise_averaged": False, "is_description": False}


def from_format_1(body: Entries) -> Entries:
    """Convert format 1, which held joined polynomials with normal noise, without the greedy tau and p."""
    plan = dict(body["plan"])
    count = len(body["curve"]["origins"]) - 1
    degree = plan.pop("degree")
    least = plan.pop("min_segment")
    is_chosen = body["selection"] is not None
    plan |= {"count": None if is_chosen else count, "max_breakpoints": body["max_breakpoints"], "tau": None}
    return body | {
        "plan": plan,
        "shape": {
            "degree": degree,
            "slope_range": [None, None],
            "min_segment": None if least == degree + 1 else [least, least],
        },
        "series": body["series"] | {"covariates": [], "positions": None},
        "curve": body["curve"] | {"joins": [KINK] * count},
        "terms": [],
        "effects": [],
        "noise": {"kind": "normal"},
        "rank": 1 + degree * (count + 1),
        "passed_over": None,
        "choices": [],
    }


def _fields(value: Any, *but: str) -> Entries:
    """Return the fields of a dataclass, but for those that are named."""
    return {field.name: getattr(value, field.name) for field in fields(value) if field.name not in but}


def _series_from(entries: Entries, axis: Axis) -> Series:
    covariates = {each["name"]: _covariate_from(each) for each in entries["covariates"]}
    positions = entries["positions"] and np.array(entries["positions"], np.intp)
    arrays = _with_arrays(entries | {"covariates": covariates, "positions": positions})
    if "controls" in entries:
        arrays["controls"] = _controls_from(entries["controls"], len(entries["x"]))
    return Series(axis=axis, **arrays)


def _covariate_from(entries: Entries) -> Floats | pd.Categorical:
    if entries["levels"] is None:
        return _floats(entries["values"])
    return pd.Categorical.from_codes(entries["values"], entries["levels"])


def _controls_from(entries: Entries, n_rows: int) -> Controls:
    controls = Controls(
        tuple(entries["names"]), _floats(entries["values"]), _floats(entries["weights"]), entries["kind"]
    )
    if not controls.values.shape == (n_rows, len(controls.names)) == (n_rows, *controls.weights.shape):
        raise ValueError("its controls do not fit its rows")
    return controls


def _term_from(entries: Entries) -> Term:
    values = _with_tuples(entries)
    if "cycle" in values:
        values["cycle"] = Cycle(**values["cycle"])
    return _TERMS[values.pop("kind")](**values)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _floats(values: list[Any]) -> Floats:
    return np.array(values, dtype=np.float64)


def _with_arrays(entries: Entries) -> Entries:
    """Return the entries with each list as an array of floats."""
    return {key: _floats(value) if isinstance(value, list) else value for key, value in entries.items()}


def _with_tuples(value: Any) -> Any:
    """Return the value with each list in it, however deep, as a tuple."""
    if isinstance(value, dict):
        return {key: _with_tuples(each) for key, each in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _zone_entry(axis: Axis) -> str | float | None:
    """Return the zone's IANA name, or else its offset from UTC in seconds."""
    zone = axis.zone
    if zone is None:
        return None
    # zoneinfo, pytz and dateutil each keep the name in their own way.
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or getattr(zone, "_filename", "")
    name = name.rpartition("zoneinfo/")[2]
    if name and not os.path.isabs(name):
        return str(name)
    offsets = {zone.utcoffset(datetime(2020, month, 1)) for month in (1, 7)}  # two, with summer time
    offset = offsets.pop()
    if offsets or offset is None:
        raise ValueError(f"the time zone {zone!r} has no name to save; convert x to a named zone, or to UTC")
    return offset.total_seconds()


def _zone_from(entry: str | float | None) -> tzinfo | None:
    if entry is None:
        return None
    return ZoneInfo(entry) if isinstance(entry, str) else timezone(timedelta(seconds=entry))
