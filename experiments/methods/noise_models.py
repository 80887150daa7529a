"""breakfit's search under another noise than the paper's, with an interval for each breakpoint."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from ..sample import Sample
from .estimate import Estimate, from_fit
from .library import search

ROOM = 2  # BIC may choose up to this many times the given count


def fit(
    sample: Sample,
    *,
    noise: Literal["normal", "ar1", "robust", "unequal", "poisson"],
    season: PositiveFloat | None,
    n_breakpoints: PositiveInt,
    count: Literal["bic", "given"],
) -> Estimate:
    if count == "given":
        found = search(sample, n_breakpoints, noise=noise, season=season)
    else:
        found = search(sample, None, noise=noise, season=season, max_breakpoints=ROOM * n_breakpoints)
    parameters = {name: found.noise[name] for name in ("phi", "dispersion") if name in found.noise}
    limits = found.confint().filter(like="breakpoint_", axis=0)[["lower", "upper"]]
    return replace(from_fit(found, **parameters), intervals=np.asarray(limits, dtype=float))
