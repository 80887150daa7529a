"""The gaps between neighbouring x, in usual steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

SLACK = 0.12  # of a step: months, and decimal years that were rounded, are even
_MOST_BINS = 1000


class Gaps(NamedTuple):
    sizes: NDArray[np.float64]  # those that occur, ascending
    kinds: NDArray[np.intp]  # for each gap, its size's number
    bins: NDArray[np.intp]  # for each size: sizes that are nearly the same share a bin, if there are many
    are_whole: bool


def gaps_of(steps: NDArray[np.float64]) -> Gaps:
    single = steps[np.abs(steps - 1) < SLACK]
    rescaled = steps / single.mean() if len(single) else steps
    whole = np.rint(rescaled)
    are_whole = bool((np.abs(rescaled - whole) < SLACK).all() and whole.all())
    if are_whole and (whole == 1).all():
        return Gaps(np.ones(1), np.zeros(len(steps), np.intp), np.zeros(1, np.intp), True)
    sizes, kinds = np.unique(whole if are_whole else steps, return_inverse=True)
    keys = sizes if are_whole or len(sizes) <= _MOST_BINS else np.rint(100 * np.log(sizes))
    return Gaps(sizes, kinds, np.unique(keys, return_inverse=True)[1], are_whole)
