"""`breakfit fit`."""

import warnings
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import click

from .messages import compilation_noted, say_notes
from .options import Count, file_options, level_option
from .outputs import check_outputs, print_json, print_text, write_plot, writing

if TYPE_CHECKING:
    from .. import Fit
    from .._data.reading import Columns

_COUNT = Count(0)
_POSITIVE = Count(1)


@dataclass(frozen=True)
class Search:
    """The flags that say what to fit; None or empty where not given."""

    breakpoints: int | None
    max_breakpoints: int | None
    degree: int
    method: str | None
    min_segment: int | None
    at: tuple[str, ...]
    fixed: tuple[str, ...]
    candidates: tuple[str, ...]
    start: int | None
    tau: float | None
    min_breakpoints: int | None

    def given(self, *names: str) -> list[str]:
        return ["--" + name.replace("_", "-") for name in names if getattr(self, name) not in (None, ())]

    def check(self) -> None:
        """Refuse flags that would have no effect."""
        greedy = self.given("start", "tau", "min_breakpoints")
        method = [f"--method {self.method}"] if self.method else []
        is_greedy = self.method == "greedy"
        searching = self.given("breakpoints", "max_breakpoints", "fixed", "candidates") + method + greedy
        for these, those in [
            (self.given("at"), searching),
            (self.given("breakpoints"), self.given("max_breakpoints", "tau", "min_breakpoints")),
            (self.given("tau"), self.given("max_breakpoints")),
            (greedy, [] if is_greedy else method),
            (method if is_greedy else greedy, self.given("fixed", "candidates")),
        ]:
            if these and those:
                raise click.UsageError(f"{these[0]} cannot be combined with {those[0]}")


def _block_length(context: click.Context, flag: click.Parameter, value: str | None) -> int | str | None:
    if value is None or value == "auto":
        return value
    if not value.isdecimal() or int(value) < 1:
        raise click.BadParameter(f"{value!r} is neither a number of rows nor auto")
    return int(value)


@click.command(short_help="Fit joined pieces to two columns of a file.")
@click.argument("file")
@click.option("--x", metavar="COL", help="Column of x, by name or number; 0 is the row number.")
@click.option("--y", metavar="COL", help="Column of y, by name or number.")
@click.option("--weights", metavar="COL", help="Column of weights, each 1 / variance.")
@click.option("--log-y", is_flag=True, help="Fit the natural logarithm of y.")
@click.option("-k", "--breakpoints", type=_COUNT, metavar="K", help="How many. By default BIC chooses.")
@click.option("--max-breakpoints", type=_COUNT, metavar="K", help="The most that BIC tries.  [default: 10]")
@click.option("--degree", type=_POSITIVE, default=1, metavar="D", help="Degree of each piece.  [default: 1]")
@click.option("--method", type=click.Choice(["auto", "exact", "greedy"]), help="The search.  [default: auto]")
@click.option("--min-segment", type=_POSITIVE, metavar="N", help="Least number of distinct x in a segment.")
@click.option("--at", multiple=True, metavar="PLACES", help="Known breakpoints: fit without a search.")
@click.option("--fixed", multiple=True, metavar="PLACES", help="Breakpoints to keep; they count towards K.")
@click.option("--candidates", multiple=True, metavar="PLACES", help="The only places to search.")
@click.option("--start", type=_COUNT, metavar="K", help="Greedy: how many breakpoints to start from.")
@click.option("--tau", type=float, metavar="T", help="Greedy: stop at this MSE ratio.")
@click.option("--min-breakpoints", type=_COUNT, metavar="P", help="Greedy: stop at this many at the latest.")
@level_option
@click.option("--bootstrap", type=_POSITIVE, metavar="N", help="Take intervals from N resamples.")
@click.option("--block", callback=_block_length, metavar="LEN", help="Resample blocks of LEN rows, or auto.")
@click.option("--seed", type=_COUNT, metavar="N", help="Seed of the bootstrap.  [default: 0]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of the report.")
@click.option("--plot", metavar="OUT", help="Draw the fit into a .png, .svg or .pdf file.")
@click.option("--save", metavar="OUT", help="Save the fit, for breakfit predict.")
@click.option("--x-type", type=click.Choice(["number", "date"]), help="For an x like 20200121.")
@file_options
def fit(file: str, as_json: bool, plot: str | None, save: str | None, **flags: Any) -> None:
    """Fit a continuous piecewise polynomial to two columns of FILE.

    FILE is CSV, TSV or xlsx of up to 200 MB, or - for standard input. One column is fitted against its row
    number. PLACES are numbers or dates, separated by commas. The report goes to standard output, and notes
    to standard error.
    """
    search = Search(**{field.name: flags.pop(field.name) for field in fields(Search)})
    search.check()
    uncertainty = _uncertainty(*(flags.pop(name) for name in ("level", "bootstrap", "block", "seed")))
    check_outputs(file, plot, save)

    from .. import read_columns

    data = read_columns(file, **flags)
    notes = list(data.notes)
    result = _run(search, data, flags["date_order"], notes)
    report = result.to_dict(**uncertainty) if as_json else result.summary(**uncertainty, notes=False)
    if plot is not None:
        write_plot(result, plot, uncertainty)
    if save is not None:
        with writing(save):
            result.save(save)
    if isinstance(report, str):
        say_notes([*notes, *result.notes])
        print_text(report.rstrip("\n") + "\n")
    else:
        say_notes([*notes, *report["notes"]])
        print_json(report, indent=2)


def _uncertainty(
    level: float, bootstrap: int | None, block: int | str | None, seed: int | None
) -> dict[str, Any]:
    if bootstrap is None and (block is not None or seed is not None):
        raise click.UsageError(f"{'--seed' if block is None else '--block'} needs --bootstrap N")
    return {"level": level, "bootstrap": bootstrap, "block": block, "seed": seed or 0}


def _run(search: Search, data: "Columns", date_order: str | None, notes: list[str]) -> "Fit":
    import breakfit

    from .._data.reading.inputs import parse_places

    def places(texts: tuple[str, ...], flag: str) -> Any:
        try:
            return parse_places(texts, data.x.dtype.kind == "M", date_order, notes) if texts else None
        except ValueError as error:
            raise ValueError(f"{flag}: {error}") from None

    method: Any = search.method
    if search.given("start", "tau", "min_breakpoints"):
        method = breakfit.Greedy(search.start, search.tau, search.min_breakpoints or 0)
    settings = {
        "method": method,
        "max_breakpoints": search.max_breakpoints,
        "min_segment": search.min_segment,
        "breakpoints": places(search.at, "--at"),
        "fixed_breakpoints": places(search.fixed, "--fixed"),
        "candidates": places(search.candidates, "--candidates"),
    }
    given = {name: value for name, value in settings.items() if value is not None}
    with warnings.catch_warnings(), compilation_noted():
        warnings.simplefilter("ignore", breakfit.FitWarning)  # the fit's notes say the same
        return breakfit.fit(
            data.x, data.y, search.breakpoints, degree=search.degree, weights=data.weights, **given
        )
