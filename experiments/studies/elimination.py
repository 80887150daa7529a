"""Figure 2: the fits as Algorithm 4 removes breakpoints, and where tau stops it."""

from ..figures.fits import fit_panels
from . import tabulate
from .comparison import metrics_table
from .presentation import Presentation, Results


def present(results: Results) -> Presentation:
    results.need("removal_ratio", "start")
    note = "The removal ratio is the least factor by which dropping one breakpoint raises the MSE."
    data = metrics_table(results, ["removal_ratio"])
    table = tabulate.table(results, data, ["breakpoints", "mse", "r2", "removal_ratio"], note)

    first = results.runs.loc[list(results.drawn)]
    is_rule = first["method"] == "tau_rule"
    stops = set(first.loc[is_rule, ["start", "breakpoints"]].itertuples(index=False))
    steps = first if is_rule.all() else first[~is_rule]
    titles = {}
    for row, start, count, mse in steps[["start", "breakpoints", "mse"]].itertuples():
        stop = ": tau stops" if (start, count) in stops else ""
        titles[row] = f"{count:g} breakpoints from {start:g}, MSE {mse:.4f}{stop}"
    return Presentation({"table": table}, fit_panels(results, titles, columns=2, height=1.7))
