"""Figure 2: the fits as Algorithm 4 removes breakpoints, and where tau stops it."""

from ..figures.fits import fit_panels
from . import tabulate
from .comparison import metrics_table
from .presentation import Presentation, Results


def present(results: Results) -> Presentation:
    results.need("removal_ratio")
    note = "The removal ratio is the least factor by which dropping one breakpoint raises the MSE."
    data = metrics_table(results, ["removal_ratio"])
    table = tabulate.table(results, data, ["breakpoints", "mse", "r2", "removal_ratio"], note)

    first = results.runs.loc[list(results.drawn)]
    stops = set(first.loc[first["method"] == "tau_rule", "breakpoints"])
    steps = first[first["method"] != "tau_rule"]
    titles = {}
    for row in (first if steps.empty else steps).index:
        count, mse = first["breakpoints"][row], first["mse"][row]
        titles[row] = f"{count:g} breakpoints, MSE {mse:.4f}{': tau stops here' if count in stops else ''}"
    return Presentation({"table": table}, fit_panels(results, titles, columns=2))
