"""Methods side by side on one data set: Tables 1, 4 and 5, Figures 4 to 6, and a user's own file."""

from collections.abc import Sequence

import pandas as pd

from ..figures.fits import fit_panels
from . import tabulate
from .presentation import METRICS, Presentation, Results


def present(results: Results) -> Presentation:
    # The paper gives the MSE for simulated data and its root for real data.
    error = "mse" if "true_mse" in results.runs else "rmse"
    unjoined = [name for name in [f"unjoined_{error}"] if name in results.runs]
    data = metrics_table(results, unjoined)
    note = "PELT is refitted continuously; its error before joining stands apart." if unjoined else ""
    table = tabulate.table(results, data, ["mae", "rae", error, "r2", "breakpoints", *unjoined], note)

    titles = {row: panel_title(results, row, error) for row in results.drawn}
    columns, height = (3, 1.7) if len(titles) > 6 else (2, 2.0)
    return Presentation({"table": table}, fit_panels(results, titles, columns, height), error)


def metrics_table(results: Results, extras: Sequence[str] = ()) -> pd.DataFrame:
    """The paper's metrics and then `extras`; standard errors follow only if there are repetitions."""
    metrics = [*METRICS, *extras]
    data = tabulate.summary(results, metrics)
    errors = [f"{metric}_se" for metric in metrics] if data["fits"].max() > 1 else []
    return data[[*results.groups, *metrics, *errors, "fits", "failed", "ours"]]


def panel_title(results: Results, row: int, error: str) -> str:
    run = results.runs.iloc[row]
    varied = run[results.cases + results.variants].dropna()
    settings = [f"{name} {tabulate.word(value)}" for name, value in varied.items()]
    score = [f"{tabulate.heading(error)} {run[error]:#.4g}".rstrip(".")] if pd.notna(run[error]) else []
    return ", ".join([results.label(run["method"]), *settings, *score])
