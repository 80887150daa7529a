"""`joinpoint`: trends in rates, by the rules of NCI's Joinpoint program."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.arrays import Floats
from .._data.axis import as_floats
from .._data.series import RowError, Series, check_series
from .._data.years import Years
from .._fitting.joinpoint import default_most, fit_joinpoints, has_room_for_jump, room_for
from .._model.terms import Step
from .._search.checks import read_places
from .._support.checks import check_count
from .._support.limits import MOST_COUNTS
from .._support.message import option
from .._support.progress import progress_bar
from .result import Fit


def joinpoint(
    x: ArrayLike,
    rate: ArrayLike,
    n_breakpoints: int | None = None,
    *,
    se: ArrayLike | None = None,
    max_breakpoints: int | None = None,
    jump: Any = None,
) -> Fit:
    """Fit joined lines to ln(rate), and report annual percent changes as NCI's Joinpoint program does.

    Joinpoints lie on observed x, with at least two observations between any two and beyond the outer ones,
    and are proven the best such.

    Parameters
    ----------
    x : array-like, shape (n,)
        Years or dates, each once, in any order. Slopes are per year for dates too.
    rate : array-like, shape (n,)
        Above zero.
    n_breakpoints : int, optional
        How many joinpoints. By default the weighted BIC chooses.
    se : array-like, shape (n,), optional
        The standard error of each rate, which then has the weight (rate / se)². By default all are equal.
    max_breakpoints : int, optional
        The largest count considered. By default 0 up to 6 points, one more for each further 5, and at most 7.
    jump : x, optional
        The first x of a new coding: the rates may step there, and that is no joinpoint. NCI's program asks
        for the last x of the old coding instead, so its 1998 for ICD-10 is 1999 here. A note says if the
        rates fit clearly better with the step one x later.
        `jumps()` has the logarithm of the ratio of the new rates to the old.

    Returns
    -------
    Fit
        Its `percent_change`, `confint`, `selection` and reports follow Joinpoint's parametric method and
        weighted BIC.

    Examples
    --------
    >>> import breakfit
    >>> rates = [10.0, 11.1, 12.0, 13.4, 14.6, 13.9, 13.1, 12.6, 11.9]
    >>> breakfit.joinpoint(range(2011, 2020), rates).breakpoints.tolist()
    [2015.0]
    """
    series = series_of(x, rate, se)
    require_one_each(series)
    with progress_bar("Searching joinpoints", None) as report:
        terms, count, most = model_for(series, n_breakpoints, max_breakpoints, jump)
        return Fit(fit_joinpoints(series, terms, count, most, report))


def require_one_each(series: Series) -> None:
    """Refuse a series in which an x repeats, or that has fewer than three rates."""
    is_repeat = np.concatenate(([False], series.x[1:] == series.x[:-1]))
    series.refuse(is_repeat, "each x must have one rate (fit several groups one by one)", np.exp(series.y))
    if len(series.x) < 3:
        raise ValueError(f"joinpoint needs at least 3 rates, but there are {len(series.x)}")


def model_for(
    series: Series, n_breakpoints: int | None = None, max_breakpoints: int | None = None, jump: Any = None
) -> tuple[tuple[Step, ...], int | None, int]:
    """Return the terms, the number of joinpoints if it is given, and the largest number to consider."""
    count = None if n_breakpoints is None else check_count(n_breakpoints, "n_breakpoints")
    n = len(series.first_rows)
    room = room_for(n)
    most = default_most(n) if max_breakpoints is None else check_count(max_breakpoints, "max_breakpoints")
    most = check_count(min(most, room), "max_breakpoints", most=MOST_COUNTS)
    if count is not None and count > room:
        raise ValueError(
            option("n_breakpoints", count)
            + f" is too many: that needs {3 * count + 2:,} rates, with two between joinpoints and two at "
            f"each end, but there are {n:,}"
        )
    terms = () if jump is None else (_step_at(series, jump),)
    return terms, count, most


def _step_at(series: Series, jump: Any) -> Step:
    """Return the term for a change of coding at `jump`."""
    if np.ndim(jump):
        raise ValueError(f"jump takes one place, the first x of the new coding; got {jump!r}")
    place = float(read_places(series.axis, [jump], "jump")[0])
    if not has_room_for_jump(series, place):
        x = series.x
        show = series.axis.show
        raise ValueError(
            option("jump")
            + f" must have two rates before it, two from it on and five in all, but is {show(place)}, and "
            f"the {len(series.distinct_x)} rates run from {show(x[0])} to {show(x[-1])}"
        )
    return Step(place)


def series_of(x: ArrayLike, rate: ArrayLike, se: ArrayLike | None) -> Series:
    """Return the series of ln(rate), with dates as years, and weighted if the standard errors are given."""
    rates = _above_zero(rate, "rate", "every rate must be a number above zero, as its logarithm is fitted")
    weights = None
    if se is not None:
        errors = _above_zero(se, "se", "every standard error must be a number above zero")
        if len(errors) != len(rates):
            raise ValueError(f"rate has {len(rates)} values but se has {len(errors)}")
        # By the delta method, the variance of ln(rate) is (se / rate)^2.
        with np.errstate(over="ignore"):
            weights = _above_zero((rates / errors) ** 2, "se", "the weight (rate / se)^2 must fit a float")
    series = check_series(x, rate, weights, log_y=True)
    if series.axis.is_duration:
        raise ValueError("x must hold years or dates, not durations, for the changes to be annual")
    if not series.axis.is_date:
        return series
    years = Years.instead_of(series.axis)
    return replace(series, x=years.from_days(series.x), axis=years)


def _above_zero(given: ArrayLike, name: str, rule: str) -> Floats:
    """Return the values as floats, or refuse with the `rule` the first that is not finite and above zero."""
    values = as_floats(given, name)
    is_bad = ~(np.isfinite(values) & (values > 0))
    if is_bad.any():
        row = int(is_bad.argmax())
        raise RowError(rule, row, f"{values[row]:.15g}")
    return values
