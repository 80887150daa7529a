"""Whether a move is one that the series has often made before.

Heavy tails often stand for what no model here has: flicker between levels, or bursts that keep coming. Then
the model's p can be tiny for a move that the owner of the data sees every day.
"""

import numpy as np
import pandas as pd

from .._data.arrays import Floats

_LEAST_BEFORE = 10  # rows, whose median is the level before a run
_LEAST_PLACES = 20


def share_of_like_moves(history: Floats, new: Floats, start: int, stop: int, wanders: bool = False) -> float:
    """Return at what share of its rows the history moved as far as this run of the new rows does.

    A move is the median of so many rows, less that of the rows before them and less the usual trend.
    A series that `wanders` has no level but that of the last row before.
    """
    length = stop - start
    y = pd.Series(np.append(history, new[:stop]))
    n_before = 1 if wanders else max(2 * length, _LEAST_BEFORE)
    before = y.rolling(n_before).median().shift(length)
    moves = (y.rolling(length).median() - before).to_numpy()
    earlier = moves[: len(history)]
    earlier = earlier[np.isfinite(earlier)]
    if len(earlier) < _LEAST_PLACES:
        return 0.0
    trend = np.median(earlier)
    return float(np.mean(np.abs(earlier - trend) >= abs(moves[-1] - trend)))
