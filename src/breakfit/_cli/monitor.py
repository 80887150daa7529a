"""`breakfit monitor`: its flags and its help."""

from typing import Any

import click

from . import values
from .fit import FILES
from .flags import Command, Option, files_argument, under
from .invocation import Invocation
from .model import model_flags
from .options import COLUMNS, FILE, GROUPS, TYPES, WEIGHTS, X_AND_Y

_LABEL = under(COLUMNS, Option("--label", "COL", "Column that names each row, such as a commit."))
_ALARMS = under(
    "Alarms",
    Option("--since", "PLACE", "The rows from this x on are new."),
    Option("--last", "N", "So many of each series' latest rows are new.  [default: 5]", values.positive),
    Option("--direction", "up|down|both", "The moves that matter.  [default: both]"),
    Option("--resolution", "SIZE", "Moves below this, such as 3 or 5%, raise no alarm.", values.size),
    Option(
        "--false-alarms",
        "P",
        "Chance of an alarm if nothing moved; with groups, the share of false ones.  [default: 0.01]",
        values.number,
    ),
)
_MODEL = model_flags(
    "degree",
    "jumps",
    "min_segment",
    "min_length",
    "covariates",
    "season",
    "log_y",
    "noise",
    "exposure",
    "max_breakpoints",
)
_OUTPUTS = under(
    "Outputs",
    Option("--json", None, "Print one JSON object instead of the report."),
    Option("--markdown", "OUT", "Write a table for a pull request; - prints it instead of the report."),
    Option("--plot", "OUT", "Draw the series, the worst first, into a .png, .svg or .pdf file."),
    Option("--table", "OUT", "Write a .csv or .tsv file with a row for each alarm and each other series."),
    Option("--report", "OUT", "Write one .html page with the alarms and a plot of each series."),
)
_FLAGS = [*X_AND_Y, *WEIGHTS, *_LABEL, *_ALARMS, *_MODEL, *GROUPS, *_OUTPUTS, *FILE, *TYPES]


@click.command(
    cls=Command,
    params=[files_argument(), *_FLAGS],
    short_help="Say which series have just moved; the status is 3 on an alarm.",
    epilog=FILES,
)
def monitor(**_: Any) -> int:
    """Judge the latest rows of each series in FILE against the rows before them.

    It keeps no state: the history is the file. The status is 3 if a series has moved, and otherwise 0. A
    series that cannot be judged, as its history is too short, is listed and raises no alarm.
    """
    invocation = Invocation.of(click.get_current_context())
    if "since" in invocation.flags and "last" in invocation.flags:
        raise click.UsageError("--since and --last both say which rows are new; give one of them")
    if "json" in invocation.flags and invocation.flags.get("markdown") == "-":
        raise click.UsageError("--json and --markdown - both print; give --markdown the name of a file")

    from .monitoring import run_monitor

    return run_monitor(invocation)
