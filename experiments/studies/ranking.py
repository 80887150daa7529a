"""Table 1 over many random curves: whether its ranking is more than one draw's."""

from ..figures.means import by_method
from ..figures.style import panels
from . import tabulate
from .presentation import METRICS, Presentation, Results


def present(results: Results) -> Presentation:
    results.need("true_mse")
    runs = results.runs
    rivals = runs["mse"].mask(runs["method"].map(results.is_ours))
    rank = rivals.groupby([runs[name] for name in (*results.cases, "repetition")]).rank(method="min")
    runs = runs.assign(rank=rank, lowest=100.0 * (rank == 1).where(rank.notna()).astype(float))

    data = tabulate.summary(results, [*METRICS, "true_mse", "rank", "lowest"], runs)
    note = "Ranks are by MSE on each curve, among the paper's methods."
    tables = {
        "table": tabulate.table(results, data, ["mse", "rank", "lowest", "true_mse", "breakpoints"], note),
        "differences": tabulate.against(results, "proposed", ["mse", "true_mse"]),
    }

    figure, axes = panels(2, 2, 3.0)
    for ax, metric in zip(axes, ("mse", "true_mse"), strict=True):
        by_method(ax, data.sort_values("mse", kind="stable"), metric, results.label)
    axes[0].set_xlabel("MSE on the data")
    axes[1].tick_params(labelleft=False)
    return Presentation(tables, figure)
