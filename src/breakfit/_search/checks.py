"""Checks of the options that say how many breakpoints there are, and where."""

import math
from typing import Any

import numpy as np

from .._core import Layout
from .._data.arrays import Floats
from .._data.axis import Axis, require_finite
from .._data.series import Series
from .._model.shape import Shape
from .._support.message import option

MAX_WORK = 1_000_000_000  # candidates squared, times breakpoints
_MOST_WAYS = 5_000_000  # placements that a proof may try one by one


def read_places(axis: Axis, values: Any, name: str) -> Floats:
    """Return the places of the option `name` as ascending numbers on the axis."""
    places = axis.to_numbers(values, name)
    require_finite(places, name)
    return np.sort(places)


def require_points(layout: Layout, shape: Shape, count: int, name: str = "n_breakpoints") -> None:
    """Refuse a count for which there are too few distinct x. It is for joined polynomials with no
    other rule.
    """
    each = shape.least_points[1]
    if (count + 1) * each > layout.size:
        job = f"a fit of degree {shape.degree}"
        if count:
            job = option(name, count) + f" at degree {shape.degree}"
        raise ValueError(
            "too few distinct x: "
            + job
            + f" needs {(count + 1) * each} ({each} in each segment), but there are {layout.size}"
        )


def require_inside(series: Series, shape: Shape, places: Floats, name: str) -> None:
    """Refuse places outside the range of x. A jump may lie on the last x, which then is a segment."""
    show = series.axis.show
    first = series.x[0]
    last = series.x[-1]
    for place in places.tolist():
        if not first < place <= last or (place == last and shape.joins[0].is_continuous):
            raise ValueError(
                option(name)
                + f" must lie strictly between the first x, {show(first)}, and the last, {show(last)}; "
                f"{show(place)} does not"
            )


def require_segments(series: Series, shape: Shape, places: Floats, sizes: list[int], name: str) -> None:
    """Refuse given breakpoints, or a series, that leave a segment too short."""
    knots = [float(series.x[0]), *places.tolist(), float(series.x[-1])]
    first, inner, last = shape.least_points

    def segment(j: int) -> str:
        text = f"the segment from {series.axis.show(knots[j])} to {series.axis.show(knots[j + 1])}"
        if len(places):
            return "with these " + option(name) + " " + text
        return text

    for j, size in enumerate(sizes):
        if j == 0:
            least = first
        elif j == len(places):
            least = last
        else:
            least = inner
        if shape.degree and not len(places):  # a slope needs a range of x
            least = max(least, 2)
        if size < least:
            which = "it" if shape.departures or shape.n_breaking else "each"
            raise ValueError(
                "too few distinct x: " + segment(j) + f" holds {size}, and {which} needs {least}"
            )
        if knots[j + 1] - knots[j] < shape.min_length - 1e-14 * (knots[-1] - knots[0]):
            raise ValueError(
                option("min_length") + f" is {shape.min_length:g}, but " + segment(j) + " is shorter"
            )


def require_sites(series: Series, layout: Layout) -> None:
    """Refuse candidates of which none lies inside the data."""
    if not layout.n_sites and layout.size > 1:
        first, last = map(series.axis.show, series.x[[0, -1]])
        raise ValueError(f"no candidate lies between the first x, {first}, and the last, {last}")


def require_capacity(layout: Layout, shape: Shape, count: int, has_candidates: bool) -> None:
    """Refuse a count that is below the number of fixed breakpoints, or above what has room."""
    if count < layout.n_fixed:
        raise ValueError(
            option("n_breakpoints", count)
            + f" includes the fixed breakpoints, but {layout.n_fixed} are fixed"
        )
    most = layout.capacity(min(count, layout.size))
    if count > most:
        length = ", " + option("min_length", shape.min_length) if shape.min_length else ""
        sites = "candidates inside the data" if has_candidates else "possible places"
        raise ValueError(
            option("n_breakpoints", count)
            + f" is too many: with {shape.least_points[1]} distinct x in each segment"
            + length
            + f" and {layout.n_fixed} fixed, the {layout.n_sites} {sites} allow at most {most}"
        )


def require_tractable(layout: Layout, count: int, has_programme: bool) -> None:
    """Refuse a proof that would take too long, by the dynamic programme or by trying every placement."""
    n_sites = layout.n_sites
    more = count - layout.n_fixed
    if has_programme and more and n_sites**2 * count > MAX_WORK:
        raise ValueError(
            option("method", "exact")
            + f" is limited to candidates^2 x breakpoints <= {MAX_WORK:,}, and this job has {n_sites:,} "
            f"candidates and {count} breakpoints; use " + option("method", "auto") + ", or fewer candidates"
        )
    if not has_programme and math.comb(n_sites, min(more, n_sites // 2)) > _MOST_WAYS:
        raise ValueError(
            "with these options "
            + option("method", "exact")
            + f" tries every placement, up to {_MOST_WAYS:,}, and {more} breakpoints among {n_sites:,} "
            "candidates have more; use " + option("method", "auto") + ", or fewer candidates"
        )
