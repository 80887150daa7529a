"""Figure 1: one update of Algorithm 2, which compares three local fits."""

from ..figures.fits import fit_panels
from . import tabulate
from .comparison import metrics_table
from .presentation import Presentation, Results


def present(results: Results) -> Presentation:
    results.need("move")
    first = results.runs.loc[list(results.drawn)]
    errors = first.set_index("move")["mse"]
    lowest = errors.index[errors == errors.min()]
    chosen = lowest[0] if len(lowest) == 1 else "stay"  # only a strictly lower error moves a breakpoint

    table = tabulate.table(results, metrics_table(results), ["mse", "r2"], f"The update chooses: {chosen}.")
    titles = {
        row: f"{move.capitalize()}, MSE {mse:.4f}{': chosen' if move == chosen else ''}"
        for row, move, mse in first[["move", "mse"]].itertuples()
    }
    return Presentation({"table": table}, fit_panels(results, titles, columns=3, height=2.3))
