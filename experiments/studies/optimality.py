"""How often, and by how much, the paper's method misses the proven optimum."""

from ..figures.means import across
from ..figures.style import legend_below, panels
from . import tabulate
from .presentation import Presentation, Results


def present(results: Results) -> Presentation:
    results.need("degree", "sigma", "start")
    if "optimal" not in results.methods:
        raise ValueError("this experiment measures against the method optimal, which is not selected")
    keys = [*results.cases, "repetition"]
    optimum = results.of("optimal")[[*keys, "mse", "places", "error"]]
    runs = results.runs[results.runs["method"] != "optimal"].merge(optimum, on=keys, suffixes=("", "_best"))

    # Without its optimum a fit cannot be judged, so that failure is counted in its row too.
    runs["error"] = runs["error"].fillna(runs["error_best"])
    runs["excess"] = 100 * (runs["mse"] / runs["mse_best"] - 1)
    # Places, not errors, are compared: a miss by one step can be smaller than the digits that are kept.
    runs["missed"] = (100.0 * (runs["places"] != runs["places_best"])).where(runs["error"].isna())

    data = tabulate.summary(results, ["missed", "excess"], runs)
    worst = runs.groupby(results.groups, sort=False, dropna=False)["excess"].max()
    data.insert(len(results.groups) + 4, "worst_excess", worst.to_numpy())
    note = "A miss is any other choice of midpoints than the proven best; the excess is over its MSE."
    tables = {
        "table": tabulate.table(results, data, ["missed", "excess", "worst_excess"], note),
        "differences": tabulate.against(results, "optimal", ["mse"]),
    }

    degrees = data.groupby("degree", sort=False)
    figure, axes = panels(2 * len(degrees), len(degrees), 2.1)
    for index, (degree, rows) in enumerate(degrees):
        top, bottom = axes[index], axes[len(degrees) + index]
        for ax, metric in ((top, "missed"), (bottom, "excess")):
            across(ax, rows, "start", metric, "sigma", lambda sigma: f"sigma = {sigma:g}")
            ax.set_xlabel("Breakpoints at the start")
        top.set(title=f"Degree {degree}", ylim=(0, 104))
        bottom.set_ylim(bottom=0)
    legend_below(figure)
    return Presentation(tables, figure, "excess")
