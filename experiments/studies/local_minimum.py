"""Figure 3: Algorithm 3 from a poor start, beside Algorithm 4 and the true curve."""

from ..figures.fits import fit_panels
from . import tabulate
from .comparison import metrics_table, panel_title
from .presentation import Presentation, Results


def present(results: Results) -> Presentation:
    table = tabulate.table(results, metrics_table(results), ["mse", "r2", "breakpoints"])
    methods = results.runs["method"]
    # The true curve is drawn in every panel, so it needs none of its own.
    rows = [row for row in results.drawn if methods[row] != "true_curve"] or list(results.drawn)
    titles = {row: panel_title(results, row, "mse") for row in rows}
    return Presentation({"table": table}, fit_panels(results, titles, columns=1, height=1.8))
