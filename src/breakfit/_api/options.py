"""The options of a fit, declared once for `fit`, the estimator and the command. This file loads no NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from .._support.limits import MOST_COUNTS

if TYPE_CHECKING:
    from collections.abc import Mapping
    from datetime import timedelta

    import pandas as pd
    from numpy.typing import ArrayLike

    from .._search.greedy import Greedy

    Period = float | timedelta | Literal["day", "week", "year"]
    Table = ArrayLike | pd.DataFrame | Mapping[str, ArrayLike]

# Beyond these a job would run for many minutes, so it is refused at once.
MOST_BREAKPOINTS = 1000
MOST_STARTS = 2000

# The options that say where breakpoints may lie, and of what kind. An intervention has its own for that.
OF_THE_SEARCH = (
    "n_breakpoints",
    "max_breakpoints",
    "breakpoints",
    "fixed_breakpoints",
    "candidates",
    "jumps",
    "method",
    "resolution",
    "found",
)


class Flag(NamedTuple):
    """How the command takes an option.

    `value` names what follows the flag, and with that its form, or lists the choices. A switch has none.
    """

    value: str | None
    help: str
    name: str | None = None  # if it is not the option's own


def flag(value: str | None, help: str, name: str | None = None) -> dict[str, Any]:
    """Return the metadata of a field of `Options`, from which the command makes its flag."""
    return {"flag": Flag(value, help, name)}


@dataclass(kw_only=True, eq=False, repr=False)
class Options:
    """The options that `fit`, the estimator and the command share. `breakfit.fit` describes each."""

    degree: int = field(default=1, metadata=flag("D", "Degree of each piece; 0 for levels."))
    jumps: bool | Literal["auto", "step"] = field(
        default=False,
        metadata=flag(
            "[auto|step|no]", "Pieces need not join; step keeps the slope; with auto, the data decides."
        ),
    )
    flat: Literal["first", "last", "both"] | None = field(
        default=None, metadata=flag("first|last|both", "Make an end piece constant: a plateau.")
    )
    slope_range: tuple[float | None, float | None] | None = field(
        default=None, metadata=flag("LOW,HIGH", "Limits of the slope; either may be empty.")
    )
    through: Sequence[tuple[object, float]] | None = field(
        default=None, metadata=flag("X,Y", "A point that the curve must pass through; repeatable.")
    )
    smooth: bool = field(default=False, metadata=flag(None, "From degree 2, pieces share their slope too."))
    min_segment: int | tuple[int, int] | None = field(
        default=None, metadata=flag("N[,N]", "Least distinct x in a segment, or in an end and an inner one.")
    )
    min_length: float | timedelta | str | None = field(
        default=None, metadata=flag("LENGTH", "Shortest segment, in x's units or like 30D.")
    )
    covariates: Table | None = field(default=None, metadata=flag("COLS", "Columns whose effects are added."))
    season: Period | Sequence[Period] | Literal["auto"] | None = field(
        default=None, metadata=flag("PERIODS", "In x's units, or like 6h, day, week or year; auto; none.")
    )
    breaking: Sequence[str] | str | bool | None = field(
        default=None,
        metadata=flag("NAMES", "Covariates, or season, whose effects change at the breakpoints."),
    )
    log_y: bool = field(default=False, metadata=flag(None, "Fit the natural logarithm of y."))
    noise: Literal["normal", "ar1", "robust", "unequal", "poisson", "binomial", "auto"] | str = field(
        default="normal",
        metadata=flag(
            "MODEL",
            "normal, ar1 to ar5, drift, unequal, spread, robust, poisson, binomial, auto; join with +.",
        ),
    )
    exposure: ArrayLike | None = field(
        default=None, metadata=flag("COL", "Column of person-time (poisson) or trials (binomial).")
    )
    resolution: float | str | None = field(
        default=None, metadata=flag("SIZE", "Departures below this, such as 3 or 5%, earn no breakpoint.")
    )
    method: Literal["auto", "exact", "greedy"] | Greedy = field(
        default="auto", metadata=flag("auto|exact|greedy", "The search.")
    )
    breakpoints: ArrayLike | None = field(
        default=None, metadata=flag("PLACES", "Known breakpoints: fit without a search.", "at")
    )
    fixed_breakpoints: ArrayLike | None = field(
        default=None, metadata=flag("PLACES", "Breakpoints to keep; they count towards K.", "fixed")
    )
    candidates: ArrayLike | None = field(default=None, metadata=flag("PLACES", "The only places to search."))
    max_breakpoints: int = field(
        default=10, metadata=flag("K", f"The most that BIC tries, up to {MOST_COUNTS}.")
    )
    found: str | None = field(
        default=None, metadata=flag("TEXT", "What detect found in these rows, as its summary gives it.")
    )


@dataclass(eq=False, repr=False)
class Settings(Options):
    """The options with the count: an estimator's parameters."""

    n_breakpoints: int | None = None


@dataclass(eq=False, repr=False)
class Call(Options):
    """All the arguments of `fit`."""

    x: ArrayLike
    y: ArrayLike
    n_breakpoints: int | None = None
    weights: ArrayLike | None = field(default=None, kw_only=True)
    progress: bool | None = field(default=None, kw_only=True)
