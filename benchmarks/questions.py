"""The speed of effects that break, of shared breakpoints and of an intervention."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import breakfit

from .cases import ar1
from .contenders import r_version
from .models import Peer, attempts_of
from .timing import Unavailable, duration, in_turns, peak_bytes

TURNS, POINTS = 5, 40
COLUMNS = ["Job", "Its cost", "Beside", "That cost", "Ratio"]


def measure() -> dict[str, pd.DataFrame]:
    if not r_version("strucchange"):
        raise Unavailable("Rscript, or its package strucchange, is not installed")
    rows = [_breaking(), *_sharing(False), *_sharing(True), *_intervention()]
    return {"questions": pd.DataFrame(rows, columns=COLUMNS)}


def _row(job: str, seconds: float, other: str, its_seconds: float) -> list[str]:
    return [job, duration(seconds), other, duration(its_seconds), f"{seconds / its_seconds:.2g}"]


def _breaking() -> list[str]:
    rng, x = np.random.default_rng(0), np.arange(500.0)
    data = pd.DataFrame({"x": x, "z": rng.normal(size=500)})
    data["y"] = np.array([1, -1, 2])[(x // 170).astype(int)] * data["z"] + rng.normal(size=500)
    options: dict[str, Any] = {"degree": 0, "covariates": data[["z"]], "breaking": ["z"], "min_segment": 25}
    ours = partial(breakfit.fit, x, data["y"], 2, **options)
    theirs = attempts_of(Peer("strucchange", "y ~ z", data), 2, 25)
    np.testing.assert_allclose(theirs["objective"], ours().sse, rtol=1e-9)
    seconds = in_turns({"ours": ours}, TURNS)["ours"]
    return _row("`breaking`, 500 rows, 2 breakpoints", seconds, "strucchange", theirs["seconds"].median())


def _sharing(has_own_x: bool) -> list[list[str]]:
    def job(groups: int) -> partial[Any]:
        rng = np.random.default_rng(0)
        x = np.tile(np.arange(float(POINTS)), groups) + has_own_x * rng.uniform(size=groups * POINTS)
        y = rng.normal(size=groups).repeat(POINTS) * (np.abs(x - 12) - np.abs(x - 28)) + rng.normal(
            size=len(x)
        )
        table = pd.DataFrame({"x": x, "y": y, "group": np.arange(groups).repeat(POINTS)})
        return partial(breakfit.fit_groups, table, "x", "y", "group", share="breakpoints", progress=False)

    jobs = {"many": job(1000), "few": job(100)}
    name = f"Shared breakpoints, 1,000 groups on {'their own' if has_own_x else 'equal'} x"
    seconds, (many, few) = in_turns(jobs, 3), (peak_bytes(each) / 1e6 for each in jobs.values())
    return [
        _row(name, seconds["many"], "100 groups", seconds["few"]),
        ["Its memory", f"{many:.3g} MB", "100 groups", f"{few:.3g} MB", f"{many / few:.2g}"],
    ]


def _intervention() -> list[list[str]]:
    x = np.arange(100.0)
    y = 0.1 * x + 3 * (x >= 60) + ar1(np.random.default_rng(0), 100, 0.4)
    jobs = {
        "impact": lambda: breakfit.intervention(x, y, 60).impact(),
        "changes": lambda: breakfit.detect(x, y).changes(),
        "report": lambda: breakfit.intervention(x, y, 60).summary(),
        "summary": lambda: breakfit.detect(x, y).summary(),
    }
    seconds = in_turns(jobs, TURNS)
    return [
        _row(
            "`intervention(...).impact()`, 100 rows",
            seconds["impact"],
            "`detect(...).changes()`",
            seconds["changes"],
        ),
        _row(
            "Its `summary()`, which also searches",
            seconds["report"],
            "`detect(...).summary()`",
            seconds["summary"],
        ),
    ]
