"""What a picture of a fit shows, whatever draws it: x on the series' axis, and y in the user's own units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.arrays import Flags, Floats
from .._data.series import Series
from .._fitting.record import Model
from .._inference.changes import spread_steps_of
from .._inference.departures import outlier_rows
from .._inference.exact import rounding_of
from .._inference.gaps import counterfactual_at_rows
from .._inference.impact import gap_limits, own_exposure, widening_of
from .._inference.levels import fitted_at, typical_columns, wanders
from .._inference.notes import why_no_intervals
from .._inference.uncertainty import Request, Uncertainty
from .._model.season import Season
from .._model.terms import Step
from .._support.text import printable
from .new_rows import NewRows, new_rows_of

# From Okabe and Ito's palette and Tol's, which colour-blind readers can tell apart.
COLOURS = {
    "data": "#737373",
    "trend": "#0072B2",
    "fitted": "#009E73",
    "breakpoint": "#D55E00",
    "outlier": "#CC79A7",
    "counterfactual": "#882255",
    "gap": "#E69F00",
    "expected": "#44AA99",
    "alarm": "#CC3311",
}
_STRIP_BINS = 7  # nearby is within about a sixtieth of the range
_MOST_SPREAD_STEPS = 6  # more are counted, and not shown one by one
_SQUASHED = 5.0  # outliers that widen the range of the rest so many times squash it
_FARTHEST_OUTLIER = 1.0  # then only those stay in sight that lie within so many times that range of it
# If the intervals cover this share of x in all, each that is not narrow is a bar of this share of the height.
_CROWDED = 0.3
_NARROW = 0.02
_BAR = 0.04
_EDGE = 0.12  # of the range in sight: how far beyond it the farther ones are drawn
MOST_RINGS = 12  # more outliers are only coloured, or their marks would hide the data
# How far a band may widen the view at each end, in ranges of the rest. An effect is judged by its band, which
# is therefore cut only where it is so vast that nothing else could be seen.
_REACH_OF_A_BAND = 0.5
_REACH_OF_AN_EFFECT = 10.0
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
    drawn_y: Floats  # the data's y, but at the edge of the picture for an outlier far beyond it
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
    counterfactual: Estimate | None  # from the first intervention on; a synthetic one, throughout
    gap: Floats  # at its x, the trend; the gap between the two is the effect
    new_rows: NewRows | None = None  # of a fit that `monitor` made

    @property
    def interval_heights(self) -> Floats:
        """The share of the picture's height that each interval is shaded over, from the top.

        Where `detect` has many vague changes, their intervals would tint all of it.
        """
        shares = (self.intervals[:, 1] - self.intervals[:, 0]) / (np.ptp(self.trend.x) or 1.0)
        is_crowded = self.strip is not None and shares.sum() > _CROWDED
        return np.where(is_crowded & (shares > _NARROW), _BAR, 1.0)

    @property
    def is_beyond(self) -> Flags:
        return np.asarray(self.drawn_y != self.data.y)

    @property
    def farthest(self) -> list[int]:
        """The highest and the lowest of the points beyond the picture, whose values are written in it."""
        excess = self.data.y - self.drawn_y
        return [int(row) for row in {excess.argmax(), excess.argmin()} if excess[row]]


def scene_of(model: Model, uncertainty: Uncertainty, request: Request, most_rows: int, steps: int) -> Scene:
    """With about `steps` places along the curve. Of a series that wanders, the phases take its place."""
    request.check()
    series = model.all_rows
    outliers = outlier_rows(model)
    intervals = _breakpoint_intervals(model, uncertainty, request)
    steps_of_spread = [each.place for each in spread_steps_of(model)]
    new_rows = new_rows_of(model, request.level)
    uncertainty = uncertainty.outline
    model = uncertainty.model
    curve = model.curve
    observed = series.observed
    rows = np.union1d(_sample(observed, most_rows), outliers[_sample(observed[outliers], most_rows // 4)])
    data = Points(series.x[rows], observed[rows])
    is_outlier = np.isin(rows, outliers)

    def on_trend(x: Floats) -> Points:
        return Points(x, model.in_own_units(model.at(x, typical_columns(model, x))))

    has_terms = any(not isinstance(term, Step) for term in model.terms)
    trend = trend_at(model, uncertainty, request.level, _grid(model, series, steps))
    fitted = Points(data.x, fitted_at(model, series, rows)) if has_terms else None
    after = trend.x >= curve.knots[1]
    without = None
    if series.has_synthetic_control:
        without = counterfactual_at(uncertainty, request.level, np.unique(data.x))
    elif model.plan.is_intervention:
        without = counterfactual_at(uncertainty, request.level, trend.x[after])
    usual = data.y[~is_outlier]
    is_log = suits_log_axis(model, data.y, usual)
    heights = np.concatenate([usual, *(each.y for each in (trend, fitted, without) if each is not None)])
    limits = np.append(trend.lower, trend.upper)
    reach = _REACH_OF_A_BAND
    if without is not None:
        limits = np.append(without.lower, without.upper)
        reach = _REACH_OF_AN_EFFECT
    if new_rows is not None:
        heights = np.append(heights, new_rows.heights)
        limits = np.append(limits, new_rows.band)
        is_log &= bool(new_rows.y.min() > 0)
    heights = heights[np.isfinite(heights)]
    drawn_y = data.y if is_log else _within_sight(data.y, heights)
    # Covariates scatter the fitted values, which a line would only scribble over.
    is_line = not series.covariates or (any(_season_flags(model)) and not series.has_ties)
    scene = Scene(
        rows,
        data,
        drawn_y,
        is_outlier,
        Estimate(*_parted(model, *trend)),
        Points(*_parted(model, *fitted)) if fitted is not None and is_line else fitted,
        is_line,
        on_trend(curve.breakpoints),
        on_trend(model.last_places[model.is_abrupt]),
        intervals,
        _range(np.append(heights, drawn_y), limits, is_log, reach),
        is_log,
        labels_of(model, request.level),
        np.array(steps_of_spread if len(steps_of_spread) <= _MOST_SPREAD_STEPS else []),
        None if new_rows else _strip(model, series),  # it would say that the new rows hold no change
        without,
        trend.y[after],
        new_rows,
    )
    return _as_observed(scene, model) if series.has_synthetic_control else scene


def _as_observed(scene: Scene, model: Model) -> Scene:
    """With a synthetic control the effect is the gap to the rows, so those take the place of the curve."""
    assert scene.counterfactual is not None
    series = model.all_rows
    x = scene.counterfactual.x
    y = _means_at(x, series, series.observed)
    starts = model.curve.breakpoints
    no_band = np.full(len(x), np.nan)
    return replace(
        scene,
        trend=Estimate(x, y, no_band, no_band),
        fitted=None,
        breakpoints=Points(starts, np.interp(starts, x, y)),
        before_jumps=Points(np.empty(0), np.empty(0)),
        gap=np.where(x >= starts[0], y, np.nan),
        labels=scene.labels | {"trend": "observed"},
    )


def _means_at(x: Floats, series: Series, values: Floats) -> Floats:
    """Return the mean of the rows' values at each of these x of the series."""
    sizes = np.diff(series.first_rows, append=len(series.x))
    return np.interp(x, series.distinct_x, np.add.reduceat(values, series.first_rows) / sizes)


