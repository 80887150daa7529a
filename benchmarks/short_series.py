"""Whether intervals cover on short series with memory."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit

from .cases import Generator, ar1
from .trials import holds, percentages

DRAWS = 600


class Short(NamedTuple):
    rows: int
    phi: float

    @property
    def name(self) -> str:
        return f"{self.rows} {self.phi}"


SHORT = [Short(rows, phi) for rows in (24, 48, 100) for phi in (0.0, 0.4, 0.8)]


def measure() -> dict[str, pd.DataFrame]:
    rows = [
        {"Points": str(each.rows), "phi": f"{each.phi:g}", **percentages(_short_trial, each, DRAWS)}
        for each in SHORT
    ]
    return {"short": pd.DataFrame(rows)}


def _short_trial(setting: Short, rng: Generator) -> dict[str, Any]:
    """A jump of 3 and a change of slope at the middle, which is given; and a kink there, searched."""
    x, middle = np.arange(float(setting.rows)), setting.rows // 2
    noise = ar1(rng, setting.rows, setting.phi)
    bend = 20 / setting.rows
    y = bend * np.maximum(x - middle, 0) + noise
    known = breakfit.fit(x, y + 3 * (x >= middle), breakpoints=[middle], jumps=True, noise="auto")
    table = breakfit.fit(x, y, 1, noise="auto").confint()
    return {
        "Jump": holds(known.jumps(), [3])[0],
        "Slope change": holds(known.slope_changes(), [bend])[0],
        "Searched kink": holds(table[:1], [middle])[0],
        "Its slopes": holds(table[1:], [0, bend]).mean(),
    }
