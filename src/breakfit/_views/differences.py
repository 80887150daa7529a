"""The differences between groups, as a table and as plain data."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._inference.differences import Differences
from .report import JsonObject
from .tables import LIMITS

COLUMNS = [*LIMITS, "p"]


def frame_of(found: list[Differences], keys: Sequence[Hashable]) -> pd.DataFrame:
    """Return a row for each quantity of each pair of groups, indexed by both groups and its name."""
    levels = {
        "group": [keys[pair.group] for pair in found for _ in pair.names],
        "versus": [keys[pair.versus] for pair in found for _ in pair.names],
        "name": [name for pair in found for name in pair.names],
    }
    index = pd.MultiIndex.from_frame(pd.DataFrame(levels, dtype=object))
    return pd.DataFrame(np.vstack([pair.rows for pair in found]), index, COLUMNS)


def records_of(found: list[Differences], labels: Sequence[str]) -> list[JsonObject]:
    """Return the rows of `frame_of` as objects for JSON."""
    records = []
    for pair in found:
        for name, row in zip(pair.names, pair.rows.tolist(), strict=True):
            record: JsonObject = {"group": labels[pair.group], "versus": labels[pair.versus], "name": name}
            for title, value in zip(COLUMNS, row, strict=True):
                record[title] = value if math.isfinite(value) else None
            records.append(record)
    return records
