"""The words that all views share: for numbers, places and lists, and for a fit's model and its call."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._data.series import EQUAL, GIVEN
from .._fitting.record import Model
from .._model.season import Positions, Pulses, Season
from .._model.terms import Step, Term, name_of
from .._support.text import printable
from .settings import change_of, columns_given, settings_of

Place = Callable[[float], str]  # writes a place on the series' axis

SECONDS = {"year": 31_556_952, "month": 2_629_746, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
_LEAST_UNITS = 3
_MOST_DIGITS = 10
_LARGE_NUMBERS = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
_CALENDAR = {"day": "daily", "week": "weekly", "year": "yearly"}
_FLAT = {"first": "a flat start", "last": "a flat end", "both": "flat ends"}


def number(value: float) -> str:
    """Return the value in four digits, or as a whole number where that spares an exponent."""
    if 1e4 <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.4g}"  # adding zero turns -0 into 0


def number_or(value: float | None, otherwise: str) -> str:
    """Return a number of the JSON report as text, or `otherwise` for the None of one that is not finite."""
    return otherwise if value is None else number(value)


def rounded(value: float) -> str:
    """Return the value in three significant digits."""
    return number(float(f"{value:.3g}"))


def signed(value: float) -> str:
    """Return the value in three significant digits, with a plus if it is positive."""
    return f"+{rounded(value)}" if value > 0 else rounded(value)


def apart(first: float, second: float) -> tuple[str, str]:
    """Return both numbers, with enough digits to show their difference."""
    size = max(abs(first), abs(second))
    gap = abs(first - second)
    extra = int(math.log10(size / gap)) if 1e-12 * size < gap < math.inf else 0
    if extra < 2 or (1e4 <= size < 1e9 and gap > 10):
        return number(first), number(second)
    return f"{first:.{extra + 3}g}", f"{second:.{extra + 3}g}"


def level_writer(span: float, has_one_sign: bool) -> Callable[[float], str]:
    """Return what writes levels in three digits, or in more if they differ by a span that is far smaller.

    Where a series has both signs, a level near zero gets no more decimals than the others.
    """

    def write(level: float) -> str:
        if not level:
            return "0"
        magnitude = math.floor(math.log10(abs(level)))
        digits = _MOST_DIGITS
        if span > 1e-12 * abs(level):
            decimals = 1 - math.floor(math.log10(span / 5))  # the last digit is a fiftieth of it or less
            digits = max(magnitude + decimals, 3)
            if not has_one_sign:
                level = round(level, decimals)
        return _in_words(float(f"{level:.{digits}g}") + 0.0)

    return write


def _in_words(value: float) -> str:
    for name, size in _LARGE_NUMBERS.items():
        if size <= abs(value) < 10_000 * size:
            return f"{value / size:.15g} {name}"
    if 1e4 <= abs(value) < 1e6:
        return f"{value:,.15g}"
    return f"{value:.15g}" if abs(value) < 1e6 else np.format_float_scientific(value, trim="-")


def roughly(model: Model, place: Place) -> Place:
    """Return what writes a place that is only roughly known: the nearest x, to a hundredth of the range."""
    x = model.series.distinct_x
    axis = model.series.axis

    def write(at: float) -> str:
        nearest = float(x[np.abs(x - at).argmin()])
        if axis.unit or len(x) < 2:
            return place(nearest)
        decimals = 2 - math.floor(math.log10(x[-1] - x[0]))
        return place(round(nearest + axis.offset, decimals) - axis.offset)

    return write


def unit_of_time(seconds: float) -> str:
    """Return the longest unit of which this duration holds a few."""
    return next((name for name, length in SECONDS.items() if seconds >= _LEAST_UNITS * length), "second")


def plural(noun: str, count: int) -> str:
    """Return the noun in the form that follows this count."""
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """Return the count with its noun, such as "1 row" or "1,200 rows"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def times(count: int) -> str:
    """Return how often, such as "twice" or "3 times"."""
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def listed(items: list[str]) -> str:
    """Return the items as a list in a sentence, such as "a, b, and c"."""
    if len(items) <= 2:
        return " and ".join(items)
    return f"{', '.join(items[:-1])}, and {items[-1]}"


def name_of_y(model: Model) -> str:
    """Return the name of y in its own units."""
    series = model.series
    return printable((series.logged_name if series.log_y else None) or series.y_name or "y")


def p_text(p: float) -> str:
    """Return a p-value for a sentence: "p = 0.03" or "p < 0.0001"."""
    return "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}"


