"""The gaps between neighbouring x, in usual steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

SLACK = 0.12  # of a step: months, and decimal years that were rounded, are even
_MOST_BINS = 1000


class Gaps(NamedTuple):
    sizes: NDArray[np.float64]  # those that occur, ascending
    kinds: NDArray[np.intp]  # for each gap, its size's number
    bin_sizes: NDArray[np.float64]  # if there are many sizes, those that are nearly the same share a bin
    bins: NDArray[np.intp]  # for each gap, its bin's number
    are_whole: bool


def gaps_of(steps: NDArray[np.float64]) -> Gaps:
    """Return the distinct sizes among these gaps, which are given in usual steps.

    If all are nearly whole numbers of steps, they are rounded to those.
    """
    if len(steps) and steps.max() <= _MOST_BINS:  # the usual case first: exactly whole steps
        counts = steps.astype(np.intp)
        if np.count_nonzero(counts == steps) == np.count_nonzero(counts) == len(steps):
            return _of_few_whole_sizes(counts)
    single = steps[np.abs(steps - 1) < SLACK]
    rescaled = steps / single.mean() if len(single) else steps
    whole = np.rint(rescaled)
    are_whole = bool((np.abs(rescaled - whole) < SLACK).all() and whole.all())
    if are_whole and whole.max(initial=1) <= _MOST_BINS:
        return _of_few_whole_sizes(whole.astype(np.intp))
    sizes, kinds = np.unique(whole if are_whole else steps, return_inverse=True)
    if are_whole or len(sizes) <= _MOST_BINS:
        return Gaps(sizes, kinds, sizes, kinds, are_whole)
    # Sizes within about 1% of each other share a bin, whose size is the mean of its gaps.
    bins = np.unique(np.rint(100 * np.log(sizes)), return_inverse=True)[1][kinds]
    return Gaps(sizes, kinds, np.bincount(bins, steps) / np.bincount(bins), bins, are_whole)


def _of_few_whole_sizes(steps: NDArray[np.intp]) -> Gaps:
    """Return the gaps by counting their sizes, which is faster than sorting them."""
    occurs = np.bincount(steps if len(steps) else [1]) > 0
    sizes = occurs.nonzero()[0].astype(float)
    kinds = (occurs.cumsum() - 1)[steps]
    return Gaps(sizes, kinds, sizes, kinds, True)
