"""The methods on test signals that neither the paper's authors nor we designed."""

from dataclasses import replace

from matplotlib.figure import Figure

from ..datasets.published_signals import SIGNALS
from ..figures.fits import draw_fit
from ..figures.style import legend_below, panels
from ..tables import Table
from . import tabulate
from .presentation import Presentation, Results
from .statistics import SHARES, count_shares

ERRORS = ("true_mse", "distance", "hausdorff")
TOLD = (
    "The paper's method and the baselines are told the true count of changes in the mean, and the paper's "
    "method starts above it. Detect is told nothing, not even the degree, so it may choose flat levels."
)
STEPS = (
    "Only wave1 and wave2 have no steps. Joined lines cannot jump: a step takes them two breakpoints, and "
    "they are given one. Held to the count, the l1 filter also shrinks its kinks."
)
UNJOINED = "PELT is refitted continuously, as in the paper's tables; its unjoined lines can jump."
SPREAD = (
    "Detect is told nothing. The first shares count changes in the mean. The last counts changes in the size "
    "of the noise too, which only vol has; one at a breakpoint is not counted again."
)


def present(results: Results) -> Presentation:
    results.need("signal", *ERRORS)
    unjoined = [name for name in ["unjoined_true_mse"] if name in results.runs]
    metrics = ["breakpoints", "true_mse", *unjoined, "distance", "hausdorff"]
    note = " ".join([TOLD, STEPS, *[UNJOINED] * len(unjoined), tabulate.DISTANCES])
    differences = tabulate.against(results, "proposed", ERRORS)
    tables = {
        "table": tabulate.table(results, tabulate.summary(results, metrics), metrics, note),
        "differences": replace(differences, caption=f"{differences.caption} {TOLD}"),
    }
    if "changes" in results.runs:
        tables["counts"] = _counts(results)
    return Presentation(tables, _first_draws(results), "true_mse")


def _counts(results: Results) -> Table:
    """For the methods that choose their count."""
    runs = results.of(*results.runs.dropna(subset="changes")["method"])
    every_change = runs["signal"].map(lambda name: SIGNALS[name].n_changes)
    runs = runs.assign(
        **count_shares(runs["breakpoints"], runs["true_breakpoints"]),
        right_with_spread=count_shares(runs["changes"], every_change)["right"],
    )
    metrics = ["true_breakpoints", *SHARES, "right_with_spread"]
    return tabulate.table(results, tabulate.summary(results, metrics, runs), metrics, SPREAD)


def _first_draws(results: Results) -> Figure:
    """A row of panels for each case."""
    first = results.runs.loc[list(results.drawn)]
    columns = int(first.groupby(results.cases).size().max())
    figure, axes = panels(len(first), columns, 1.15)
    for index, (ax, (row, drawn)) in enumerate(zip(axes, results.drawn.items(), strict=True)):
        run = results.runs.iloc[row]
        draw_fit(ax, drawn, ours=results.is_ours(run["method"]))
        ax.set_title(f"{results.label(run['method'])}{'' if drawn.curve else ' (failed)'}", loc="left")
        if index % columns == 0:
            ax.set_ylabel(tabulate.word(run["signal"]))
    legend_below(figure)
    return figure
