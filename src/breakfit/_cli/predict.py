"""`breakfit predict`: a saved fit, evaluated at the rows of a file."""

from typing import TYPE_CHECKING, Any

import click

from .._support.message import option
from . import values
from .flags import Command, Option, given
from .messages import say_notes
from .options import FILE, reading_from
from .outputs import print_json, print_text

if TYPE_CHECKING:
    import pandas as pd

    from .. import Fit
    from .._data.reading.inputs import NewRows

_FLAGS = [
    Option("--x", "COL", "Column of x, by name or number. By default the fit's own."),
    Option("--exposure", "COL", "For counts: column of person-time or trials. By default the fit's own."),
    Option("--band", "confidence|prediction", "Add limits for the curve, or for a new observation."),
    Option("--level", "L", "Confidence level of the band.  [default: 0.95]", values.level),
    Option("--json", None, "Print one JSON object instead of CSV."),
    *FILE,
]


@click.command(
    cls=Command,
    params=[click.Argument(["model"]), click.Argument(["file"]), *_FLAGS],
    short_help="Evaluate a saved fit at the x of a file.",
)
def predict(model: str, file: str, **flags: Any) -> None:
    """Evaluate MODEL, saved by --save, at each row of FILE.

    FILE is any that fit reads, or - for standard input, and holds the fit's covariates under their names.
    The output is CSV, with a row for each row of FILE, in the same order. estimate is in y's own units;
    after --log-y, ln_estimate is on the fitted scale.
    """
    if model == "-":
        raise click.UsageError("MODEL must be a file; only FILE can be standard input")

    from .. import load
    from .._views.tidy import as_csv

    fit = load(model)
    flags = given(flags, _FLAGS)
    notes: list[str] = []
    new = _read(file, fit, flags, notes)
    table = _predictions(fit, new, flags.get("band"), flags.get("level", 0.95), notes)
    # As objects, whole numbers stay whole beside a missing row.
    table.insert(0, "x", new.x if new.x.dtype.kind == "M" else new.x.astype(object))
    table = table.reindex(range(new.n_rows))
    say_notes(notes)
    if "json" in flags:
        y_name = fit._model.series.logged_name or fit.y_name
        print_json({"x_name": new.x.name, "y_name": y_name} | as_lists(table))
    else:
        print_text(as_csv(table.set_axis([new.x.name, *table.columns[1:]], axis=1)))


def _read(file: str, fit: "Fit", flags: dict[str, Any], notes: list[str]) -> "NewRows":
    from .._data.reading import Request
    from .._data.reading.inputs import read_new_x
    from .reading import pointing_to_read

    series = fit._model.series
    settings: dict[str, Any] = reading_from(flags) | {"x_type": "date" if series.axis.is_date else "number"}
    request = Request(
        file, flags.get("x"), covariates=list(series.covariates), exposure=flags.get("exposure"), **settings
    )
    with pointing_to_read():
        new = read_new_x(request, (fit.x_name, fit.y_name, series.exposure_name), notes)
    if series.exposure is not None and new.exposure is None:
        opening = "Predictions"
        if series.exposure_name:
            opening = f"There is no column {series.exposure_name!r}, so predictions"
        advice = "pass " + option("exposure", ...) + " to name its column."
        notes.append(f"{opening} are for an exposure of 1; " + advice)
    return new


def _predictions(fit: "Fit", new: "NewRows", band: Any, level: float, notes: list[str]) -> "pd.DataFrame":
    """Return the estimate at each new row, with its limits if a band was asked for."""
    import numpy as np
    import pandas as pd

    from .saved import on_log_scale

    series = fit._model.all_rows
    x = pd.to_timedelta(new.x, unit="s") if series.axis.is_duration else new.x
    numbers = series.axis.to_numbers(x)
    count = int(((numbers < series.x[0]) | (numbers > series.x[-1])).sum())
    if count:
        rows = "1 row lies" if count == 1 else f"{count} rows lie"
        notes.append(f"{rows} outside the fitted range of x, where the end pieces carry on.")
    if fit._model.noise.memory and (numbers > series.x[-1]).any():
        notes.append(
            "This series has memory, so its next rows stay near its last ones, wherever the curve lies; "
            "breakfit forecast starts from there."
        )

    name = series.logged_name
    if name:
        fit = type(fit)(on_log_scale(fit._model))
    terms: dict[str, Any] = {"covariates": new.covariates, "exposure": new.exposure}
    if band is None:
        table = pd.DataFrame({"estimate": np.asarray(fit.predict(x, **terms))}, index=x.index)
    else:
        table = fit.band(x, level, kind=band, **terms)[["estimate", "lower", "upper"]].set_axis(x.index)
    if name:
        notes.append(
            f"The fit is of {fit.y_name!r}: the ln_ columns are on that scale, the others in {name!r}."
        )
        with np.errstate(over="ignore"):
            table = table.apply(np.exp).join(table.add_prefix("ln_"))
    return without_infinities(table, notes)


def without_infinities(table: "pd.DataFrame", notes: list[str]) -> "pd.DataFrame":
    """Return the table with infinite cells empty, and add a note if it had any."""
    import numpy as np

    if np.isinf(table.to_numpy()).any():
        notes.append("Values too large for a floating-point number were left empty.")
        table = table.replace([np.inf, -np.inf], np.nan)
    return table


def as_lists(table: "pd.DataFrame") -> dict[str, Any]:
    """Return the table's columns as lists for JSON, with None for an empty cell."""
    from .._views.tidy import iso_dates

    if table["x"].dtype.kind == "M":
        table = table.assign(x=iso_dates(table["x"]))
    return {
        name: table[name].astype(object).where(table[name].notna(), None).tolist() for name in table.columns
    }
