"""Shapes, terms and noise models on real data, beside R's segmented and strucchange."""

import io
import json
import os
import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from tqdm import tqdm

import breakfit

from .contenders import r_version
from .paper_data import cases_folder
from .timing import ONE_THREAD, Unavailable, cpu_seconds, duration

ROOT = Path(__file__).parent.parent
SEEDS = 5
_TOLERANCE = 1e-6

Entries = dict[str, Any]


class Peer(NamedTuple):
    """How R fits a case: `formula` is its model without breakpoints, on the columns of `data`."""

    fitter: str
    formula: str
    data: pd.DataFrame

    def name(self, count: int) -> str:
        function = "glm" if self.fitter in ("binomial", "poisson") else self.fitter
        return function if function == "strucchange" or not count else f"segmented, {function}"


def measure() -> dict[str, pd.DataFrame]:
    folder = cases_folder("models")
    versions = {f"R {package}": r_version(package) for package in ("segmented", "strucchange")}
    if None in versions.values():
        raise Unavailable("Rscript, or its package segmented or strucchange, is not installed")
    cases: list[Any] = pd.read_csv(folder / "expected.csv").to_dict("records")
    runs = pd.DataFrame([_race(case, pd.read_csv(folder / case["file"])) for case in tqdm(cases)])
    runs["ratio"] = runs["their_seconds"] / runs["our_seconds"]
    plain, noisy = runs[~runs["has_noise"]], runs[runs["has_noise"]]
    return {
        "model-ratios": pd.DataFrame([_overview("Least squares", plain), _overview("With `noise`", noisy)]),
        "models": _table(plain),
        "noise-models": _table(noisy),
        "model-versions": pd.DataFrame([versions]),
    }


def _peer_for(options: Entries, data: pd.DataFrame) -> Peer | str:
    """Or what neither package has. `data` has the columns x and y, and the covariates and exposure."""
    noise, flat = options.get("noise"), options.get("flat")
    lacking = {
        "slope limits": "slope_range" in options,
        "smooth joins": options.get("smooth"),
        "two flat ends": flat == "both",
        "forced points but the origin": options.get("through", [[0, 0]]) != [[0, 0]],
    }
    if any(lacking.values()):
        return next(name for name, is_needed in lacking.items() if is_needed)
    if options.get("jumps") or options.get("degree") == 0:
        return Peer("strucchange", "y ~ x" if options.get("degree", 1) else "y ~ 1", data)

    # Without x in the formula segmented holds the first slope at zero; negating x makes the last one first.
    data = data.assign(x=-data["x"]) if flat == "last" else data
    terms = ["0" if "through" in options else "1", *["x"] * (not flat), *options.get("covariates", [])]
    if "season" in options:
        terms.append("position")
        data = data.assign(position="p" + (data["x"] % options["season"]).astype(str))
    if noise == "poisson":
        terms.append(f"offset(log({options['exposure']}))")
    if noise == "binomial":  # segmented fails on a response of two columns
        trials = data[str(options["exposure"])]
        data = data.assign(y=data["y"] / trials, trials=trials)
    return Peer("arima" if noise == "ar1" else noise or "lm", f"y ~ {' + '.join(terms)}", data)


def our_fit(case: Entries, table: pd.DataFrame) -> partial[breakfit.Fit]:
    options = json.loads(case["options"])
    columns = {name: table[options[name]] for name in ("covariates", "exposure") if name in options}
    x, y = table[str(case["x"])], table[str(case["y"])]
    return partial(breakfit.fit, x, y, case["n_breakpoints"], **options | columns)


def _race(case: Entries, table: pd.DataFrame) -> Entries:
    options, count = json.loads(case["options"]), case["n_breakpoints"]
    data = table.assign(x=table[str(case["x"])], y=table[str(case["y"])])
    ours = our_fit(case, table)
    row = {"case": case["case"], "has_noise": "noise" in options, "objective": case["objective"]}
    row["ours"] = getattr(ours(), case["objective"])
    times = [cpu_seconds(ours) for _ in range(SEEDS)]

    peer = _peer_for(options, data)
    if isinstance(peer, str):
        return row | {"our_seconds": statistics.median(times), "peer": f"none has {peer}"}
    attempts = attempts_of(peer, count, options.get("min_segment", 0))
    times += [cpu_seconds(ours) for _ in range(SEEDS)]  # on both sides of R's turn, as the machine drifts
    sign = -1 if case["objective"] == "log_likelihood" else 1
    best = (sign * attempts["objective"]).min()
    return row | {
        "our_seconds": statistics.median(times),
        "peer": peer.name(count),
        "their_seconds": attempts["seconds"].median(),
        "answers": attempts["objective"].count(),
        "theirs": sign * best,
        "their_excess": (best - sign * row["ours"]) / abs(row["ours"]),
    }


def attempts_of(peer: Peer, count: int, least: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.csv"
        peer.data.to_csv(path, index=False)
        arguments = [Path(__file__).with_suffix(".R"), path, peer.fitter, peer.formula, count, least, SEEDS]
        printed = subprocess.check_output(["Rscript", *map(str, arguments)], env=os.environ | ONE_THREAD)
    return pd.read_csv(io.BytesIO(printed), sep=r"\s+", names=["seconds", "objective"])


def _table(runs: pd.DataFrame) -> pd.DataFrame:
    def cells(column: str, write: Any) -> pd.Series:
        return runs[column].map(write, na_action="ignore").fillna("")

    columns = {
        "Case": cells("case", "`{}`".format),
        "Peer": runs["peer"],
        "Answers": cells("answers", f"{{:.0f}} of {SEEDS}".format),
        "Its time": cells("their_seconds", duration),
        "Ours": cells("our_seconds", duration),
        "Ratio": cells("ratio", "{:,.1f}".format),
        "Objective": runs["objective"].replace({"sse": "SSE", "log_likelihood": "log-likelihood"}),
        "Its best": cells("theirs", "{:.8g}".format),
        "Our value": cells("ours", "{:.8g}".format),
    }
    return pd.DataFrame(columns)


def _overview(name: str, runs: pd.DataFrame) -> dict[str, str]:
    answered = runs[runs["answers"] > 0]
    return {
        "Cases": name,
        "A peer answers": f"{len(answered)} of {len(runs)}",
        "Median ratio": f"{answered['ratio'].median():,.1f}",
        "Least ratio": f"{answered['ratio'].min():,.1f}",
        "Which is": f"`{answered.sort_values('ratio')['case'].iloc[0]}`",
        "Ours is better": str((answered["their_excess"] > _TOLERANCE).sum()),
        "Ours is worse": str((answered["their_excess"] < -_TOLERANCE).sum()),
    }
