"""What a picture of a fit shows, whatever draws it: x on the series' axis, and y in the user's own units."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.arrays import Flags, Floats
from .._fitting.record import Model
from .._inference.changes import spread_steps_of
from .._inference.impact import gap_limits
from .._inference.notes import why_no_intervals
from .._inference.uncertainty import Request, Uncertainty
from .._model.season import Season
from .._model.terms import Broken, Step, Term, width_of
from .._support.text import printable

# From Okabe and Ito's palette and Tol's, which colour-blind readers can tell apart.
COLOURS = {
    "data": "#737373",
    "trend": "#0072B2",
    "fitted": "#009E73",
    "breakpoint": "#D55E00",
    "outlier": "#CC79A7",
    "counterfactual": "#882255",
    "gap": "#E69F00",
}
_STRIP_BINS = 7  # nearby is within about a sixtieth of the range
MOST_SPREAD_STEPS = 6  # more are bursts, which are counted and not shown one by one
MOST_RINGS = 12  # more outliers are only coloured, or their marks would hide the data
_WIDE_RANGE = 30  # from this ratio of y on, a linear axis hides the low end of a fit on a log scale

Groups = Mapping[str, tuple[Model, Uncertainty] | str]  # by label: the fit, or why there is none
Rows = NDArray[np.intp]


class Points(NamedTuple):
    x: Floats
    y: Floats


class Estimate(NamedTuple):
    """The trend and its band. A row of NaN parts the two sides of a jump; a band that is absent is NaN."""

    x: Floats
    y: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Scene:
    rows: Rows  # of the series: those that are drawn
    data: Points
    is_outlier: Flags
    trend: Estimate
    fitted: Points | None  # the curve plus the terms, if there are any
    fitted_is_line: bool
    breakpoints: Points  # at a jump, where the new piece starts
    before_jumps: Points  # where the old piece ends
    intervals: Floats  # the two ends of each breakpoint's, where it has one
    y_range: tuple[float, float]  # worth showing; the band may reach beyond it
    is_log: bool  # whether a logarithmic y axis suits it
    labels: dict[str, str]
    spread_steps: Floats
    strip: Points | None  # the probability of a change near each x
    counterfactual: Estimate | None  # from the first intervention on
    gap: Floats  # at its x, the trend; the gap between the two is the effect


def shown(uncertainty: Uncertainty) -> Uncertainty:
    """Where the criterion found that the series wanders, the phases are drawn in place of its curve."""
    return uncertainty.phases if uncertainty.model.evidence else uncertainty


def scene_of(model: Model, uncertainty: Uncertainty, request: Request, most_rows: int, steps: int) -> Scene:
    """With about `steps` places along the curve."""
    request.check()
    series, outliers = model.series, model.noise.outliers(model.series, model.predictor)
    intervals, steps_of_spread = _breakpoint_intervals(model, uncertainty, request), spread_steps_of(model)
    uncertainty = shown(uncertainty)
    model, curve = uncertainty.model, uncertainty.model.curve
    observed = series.observed
    rows = np.union1d(_sample(observed, most_rows), outliers[_sample(observed[outliers], most_rows // 4)])
    data = Points(series.x[rows], observed[rows])

    def on_trend(x: Floats) -> Points:
        return Points(x, model.in_own_units(model.at(x, typical_columns(model, x))))

    has_terms = any(not isinstance(term, Step) for term in model.terms)
    trend = trend_at(model, uncertainty, request.level, _grid(model, steps))
    fitted = Points(data.x, fitted_at(model, rows)) if has_terms else None
    after = trend.x >= curve.knots[1]
    without = (
        counterfactual_at(uncertainty, request.level, trend.x[after]) if model.plan.is_intervention else None
    )
    heights = np.concatenate([each.y for each in (data, trend, fitted, without) if each is not None])
    heights = heights[np.isfinite(heights)]
    is_log = (series.log_y or model.noise.is_logarithmic) and 0 < _WIDE_RANGE * data.y.min() < data.y.max()
    # Covariates scatter the fitted values, which a line would only scribble over.
    is_line = not series.covariates or (any(_season_flags(model)) and not series.has_ties)
    return Scene(
        rows,
        data,
        np.isin(rows, outliers),
        Estimate(*_parted(model, *trend)),
        Points(*_parted(model, *fitted)) if fitted is not None and is_line else fitted,
        is_line,
        on_trend(curve.breakpoints),
        on_trend(model.last_places[model.is_abrupt]),
        intervals,
        _range(heights, np.append(trend.lower, trend.upper), bool(is_log)),
        bool(is_log),
        _labels(model, request.level),
        np.array([each.place for each in steps_of_spread] * (len(steps_of_spread) <= MOST_SPREAD_STEPS)),
        _strip(model),
        without,
        trend.y[after],
    )


def fitted_at(model: Model, rows: Rows) -> Floats:
    control = model.series.control
    return model.in_own_units(model.predictor[rows] + (0.0 if control is None else control[rows]))


def _strip(model: Model) -> Points | None:
    if model.evidence is None:
        return None
    edges = np.linspace(model.curve.knots[0], model.curve.knots[-1], len(model.evidence.density) + 1)
    nearby = np.convolve(model.evidence.density, np.ones(_STRIP_BINS), "same")
    return Points((edges[1:] + edges[:-1]) / 2, np.minimum(nearby, 1.0))


def trend_at(model: Model, uncertainty: Uncertainty, level: float, x: Floats) -> Estimate:
    columns, limits = typical_columns(model, x), np.full((2, len(x)), np.nan)
    if not (why_no_intervals(model) or model.is_description or model.plan.is_intervention):
        limits = model.in_own_units(uncertainty.confidence_limits(x, columns, level))
    return Estimate(x, model.in_own_units(model.at(x, columns)), *limits)


def counterfactual_at(uncertainty: Uncertainty, level: float, x: Floats) -> Estimate:
    """Its band is the trend less the effect's interval, so the trend leaves it where the effect is clear."""
    model, limits = uncertainty.model, np.full((2, len(x)), np.nan)
    columns = typical_columns(model, x), typical_columns(model, x, True)
    if not why_no_intervals(model):
        limits = model.in_own_units(
            model.at(x, columns[0]) - gap_limits(uncertainty, x, columns, level)[::-1]
        )
    return Estimate(x, model.in_own_units(model.at(x, columns[1], True)), *limits)


