"""The lower envelope of parabolas in the value at a breakpoint, under a flat cap.

An envelope is a list of spans, a row each: where the span ends, and the parabola that is lowest on it, with
its parent. The cap is a parabola of infinite spread, whose parent is -1.

New parabolas are offered in batches. Few of them lower the envelope, so a batch is first sifted in a loop
without branches, which the processor runs on several at once.
"""

import math
from typing import NamedTuple

from .jit import ONE, ZERO, Floats, Ints, inlined, keep_out_of_line, routine
from .piece import Parabola

END, LEAST, CENTRE, CURVATURE, PARENT = range(5)
COLUMNS = 5
BATCH = 256


class Envelope(NamedTuple):
    spans: Floats
    fresh: Floats  # where the next version of the spans is put together
    leasts: Floats  # from here on: the batch
    centres: Floats
    curvatures: Floats
    parents: Ints
    dips: Ints


class Span(NamedTuple):
    start: float
    end: float
    least: float
    centre: float
    curvature: float


@inlined
def _span(spans: Floats, i: int) -> Span:
    start = spans[i - 1, END] if i > 0 else -math.inf
    return Span(start, spans[i, END], spans[i, LEAST], spans[i, CENTRE], spans[i, CURVATURE])


@inlined
def _put(
    spans: Floats, i: int, end: float, least: float, centre: float, curvature: float, parent: float
) -> None:
    row = spans[i]
    row[END], row[LEAST], row[CENTRE], row[CURVATURE], row[PARENT] = end, least, centre, curvature, parent


@inlined
def reset(envelope: Envelope, cap: float) -> int:
    _put(envelope.spans, ZERO, math.inf, cap, 0.0, 0.0, -1.0)
    return ONE


@inlined
def parabola_of(spans: Floats, i: int) -> Parabola:
    return Parabola(spans[i, LEAST], spans[i, CENTRE], 1.0 / spans[i, CURVATURE])


@inlined
def offer(envelope: Envelope, i: int, parabola: Parabola, parent: int) -> None:
    """Make a parabola the batch's entry i."""
    envelope.leasts[i], envelope.centres[i] = parabola.least, parabola.centre
    envelope.curvatures[i], envelope.parents[i] = 1.0 / parabola.spread, parent


@inlined
def _dips(span: Span, least: float, centre: float, curvature: float) -> bool:
    """Whether a parabola is below the span's at its end, or inside it. Its start is another span's end."""
    start, end, gap = span.start - centre, span.end - centre, centre - span.centre
    at_end = least + curvature * end * end < span.least + span.curvature * (span.end - span.centre) ** 2
    excess, pull = (
        curvature - span.curvature,
        span.curvature * gap,
    )  # the difference is least at pull / excess
    is_inside = (excess * start < pull) & (pull < excess * end)
    return at_end | (is_inside & (excess * (least - span.least) < curvature * pull * gap))


@inlined
def _crossings(span: Span, least: float, centre: float, curvature: float) -> tuple[float, float, bool]:
    """Where a parabola crosses the span's, and whether it is the lower one between the two places."""
    gap, rise = centre - span.centre, least - span.least
    a, b = curvature - span.curvature, span.curvature * gap  # their difference is a z² - 2 b z + c
    c, discriminant = rise - b * gap, curvature * b * gap - a * rise
    if not discriminant > 0.0:
        return -math.inf, math.inf, a < 0.0 or (a == 0.0 and c < 0.0)
    q = b + math.copysign(math.sqrt(discriminant), b)
    first, second = centre + c / q, centre + q / a
    return min(first, second), max(first, second), a >= 0.0


@inlined
def _insert(envelope: Envelope, size: int, entry: int) -> int:
    spans, fresh = envelope.spans, envelope.fresh
    least, centre, curvature = envelope.leasts[entry], envelope.centres[entry], envelope.curvatures[entry]
    parent = float(envelope.parents[entry])
    count = ZERO
    for i in range(size):
        span = _span(spans, i)
        low, high, is_lower_between = _crossings(span, least, centre, curvature)
        start = span.start
        for part in range(3):
            end = min(low if part == 0 else high if part == 1 else math.inf, span.end)
            if end > start:
                if (part == 1) != is_lower_between:
                    _put(fresh, count, end, span.least, span.centre, span.curvature, spans[i, PARENT])
                else:
                    count -= count > 0 and fresh[count - 1, PARENT] == parent
                    _put(fresh, count, end, least, centre, curvature, parent)
                start, count = end, count + 1
    for i in range(count):
        for column in range(COLUMNS):
            spans[i, column] = fresh[i, column]
    return count


@inlined
def _move(envelope: Envelope, entry: int, to: int) -> None:
    envelope.leasts[to], envelope.centres[to] = envelope.leasts[entry], envelope.centres[entry]
    envelope.curvatures[to], envelope.parents[to] = envelope.curvatures[entry], envelope.parents[entry]


@routine
def absorb(envelope: Envelope, size: int, count: int, tolerance: float) -> int:
    """Take in those of the batch's first `count` that lower the envelope by more than the tolerance.

    Return the new number of spans, or -1 once they may no longer fit.
    """
    keep_out_of_line()
    spans, _, leasts, centres, curvatures, _, dips = envelope
    while count > 0 and size > 0:
        for entry in range(count):
            dips[entry] = 0
        for i in range(size):
            span = _span(spans, i)
            for entry in range(count):
                dips[entry] |= _dips(span, leasts[entry] + tolerance, centres[entry], curvatures[entry])
        kept, lowest = ZERO, ZERO
        for entry in range(count):
            if dips[entry]:
                _move(envelope, entry, kept)
                lowest = kept if leasts[kept] < leasts[lowest] else lowest
                kept += 1
        if kept == 0:
            break
        # The lowest goes in first, and hides most of the others.
        size = _insert(envelope, size, lowest) if 3 * size <= spans.shape[0] else -1
        count = kept - 1
        _move(envelope, count, lowest)
    return size
