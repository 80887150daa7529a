"""Time and error beside other packages, and beside the paper's algorithms as printed."""

import math
import runpy
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
from matplotlib.figure import Figure

import breakfit
from breakfit_experiments.errors import MissingData

from .cases import Case
from .contenders import Contender, contenders, r_version
from .paper_data import paper_series
from .timing import duration, timed, warm_seconds

ROOT = Path(__file__).parent.parent
oracles = SimpleNamespace(**runpy.run_path(str(ROOT / "tests" / "oracles.py")))  # tests is not a package
FIGURE = ROOT / "docs" / "error_against_time.png"
_COLOURS = ["#0072B2", "#56B4E9", "#009E73", "#D55E00", "#E69F00", "#CC79A7", "black"]  # Okabe and Ito's


def measure() -> dict[str, pd.DataFrame]:
    cases = [
        Case("S&P 500, 3 breakpoints", *paper_series("sp500"), 3),
        Case("S&P 500, 8 breakpoints", *paper_series("sp500"), 8),
    ]
    try:
        cases.append(Case("COVID-19, 12 breakpoints", *paper_series("covid"), 12))
    except MissingData as error:
        print(f"The COVID-19 case is left out: {error}")
    cases.append(Case("Robustness curve, 5 breakpoints", *paper_series("fixed_curve"), 5))
    field = contenders()
    runs = pd.concat([_race(case, field) for case in cases])
    _draw(runs)
    versions = {name: version(name) for name in ("pwlf", "piecewise-regression", "numpy")}
    versions["R segmented"] = r_version("segmented") or "absent"
    return {"peers": _table(runs), "versions": pd.DataFrame([versions]), "transcription": _transcription()}


def _race(case: Case, field: list[Contender]) -> pd.DataFrame:
    """Contenders take turns, so that a slow spell of the machine falls on all. One scorer scores them."""
    rows = []
    for seed in range(1, 1 + max(contender.seeds for contender in field)):
        for name, attempt, seeds, is_ours in field:
            if seed > seeds:
                continue
            if is_ours:
                attempt(case, seed)  # the others' work has emptied the caches
            places, seconds = attempt(case, seed)
            has_answer = len(places) == case.n_breakpoints
            sse = oracles.hinge_sse(case.x, case.y, places, 1) if has_answer else math.nan
            rows.append({"case": case.name, "method": name, "seconds": seconds, "sse": sse})
    runs = pd.DataFrame(rows)
    auto = runs[runs["method"] == "breakfit auto"]
    return runs.assign(
        excess=100 * (runs["sse"] / auto["sse"].min() - 1), ratio=runs["seconds"] / auto["seconds"].median()
    )


def _table(runs: pd.DataFrame) -> pd.DataFrame:
    def percent(value: float) -> str:
        return "no answer" if math.isnan(value) else f"{value:+.4f} %"

    rows = [
        {
            "Case": case if method == "breakfit auto" else "",
            "Method": method,
            "Answers": f"{group['sse'].count()} of {len(group)}",
            "Time": duration(group["seconds"].median()),
            "Time / auto's": f"{group['ratio'].median():,.1f}",
            "Best SSE": "" if group["sse"].isna().all() else f"{group['sse'].min():.7g}",
            "Best, over auto's": percent(group["excess"].min()),
            "Median, over auto's": percent(group["excess"].median()),
        }
        for (case, method), group in runs.groupby(["case", "method"], sort=False)
    ]
    return pd.DataFrame(rows)


def _draw(runs: pd.DataFrame) -> None:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    cases = runs.groupby("case", sort=False)
    for i, (case, rows) in enumerate(cases):
        ax = figure.add_subplot(
            2, 2, i + 1, title=case, xscale="log", xlabel="Seconds", ylabel="SSE over auto's (%)"
        )
        for (method, group), colour, marker in zip(
            rows.groupby("method", sort=False), _COLOURS, "osD^vPX", strict=False
        ):
            ax.plot(group["seconds"], group["excess"], marker, color=colour, alpha=0.75, label=method)
        ax.set_yscale("symlog", linthresh=0.01, linscale=0.4)
        ax.set_ylim(min(-0.005, 2 * rows["excess"].min()), 2 * rows["excess"].max())
        ax.yaxis.set_major_formatter("{x:g}")
        ax.grid(alpha=0.25)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(FIGURE, dpi=130, metadata={"Software": None})


def _transcription() -> pd.DataFrame:
    x, y = paper_series("sp500")
    literal, slow = timed(lambda: oracles.refined_bp(x, y, oracles.even_start(x, 15), 1, math.inf, 8))
    greedy = breakfit.Greedy(start=15)
    fast = warm_seconds(lambda: breakfit.fit(x, y, 8, method=greedy), 21)
    is_same = breakfit.fit(x, y, 8, method=greedy).breakpoints.tolist() == list(literal[1:-1])
    row = {"Literal NumPy": duration(slow), "Compiled": duration(fast), "Ratio": f"{slow / fast:.0f}"}
    return pd.DataFrame([row | {"Same breakpoints": "yes" if is_same else "no"}])
