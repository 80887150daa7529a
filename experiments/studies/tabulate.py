"""How the studies' numbers read in a table: headings, labels and digits."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from ..tables import Table
from .presentation import Results
from .statistics import LEVEL, SHARES, means, paired

HEADINGS = {
    "n": "n",
    "mae": "MAE",
    "rae": "RAE",
    "mse": "MSE",
    "rmse": "RMSE",
    "r2": "R²",
    "unjoined_mse": "Unjoined MSE",
    "unjoined_rmse": "Unjoined RMSE",
    "hausdorff": "Hausdorff distance",
    "true_mse": "MSE to true curve",
    "unjoined_true_mse": "Unjoined MSE to true curve",
    "true_breakpoints": "True count",
    "held_out_mse": "Held-out MSE",
    "mse_ratio": "MSE ratio",
    "n_breakpoints": "Count",
    "missed": "Missed (%)",
    "excess": "Excess MSE (%)",
    "worst_excess": "Worst excess (%)",
    "right": "Right (%)",
    "right_with_spread": "Right with spread (%)",
    "too_few": "Too few (%)",
    "too_many": "Too many (%)",
    "lowest": "Lowest MSE (%)",
}
COUNTS = (
    "breakpoints",
    "true_breakpoints",
    "pairs",
    "failed",
    "missed",
    *SHARES,
    "right_with_spread",
    "lowest",
)
DISTANCES = (
    "Distance is the mean from a true breakpoint to the nearest one found; the Hausdorff distance "
    "is the largest from either set to the other."
)


def heading(column: str) -> str:
    return HEADINGS.get(column, column.replace("_", " ").capitalize())


def summary(results: Results, metrics: Sequence[str], runs: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each case and method. Its metrics come first, then their count and the mark of our own."""
    table = means(results.runs if runs is None else runs, results.groups, metrics)
    return table.assign(ours=table["method"].map(results.is_ours))


def table(results: Results, data: pd.DataFrame, metrics: Sequence[str], note: str = "") -> Table:
    """Show these columns of a summary, with standard errors if it has them, and failures if there are any."""
    shown = _keys(results, data, results.groups)
    for metric in metrics:
        errors = data.get(f"{metric}_se", pd.Series(math.nan, data.index))
        if metric in COUNTS:
            shown[heading(metric)] = [_text(value, ".3g") for value in data[metric]]
        else:
            shown[heading(metric)] = _with_errors(data[metric], errors)
    if data["failed"].any():
        shown["Failed"] = [f"{failed} of {fits}" for failed, fits in data[["failed", "fits"]].to_numpy()]
    draws = data["fits"].max()
    method = f"Mean ± standard error over {draws} draws." if draws > 1 else ""
    method += "".join(_fewer_draws(results, data))
    ours = "Rows marked (ours) are not from the paper." if data["ours"].any() else ""
    ours += " Optimal is the best choice of midpoints." * bool((data["method"] == "optimal").any())
    return Table(
        data, shown, " ".join(filter(None, [f"{results.title}.", method, note, ours])), len(results.groups)
    )


def against(results: Results, reference: str, metrics: Sequence[str]) -> Table:
    """Every other method less `reference`, paired by case, repetition and the variants that both have."""
    base = results.of(reference)
    on = [*results.cases, *(name for name in results.variants if base[name].notna().any())]
    data = paired(results.runs[results.runs["method"] != reference], base, on, results.groups, metrics)
    name = results.label(reference) if reference in results.methods else reference
    return differences(results, data, f"Each method less {name}")


def differences(results: Results, data: pd.DataFrame, what: str) -> Table:
    shown = _keys(results, data, results.groups)
    shown["Metric"] = [heading(metric) for metric in data["metric"]]
    shown["Difference"] = [_text(value, "+.4f") for value in data["difference"]]
    shown[f"{LEVEL:.0%} interval"] = [
        "" if math.isnan(lower) else f"{lower:+.4f} to {upper:+.4f}"
        for lower, upper in data[["lower", "upper"]].to_numpy()
    ]
    shown["Pairs"] = [str(count) for count in data["pairs"]]
    data = data.assign(ours=data["method"].map(results.is_ours))
    return Table(data, shown, f"{results.title}. {what}, on the same draws.", len(results.groups) + 1)


def word(value: object) -> str:
    """A setting's value, as a label."""
    if isinstance(value, float):
        return _text(value, ".10g")
    return str(value).replace("_", " ")


def _fewer_draws(results: Results, data: pd.DataFrame) -> Iterator[str]:
    fewer = data[data["fits"] < data["fits"].max()]
    for method, counts in fewer.groupby("method", sort=False)["fits"]:
        numbers = " to ".join(map(str, sorted({counts.min(), counts.max()})))
        yield f" To save time, {results.label(str(method))} runs on the first {numbers} only."


def _keys(results: Results, data: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {heading(name): [*map(results.label if name == "method" else word, data[name])] for name in columns}
    )


def _with_errors(values: pd.Series, errors: pd.Series) -> list[str]:
    """Four decimals as in the paper, or three beside an error, unless the scale calls for exponents."""
    largest = values.abs().max()
    digits = 3 if errors.notna().any() else 4
    form = f".{digits}{'e' if largest >= 1e6 or 0 < largest < 1e-2 else 'f'}"
    return [
        _text(value, form) + ("" if math.isnan(error) else f" ± {error:{form}}")
        for value, error in zip(values, errors, strict=True)
    ]


def _text(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)
