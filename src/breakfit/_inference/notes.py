"""What a reader must know before trusting a fit. A note names the option that mends its cause."""

import math
from collections.abc import Iterator

from .._data.arrays import Floats
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation, far_row, is_noiseless, lack_of_fit, spread_ratio
from .._model.terms import Term, name_of
from .._support.limits import MOST_COUNTS
from .._support.message import option
from .no_breakpoint import BreakpointTest
from .quantities import Quantities

# From here on, independent-error intervals are too narrow by a fifth or more.
_HARMFUL_CORRELATION = 0.2
_CHANCE_CORRELATION = 2.5  # standard errors, each of 1 / √n
_SIGNIFICANT = 0.05
# BIC is not trusted if, with fewer degrees of freedom than this, it declines to divide the SSE by that much.
_LITTLE_FREEDOM = 8
_LARGE_FALL = 10
_SLIGHT_BEND = 3  # standard errors
_NEAR_A_NEIGHBOUR = 1.25  # a breakpoint is weak if its interval, stretched by this, reaches the next knot

ON_DESCRIPTION = (
    "These phases describe the series. They treat its noise as independent, which it is not, so their "
    "intervals are too narrow and their test proves nothing."
)


def harmful_correlation(model: Model) -> float:
    """Return the residuals' lag-1 correlation above which it matters, and is no chance."""
    return max(_HARMFUL_CORRELATION, _CHANCE_CORRELATION / math.sqrt(len(model.series.distinct_x)))


def is_capped(model: Model) -> bool:
    """Return whether the criterion found more changes than it was allowed to fit."""
    return model.evidence is not None and model.evidence.is_capped


def more_changes_than_allowed(model: Model, name: str) -> str:
    """Return the clause that says so of the series of this name."""
    most = model.plan.max_breakpoints
    return f"{name} has more changes than the {most} that " + option("max_breakpoints") + " allows"


def _remedy_for_cap(model: Model) -> str:
    if model.plan.max_breakpoints - len(model.plan.fixed) >= MOST_COUNTS:
        return "No more can be searched for, so fit the series in parts."
    return "Raise " + option("max_breakpoints") + f" to see, at most to {MOST_COUNTS}."


def doubts_about_count(model: Model) -> list[str]:
    """Return the notes that put the number of breakpoints in doubt."""
    if is_capped(model):  # the residuals hold the other changes, so their memory needs no note
        return [
            more_changes_than_allowed(model, "The series")
            + ", so the fit lacks some, and its count and probabilities cannot be trusted. "
            + _remedy_for_cap(model)
        ]
    doubts: list[str] = []
    is_at_cap = len(model.plan.fixed) < model.count == model.plan.max_breakpoints
    if model.selection is not None and is_at_cap and not is_noiseless(model):
        chooser = "The criterion" if model.evidence else "BIC"
        doubts.append(
            f"{chooser} chose {model.count} breakpoints, the most it "
            "was allowed; more may fit better. " + _remedy_for_cap(model)
        )
    correlation = autocorrelation(model)
    is_harmful = correlation > harmful_correlation(model)
    if is_harmful and model.passed_over != "rounding":
        doubts.append(
            f"The residuals are autocorrelated ({correlation:.2f} at lag 1), so the count, the intervals "
            "and the test cannot be trusted: expect too many breakpoints and intervals that are too narrow. "
            + model.noise.remedy_for_memory(model.series)
        )
    return doubts


def notes_on_choice(model: Model, test: BreakpointTest | str | None) -> Iterator[str]:
    """Yield the notes on how the count was chosen, and on where the test disagrees with it."""
    if model.is_criterion_skipped:
        yield (
            option("method", model.plan.method)
            + " has least squares alone, so the rules are those of fit: the noise is taken as independent "
            "and normal, no row is an outlier, and no probability decides the count. Leave the method out "
            "to have them weighed."
        )
    if model.passed_over == "rounding":
        yield "The curve is within the rounding of every y, so more breakpoints would fit only that rounding."
    elif model.passed_over == "resolution":
        judge = "the criterion" if model.evidence else "BIC"
        yield (
            f"Smaller changes were passed over: {judge} would take more breakpoints, for departures below "
            + option("resolution", model.plan.resolution_as_given)
            + ". Lower it to see them."
        )
    if isinstance(test, BreakpointTest) and (note := _note_on_unsupported_breakpoints(model, test)):
        yield note
    if note := _note_on_declined_breakpoint(model, test):
        yield note