def suits_log_axis(model: Model, drawn: Floats, usual: Floats) -> bool:
    is_log_fit = model.series.log_y or model.noise.is_logarithmic
    return bool(is_log_fit and drawn.min() > 0 and _WIDE_RANGE * usual.min() < usual.max())


def _within_sight(y: Floats, others: Floats) -> Floats:
    """Return y, with each outlier that would squash the rest of the picture moved to its edge."""
    low = others.min()
    high = others.max()
    span = high - low
    if span <= rounding_of(others):  # there is nothing to squash
        return y
    if np.ptp(y) <= _SQUASHED * span:
        return y
    is_in_sight = (y >= low - _FARTHEST_OUTLIER * span) & (y <= high + _FARTHEST_OUTLIER * span)
    low = y[is_in_sight].min(initial=low)
    high = y[is_in_sight].max(initial=high)
    margin = _EDGE * (high - low)
    return np.asarray(np.clip(y, low - margin, high + margin))


def _strip(model: Model, series: Series) -> Points | None:
    if model.evidence is None:
        return None
    edges = np.linspace(series.x[0], series.x[-1], len(model.evidence.density) + 1)
    nearby = np.convolve(model.evidence.density, np.ones(_STRIP_BINS), "same")
    return Points((edges[1:] + edges[:-1]) / 2, np.minimum(nearby, 1.0))


