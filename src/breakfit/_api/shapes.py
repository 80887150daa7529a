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
    degree = check_count(options.degree, "degree", 0, MAX_DEGREE)
    if isinstance(options.jumps, str) and options.jumps not in ("auto", "step"):
        raise ValueError(option("jumps") + f" must be True, False, 'step' or 'auto', got {options.jumps!r}")
    jumps = options.jumps if isinstance(options.jumps, str) else check_switch(options.jumps, "jumps")
    if not isinstance(options.flat, str | None) or options.flat not in (None, "first", "last", "both"):
        raise ValueError(option("flat") + f" must be 'first', 'last' or 'both', got {options.flat!r}")
    length = options.min_length
    shape = Shape(
        degree,
        True if degree == 0 else jumps,
        options.flat,
        _slope_range(options.slope_range),
        _through(options.through, series, noise),
        check_switch(options.smooth, "smooth"),
        0.0 if length is None else series.axis.length_of(length, "min_length"),
        _min_segment(options.min_segment, degree, options.flat == "both"),
        _breaking(options, series),
    )
    _require_sense(shape)
    return shape


def _breaking(options: Options, series: Series) -> tuple[str, ...]:
    given, offered = options.breaking, [*series.covariates, *["season"] * (options.season is not None)]
    if given is None or given is False:
        return ()
    if not offered:
        raise ValueError(option("breaking") + " needs covariates or a season, whose effects are to change")
    names = offered if given is True else list(given) if np.ndim(given) else [given]
    for name in map(str, names):
        if name not in offered:
            raise ValueError(
                option("breaking") + f" has {name!r}, but the fit's terms are {', '.join(map(repr, offered))}"
            )
    return tuple(name for name in dict.fromkeys(offered) if name in map(str, names))


def _require_sense(shape: Shape) -> None:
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
    try:
        first, second = [value] if isinstance(value, str) else value
    except (TypeError, ValueError):
        raise ValueError(option(name) + f" must be {form}, got {value!r}") from None
    return first, second


def _slope_range(value: object) -> tuple[float, float]:
    if value is None:
        return NO_LIMITS
    low, high = (
        open_end
        if limit is None or limit == open_end
        else check_number(limit, ("a limit in " + option("slope_range")))
        for limit, open_end in zip(
            _pair(value, "slope_range", "(low, high), such as (0, None)"), NO_LIMITS, strict=True
        )
    )
    if not low < high:
        raise ValueError(
            option("slope_range") + f" must have its low limit below its high one, got {value!r}"
        )
    return low, high


def _through(points: Any, series: Series, noise: Noise) -> tuple[tuple[float, float], ...]:
    """The user gives y in its own units."""
    if points is None:
        return ()
    form = "a list of points, such as [(0, 0)]"
    if isinstance(points, str) or not np.iterable(points):
        raise ValueError(option("through") + f" must be {form}, got {points!r}")
    found: dict[float, float] = {}
    for point in points:
        x, y = _pair(point, "through", form)
        place, value = (
            series.axis.to_numbers([x], "through"),
            np.array([check_number(y, "a y in " + option("through"))]),
        )
        require_finite(place, "through")
        with np.errstate(all="ignore"):
            height = float((np.log(value) if series.log_y else noise.link(value))[0])
        if not math.isfinite(height):
            scale = "logarithm" if series.log_y else noise.scale_name
            raise ValueError(option("through") + f" has y = {y}, which has no {scale}")
        if found.setdefault(float(place[0]), height) != height:
            raise ValueError(option("through") + f" gives two values at x = {series.axis.show(place[0])}")
    return tuple(sorted(found.items()))


def _min_segment(value: object, degree: int, are_ends_flat: bool) -> tuple[int, int] | None:
    if value is None:
        return None
    if not isinstance(value, tuple | list):
        return (check_count(value, "min_segment", degree + 1),) * 2
    end, inner = _pair(value, "min_segment", "a number, or (in an end segment, in an inner one)")
    inner = check_count(inner, "min_segment", degree + 1)
    return check_count(
        end, (option("min_segment") + " for an end segment"), 1 if are_ends_flat else degree + 1, inner
    ), inner
