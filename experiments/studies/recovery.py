"""Whether a method finds the true breakpoints and curve, and predicts points that it has not seen."""

from ..figures.means import by_method
from ..figures.style import panels
from . import tabulate
from .presentation import Presentation, Results

SHOWN = ("hausdorff", "true_mse", "held_out_mse")


def present(results: Results) -> Presentation:
    results.need("noise", *SHOWN)
    metrics = ["breakpoints", "distance", *SHOWN]
    data = tabulate.summary(results, [*metrics, "mse"])
    note = tabulate.DISTANCES + " Detect is told the degree, but not the count." * (
        "detect" in results.methods
    )
    tables = {
        "table": tabulate.table(results, data, metrics, note),
        "differences": tabulate.against(results, "proposed", ["distance", *SHOWN]),
    }

    noises = data.groupby("noise", sort=False)
    figure, axes = panels(len(SHOWN) * len(noises), len(SHOWN), 2.1)
    for line, (noise, rows) in enumerate(noises):
        for index, metric in enumerate(SHOWN):
            ax = axes[line * len(SHOWN) + index]
            by_method(ax, rows, metric, results.label)
            ax.tick_params(labelleft=index == 0)
        axes[line * len(SHOWN)].set_title(f"{tabulate.word(noise).capitalize()} noise", loc="left")
    return Presentation(tables, figure, "hausdorff")
