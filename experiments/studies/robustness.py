"""Tables 2 and 3: the error over many draws, as n or the noise grows."""

from ..figures.means import across
from ..figures.style import legend_below, panels
from . import tabulate
from .presentation import Presentation, Results


def present(results: Results) -> Presentation:
    results.need("n", "sigma")
    metrics = [name for name in ("mse", "r2", "unjoined_mse") if name in results.runs]
    data = tabulate.summary(results, metrics)

    # Dividing by the variance of the noise puts every case on one scale.
    varied = "sigma" if data["sigma"].nunique() > data["n"].nunique() else "n"
    variance = data["sigma"] ** 2
    scaled = data.assign(mse=data["mse"] / variance, mse_se=data["mse_se"] / variance)
    figure, (left, right) = panels(2, 2, 2.5)
    across(left, scaled, varied, "mse", "method", results.label)
    left.set_ylabel("MSE / sigma²")
    across(right, data, varied, "r2", "method", results.label)
    legend_below(figure)

    tables = {
        "table": tabulate.table(results, data, metrics),
        "differences": tabulate.against(results, "proposed", ["mse", "r2"]),
    }
    return Presentation(tables, figure)
