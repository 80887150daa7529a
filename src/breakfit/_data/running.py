"""Statistics of each row's neighbours."""

import numpy as np

from .._core import running_median as running_median
from .arrays import Floats, median_of


def running_sum(values: Floats, reach: int) -> Floats:
    """Return the sum of the values within `reach` rows."""
    rows = np.arange(len(values))
    sums = np.append(0.0, np.cumsum(values))
    return sums[np.minimum(rows + reach + 1, len(values))] - sums[np.maximum(rows - reach, 0)]


def baseline_of(y: Floats, longest: int) -> Floats:
    """Return a running median that follows trends and steps, and no run of up to `longest` rows.

    Beyond each end, y is carried on along a resistant line through its outermost rows.
    """
    width = min(4 * longest + 2, len(y))
    before = _carried_on(y[:width][::-1], longest)[::-1]
    after = _carried_on(y[-width:], longest)
    return running_median(np.concatenate((before, y, after)), longest)[longest:-longest]


def _carried_on(y: Floats, count: int) -> Floats:
    """Return so many more values, on the line through the medians of y's two halves."""
    half = len(y) // 2
    earlier = median_of(y[-2 * half : -half])
    later = median_of(y[-half:])
    distances = (half + 1) / 2 + np.arange(count)
    return np.asarray(later + (later - earlier) / half * distances)