def trend_at(model: Model, uncertainty: Uncertainty, level: float, x: Floats) -> Estimate:
    columns, limits = typical_columns(model, x), np.full((2, len(x)), np.nan)
    # Where the noise wanders it could as well hold the level, and the band would flood the picture.
    has_no_level = model.is_description or (model.evidence is not None and wanders(model))
    if not (why_no_intervals(model) or has_no_level or model.plan.is_intervention):
        band = model.in_own_units(uncertainty.confidence_limits(x, columns, level))
        is_vast = not np.median(band[1] - band[0]) <= np.ptp(model.series.observed)
        if not (is_vast and model.evidence and model.noise.memory):
            limits = band
    return Estimate(x, model.in_own_units(model.at(x, columns)), *limits)


def counterfactual_at(uncertainty: Uncertainty, level: float, x: Floats) -> Estimate:
    """Its band is the trend less the effect's interval, so the trend leaves it where the effect is clear."""
    model, limits = uncertainty.model, np.full((2, len(x)), np.nan)
    series = model.all_rows
    if series.has_synthetic_control:
        rates = counterfactual_at_rows(uncertainty, level) / own_exposure(series)
        return Estimate(x, *(_means_at(x, series, each) for each in rates))
    columns = typical_columns(model, x), typical_columns(model, x, True)
    without = model.at(x, columns[1], True)
    if not why_no_intervals(model):
        own_limits = model.at(x, columns[0]) - gap_limits(uncertainty, x, columns, level)[::-1]
        limits = model.in_own_units(without + widening_of(uncertainty) * (own_limits - without))
    return Estimate(x, model.in_own_units(without), *limits)


def _season_flags(model: Model) -> list[bool]:
    return [isinstance(term, Season) for term in model.terms]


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


def _grid(model: Model, series: Series, steps: int) -> Floats:
    """It holds every knot, so that no corner is cut, and both sides of every jump."""
    knots = np.concatenate((series.x[:1], model.curve.breakpoints, series.x[-1:]))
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


def _range(heights: Floats, limits: Floats, is_log: bool, most: float) -> tuple[float, float]:
    """A band may be vast or infinite, so it widens the view by at `most` so many ranges at each end."""
    if is_log:
        heights, limits = np.log(heights[heights > 0]), np.log(limits[limits > 0])
    low, high = heights.min(), heights.max()
    reach = most * (high - low)
    shown = np.clip(np.append(limits[np.isfinite(limits)], (low, high)), low - reach, high + reach)
    shown = np.exp(shown) if is_log else shown
    return float(shown.min()), float(shown.max())


def labels_of(model: Model, level: float) -> dict[str, str]:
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
        "beyond": "outlier beyond the axis",
        "spread": "change of scatter",
        "strip": "probability of a change nearby (strip below)",
        "fitted": f"fit with {' and '.join(terms)}",
        "band": f"{100 * level:g}% confidence band",
        "interval": f"{100 * level:g}% {interval}",
    }
