"""All that a fit consists of, on the series' axis. Inference, reports and files are views of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._data.series import Series
from .._model.curve import Curve
from .count import count_parameters
from .plan import Plan


class Visit(NamedTuple):
    """One count on the greedy search's way down."""

    mse: float
    ratio: float
    breakpoints: NDArray[np.float64]


@dataclass(frozen=True)
class Model:
    series: Series
    plan: Plan
    curve: Curve
    sse: float
    certified: bool
    path: list[Visit] | None
    selection: pd.DataFrame | None
    max_breakpoints: int

    @property
    def count(self) -> int:
        return len(self.curve.breakpoints)

    @property
    def is_fixed(self) -> NDArray[np.bool_]:
        """For each breakpoint, whether the user gave it."""
        return np.isin(self.curve.breakpoints, self.plan.fixed)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.series.x) - count_parameters(self.plan.degree, self.count, len(self.plan.fixed))