def describe_model(model: Model) -> list[str]:
    """Return a line each for the shape, the control and the terms, if there is more than joined pieces."""
    control = model.series.control_name
    parts = {
        "Shape": _describe_shape(model),
        "Control": [printable(control)] if control else [],
        "Terms": _describe_terms(model),
    }
    return [f"{name}: {'; '.join(words)}" for name, words in parts.items() if words]


def _describe_shape(model: Model) -> list[str]:
    shape = model.plan.shape
    axis = model.series.axis
    low, high = shape.slope_range
    heights = model.in_own_units(np.array([y for _, y in shape.through]))
    points = [f"({axis.show(x)}, {number(y)})" for (x, _), y in zip(shape.through, heights, strict=True)]
    units = f" {axis.unit}s" if axis.unit else ""
    features = {
        "kinks, steps or both": shape.jumps == "auto",
        "steps": shape.jumps == "step",
        "jumps": shape.jumps is True,
        "smooth joins": shape.smooth,
        _FLAT.get(shape.flat or "", ""): shape.flat,
        f"slopes of at least {low:g}": math.isfinite(low),
        f"slopes of at most {high:g}": math.isfinite(high),
        f"through {', '.join(points)}": points,
        f"segments of at least {shape.min_length:g}{units}": shape.min_length,
    }
    return [words for words, applies in features.items() if applies]


def _describe_terms(model: Model) -> list[str]:
    descriptions = []
    for term in model.terms:
        if isinstance(term, Step):  # the table of jumps has it
            continue
        words = _describe_term(term)
        if name_of(term) in model.plan.shape.breaking:
            words += ", which may change at each breakpoint"
        descriptions.append(words)
    return descriptions


def seasons_in_words(model: Model) -> list[str]:
    """Return each season as a sentence names it."""
    return [_in_a_sentence(term, model.series.axis.unit) for term in model.terms if isinstance(term, Season)]


def _in_a_sentence(season: Season, unit: str | None) -> str:
    period = season.cycle.period
    if isinstance(period, str):
        return f"a {_CALENDAR[period]} season"
    if unit is None:
        return f"a season of period {number(period)}"
    seconds = period * SECONDS[unit]
    name = unit_of_time(seconds)
    return f"a season of {number(seconds / SECONDS[name])} {name}s"


def _name_of(season: Season) -> str:
    period = season.cycle.period
    return f"a season of a {period}" if isinstance(period, str) else f"a season of period {period:g}"


def _describe_term(term: Term) -> str:
    if not isinstance(term, Season):
        return printable(term.name)
    season = _name_of(term)
    if isinstance(term, Pulses):
        return f"{season}, with a pulse at {len(term.seen)} of its {term.count} positions"
    if isinstance(term, Positions):
        return f"{season}, in {len(term.seen)} positions"
    noun = "harmonics" if len(term.orders) > 1 else "harmonic"
    return f"{season}, in {len(term.orders)} {noun}"


def describe_noise(model: Model, report: dict[str, Any]) -> str:
    """Return the line with the name of the noise model, its parameters and its likelihood."""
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
    """Return the Python call that gives the model again."""
    settings = {
        name: value for name, value in settings_of(model).items() if value is not None and value is not False
    }
    columns = [f"{name}={name}" for name in columns_given(model.all_rows)]
    function = model.plan.kind.repeated_by
    if function == "intervention":
        settings = _intervention_settings(model, settings)
        if model.series.control is not None:
            columns.append("control=control")
    elif settings["noise"] == "normal":
        del settings["noise"]
    arguments = [f"{name}={_literal(value)}" for name, value in settings.items()]
    return f"breakfit.{function}({', '.join(['x', 'y', *arguments, *columns])})"


def _intervention_settings(model: Model, of_fit: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of `intervention` that stand for these keywords of `fit`."""
    # Even the lack of a season is spelt out, as `intervention` would choose again what is left out.
    settings = {"at": of_fit["breakpoints"], "change": change_of(model), "season": None}
    settings |= {name: value for name, value in of_fit.items() if name not in ("breakpoints", "jumps")}
    controls = model.series.controls
    if controls and controls.kind != EQUAL:
        settings["control_weights"] = controls.weights.tolist() if controls.kind == GIVEN else controls.kind
    return settings


def _literal(value: Any) -> str:
    """Return the value as Python source, with dates and durations as text."""
    if isinstance(value, list | tuple):
        items = ", ".join(map(_literal, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    return repr(value.isoformat() if isinstance(value, pd.Timestamp | pd.Timedelta) else value)
