"""Where the gain over APLR comes from: the update rule, or the way of starting."""

from ..figures.means import across
from ..figures.style import legend_below, panels
from . import tabulate
from .presentation import Presentation, Results
from .statistics import paired


def present(results: Results) -> Presentation:
    results.need("start")
    runs = results.runs
    data = tabulate.summary(results, ["mse", "r2"])
    even = runs["start"] == "even"
    starts = paired(runs[~even], runs[even], [*results.cases, "method"], results.groups, ["mse"])
    tables = {
        "table": tabulate.table(results, data, ["mse", "r2"]),
        "differences": tabulate.against(results, "greedy_update", ["mse"]),
        "start_differences": tabulate.differences(results, starts, "Each start less the even start"),
    }

    figure, (ax,) = panels(1, 1, 2.7)
    across(ax, data, "start", "mse", "method", results.label)
    legend_below(figure)
    return Presentation(tables, figure)
