"""Names for the kinds of array, and a sample of one."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_SAMPLE = 50_000


def sample_of(values: Floats) -> Floats:
    """Enough rows to estimate a parameter or two of the noise, at an odd stride that seldom fits a season."""
    return values[:: len(values) // _SAMPLE | 1]
