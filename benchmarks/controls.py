"""Interventions with controls: on real panels where nothing happened, in simulations, and their speed."""

import time
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import breakfit

from .futures import Floats
from .paper_data import cases_folder
from .real import run_case
from .timing import Unavailable
from .trials import percentages

DRAWS = 400
ROWS = 80
START = 60


class Panel(NamedTuple):
    name: str
    n_controls: int


def measure() -> dict[str, pd.DataFrame]:
    cases_folder("real")
    synthetic, equal = Parallel(-1)(
        [
            delayed(run_case)("real", "placebos"),
            delayed(run_case)("real", "placebos", effect=_with_equal_weights),
        ]
    )
    columns = {
        "Error over SDID's": synthetic["error / SDID's"].map("{:.2f}".format),
        "Covered, %": synthetic["covered"].map("{:.1f}".format),
        "Width over the ideal": synthetic["width / SDID's ideal"].map("{:.2f}".format),
        "Equal weights: error": equal["error / SDID's"].map("{:.2f}".format),
        "Equal weights: covered, %": equal["covered"].map("{:.1f}".format),
    }
    panels = [Panel(str(count), count) for count in (1, 3, 10)]
    return {
        "panels": pd.DataFrame(columns).rename_axis("Panel").reset_index(),
        "few-controls": pd.DataFrame(
            [{"Controls": each.name} | percentages(covered, each, DRAWS) for each in panels]
        ),
        "placebo-time": _times(),
    }


def _with_equal_weights(years: Any, y: Any, controls: Any, at: Any) -> Floats:
    impact = breakfit.intervention(years, y, at, control=controls).impact()
    return impact.loc["mean"].to_numpy(float)[:3]


def wandering_units(rng: np.random.Generator, n_rows: int, n_units: int) -> Floats:
    """Each has its own loadings on three random walks, and its own noise."""
    factors = rng.normal(size=(n_rows, 3)).cumsum(axis=0)
    return 50 + factors @ rng.uniform(0, 1, (3, n_units)) + rng.normal(size=(n_rows, n_units))


def covered(panel: Panel, rng: np.random.Generator) -> dict[str, bool]:
    units = wandering_units(rng, ROWS, panel.n_controls + 1)
    fit = breakfit.intervention(
        np.arange(ROWS), units[:, 0], START, control=units[:, 1:], control_weights="synthetic"
    )
    impact = fit.impact()
    holds_zero = (impact["lower"] <= 0) & (impact["upper"] >= 0)
    return {f"Covers the {name} effect, %": bool(holds_zero[name]) for name in ("mean", "first", "last")}


def _times() -> pd.DataFrame:
    """Both fit the treated unit, and then each control as a placebo."""
    try:
        from pysyncon import Synth
    except ImportError:
        raise Unavailable("pysyncon is not installed") from None
    units = pd.DataFrame(wandering_units(np.random.default_rng(0), 100, 101))
    start = time.perf_counter()
    fit = breakfit.intervention(
        units.index, units[0], 75, control=units.drop(columns=0), control_weights="synthetic"
    )
    fit.impact()
    fit.placebos()
    ours = time.perf_counter() - start

    before = units.iloc[:75]
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        for unit in before:
            donors = before.drop(columns=list({0, unit}))
            # With its predictors' weights given, it skips its outer search, and is at its fastest.
            Synth().fit(X0=donors, X1=before[unit], Z0=donors, Z1=before[unit], custom_V=np.ones(len(before)))
    theirs = time.perf_counter() - start
    return pd.DataFrame(
        [(f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.1f}")],
        columns=["breakfit, s", "pysyncon, s", "Ratio"],
    )
