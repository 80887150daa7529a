"""`breakfit fit`, `detect`, `intervention` and `joinpoint`: their flags and their help."""

from typing import Any

import click

from .flags import Command, files_argument
from .invocation import Invocation
from .model import BESIDE_THE_SEARCH, COUNT, GREEDY, INTERVENTION, JUMP, model_flags
from .options import (
    FILE,
    GROUPS,
    INTERVALS,
    OUTPUTS,
    POOLED,
    SE,
    SIDE_BY_SIDE,
    SUBJECT,
    TOGETHER,
    TYPES,
    WEIGHTS,
    X_AND_Y,
)

FILES = """FILE is delimited text, a workbook, JSON, Parquet, Stata, SPSS or SAS, packed or not, of up to
2 GB, or - for standard input. Several files, or a folder, are one table with the further column file.
breakfit read shows what is read. COLS, PERIODS and PLACES are separated by commas. The report goes to
standard output, and notes to standard error."""


def _command(short_help: str, *flags: click.Parameter) -> Any:
    """Return the decorator of a fitting command that has these flags beside the common ones."""
    common = [*GROUPS, *POOLED, *SIDE_BY_SIDE, *INTERVALS, *OUTPUTS, *FILE, *TYPES]
    params = [files_argument(), *X_AND_Y, *flags, *common]
    return click.command(cls=Command, params=params, short_help=short_help, epilog=FILES)


@_command(
    "Fit the model that you name to two columns of a file.",
    *WEIGHTS,
    *COUNT,
    *model_flags(with_defaults=True),
    *GREEDY,
    *SUBJECT,
    *TOGETHER,
)
def fit(**_: Any) -> None:
    """Fit a piecewise polynomial to two columns of FILE: by default joined lines, with normal noise.

    One column is fitted against its row number. PLACES are numbers or dates.
    """
    _carry_out()


@_command("Find the changes, with the model chosen from the data.", *WEIGHTS, *COUNT, *model_flags())
def detect(**_: Any) -> None:
    """Find the changes in two columns of FILE, with the probability of each.

    A flag that you give is kept, and the rest is chosen from the data. The report describes a series that
    wanders by its phases, says what was chosen and why, and gives the fit command for the same model.
    """
    _carry_out()


@_command(
    "The effect of what happened at a known date.", *WEIGHTS, *INTERVENTION, *model_flags(*BESIDE_THE_SEARCH)
)
def intervention(**_: Any) -> None:
    """Estimate what an intervention did to a column of FILE, against the trend from before, carried on.

    The noise and the season come from the data unless you give them. The report also says where the data
    alone put the change, and whether the trend had broken earlier.
    """
    _carry_out()


@_command(
    "Annual percent changes of rates, by Joinpoint's rules.",
    *SE,
    *COUNT,
    *model_flags("max_breakpoints"),
    *JUMP,
    *TOGETHER,
)
def joinpoint(**_: Any) -> None:
    """Fit joined lines to the logarithm of the rates in FILE, and report the annual percent changes.

    It follows the rules of NCI's Joinpoint program. With --se, each rate has the weight (rate / se)^2.
    """
    _carry_out()


def _carry_out() -> None:
    invocation = Invocation.of(click.get_current_context())

    from .run import run

    run(invocation)
