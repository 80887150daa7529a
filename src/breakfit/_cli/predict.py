"""`breakfit predict`."""

import re
from typing import TYPE_CHECKING, Any

import click

from .._support.text import printable
from .messages import say_notes
from .options import file_options, level_option
from .outputs import print_json, print_text

if TYPE_CHECKING:
    import pandas as pd

    from .. import Fit


@click.command(short_help="Evaluate a saved fit at the x of a file.")
@click.argument("model")
@click.argument("file")
@click.option("--x", metavar="COL", help="Column of x, by name or number. By default the fit's own.")
@click.option(
    "--band",
    type=click.Choice(["confidence", "prediction"]),
    help="Add limits for the curve, or for a new observation.",
)
@level_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of CSV.")
@file_options
def predict(
    model: str, file: str, x: str | None, band: str | None, level: float, as_json: bool, **flags: Any
) -> None:
    """Evaluate MODEL, saved by breakfit fit --save, at each row of FILE.

    FILE is CSV, TSV or xlsx, or - for standard input. The output is CSV, with a row for each row of FILE, in
    the same order. After --log-y, estimate is in y's own units and ln_estimate is on the fitted scale.
    """
    if model == "-":
        raise click.UsageError("MODEL must be a file; only FILE can be standard input")

    from .. import load
    from .._data.reading.inputs import read_new_x
    from .._data.reading.options import Options

    fit = load(model)
    notes: list[str] = []
    options = Options(x_type="date" if fit.breakpoints.dtype.kind == "M" else "number", **flags)
    new_x, n_rows, *_ = read_new_x(file, x, (fit.x_name, fit.y_name), options, notes)
    notes += _outside_the_data(fit, new_x)
    table = _predictions(fit, new_x, band, level, notes)
    table.insert(0, "x", _plain_values(new_x))
    table = table.reindex(range(n_rows))
    say_notes(notes)
    if as_json:
        print_json({"x_name": new_x.name, "y_name": _logged_name(fit) or fit.y_name} | _as_lists(table))
    else:
        names = [_inert(str(new_x.name)), *table.columns[1:]]
        print_text(table.to_csv(index=False, header=names, lineterminator="\n"))


def _outside_the_data(fit: "Fit", x: "pd.Series") -> list[str]:
    series = fit._model.series
    numbers = series.axis.to_numbers(x)
    count = int(((numbers < series.x[0]) | (numbers > series.x[-1])).sum())
    rows = "1 row lies" if count == 1 else f"{count} rows lie"
    return [f"{rows} outside the fitted range of x, where the end pieces carry on."] if count else []


def _predictions(fit: "Fit", x: "pd.Series", band: Any, level: float, notes: list[str]) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    if band is None:
        table = pd.DataFrame({"estimate": np.asarray(fit.predict(x))}, index=x.index)
    else:
        table = fit.band(x, level, kind=band)[["estimate", "lower", "upper"]].set_axis(x.index)
    if name := _logged_name(fit):
        notes.append(
            f"The fit is of {fit.y_name!r}: the ln_ columns are on that scale, the others in {name!r}."
        )
        with np.errstate(over="ignore"):
            table = table.apply(np.exp).join(table.add_prefix("ln_"))
    if np.isinf(table.to_numpy()).any():
        notes.append("Values too large for a floating-point number were left empty.")
        table = table.replace([np.inf, -np.inf], np.nan)
    return table


def _logged_name(fit: "Fit") -> str | None:
    """The column whose logarithm was fitted, which the reader records by naming y ln(column)."""
    logged = re.fullmatch(r"ln\((.*)\)", fit.y_name or "")
    return logged[1] if logged and not re.match(r"[^(]*\).*\(", logged[1]) else None  # not ln(a)*ln(b)


def _plain_values(x: "pd.Series") -> "pd.Series":
    """Dates as ISO 8601 text, and whole numbers as objects, which a missing row cannot turn into floats."""
    return x.astype(str).str.replace(" ", "T") if x.dtype.kind == "M" else x.astype(object)


def _as_lists(table: "pd.DataFrame") -> dict[str, Any]:
    return {
        name: table[name].astype(object).where(table[name].notna(), None).tolist() for name in table.columns
    }


def _inert(name: str) -> str:
    """A name that a spreadsheet will not take for a formula."""
    return "'" * name.startswith(("=", "+", "-", "@")) + printable(name)
