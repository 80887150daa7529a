"""A fit's model, in words."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._fitting.record import Model
from .._model.season import Positions, Season
from .._model.terms import Step, Term, name_of
from .._support.text import printable
from .settings import change_of, columns_given, settings_of

_FLAT = {"first": "a flat start", "last": "a flat end", "both": "flat ends"}


def number(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value + 0.0:.4g}"


def p_text(p: float) -> str:
    return "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}"


def describe_model(model: Model) -> list[str]:
    """A line for the shape and one for the terms, where they are more than joined pieces."""
    shape, axis = model.plan.shape, model.series.axis
    low, high = shape.slope_range
    heights = model.in_own_units(np.array([y for _, y in shape.through]))
    points = [f"({axis.show(x)}, {number(y)})" for (x, _), y in zip(shape.through, heights, strict=True)]
    features = {
        "kinks, steps or both": shape.jumps == "auto",
        "steps": shape.jumps == "step",
        "jumps": shape.jumps is True,
        "smooth joins": shape.smooth,
        _FLAT.get(shape.flat or "", ""): shape.flat,
        f"slopes of at least {low:g}": math.isfinite(low),
        f"slopes of at most {high:g}": math.isfinite(high),
        f"through {', '.join(points)}": points,
        f"segments of at least {shape.min_length:g}{f' {axis.unit}s' * bool(axis.unit)}": shape.min_length,
    }
    parts = {
        "Shape": [words for words, applies in features.items() if applies],
        "Control": [printable(name) for name in [model.series.control_name] if name],
        "Terms": [
            _describe_term(term) + ", which may change at each breakpoint" * (name_of(term) in shape.breaking)
            for term in model.terms
            if not isinstance(term, Step)
        ],
    }
    return [f"{name}: {'; '.join(words)}" for name, words in parts.items() if words]


def describe_season(model: Model) -> str:
    return " and ".join(_name_of(term) for term in model.terms if isinstance(term, Season))


def _name_of(season: Season) -> str:
    period = season.cycle.period
    return f"a season of a {period}" if isinstance(period, str) else f"a season of period {period:g}"


def _describe_term(term: Term) -> str:
    if not isinstance(term, Season):
        return printable(term.name)
    season = _name_of(term)
    if isinstance(term, Positions):
        return f"{season}, in {len(term.seen)} positions"
    return f"{season}, in {len(term.orders)} harmonic{'s' * (len(term.orders) > 1)}"


def describe_noise(model: Model, report: dict[str, Any]) -> str:
    noise = report["noise"]
    parts = [f"{name} {noise[name]:.4g}" for name in ("sigma", "phi", "df", "dispersion") if name in noise]
    if "ar" in noise:
        parts.append(f"coefficients {' '.join(f'{each:.3g}' for each in noise['ar'])}")
    if "drift_share" in noise:
        parts.append(f"{100 * noise['drift_share']:.3g}% of its variance drifting")
    if "spreads" in noise:
        parts.append(
            f"in stretches of {', '.join(f'{each:.2g}' for each in noise['spreads'])} times that scatter"
        )
    if "ratio" in noise:
        driver = "x" if noise["varies_with"] == "x" else "the level"
        parts.append(f"changing {noise['ratio']:.2g}-fold with {driver}")
    if scale := model.noise.scale_name:
        parts.append(f"deviance {report['deviance']:.6g}. Slopes, jumps and effects are of the {scale}")
    elif report["log_likelihood"] is not None:
        parts.append(f"log-likelihood {report['log_likelihood']:.6g}")
    return f"Noise: {noise['name']}, {', '.join(parts)}"


def call_for(model: Model) -> str:
    """The call of `fit` that gives the model."""
    settings = {
        name: value for name, value in settings_of(model).items() if value is not None and value is not False
    }
    function, columns = "fit", [f"{name}={name}" for name in columns_given(model.all_rows)]
    if model.plan.is_intervention:  # it would choose again what is left out
        function, own = "intervention", {"at": settings.pop("breakpoints"), "change": change_of(model)}
        settings = (
            own | {"season": None} | {name: value for name, value in settings.items() if name != "jumps"}
        )
        columns += ["control=control"] * (model.series.control is not None)
    elif settings["noise"] == "normal":
        del settings["noise"]
    arguments = [f"{name}={_literal(value)}" for name, value in settings.items()]
    return f"breakfit.{function}({', '.join(['x', 'y', *arguments, *columns])})"


def _literal(value: Any) -> str:
    if isinstance(value, list | tuple):
        items = ", ".join(map(_literal, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    return repr(value.isoformat() if isinstance(value, pd.Timestamp | pd.Timedelta) else value)
