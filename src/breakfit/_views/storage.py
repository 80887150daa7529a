"""Saved fits: versioned JSON. docs/library.md describes the format.

Floats are written in their shortest exact form, so a loaded fit computes the very same numbers.
"""

import hashlib
import json
import math
import os
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from .._data.axis import Axis
from .._data.series import Series
from .._fitting.plan import KNOWN, SEARCHES, Plan
from .._fitting.record import Model, Visit
from .._model.curve import Curve
from .._search.kernels.jit import Floats
from .._support.files import replace_whole

FORMAT, VERSION = "breakfit", 1


def save(model: Model, path: str | os.PathLike[str]) -> None:
    body = _canonical(_encode(model))
    head = json.dumps({"format": FORMAT, "version": VERSION, "sha256": _digest(body)})
    with replace_whole(path) as temporary:
        temporary.write_text(f'{head[:-1]}, "fit": {body}}}\n', encoding="ascii")


def read(path: str | os.PathLike[str]) -> Model:
    try:
        content = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged, or not a saved fit: it is not valid JSON ({error})") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved fit: Fit.save and --save write those")
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"{path} has the newer format {version}; this breakfit reads up to {VERSION}, so upgrade it"
        )
    try:
        if version != VERSION:
            raise ValueError(f"its format version is {version!r}")
        if _digest(_canonical(content["fit"])) != content["sha256"]:
            raise ValueError("its content does not match its checksum")
        return _decode(content["fit"])
    except ZoneInfoNotFoundError as error:
        raise ValueError(f"{path} uses a time zone that this computer lacks: {error.args[0]}") from error
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks the entry {error}") from error
    except (ValueError, TypeError, IndexError, AttributeError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error


def _canonical(body: Any) -> str:
    return json.dumps(
        body, default=lambda value: value.tolist(), allow_nan=False, separators=(",", ":"), sort_keys=True
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _encode(model: Model) -> dict[str, Any]:
    series, axis = model.series, model.series.axis
    path = [
        {"mse": mse, "ratio": ratio if math.isfinite(ratio) else None, "breakpoints": places}
        for mse, ratio, places in model.path or []
    ]
    return {
        "axis": {"origin": axis.origin, "is_date": axis.is_date, "zone": _zone_entry(axis)},
        "curve": vars(model.curve),
        "plan": vars(model.plan),
        "sse": model.sse,
        "certified": model.certified,
        "path": path or None,
        "selection": None if model.selection is None else model.selection.to_dict("list"),
        "max_breakpoints": model.max_breakpoints,
        "series": {key: getattr(series, key) for key in ("x", "y", "weights", "x_name", "y_name")},
    }


def _decode(body: dict[str, Any]) -> Model:
    axis = Axis(body["axis"]["origin"], body["axis"]["is_date"], _zone_from(body["axis"]["zone"]))
    series = Series(axis=axis, **_with_arrays(body["series"]))
    curve, plan = Curve(**_with_arrays(body["curve"])), Plan(**_with_arrays(body["plan"]))
    pieces = len(curve.origins)
    if (
        plan.method not in (*SEARCHES, KNOWN)
        or curve.coefficients.shape != (pieces, plan.degree + 1)
        or curve.knots.shape != (pieces + 1,)
        or series.x.shape != series.y.shape
    ):
        raise ValueError("its parts do not fit together")
    path = body["path"] and [
        Visit(step["mse"], math.inf if step["ratio"] is None else step["ratio"], _floats(step["breakpoints"]))
        for step in body["path"]
    ]
    table = body["selection"]
    selection = None if table is None else pd.DataFrame(table)[["n_breakpoints", "sse", "bic", "chosen"]]
    return Model(
        series, plan, curve, body["sse"], body["certified"], path, selection, body["max_breakpoints"]
    )


def _floats(values: list[Any]) -> Floats:
    return np.array(values, dtype=np.float64)


def _with_arrays(entries: dict[str, Any]) -> dict[str, Any]:
    return {key: _floats(value) if isinstance(value, list) else value for key, value in entries.items()}


def _zone_entry(axis: Axis) -> str | float | None:
    """The zone's IANA name, or else its offset from UTC in seconds."""
    zone = axis.zone
    if zone is None:
        return None
    # zoneinfo, pytz and dateutil each keep the name in their own way.
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or getattr(zone, "_filename", "")
    name = name.rpartition("zoneinfo/")[2]
    if name and not os.path.isabs(name):
        return str(name)
    offsets = {zone.utcoffset(datetime(2020, month, 1)) for month in (1, 7)}
    offset = offsets.pop()
    if offsets or offset is None:
        raise ValueError(f"the time zone {zone!r} has no name to save; convert x to a named zone, or to UTC")
    return offset.total_seconds()


def _zone_from(entry: str | float | None) -> tzinfo | None:
    if entry is None:
        return None
    return ZoneInfo(entry) if isinstance(entry, str) else timezone(timedelta(seconds=entry))
