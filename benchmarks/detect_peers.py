"""`detect` beside other detectors on real series: CPU time, and agreement with people's marks."""

import math
import runpy
import time
import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import breakfit

from .cases import Floats
from .paper_data import cases_folder
from .timing import Unavailable, duration

Detector = Callable[[Floats], Sequence[float]]

_PEERS = ("asv", "Rbeast", "ruptures")
_MOST_CHANGES = 100  # as `detect` allows; Rbeast's own limit of 10 would miss most of the marks
_QUARTILE = 0.6745  # of the standard normal


def measure() -> dict[str, pd.DataFrame]:
    if absent := [name for name in _PEERS if find_spec(name) is None]:
        raise Unavailable(f"{absent[0]} is not installed")
    script = runpy.run_path(str(cases_folder("real") / "score.py"))
    short = script["pool"]()
    delays = script["read"]("latency.csv.gz").groupby("series")
    marks = script["read"]("latency_marks.csv")

    records = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for find in DETECTORS.values():
            find(short[0])  # to warm up
        # They take turns, so that a slow spell of the machine falls on all.
        for y in short:
            records += [(name, "short", _timed(find, y)[1], math.nan) for name, find in DETECTORS.items()]
        for series, rows in delays:
            for name, find in DETECTORS.items():
                places, seconds = _timed(find, rows["y"].to_numpy())
                records.append(
                    (name, "long", seconds, script["f1"](marks["row"][marks["series"] == series], places))
                )

    means = pd.DataFrame(records, columns=["name", "kind", "seconds", "f1"]).groupby(["name", "kind"]).mean()
    table = [
        {
            "Method": name,
            "A short series": duration(means["seconds"][name, "short"]),
            "A long series": duration(means["seconds"][name, "long"]),
            "F1 on the long": f"{means['f1'][name, 'long']:.2f}",
        }
        for name in DETECTORS
    ]
    return {"detect-peers": pd.DataFrame(table)}


def _timed(find: Detector, y: Floats) -> tuple[Sequence[float], float]:
    start = time.process_time()
    places = find(y)
    return places, time.process_time() - start


def _detect(y: Floats) -> Sequence[float]:
    return breakfit.detect(np.arange(float(len(y))), y).changes()["place"].tolist()


def _asv(y: Floats) -> Sequence[float]:
    from asv.step_detect import detect_steps

    return [step[0] for step in detect_steps(y.tolist())[1:]]


def _rbeast(y: Floats) -> Sequence[float]:
    """Return the changes of trend that are more probable than not, as `detect` does."""
    import Rbeast

    most = min(_MOST_CHANGES, len(y) // 10)
    trend = Rbeast.beast(
        y, start=0, season="none", tcp_minmax=[0, most], mcmc_seed=1, quiet=True, print_param=False
    ).trend
    return np.ravel(trend.cp)[np.ravel(trend.cpPr) > 0.5].tolist()


def _pelt(y: Floats) -> Sequence[float]:
    """Return the changes of mean under BIC's penalty. With a linear kernel, PELT is compiled."""
    import ruptures

    scale = np.median(np.abs(np.diff(y))) / (_QUARTILE * math.sqrt(2)) or y.std()
    search = ruptures.KernelCPD("linear", min_size=2).fit(y / scale)
    return list(search.predict(pen=2 * math.log(len(y)))[:-1])


DETECTORS: dict[str, Detector] = {
    "`detect(...).changes()`": _detect,
    "asv's `detect_steps`": _asv,
    "Rbeast": _rbeast,
    "ruptures' PELT": _pelt,
}
