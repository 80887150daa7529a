"""Short grids of places. NumPy's own functions take longer over their checks than the core over a grid."""

import numpy as np

from .._data.arrays import Floats

# How many points from a jump to look: each of the nearest, and then ever fewer.
_DISTANCES = np.unique(np.rint(np.append(np.arange(24), 24 * 1.15 ** np.arange(60)))).astype(int)
OFFSETS_ABOUT_A_JUMP = np.append(-_DISTANCES, _DISTANCES)


def evenly(start: float, stop: float, size: int) -> Floats:
    """Return evenly spaced places, as `numpy.linspace` does."""
    grid = np.arange(0.0, size) * ((stop - start) / max(size - 1, 1)) + start
    grid[-1] = stop
    return grid


def distinct(places: Floats) -> Floats:
    """Return the distinct places in order, as `numpy.unique` does. It sorts its argument in place."""
    places.sort()
    return places[np.concatenate(([True], places[1:] != places[:-1]))]
