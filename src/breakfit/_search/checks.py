"""Checks of the options that say how many breakpoints there are, and where."""

from typing import Any

import numpy as np

from .._data.axis import Axis, require_finite
from .kernels.chain import Knots
from .kernels.jit import Floats
from .kernels.tree import points_between
from .problem import Problem


def require_room(problem: Problem, count: int, name: str = "n_breakpoints") -> None:
    if count > problem.capacity:
        each, degree = problem.tree.min_points, problem.tree.degree
        job = f"{name}={count} at degree {degree}" if count else f"a fit of degree {degree}"
        raise ValueError(
            f"too few distinct x: {job} needs {(count + 1) * each} ({each} in each segment), "
            f"but there are {problem.size}"
        )


def read_places(axis: Axis, values: Any, name: str) -> Floats:
    places = axis.to_numbers(values, name)
    require_finite(places, name)
    return np.sort(places)


def check_places(problem: Problem, places: Floats, name: str, *, snap: bool = False) -> Knots:
    """Knots at places that the user gave, or with `snap` in the middle of their gaps."""
    show, (first, last) = problem.series.axis.show, problem.series.x[[0, -1]]
    outside = places[(places <= first) | (places >= last)]
    if outside.size:
        raise ValueError(
            f"{name} must lie strictly between the first x, {show(first)}, and the last, {show(last)}; "
            f"{show(outside[0])} does not"
        )
    knots = problem.knots_at(places)
    if snap:
        slots = knots.slots + knots.slots % 2
        knots = Knots(slots, problem.midpoints(slots))
    sizes = np.asarray(points_between(knots.slots[:-1], knots.slots[1:]))  # type: ignore[arg-type]
    j = int(sizes.argmin())
    if sizes[j] < problem.tree.min_points:
        start, end = problem.places(knots)[j : j + 2]
        raise ValueError(
            f"too few distinct x: with these {name} the segment from {show(start)} to {show(end)} holds "
            f"{sizes[j]}, and each needs {problem.tree.min_points}"
        )
    return knots
