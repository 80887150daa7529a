"""`forecast` on series of the M3 competition, and how often its band covers in simulations."""

import warnings

import numpy as np
import pandas as pd

import breakfit

from .futures import WITH_A_COURSE, WITHOUT_CHANGE, Process
from .paper_data import cases_folder
from .real import run_case
from .trials import holds, percentages

ROWS = 120
HORIZON = 12
DRAWS = 400


def measure() -> dict[str, pd.DataFrame]:
    cases_folder("real")
    scores = run_case("real", "forecasts")
    competition = pd.DataFrame(
        [
            (
                "`detect(...).forecast()`",
                f"{scores['MASE']:.2f}",
                f"{scores['MSIS']:.1f}",
                f"{scores['covered']:.0f}",
            )
        ],
        columns=["Method", "MASE", "MSIS", "Covered, %"],
    )
    rows = [
        {"Series": each.name} | percentages(covered, each, DRAWS) for each in WITHOUT_CHANGE + WITH_A_COURSE
    ]
    return {"competition": competition, "forecast-coverage": pd.DataFrame(rows)}


def covered(process: Process, rng: np.random.Generator) -> dict[str, bool]:
    y = process.draw(rng, ROWS + HORIZON)
    with warnings.catch_warnings(action="ignore"):
        fit = breakfit.detect(np.arange(ROWS), y[:ROWS], **process.options)
    is_held = holds(fit.forecast(steps=HORIZON), y[ROWS:])
    return {"1 row ahead": is_held[0], f"{HORIZON} rows ahead": is_held[-1]}
