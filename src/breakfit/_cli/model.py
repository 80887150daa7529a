"""The flags that say what to fit, made from the library's options, and the way back to those."""

from collections.abc import Mapping
from dataclasses import Field, fields
from itertools import chain
from typing import Any

import click

from .._api.options import MOST_BREAKPOINTS, MOST_STARTS, OF_THE_SEARCH, Flag, Options
from . import values
from .flags import Option, under

MODEL = "Model"

# The parser for each form of value, and whether its flag may be repeated. Any other form is one text.
_FORMS: dict[str | None, tuple[values.Parser, bool]] = {
    "D": (values.count, False),
    "K": (values.count, False),
    "N[,N]": (values.sizes, False),
    "SIZE": (values.size, False),
    "LENGTH": (values.length, False),
    "LOW,HIGH": (values.limits, False),
    "[auto|step|no]": (values.when, False),
    "X,Y": (values.point, True),
    "PERIODS": (values.periods, True),
    "PLACES": (str, True),
    "COLS": (str, True),
    "NAMES": (str, True),
}

_FIELDS = {each.name: each for each in fields(Options)}
_DECLARED: dict[str, Flag] = {name: each.metadata["flag"] for name, each in _FIELDS.items()}

# The flag for each of the library's options, and the options whose values are places, or name columns.
FLAGS = {name: "--" + (flag.name or name).replace("_", "-") for name, flag in _DECLARED.items()}
FLAGS["n_breakpoints"] = "--breakpoints"
PLACES = [name for name, flag in _DECLARED.items() if flag.value == "PLACES"]
COLUMNS = [name for name, flag in _DECLARED.items() if flag.value in ("COL", "COLS")]

COUNT = under(
    MODEL,
    Option(
        "-k --breakpoints n_breakpoints",
        "K",
        f"How many, up to {MOST_BREAKPOINTS:,}. By default BIC chooses.",
        values.count,
    ),
)
GREEDY = under(
    "The paper's greedy search",
    Option("--start", "K", f"How many breakpoints to start from, up to {MOST_STARTS:,}.", values.count),
    Option("--tau", "T", "Stop at this MSE ratio.", values.number),
    Option("--min-breakpoints", "P", "Stop at this many at the latest.", values.count),
)

JUMP = under(
    MODEL,
    Option(
        "--jump",
        "PLACE",
        "The first x of a new coding: a step there, which is no joinpoint. NCI's program asks for the last x "
        "of the old coding, so its 1998 is 1999 here.",
    ),
)
INTERVENTION = under(
    "The intervention",
    Option(
        "--at breakpoints",
        "PLACES",
        "When it took effect: the first x that it touches, or a column with each group's. Required.",
        multiple=True,
    ),
    Option("--change", "both|level|slope", "What it may have changed.  [default: both]"),
    Option("--control", "COLS", "Columns of series that it did not touch.", multiple=True),
    Option(
        "--control-weights",
        "equal|synthetic|N,N,...",
        "Of the controls; synthetic learns them on the rows before.  [default: equal]",
        values.control_weights,
    ),
    Option("--placebos", None, "Print the effect on each control and at earlier dates, as if treated."),
)
BESIDE_THE_SEARCH = [name for name in _FIELDS if name not in OF_THE_SEARCH]


def model_flags(*names: str, with_defaults: bool = False) -> list[Option]:
    """Return the flags for the library's options that are named, or for all of them."""
    return under(MODEL, *(_flag_for(_FIELDS[name], with_defaults) for name in names or _FIELDS))


def _flag_for(option: Field[Any], with_default: bool) -> Option:
    value, help, _ = _DECLARED[option.name]
    if with_default and option.default:
        help += f"  [default: {option.default}]"
    return Option(f"{FLAGS[option.name]} {option.name}", value, help, *_FORMS.get(value, (str, False)))


def refuse_conflicts(flags: Mapping[str, Any]) -> None:
    """Raise a usage error for a flag that another would leave without effect."""

    def among(*names: str) -> list[str]:
        return [FLAGS.get(name, "--" + name.replace("_", "-")) for name in names if name in flags]

    greedy = among("start", "tau", "min_breakpoints")
    places = among("fixed_breakpoints", "candidates")
    method = [f"--method {flags['method']}"] if "method" in flags else []
    is_greedy = flags.get("method") == "greedy"
    conflicts = [
        (among("breakpoints"), among("n_breakpoints", "max_breakpoints") + places + method + greedy),
        (among("n_breakpoints"), among("max_breakpoints", "tau", "min_breakpoints")),
        (among("tau"), among("max_breakpoints")),
        (greedy, [] if is_greedy else method),
        (method if is_greedy else greedy, places),
    ]
    for these, those in conflicts:
        if these and those:
            raise click.UsageError(f"{these[0]} cannot be combined with {those[0]}")


def places_in(
    texts: list[str], flag: str, flags: Mapping[str, Any], are_dates: bool, notes: list[str]
) -> Any:
    """Return the numbers or dates that these texts give. An error names the flag."""
    from .._data.reading.inputs import parse_places

    try:
        return parse_places(texts, are_dates, flags.get("date_order"), notes)
    except ValueError as error:
        raise ValueError(f"{flag}: " + str(error)) from None


def options_from(flags: Mapping[str, Any], are_dates: bool, notes: list[str]) -> dict[str, Any]:
    """Return the library's options for the flags that were given, except those that name columns."""
    from .. import Greedy

    def places(texts: list[str], name: str) -> Any:
        return places_in(texts, FLAGS.get(name, f"--{name}"), flags, are_dates, notes)

    names = (*FLAGS, "change", "control_weights")
    options = {name: flags[name] for name in names if name in flags and name not in COLUMNS}
    if "jump" in flags:
        found = places([flags["jump"]], "jump")
        options["jump"] = found[0] if len(found) == 1 else found.tolist()
    options |= {name: places(options[name], name) for name in PLACES if name in options}
    if points := options.get("through"):
        found = places([x for x, _ in points], "through")
        if len(found) > len(points):
            raise ValueError("--through takes one point X,Y; repeat the flag for more")
        options["through"] = [(x, y) for x, (_, y) in zip(found, points, strict=True)]
    if "season" in options:
        options["season"] = _season_from(list(chain(*options["season"])))
    if "breaking" in options:
        options["breaking"] = [name.strip() for text in options["breaking"] for name in text.split(",")]
    if flags.keys() & {"start", "tau", "min_breakpoints"}:
        options["method"] = Greedy(flags.get("start"), flags.get("tau"), flags.get("min_breakpoints", 0))
    return options


def _season_from(periods: list[float | str]) -> list[float | str] | float | str | None:
    if len(periods) > 1:
        return periods
    if periods[0] in values.NO:
        return None
    return periods[0]


def as_typed(name: str, value: object) -> list[str] | None:
    """Return what follows the flag of an option with this value, or None if `fit` needs no flag for it."""
    if value is None or (name in _FIELDS and value == _FIELDS[name].default):
        return None
    if value is True:
        return []
    parts = value if isinstance(value, list | tuple) else [value]
    return [",".join("" if part is None else str(part).removesuffix(".0") for part in parts)]
