"""What a picture of a fit shows, whatever draws it: x on the series' axis, and y in the user's own units."""

import math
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
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._model.season import Season
from .._model.terms import Step
from .._support.text import printable
from .new_rows import NewRows, new_rows_of
from .wording import name_of_y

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
    """Return the picture of a fit, with about `steps` places along the curve.

    Of a series that wanders, the phases are drawn in place of the curve.
    """
    request.check()
    series = model.all_rows
    outliers = outlier_rows(model)
    intervals = _breakpoint_intervals(model, uncertainty, request)
    steps_of_spread = [each.place for each in spread_steps_of(model)]
    new_rows = new_rows_of(model, request.level)
    # What is above belongs to the fit, and what follows to the curve that is drawn.
    uncertainty = uncertainty.outline
    model = uncertainty.model
    curve = model.curve
    observed = series.observed
    rows = np.union1d(_sample(observed, most_rows), outliers[_sample(observed[outliers], most_rows // 4)])
    data = Points(series.x[rows], observed[rows])
    is_outlier = np.isin(rows, outliers)
    has_terms = any(not isinstance(term, Step) for term in model.terms)
    trend = trend_at(model, uncertainty, request.level, _grid(model, series, steps))
    fitted = Points(data.x, fitted_at(model, series, rows)) if has_terms else None
    after = trend.x >= curve.knots[1]
    without = _counterfactual_shown(uncertainty, request.level, series, data.x, trend.x[after])
    usual = data.y[~is_outlier]
    is_log = suits_log_axis(model, data.y, usual)
    if new_rows is not None:
        is_log &= bool(new_rows.y.min() > 0)
    heights = _heights_in_sight(usual, [trend, fitted, without], new_rows)
    drawn_y = data.y if is_log else _within_sight(data.y, heights)
    limits, reach = _band_in_sight(trend, without, new_rows)
    # Covariates scatter the fitted values, which a line would only scribble over.
    is_line = not series.covariates or (_has_season(model) and not series.has_ties)
    if fitted is not None and is_line:
        fitted = Points(*_parted(model, *fitted))
    if len(steps_of_spread) > _MOST_SPREAD_STEPS:
        steps_of_spread = []
    scene = Scene(
        rows=rows,
        data=data,
        drawn_y=drawn_y,
        is_outlier=is_outlier,
        trend=Estimate(*_parted(model, *trend)),
        fitted=fitted,
        fitted_is_line=is_line,
        breakpoints=_on_trend(model, curve.breakpoints),
        before_jumps=_on_trend(model, model.last_places[model.is_abrupt]),
        intervals=intervals,
        y_range=_range(np.append(heights, drawn_y), limits, is_log, reach),
        is_log=is_log,
        labels=labels_of(model, request.level),
        spread_steps=np.array(steps_of_spread),
        strip=None if new_rows else _strip(model, series),  # it would say that the new rows hold no change
        counterfactual=without,
        gap=trend.y[after],
        new_rows=new_rows,
    )
    return _as_observed(scene, model) if series.has_synthetic_control else scene


def _on_trend(model: Model, x: Floats) -> Points:
    return Points(x, model.in_own_units(model.at(x, typical_columns(model, x))))


def _counterfactual_shown(
    uncertainty: Uncertainty, level: float, series: Series, x_of_rows: Floats, x_after: Floats
) -> Estimate | None:
    """Return a synthetic counterfactual at the rows, any other from the intervention on, or None."""
    if series.has_synthetic_control:
        return counterfactual_at(uncertainty, level, np.unique(x_of_rows))
    if uncertainty.model.plan.kind.has_impact:
        return counterfactual_at(uncertainty, level, x_after)
    return None


def _heights_in_sight(
    usual: Floats, lines: list[Estimate | Points | None], new_rows: NewRows | None
) -> Floats:
    """Return the heights that the picture must hold. `usual` are those of the rows that are no outliers."""
    heights = np.concatenate([usual, *(each.y for each in lines if each is not None)])
    if new_rows is not None:
        heights = np.append(heights, new_rows.heights)
    return heights[np.isfinite(heights)]


def _band_in_sight(
    trend: Estimate, without: Estimate | None, new_rows: NewRows | None
) -> tuple[Floats, float]:
    """Return the limits of the bands that may widen the view, and how far they may."""
    if without is None:
        limits = np.append(trend.lower, trend.upper)
        reach = _REACH_OF_A_BAND
    else:
        limits = np.append(without.lower, without.upper)
        reach = _REACH_OF_AN_EFFECT
    if new_rows is not None:
        limits = np.append(limits, new_rows.band)
    return limits, reach


def _as_observed(scene: Scene, model: Model) -> Scene:
    """Return the scene with the rows in place of the curve, as a synthetic control's gap is to the rows."""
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
    """Return whether the fit is on a log scale, all that is drawn is positive, and its range is wide."""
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
    """Return the probability of a change near each x, or None for a fit without evidence."""
    if model.evidence is None:
        return None
    edges = np.linspace(series.x[0], series.x[-1], len(model.evidence.density) + 1)
    nearby = np.convolve(model.evidence.density, np.ones(_STRIP_BINS), "same")
    return Points((edges[1:] + edges[:-1]) / 2, np.minimum(nearby, 1.0))


def trend_at(model: Model, uncertainty: Uncertainty, level: float, x: Floats) -> Estimate:
    """Return the trend at these x, with its confidence band where that is worth drawing."""
    columns = typical_columns(model, x)
    limits = np.full((2, len(x)), np.nan)
    # Where the noise wanders it could as well hold the level, and the band would flood the picture.
    has_no_level = model.is_description or (model.evidence is not None and wanders(model))
    if model.plan.kind.has_band and not (why_no_intervals(model) or has_no_level):
        band = model.in_own_units(uncertainty.confidence_limits(x, columns, level))
        is_vast = not np.median(band[1] - band[0]) <= np.ptp(model.series.observed)
        if not (is_vast and model.evidence and model.noise.memory):
            limits = band
    return Estimate(x, model.in_own_units(model.at(x, columns)), *limits)


def counterfactual_at(uncertainty: Uncertainty, level: float, x: Floats) -> Estimate:
    """Return what would have been at these x without the intervention.

    Its band is the trend less the effect's interval, so the trend leaves it where the effect is clear.
    """
    model = uncertainty.model
    limits = np.full((2, len(x)), np.nan)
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


def _has_season(model: Model) -> bool:
    return any(isinstance(term, Season) for term in model.terms)


def _sample(y: Floats, most: int) -> Rows:
    """Return the rows to draw: all, or a random sample and each short run's extremes, so that spikes show."""
    if len(y) <= most:
        return np.arange(len(y))
    run = math.ceil(10 * len(y) / most)  # so the extremes are a fifth of the rows that are drawn
    runs = np.pad(y, (0, -len(y) % run), mode="edge").reshape(-1, run)
    starts = np.arange(len(runs)) * run
    # Every k-th row could keep step with a season.
    fair = np.random.default_rng(0).choice(len(y), most - 2 * len(runs), replace=False)
    return np.unique(np.concatenate((fair, starts + runs.argmin(axis=1), starts + runs.argmax(axis=1))))


def _grid(model: Model, series: Series, steps: int) -> Floats:
    """Return the x at which the curve is drawn. Among them are every knot, and both sides of every jump."""
    knots = np.concatenate((series.x[:1], model.curve.breakpoints, series.x[-1:]))
    per_piece = max(8, steps // len(knots))
    pieces = [np.linspace(start, stop, per_piece) for start, stop in pairwise(knots)]
    if model.series.control is not None:  # it bends at every row
        stride = len(model.series.distinct_x) // (10 * steps) + 1
        pieces.append(model.series.distinct_x[::stride])
    jumps = _discontinuities(model)
    return np.unique(np.concatenate([*pieces, jumps, np.nextafter(jumps, -np.inf)]))


def _discontinuities(model: Model) -> Floats:
    steps = [term.place for term in model.terms if isinstance(term, Step)]
    return np.sort(np.append(model.curve.breakpoints[model.is_abrupt], steps))


def _parted(model: Model, x: Floats, *heights: Floats) -> list[Floats]:
    """Return x and the heights with a row of NaN at each jump, where a line is then not drawn."""
    jumps = _discontinuities(model)
    cuts = np.searchsorted(x, jumps)
    return [np.insert(x, cuts, jumps), *(np.insert(each, cuts, np.nan) for each in heights)]


def _breakpoint_intervals(model: Model, uncertainty: Uncertainty, request: Request) -> Floats:
    if why_no_intervals(model) or model.is_description:
        return np.empty((0, 2))
    rows = uncertainty.intervals(request).breakpoints
    has_interval = ~model.is_fixed & np.isfinite(rows[:, 3])
    return np.clip(rows[has_interval, 1:3], *model.curve.knots[[0, -1]])


def _range(heights: Floats, limits: Floats, is_log: bool, most: float) -> tuple[float, float]:
    """Return the range of y to show. A band widens it by at `most` so many ranges at each end."""
    if is_log:
        heights = np.log(heights[heights > 0])
        limits = np.log(limits[limits > 0])
    low = heights.min()
    high = heights.max()
    reach = most * (high - low)
    shown = np.clip(np.append(limits[np.isfinite(limits)], (low, high)), low - reach, high + reach)
    shown = np.exp(shown) if is_log else shown
    return float(shown.min()), float(shown.max())


def _label_of_y(model: Model) -> str:
    series = model.series
    name = name_of_y(model)
    exposure = series.given_exposure
    if exposure is None:
        return name
    if series.control is None or np.ptp(exposure) > 1e-9:
        name += " per unit of exposure" if model.noise.is_logarithmic else " per trial"
    return name


def labels_of(model: Model, level: float) -> dict[str, str]:
    """Return the names of the axes and the entries of the legend, by the part of the picture."""
    terms = []
    held = []  # how the trend is freed of each
    if _has_season(model):
        terms.append("season")
        held.append("without season")
    if model.series.covariates:
        terms.append("covariates")
        held.append("at mean covariates")
    if model.is_description:
        curve = "phases (a description)"
        mark = "start of a phase"
        interval = "interval of a proven change"
    else:
        curve = "trend" if terms else "fit"
        mark = model.plan.kind.breakpoint_name
        interval = "breakpoint interval"
    return {
        "x": printable(model.series.x_name or "x"),
        "y": _label_of_y(model),
        "trend": f"{curve} {', '.join(held)}".strip(),
        "breakpoint": mark,
        "counterfactual": f"counterfactual, with the effect's {100 * level:g}% interval",
        "gap": "effect",
        "beyond": "outlier beyond the axis",
        "spread": "change of scatter",
        "strip": "probability of a change nearby (strip below)",
        "fitted": f"fit with {' and '.join(terms)}",
        "band": f"{100 * level:g}% confidence band",
        "interval": f"{100 * level:g}% {interval}",
    }
