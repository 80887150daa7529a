"""`breakfit forecast`: its flags and its help."""

from typing import Any

import click

from . import values
from .flags import Command, Option, files_argument, under
from .invocation import Invocation
from .model import COUNT, model_flags
from .options import FILE, GROUPS, TYPES, WEIGHTS, X_AND_Y
from .outputs import SUFFIXES, check_outputs

_AHEAD = under(
    "The forecast",
    Option("--steps", "N", "Carry x on by N of its usual steps.", values.positive),
    Option("--future", "FILE", "A table of the new x, with any covariates, exposure and groups."),
    Option("--level", "L", "The probability that a row lies in the band.  [default: 0.95]", values.level),
)
_OUTPUTS = under(
    "Outputs",
    Option("--json", None, "Print one JSON object instead of CSV."),
    Option("--plot", "OUT", "Draw the series and its forecast into a .png, .svg or .pdf file."),
    Option("--table", "OUT", "Write the forecast to a .csv or .tsv file too."),
)
# A saved fit has settled all of these.
_FOR_DATA = [*X_AND_Y, *WEIGHTS, *COUNT, *model_flags(), *GROUPS]


@click.command(
    cls=Command,
    params=[files_argument(), *_AHEAD, *_FOR_DATA, *_OUTPUTS, *FILE, *TYPES],
    short_help="Forecast the next rows of a series, with a band.",
)
def forecast(**_: Any) -> None:
    """Forecast the next rows of FILE, which holds data or a fit saved by --save, or is - for standard input.

    Data are fitted as by detect, with its flags. The output is CSV: x, estimate, lower and upper, in y's own
    units. Future covariates and exposure come from --future, or from rows at the end of FILE that have no y.
    """
    invocation = Invocation.of(click.get_current_context())
    flags = invocation.flags
    if "future" in flags:
        if "steps" in flags:
            raise click.UsageError("--steps cannot be combined with --future, which gives the new x")
        if flags["future"] == "-" and "-" in invocation.files:
            raise click.UsageError("FILE and --future cannot both be standard input")
        check_outputs([flags["future"]], {kind: flags[kind] for kind in SUFFIXES if kind in flags})

    from .forecasting import run_forecast

    run_forecast(invocation, _FOR_DATA)
