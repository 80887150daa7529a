"""Arms of subjects that were measured repeatedly: false alarms, coverage, and power beside R's nlme."""

import io
import os
import subprocess
import tempfile
import warnings
import zlib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import breakfit

from .contenders import r_version
from .paper_data import cases_folder
from .timing import ONE_THREAD, Unavailable
from .trials import holds, percentages

DRAWS = 1000
REAL_DRAWS = 400
POWER_DRAWS = 100
SHARES = ["breakpoints", "slopes", "curve"]
X = np.arange(12.0)
# The level, the first slope, the change of slope and the breakpoint: their means, and their sd over subjects.
MEANS = np.array([10.0, 1.0, -1.5, 5.5])
SPREADS = np.array([3.0, 0.2, 0.2, 0.7])
NOISE = 0.7


class Trial(NamedTuple):
    name: str
    sizes: tuple[int, int] = (12, 12)
    shifts: tuple[float, float, float, float] = (0, 0, 0, 0)  # of the first arm's means
    scatter: float = 1.0  # times the first arm's spreads, but that of the breakpoint, which shapes the mean
    dropouts: float = 0.0  # the share of subjects that leave, at a random x in the second half


NULLS = [
    Trial("12 and 12 subjects"),
    Trial("6 and 6", (6, 6)),
    Trial("8 and 24, the 8 with 1.5 times the spread", (8, 24), scatter=1.5),
    Trial("12 and 12, a third drop out", dropouts=1 / 3),
]
ALTERNATIVES = [
    Trial("Nothing"),
    Trial("The breakpoint, by 1", shifts=(0, 0, 0, 1)),
    Trial("The second slope, by 0.4", shifts=(0, 0, 0.4, 0)),
]


def measure() -> dict[str, pd.DataFrame]:
    if r_version("nlme") is None:
        raise Unavailable("Rscript, or its package nlme, is not installed")
    sleep = pd.read_csv(cases_folder("models") / "sleepstudy.csv")
    return {
        "real-arms": real_arms(sleep),
        "subjects": pd.DataFrame({"Arms": each.name} | percentages(_null, each, DRAWS) for each in NULLS),
        "subject-power": pd.DataFrame(row for each in ALTERNATIVES for row in power(each)),
    }


def real_arms(sleep: pd.DataFrame) -> pd.DataFrame:
    """Real subjects are put in two arms at random, so `compare` should reject 5 % of the time."""
    rows = []
    names = sleep["Subject"].unique()
    for title, subject in [("With `subject`", "Subject"), ("Without", None)]:
        rng = np.random.default_rng(0)
        rejected = []
        for _ in range(REAL_DRAWS):
            arms = dict(zip(names, rng.permutation(len(names)) % 2, strict=True))
            table = sleep.assign(arm=sleep["Subject"].map(arms))
            groups = breakfit.fit_groups(table, "Days", "Reaction", "arm", subject=subject, n_breakpoints=1)
            with warnings.catch_warnings(action="ignore", category=breakfit.FitWarning):
                rejected.append(groups.compare()["p"] <= 0.05)
        rates = 100 * pd.DataFrame(rejected).mean()
        rows.append({"Sleep study": title} | {f"`{what}`, %": f"{rates[what]:.1f}" for what in SHARES})
    return pd.DataFrame(rows)


def drawn(trial: Trial, rng: np.random.Generator) -> pd.DataFrame:
    is_first = np.repeat([True, False], trial.sizes)[:, None]
    n = len(is_first)
    spreads = SPREADS * np.where(is_first, [trial.scatter] * 3 + [1.0], 1.0)
    level, slope, change, place = rng.normal(MEANS + is_first * trial.shifts, spreads).T[:, :, None]
    y = rng.normal(level + slope * X + change * np.maximum(X - place, 0), NOISE)
    last = np.where(rng.random(n) < trial.dropouts, rng.choice(X[len(X) // 2 : -1], n), X[-1])
    subjects, visits = np.nonzero(last[:, None] >= X)
    arms = np.where(is_first[subjects, 0], "treated", "control")
    return pd.DataFrame({"arm": arms, "subject": subjects, "x": X[visits], "y": y[subjects, visits]})


def _fitted(table: pd.DataFrame) -> Any:
    return breakfit.fit_groups(table, "x", "y", "arm", subject="subject", n_breakpoints=1, n_jobs=1)


@cache
def _mean_fit() -> np.ndarray:
    """The breakpoint and the slopes that an arm estimates: those of the fit to its population's mean."""
    from scipy.stats import norm

    spread = SPREADS[3]
    z = (X - MEANS[3]) / spread
    mean = MEANS[1] * X + MEANS[2] * spread * (z * norm.cdf(z) + norm.pdf(z))
    fit = breakfit.fit(X, mean, 1)
    return np.append(fit.breakpoints, fit.segments()["slope"])


def _null(trial: Trial, rng: np.random.Generator) -> dict[str, Any]:
    groups = _fitted(drawn(trial, rng))
    p = groups.compare()["p"]
    return {f"`{what}`, %": p[what] <= 0.05 for what in SHARES} | {
        "`differences` covers, %": holds(groups.differences(), 0.0),
        "`confint` covers, %": holds(groups["treated"].confint(), _mean_fit()),
    }


def power(trial: Trial) -> list[dict[str, str]]:
    seed = zlib.crc32(f"power {trial.name}".encode())
    tables = [drawn(trial, np.random.default_rng([seed, i])) for i in range(POWER_DRAWS)]
    ours = []
    for table in tables:
        groups = _fitted(table)
        ours.append([*groups.compare()["p"], groups.differences()["p"].iloc[0]])
    theirs = _by_nlme(tables)
    rows = []
    for method, p in [("breakfit", np.array(ours)), ("nlme", theirs[:, [0, 1, 2, 0]])]:
        p = p[~np.isnan(p).any(axis=1)]
        titles = [*(f"`{what}`, %" for what in SHARES), "Difference of breakpoints, %"]
        rates = {
            title: f"{100 * rate:.0f}" for title, rate in zip(titles, (p <= 0.05).mean(axis=0), strict=True)
        }
        rows.append({"What differs": trial.name, "Method": method, "Answers": str(len(p))} | rates)
    return rows


def _by_nlme(tables: list[pd.DataFrame]) -> np.ndarray:
    """A row for each table, with a p for each of `SHARES`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "draws.csv"
        pd.concat(table.assign(draw=i) for i, table in enumerate(tables)).to_csv(path, index=False)
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(path)]
        printed = subprocess.check_output(command, env=os.environ | ONE_THREAD)
    return pd.read_csv(io.BytesIO(printed), sep=r"\s+", header=None).to_numpy(float)
