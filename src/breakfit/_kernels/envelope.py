"""The lower envelope of parabolas in the value at a breakpoint, under a flat cap.

An envelope is a list of spans, a row each: where the span ends, and the parabola that is lowest on it, with
its curvature (1 / spread) and its parent. The cap is a parabola without curvature, whose parent is -1.
"""

import math

from .jit import Floats, inlined, routine
from .piece import Parabola

END, LEAST, CENTRE, CURVATURE, SPREAD, PARENT = range(6)
COLUMNS = 6


@inlined
def _put(spans: Floats, i: int, end: float, parabola: Parabola, parent: float) -> None:
    spans[i, END], spans[i, PARENT] = end, parent
    spans[i, LEAST], spans[i, CENTRE], spans[i, SPREAD] = parabola
    spans[i, CURVATURE] = 1.0 / parabola.spread


@inlined
def _move(source: Floats, i: int, target: Floats, j: int) -> None:
    for column in range(COLUMNS):
        target[j, column] = source[i, column]


@inlined
def parabola_of(spans: Floats, i: int) -> Parabola:
    return Parabola(spans[i, LEAST], spans[i, CENTRE], spans[i, SPREAD])


@inlined
def reset(spans: Floats, cap: float) -> int:
    _put(spans, 0, math.inf, Parabola(cap, 0.0, math.inf), -1.0)
    return 1


@inlined
def hides(low: Parabola, high: Parabola) -> bool:
    """Whether `high` is nowhere below `low`."""
    gap, wider = high.centre - low.centre, low.spread - high.spread
    return wider >= 0.0 and high.least >= low.least and (high.least - low.least) * wider >= gap * gap


@inlined
def span_at(spans: Floats, size: int, value: float) -> int:
    low, high = 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        if spans[middle, END] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def first_dip(spans: Floats, size: int, new: Parabola, cap: float) -> int:
    """The first span on which `new` is lower, or -1."""
    reach = math.sqrt((cap - new.least) * new.spread)
    curvature = 1.0 / new.spread
    start = -reach
    i = span_at(spans, size, new.centre + start)
    while True:
        stop = min(spans[i, END] - new.centre, reach)
        gap, other = new.centre - spans[i, CENTRE], spans[i, CURVATURE]
        rise = new.least - spans[i, LEAST]
        if curvature * stop * stop + rise < other * (stop + gap) ** 2:
            return i
        excess, pull = curvature - other, other * gap  # the difference is least at pull / excess
        if excess * start < pull < excess * stop and excess * rise < curvature * pull * gap:
            return i
        if not stop < reach:
            return -1
        start = stop
        i += 1


@inlined
def _crossings(spans: Floats, i: int, new: Parabola) -> tuple[float, float, bool]:
    """Where `new` crosses the span's parabola, and whether it is the lower one between the two places."""
    gap, other, curvature = new.centre - spans[i, CENTRE], spans[i, CURVATURE], 1.0 / new.spread
    rise = new.least - spans[i, LEAST]
    a, b, c = curvature - other, other * gap, rise - other * gap * gap  # a z² - 2 b z + c
    discriminant = curvature * b * gap - a * rise
    if not discriminant > 0.0:
        return -math.inf, math.inf, a < 0.0 or (a == 0.0 and c < 0.0)
    q = b + math.copysign(math.sqrt(discriminant), b)
    first, second = new.centre + c / q, new.centre + q / a
    return min(first, second), max(first, second), a >= 0.0


@routine
def insert(
    spans: Floats, size: int, first: int, new: Parabola, parent: int, cap: float, fresh: Floats
) -> int:
    """Lower the envelope to `new`, from span `first` on. Return its new size, or -1 if it has no room."""
    limit = new.centre + math.sqrt((cap - new.least) * new.spread)
    start = spans[first - 1, END] if first > 0 else -math.inf
    count, i = 0, first
    while i < size and (start < limit or i == first):
        if count + 3 + size > spans.shape[0]:
            return -1
        low, high, is_lower_between = _crossings(spans, i, new)
        for part in range(3):
            stop = min(low if part == 0 else high if part == 1 else math.inf, spans[i, END])
            if stop > start:
                if (part == 1) != is_lower_between:
                    _move(spans, i, fresh, count)
                    fresh[count, END] = stop
                    count += 1
                elif count > 0 and fresh[count - 1, PARENT] == parent:
                    fresh[count - 1, END] = stop
                else:
                    _put(fresh, count, stop, new, float(parent))
                    count += 1
                start = stop
        i += 1
    growth = first + count - i
    if growth != 0:
        for moved in range(size - i):
            row = size - 1 - moved if growth > 0 else i + moved
            _move(spans, row, spans, row + growth)
    for row in range(count):
        _move(fresh, row, spans, first + row)
    return size + growth