def _note_on_unsupported_breakpoints(model: Model, test: BreakpointTest) -> str | None:
    is_searched = model.count > len(model.plan.fixed)
    finds_none = test.pvalue > _SIGNIFICANT
    if not (is_searched and finds_none) or is_noiseless(model):
        return None
    if model.count == 1:
        what = "a breakpoint"
        reason = "The evidence for this one is weak"
    else:
        what = "breakpoints"
        reason = "It tries one breakpoint at a time, so it can miss a step, a spike or a zigzag"
    return f"The fit has {what}, yet the test finds no single one (p = {test.pvalue:.2g}). {reason}."


def _note_on_declined_breakpoint(model: Model, test: BreakpointTest | str | None) -> str | None:
    if model.selection is None or model.passed_over or model.evidence:  # BIC did not decide
        return None
    errors = model.selection["sse"][model.selection["n_breakpoints"] > model.count]
    would_fall_far = len(errors) > 0 and model.sse > _LARGE_FALL * errors[0]
    if would_fall_far and model.degrees_of_freedom < _LITTLE_FREEDOM and not is_noiseless(model):
        return (
            "There are too few points to choose the count: BIC declines another breakpoint, although it "
            f"would lower the SSE from {model.sse:.3g} to {errors[0]:.3g}. Pass "
            + option("n_breakpoints", model.count + 1)
            + " to see it."
        )
    if isinstance(test, BreakpointTest) and model.count == 0 and test.pvalue < _SIGNIFICANT:
        return (
            f"BIC chose no breakpoint, yet the test finds one (p = {max(test.pvalue, 0.0001):.2g} or "
            "less). BIC asks for stronger evidence than a test at 5 % does. Pass "
            + option("n_breakpoints", 1)
            + " to see it."
        )
    return None


def notes_on_noise(model: Model) -> Iterator[str]:
    """Yield the notes on what the residuals show: lack of fit, an outlier, or uneven noise."""
    series = model.series
    # The criterion has weighed a wandering noise against the changes already.
    noise = model.noise.independent if model.evidence else model.noise
    yield from noise.doubts(series, model.predictor)
    if lack := lack_of_fit(model):
        p = "p < 0.0001" if lack.pvalue < 1e-4 else f"p = {lack.pvalue:.2g}"
        yield (
            f"The replicates show lack of fit (F = {lack.statistic:.4g}, {p}): their means lie further "
            "from the curve than their own scatter allows. Try another shape, such as a higher degree, "
            + option("flat", ...)
            + " or "
            + option("jumps", ...)
            + "."
        )
    if model.passed_over == "rounding":  # then the residuals are no noise
        return
    far = far_row(model) if model.noise.minds_outliers else None
    if far:
        row, distance = far
        yield (
            f"The row at x = {series.axis.show(series.x[row])} is an outlier, {distance:.1f} standard "
            "deviations from the fit. Outliers can attract or hide a breakpoint; "
            + option("noise", "robust")
            + " discounts them."
        )
    ratio = None if "noise" in model.choices else spread_ratio(model)
    if ratio:
        remedy = option("noise", "unequal")
        are_counts = series.y.min() >= 0 and series.rounding[0] == 0.5
        if are_counts:
            remedy = remedy + ", or for counts " + option("noise", "poisson")
        yield (
            f"The noise is about {ratio:.2g} times as large in one part of the series as in another, so "
            "intervals are too narrow there. Use " + remedy + "."
        )


def note_on_jumps(model: Model, places: Floats) -> str:
    """Return the note that jumps at these places would fit better."""
    shown = ", ".join(model.series.axis.show(place) for place in places)
    jumps = "A jump" if len(places) == 1 else "Jumps"
    return (
        f"{jumps} at {shown} would fit clearly better than a joined curve; pass "
        + option("jumps", "auto")
        + "."
    )


