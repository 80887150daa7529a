"""From the options on the shape to a checked `Shape`."""

import math
from typing import Any

import numpy as np

from .._core import MAX_DEGREE
from .._data.axis import require_finite
from .._data.series import Series
from .._model.noise import Noise
from .._model.shape import NO_LIMITS, Shape
from .._support.checks import check_count, check_number, check_switch
from .._support.message import option
from .options import Options


def shape_for(options: Options, series: Series, noise: Noise) -> Shape:
    """Return the curves that the options allow, with the options checked alone and together."""
    degree = check_count(options.degree, "degree", 0, MAX_DEGREE)
    jumps = _jumps(options.jumps)
    if not isinstance(options.flat, str | None) or options.flat not in (None, "first", "last", "both"):
        raise ValueError(option("flat") + f" must be 'first', 'last' or 'both', got {options.flat!r}")
    shape = Shape(
        degree=degree,
        jumps=True if degree == 0 else jumps,  # levels that join would be one level
        flat=options.flat,
        slope_range=_slope_range(options.slope_range),
        through=_through(options.through, series, noise),
        smooth=check_switch(options.smooth, "smooth"),
        min_length=_min_length(options.min_length, series),
        min_segment=_min_segment(options.min_segment, degree, are_ends_flat=options.flat == "both"),
        breaking=_breaking(options, series),
    )
    _require_compatible(shape)
    return shape


def _jumps(value: object) -> bool | str:
    if not isinstance(value, str):
        return check_switch(value, "jumps")
    if value not in ("auto", "step"):
        raise ValueError(option("jumps") + f" must be True, False, 'step' or 'auto', got {value!r}")
    return value


def _min_length(value: object, series: Series) -> float:
    return 0.0 if value is None else series.axis.length_of(value, "min_length")


def _breaking(options: Options, series: Series) -> tuple[str, ...]:
    """Return the names of the terms whose effects change at each breakpoint, in the order of the terms."""
    given = options.breaking
    if given is None or given is False:
        return ()
    terms = list(series.covariates)
    if options.season is not None:
        terms.append("season")
    if not terms:
        raise ValueError(option("breaking") + " needs covariates or a season, whose effects are to change")

    if given is True:
        names = terms
    elif np.ndim(given):
        names = [str(name) for name in given]
    else:
        names = [str(given)]
    for name in names:
        if name not in terms:
            raise ValueError(
                option("breaking") + f" has {name!r}, but the fit's terms are {', '.join(map(repr, terms))}"
            )
    return tuple(name for name in dict.fromkeys(terms) if name in names)


def _require_compatible(shape: Shape) -> None:
    """Refuse options on the shape that contradict each other."""
    low, high = shape.slope_range
    if shape.smooth and shape.degree < 2:
        raise ValueError(
            option("smooth", True)
            + " needs "
            + option("degree", 2)
            + f" or more: at degree {shape.degree} it leaves nothing to break"
        )
    if shape.smooth and shape.jumps:
        raise ValueError(
            option("smooth", True)
            + " cannot be combined with "
            + option("jumps")
            + ": a smooth curve does not jump"
        )
    if shape.degree == 0 and (shape.flat or shape.slope_range != NO_LIMITS):
        other = "flat" if shape.flat else "slope_range"
        raise ValueError(
            option(other) + " cannot be combined with " + option("degree", 0) + ", where every piece is flat"
        )
    if shape.flat and not low <= 0 <= high:
        raise ValueError(
            option("flat", shape.flat) + " needs a slope of 0, which " + option("slope_range") + " forbids"
        )


def _pair(value: Any, name: str, form: str) -> tuple[Any, Any]:
    """Return the two items of the option `name`, or refuse it as not being of the `form`."""
    try:
        # Text counts as one item, or two letters would pass for a pair.
        first, second = [value] if isinstance(value, str) else value
    except (TypeError, ValueError):
        raise ValueError(option(name) + f" must be {form}, got {value!r}") from None
    return first, second


def _slope_range(value: object) -> tuple[float, float]:
    """Return the least and the largest slope, which are infinite where there is no limit."""
    if value is None:
        return NO_LIMITS
    given_low, given_high = _pair(value, "slope_range", "(low, high), such as (0, None)")
    low = _slope_limit(given_low, open_end=NO_LIMITS[0])
    high = _slope_limit(given_high, open_end=NO_LIMITS[1])
    if not low < high:
        raise ValueError(
            option("slope_range") + f" must have its low limit below its high one, got {value!r}"
        )
    return low, high


def _slope_limit(limit: object, open_end: float) -> float:
    if limit is None or limit == open_end:
        return open_end
    return check_number(limit, "a limit in " + option("slope_range"))


def _through(points: Any, series: Series, noise: Noise) -> tuple[tuple[float, float], ...]:
    """Return the points that the curve must pass through, sorted, on the axis and on the scale of the fit."""
    if points is None:
        return ()
    form = "a list of points, such as [(0, 0)]"
    if isinstance(points, str) or not np.iterable(points):
        raise ValueError(option("through") + f" must be {form}, got {points!r}")
    height_at: dict[float, float] = {}
    for point in points:
        x, y = _pair(point, "through", form)
        place = series.axis.to_numbers([x], "through")
        value = np.array([check_number(y, "a y in " + option("through"))])
        require_finite(place, "through")
        with np.errstate(all="ignore"):
            on_scale_of_fit = np.log(value) if series.log_y else noise.link(value)
        height = float(on_scale_of_fit[0])
        if not math.isfinite(height):
            scale = "logarithm" if series.log_y else noise.scale_name
            raise ValueError(option("through") + f" has y = {y}, which has no {scale}")
        first_height = height_at.setdefault(float(place[0]), height)
        if first_height != height:
            raise ValueError(option("through") + f" gives two values at x = {series.axis.show(place[0])}")
    return tuple(sorted(height_at.items()))


def _min_segment(value: object, degree: int, are_ends_flat: bool) -> tuple[int, int] | None:
    """Return the least number of distinct x in an end segment and in an inner one, if they are given."""
    if value is None:
        return None
    n_coefficients = degree + 1
    if not isinstance(value, tuple | list):
        least = check_count(value, "min_segment", n_coefficients)
        return least, least
    end, inner = _pair(value, "min_segment", "a number, or (in an end segment, in an inner one)")
    inner = check_count(inner, "min_segment", n_coefficients)
    least_in_end = 1 if are_ends_flat else n_coefficients
    end = check_count(end, option("min_segment") + " for an end segment", least_in_end, most=inner)
    return end, inner
