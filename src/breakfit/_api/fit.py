"""`fit`: from the user's arguments to a plan, and from the plan to a result."""

import math
import warnings
from typing import Any

import numpy as np

from .._data.axis import Axis
from .._data.series import check_series
from .._fitting.count import choose_by_bic
from .._fitting.plan import KNOWN, SEARCHES, Found, Plan, find, find_by_tau
from .._fitting.record import Model, Visit
from .._inference.notes import doubts_about_count
from .._search.checks import check_count, read_places, require_room
from .._search.greedy import Greedy
from .._search.kernels.jit import MAX_DEGREE
from .._search.problem import Problem
from .._support.progress import progress_bar
from .result import Fit


class FitWarning(UserWarning):
    """The number of breakpoints that BIC chose is in doubt."""


def fit(
    x: Any,
    y: Any,
    n_breakpoints: int | None = None,
    *,
    degree: int = 1,
    method: str | Greedy = "auto",
    weights: Any = None,
    breakpoints: Any = None,
    fixed_breakpoints: Any = None,
    candidates: Any = None,
    min_segment: int | None = None,
    max_breakpoints: int = 10,
    progress: bool | None = None,
) -> Fit:
    """Fit a continuous piecewise polynomial f that minimises ``sum(weights * (y - f(x)) ** 2)``.

    Parameters
    ----------
    x, y : array-like, shape (n,)
        In any order, with ties and gaps. x may hold dates, with or without a time zone.
    n_breakpoints : int, optional
        How many breakpoints, fixed ones included. By default BIC chooses.
    degree : int
        Of every piece, from 1 to 10. Pieces share their value at a breakpoint, not their slope.
    method : {"auto", "exact", "greedy"} or Greedy
        "auto" searches from coarse to fine and lets breakpoints lie anywhere. "exact" proves the optimum
        over the midpoints between neighbouring x, or over `candidates`. "greedy" is the paper's search.
    weights : array-like, shape (n,), optional
        Proportional to 1 / variance. Rows of weight zero are left out.
    breakpoints : array-like, optional
        All the breakpoints, if they are known. Nothing is searched.
    fixed_breakpoints : array-like, optional
        Breakpoints to keep while the others are searched ("auto" and "exact").
    candidates : array-like, optional
        The only places that the search may use ("auto" and "exact"). Those outside the data are ignored.
    min_segment : int, optional
        The least number of distinct x in a segment; by default, and at least, ``degree + 1``. A point
        under a breakpoint or candidate that you give counts for both sides.
    max_breakpoints : int
        The largest count that BIC considers.
    progress : bool, optional
        Whether to show a progress bar. By default one appears during long work, if someone can see it.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import breakfit
    >>> breakfit.fit(range(8), [5, 3, 1, 1, 3, 5, 7, 9]).breakpoints.round(6)
    array([2.5])
    """
    series = check_series(x, y, weights)
    count = None if n_breakpoints is None else check_count(n_breakpoints, "n_breakpoints")
    most = check_count(max_breakpoints, "max_breakpoints")
    greedy = method if isinstance(method, Greedy) else Greedy()
    places = {"breakpoints": breakpoints, "fixed_breakpoints": fixed_breakpoints, "candidates": candidates}
    plan = _plan_for(series.axis, method, degree, min_segment, places)
    _require_one_count(plan, greedy, count)

    problem = Problem(series, plan.degree, plan.min_segment)
    require_room(problem, 0)
    selection = None
    with progress_bar(
        "Searching breakpoints", progress if plan.method in ("auto", "exact") else False
    ) as report:
        if plan.method == KNOWN or count is not None:
            found = find(problem, plan, count or 0, report)
        elif greedy.tau is not None:
            found = find_by_tau(problem, plan, greedy.tau, greedy.p)
        else:
            found, selection = choose_by_bic(problem, plan, max(len(plan.fixed), greedy.p), most, report)

    curve, sse = problem.curve(found.knots)
    model = Model(series, plan, curve, sse, found.certified, _path_of(problem, found), selection, most)
    if selection is not None:
        for doubt in doubts_about_count(model):
            warnings.warn(doubt, FitWarning, stacklevel=2)
    return Fit(model)


def _plan_for(axis: Axis, method: Any, degree: Any, min_segment: Any, given: dict[str, Any]) -> Plan:
    name = "greedy" if isinstance(method, Greedy) else method
    if not isinstance(name, str) or name not in SEARCHES:
        raise ValueError(f"method must be 'auto', 'exact', 'greedy' or a Greedy(...), got {method!r}")
    degree = check_count(degree, "degree", 1)
    if degree > MAX_DEGREE:
        raise ValueError(f"degree must be at most {MAX_DEGREE}, got {degree}")
    min_segment = degree + 1 if min_segment is None else check_count(min_segment, "min_segment", degree + 1)

    if isinstance(given["breakpoints"], int):
        raise ValueError(
            f"breakpoints takes a list of places, got {given['breakpoints']}; for a count use n_breakpoints"
        )
    places = {key: read_places(axis, values, key) for key, values in given.items() if values is not None}
    if "breakpoints" in places:
        if len(places) > 1 or name != "auto":
            other = "method" if name != "auto" else list(places)[1]
            raise ValueError(
                f"breakpoints gives every place, so {other} has nothing to act on; "
                "to search for more use fixed_breakpoints"
            )
        return Plan(KNOWN, degree, min_segment, places["breakpoints"])
    if name == "greedy" and places:
        raise ValueError(f"{next(iter(places))} works with the methods 'auto' and 'exact', not 'greedy'")
    start = method.start if isinstance(method, Greedy) else None
    if start is not None:
        start = read_places(axis, start, "start") if np.ndim(start) else int(start)
    fixed = places.get("fixed_breakpoints", np.empty(0))
    return Plan(name, degree, min_segment, fixed, places.get("candidates"), start)


def _require_one_count(plan: Plan, greedy: Greedy, count: int | None) -> None:
    if count is None:
        return
    if plan.method == KNOWN and count != len(plan.fixed):
        raise ValueError(
            f"n_breakpoints={count}, but breakpoints has {len(plan.fixed)}; "
            "to search for the others use fixed_breakpoints"
        )
    if greedy.tau not in (None, math.inf) or greedy.p not in (0, count):
        raise ValueError(f"n_breakpoints={count} fixes the count, so tau and p cannot; give one or the other")


def _path_of(problem: Problem, found: Found) -> list[Visit] | None:
    if found.path is None:
        return None
    total = problem.series.total_weight
    return [
        Visit(problem.sse(step.error) / total, float(step.ratio), problem.places(step.knots)[1:-1])
        for step in found.path
    ]