def note_on_effects(model: Model, terms: list[Term]) -> str:
    """Return the note that the effects of these terms change along the series."""
    names = list(dict.fromkeys(map(name_of, terms)))
    which = " and ".join("the season" if name == "season" else repr(name) for name in names)
    wanted = [*model.plan.shape.breaking, *names]
    return (
        f"The effect of {which} plainly changes along the series, and the fit holds it constant. Pass "
        + option("breaking", wanted[0] if len(wanted) == 1 else wanted)
        + " to let it change at the breakpoints."
    )


def notes_on_breakpoints(model: Model, intervals: Quantities) -> Iterator[str]:
    """Yield the notes on searched breakpoints whose places the data hardly determine."""
    knots = model.curve.knots.tolist()
    changes = intervals.changes.tolist()
    flat = []
    open_ended = []
    weak = []
    for j, (place, lower, upper, error) in enumerate(intervals.breakpoints.tolist()):
        if model.is_fixed[j]:
            continue
        change, _, _, change_error = changes[j]
        joins_lines = model.curve.degree == 1 and not model.is_abrupt[j]
        is_slight = joins_lines and abs(change) < _SLIGHT_BEND * change_error
        nears_previous = place + _NEAR_A_NEIGHBOUR * (lower - place) <= knots[j]
        nears_next = place + _NEAR_A_NEIGHBOUR * (upper - place) >= knots[j + 2]
        if math.isinf(error):
            flat.append(j)
        elif lower == knots[0] or upper == knots[-1]:
            open_ended.append(j)
        elif is_slight or nears_previous or nears_next:
            weak.append(j)
    if flat:
        yield f"{_named('Breakpoint', flat)} has no interval: the slope does not change there."
    if open_ended:
        yield (
            f"{_named('Breakpoint', open_ended)} is weakly determined: its interval reaches the end of "
            "the data, as it fits as well anywhere in the outermost gap. "
            "The slope beyond it may then have no limit."
        )
    if weak:
        yield (
            f"{_named('Breakpoint', weak)} is weakly determined, and its interval is likely too narrow; "
            "try fewer breakpoints, or the bootstrap."
        )


def notes_on_segments(model: Model) -> Iterator[str]:
    """Yield a note if the least size of a segment, and not the data, may have stopped a breakpoint."""
    short = _shortest_segments(model)
    if not short:
        return
    cause = "hold an outlier"
    if model.noise.minds_outliers:
        cause = cause + " (" + option("noise", "robust") + ")"
    is_inner = bool(set(short) - {0, model.count})
    if is_inner and not model.plan.shape.jumps:
        cause = "jump there (" + option("jumps", "auto") + "), or " + cause
    yield (
        f"{_named('Segment', short)} is as short as it may be, so its ends and slope rest on few points. "
        "The data may " + cause + "."
    )


def _shortest_segments(model: Model) -> list[int]:
    """Return the numbers of the segments that have a searched end, and no more points than they must."""
    x = model.series.distinct_x
    first, inner, last = model.plan.shape.least_points
    starts = x.searchsorted(model.curve.knots[:-1]).tolist()
    stops = [*x.searchsorted(model.curve.last_places, "right").tolist(), len(x)]
    is_fixed = [True, *model.is_fixed.tolist(), True]
    short = []
    for j, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        if j == 0:
            least = first
        elif j == model.count:
            least = last
        else:
            least = inner
        has_searched_end = not (is_fixed[j] and is_fixed[j + 1])
        if has_searched_end and stop - start <= least:
            short.append(j)
    return short


def _named(noun: str, numbers: list[int]) -> str:
    """Return these things as the subject of a sentence in the singular. The numbers count from 0."""
    *others, last = (str(number + 1) for number in numbers)
    if others:
        return f"Each of {noun.lower()}s {', '.join(others)} and {last}"
    return f"{noun} {last}"


def note_on_no_intervals(reason: str) -> str:
    """Return the note for the reason that `why_no_intervals` gave."""
    return f"There are no intervals: {reason}."


def why_no_intervals(model: Model) -> str | None:
    """Return why the fit can have no intervals, or None if it can."""
    if lack := model.rules.lack_of_points(len(model.series.x), model.count):
        return f"{lack}, so the noise cannot be measured"
    if model.degrees_of_freedom > 0:
        return None
    n = len(model.whole.series.x)
    return f"the fit has {model.whole.parameters} parameters for {n} points, so the noise cannot be measured"
