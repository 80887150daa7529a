"""Whether the paper's breakpoints on real data are changes of trend, or what noise alone would give."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from ..figures.survival import survival_figure
from ..sample import Floats
from ..tables import Table
from . import tabulate
from .presentation import Drawn, Presentation, Results
from .statistics import LEVEL

PRICES, SHUFFLED = "sp500", "shuffled_sp500"
NAMES = {PRICES: "S&P 500", "covid": "COVID-19"}
KEYS = ["series", "method", "count"]
RULE = (
    "A breakpoint survives a model if, with the model's breakpoints searched anew and counted by BIC, it "
    "lies in the 95 % interval of one of them. An interval vouches only for the nearest of the paper's in it."
)
GIVEN = "Which of the paper's breakpoints lie in an interval, when each model is held to the paper's count."


def present(results: Results) -> Presentation:
    results.need("series", "count", "lower")
    fates = pd.DataFrame([fate for row in results.drawn for fate in _fates(results, row)])
    if fates.empty or not (by_bic := fates["count"] == "bic").any():
        raise ValueError("this experiment needs the method proposed, and a model whose count is bic")
    tables = {"table": _fate_table(results, fates[by_bic], RULE), "models": _model_table(results, fates)}
    if not by_bic.all():
        tables["given_count"] = _fate_table(results, fates[~by_bic], GIVEN)

    papers = results.of("proposed").dropna(subset="r2")
    real, shuffles = (papers[papers["series"] == series] for series in (PRICES, SHUFFLED))
    if len(shuffles):
        if real.empty:
            raise ValueError(f"the shuffles are compared with the series {PRICES}, which is not selected")
        tables["shuffles"] = _shuffle_table(real["r2"].iloc[0], shuffles["r2"])
    figure = survival_figure(results, fates[by_bic], real, shuffles, NAMES)
    return Presentation(tables, figure, "survives")


def survivors(places: Floats, found: Floats, intervals: Floats) -> dict[int, int]:
    """By position, which of `found` vouches for each of `places` that survives. Near pairs go first."""
    inside = (intervals[:, 0] <= places[:, None]) & (places[:, None] <= intervals[:, 1])
    pairs: dict[int, int] = {}
    for i, j in sorted(np.argwhere(inside).tolist(), key=lambda pair: abs(places[pair[0]] - found[pair[1]])):
        if i not in pairs and j not in pairs.values():
            pairs[i] = j
    return pairs


def _fates(results: Results, row: int) -> Iterator[dict[str, object]]:
    """Each of the paper's breakpoints beside the one that vouches for it in this run, or else the nearest."""
    run, model = results.runs.iloc[row], results.drawn[row]
    papers = results.of("proposed").query("series == @run.series and error.isna()")
    if pd.isna(run["lower"]) or papers.empty or model.sample.dates is None:
        return
    places, found = np.array(results.drawn[papers.index[0]].places), np.array(model.places)
    intervals = np.reshape(model.intervals, (-1, 2))
    pairs = survivors(places, found, intervals)
    for i, place in enumerate(places):
        fate = {**run[KEYS], "run": row, "place": place, "date": _date(model, place), "survives": i in pairs}
        if len(found):
            j = pairs.get(i, np.abs(found - place).argmin())
            beside = dict(zip(("found", "lower", "upper"), (found[j], *intervals[j]), strict=True))
            fate |= beside | {f"{name}_date": _date(model, x) for name, x in beside.items()}
        yield fate


def _date(drawn: Drawn, x: float) -> str:
    return f"{drawn.sample.on_axis([x])[0]:%Y-%m-%d}"


def _labels(results: Results, data: pd.DataFrame) -> dict[str, pd.Series]:
    return {"Series": data["series"].map(NAMES), "Model": data["method"].map(results.label)}


def _fate_table(results: Results, fates: pd.DataFrame, rule: str) -> Table:
    beside = ["found", "lower", "upper"]
    data = fates.reindex(
        columns=[*KEYS, "place", "date", "survives", *beside, *(f"{n}_date" for n in beside)]
    )
    dates = data.filter(like="_date").astype(object).fillna("")
    shown = {
        **_labels(results, data),
        "Paper's method": data["date"],
        "Survives": data["survives"].map({True: "yes", False: "no"}),
        "Model's nearest": dates["found_date"].replace("", "none"),
        "Interval from": dates["lower_date"],
        "Interval to": dates["upper_date"],
    }
    return Table(data, pd.DataFrame(shown), f"{results.title}. {rule}", 3)


def _model_table(results: Results, fates: pd.DataFrame) -> Table:
    counts = fates.groupby("run")["survives"].agg(survive="sum", of="size")
    data = results.runs.reindex(columns=[*KEYS, "breakpoints", "phi", "dispersion"]).join(counts, how="inner")
    shown = {
        **_labels(results, data),
        "Count": data["count"].replace({"bic": "by BIC"}),
        "Breakpoints": data["breakpoints"].map(tabulate.word),
        "Paper's in an interval": [f"{k} of {n}" for k, n in data[["survive", "of"]].to_numpy()],
        "Phi": data["phi"].round(3).map(tabulate.word),
        "Dispersion": data["dispersion"].round(1).map(tabulate.word),
    }
    caption = (
        "The models. Phi is the correlation of one day's noise with the next's, and is 1 in a random walk. "
        "The dispersion is 1 for Poisson counts. BIC may choose up to twice the paper's count."
    )
    return Table(data, pd.DataFrame(shown), caption, 3)


def _shuffle_table(real: float, shuffled: pd.Series) -> Table:
    reached, count = int((shuffled >= real).sum()), len(shuffled)
    lower, upper = stats.binomtest(reached, count).proportion_ci(LEVEL)
    row = {"r2": real, "shuffles": count, "median_r2": shuffled.median(), "reached": reached}
    row |= {"lower": 100 * lower, "upper": 100 * upper, "p_value": (reached + 1) / (count + 1)}
    shown = {
        "Real R²": f"{real:.4f}",
        "Shuffles' median": f"{row['median_r2']:.4f}",
        "Shuffles that reach it": f"{reached} of {count}",
        f"{LEVEL:.0%} interval (%)": f"{row['lower']:.1f} to {row['upper']:.1f}",
        "p": f"{row['p_value']:.3f}",
    }
    caption = (
        "The paper's method on the S&P 500, and on the same daily returns in random orders, which have no "
        "change of trend. The interval is Clopper and Pearson's for the share of shuffles."
    )
    return Table(pd.DataFrame([row]), pd.DataFrame([shown]), caption)
