"""Short grids of places. NumPy's own functions take longer over their checks than the core over a grid."""

import numpy as np

from .._data.arrays import Floats


def evenly(start: float, stop: float, size: int) -> Floats:
    """As `numpy.linspace`."""
    grid = np.arange(0.0, size) * ((stop - start) / max(size - 1, 1)) + start
    grid[-1] = stop
    return grid


def distinct(places: Floats) -> Floats:
    """As `numpy.unique`, but it sorts its argument."""
    places.sort()
    return places[np.concatenate(([True], places[1:] != places[:-1]))]
