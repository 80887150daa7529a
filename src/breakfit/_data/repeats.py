"""Finding the column of the subjects, where rows of one group have the same x."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Codes = NDArray[np.integer[Any]]

_MOSTLY = 0.9  # of the rows: a subject may have been measured twice at a few x
_TURNOVER = 2  # a group has at most so many times the subjects that it has at its fullest x


def crossed(codes: Codes, others: Codes) -> Codes:
    """Return a code for each pair of codes, numbered in the order in which the pairs first occur."""
    return pd.factorize(codes.astype(np.int64) * (int(others.max()) + 1) + others)[0]


def likely_subject(places: Codes, groups: Codes, columns: Iterable[tuple[str, Codes]]) -> str | None:
    """Return the name of the column that best tells apart the rows of one group at one x, if any does.

    `places` has a code for each group and x. A measurement tells rows apart too, but with more values.
    """
    n_places = places.max() + 1
    # The rows that each group has at its fullest x, summed over the groups.
    fullest = pd.Series(np.bincount(places)[places]).groupby(groups).max().sum()
    best = None
    most_cells = max(n_places, _MOSTLY * len(places))
    for name, codes in columns:
        n_subjects = crossed(groups, codes).max() + 1
        n_cells = crossed(places, codes).max() + 1
        is_label = n_subjects <= _TURNOVER * fullest and 2 * n_subjects <= len(places)
        if is_label and n_cells > most_cells:
            best = name
            most_cells = n_cells
    return best