def _season_flags(model: Model) -> list[bool]:
    return [isinstance(term, Season) for term in model.terms]


def typical_effect(model: Model, x: Floats) -> Floats:
    return typical_columns(model, x) @ model.effects


def typical_columns(model: Model, x: Floats, is_counterfactual: bool = False) -> Floats:
    """No season, and the covariates at their means: at zero, the trend might lie far from all the data."""
    series = model.series

    def typical(term: Term | Broken) -> Floats:
        if isinstance(term, Broken):
            term = term.unbroken() if is_counterfactual else term
            return term.spread(np.hstack([typical(each) for each in term.terms]), x)
        if isinstance(term, Step):
            return term.columns(x, series.axis, {})
        if isinstance(term, Season):
            return np.zeros((len(x), width_of([term])))
        return np.tile(term.columns(series.x, series.axis, series.covariates).mean(axis=0), (len(x), 1))

    return np.hstack([np.empty((len(x), 0)), *map(typical, model.placed_terms)])


def _sample(y: Floats, most: int) -> Rows:
    """All rows; of a long series, a fair sample, and the extremes of each short run so that spikes show."""
    if len(y) <= most:
        return np.arange(len(y))
    run = -(-10 * len(y) // most)
    runs = np.pad(y, (0, -len(y) % run), mode="edge").reshape(-1, run)
    starts = np.arange(len(runs)) * run
    fair = np.random.default_rng(0).choice(
        len(y), most - 2 * len(runs), replace=False
    )  # a stride may fit a season
    return np.unique(np.concatenate((fair, starts + runs.argmin(axis=1), starts + runs.argmax(axis=1))))


def _grid(model: Model, steps: int) -> Floats:
    """It holds every knot, so that no corner is cut, and both sides of every jump."""
    knots = model.curve.knots
    each = max(8, steps // len(knots))
    pieces = [np.linspace(start, stop, each) for start, stop in pairwise(knots)]
    if model.series.control is not None:  # it bends at every row
        pieces.append(model.series.distinct_x[:: len(model.series.distinct_x) // (10 * steps) + 1])
    return np.unique(np.concatenate([*pieces, _leaps(model), np.nextafter(_leaps(model), -np.inf)]))


def _leaps(model: Model) -> Floats:
    steps = [term.place for term in model.terms if isinstance(term, Step)]
    return np.sort(np.append(model.curve.breakpoints[model.is_abrupt], steps))


def _parted(model: Model, x: Floats, *heights: Floats) -> list[Floats]:
    jumps = _leaps(model)
    cuts = np.searchsorted(x, jumps)
    return [np.insert(x, cuts, jumps), *(np.insert(each, cuts, np.nan) for each in heights)]


def _breakpoint_intervals(model: Model, uncertainty: Uncertainty, request: Request) -> Floats:
    if why_no_intervals(model) or model.is_description:
        return np.empty((0, 2))
    rows = uncertainty.intervals(request).breakpoints
    return np.clip(rows[~model.is_fixed & np.isfinite(rows[:, 3]), 1:3], *model.curve.knots[[0, -1]])


def _range(heights: Floats, limits: Floats, is_log: bool) -> tuple[float, float]:
    """A band may be vast or infinite, so it widens the view by at most a half at each end."""
    if is_log:
        heights, limits = np.log(heights[heights > 0]), np.log(limits[limits > 0])
    low, high = heights.min(), heights.max()
    reach = (high - low) / 2
    shown = np.clip(np.append(limits[np.isfinite(limits)], (low, high)), low - reach, high + reach)
    shown = np.exp(shown) if is_log else shown
    return float(shown.min()), float(shown.max())


def _labels(model: Model, level: float) -> dict[str, str]:
    series, has_season = model.series, any(_season_flags(model))
    y = (series.logged_name if series.log_y else None) or series.y_name or "y"
    if (exposure := series.given_exposure) is not None and (
        series.control is None or np.ptp(exposure) > 1e-9
    ):
        y += " per unit of exposure" if model.noise.is_logarithmic else " per trial"
    terms = ["season"] * has_season + ["covariates"] * bool(series.covariates)
    held = ["without season"] * has_season + ["at mean covariates"] * bool(series.covariates)
    interval = "interval of a proven change" if model.is_description else "breakpoint interval"
    curve = "phases (a description)" if model.is_description else "trend" if terms else "fit"
    mark = "intervention" if model.plan.is_intervention else "breakpoint"
    return {
        "x": printable(series.x_name or "x"),
        "y": printable(y),
        "trend": f"{curve} {', '.join(held)}".strip(),
        "breakpoint": "start of a phase" if model.is_description else mark,
        "counterfactual": f"counterfactual, with the effect's {100 * level:g}% interval",
        "gap": "effect",
        "spread": "change of scatter",
        "strip": "probability of a change nearby (strip below)",
        "fitted": f"fit with {' and '.join(terms)}",
        "band": f"{100 * level:g}% confidence band",
        "interval": f"{100 * level:g}% {interval}",
    }
