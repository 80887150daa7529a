"""Choosing the number of breakpoints."""

import math

import numpy as np
import pandas as pd

from .._search.coarse_to_fine import settle
from .._search.exact import require_tractable
from .._search.problem import Problem
from .._search.space import Space
from .._support.progress import Report, part_of
from .plan import Found, Plan, eliminate_down_to, find


def count_parameters(degree: int, count: int, n_fixed: int) -> int:
    """The coefficients that continuity leaves free, and the places that were searched."""
    return 1 + degree * (count + 1) + (count - n_fixed)


def bic(sse: float, n: int, parameters: int, searched: int) -> float:
    """Schwarz's criterion, n log(SSE / n) + (parameters + searched) log n, corrected for few points.

    A searched place counts twice, because the best of all places gains more from noise than a coefficient
    does. The factor n / (n - parameters) keeps a few points from being interpolated.
    """
    return n * math.log(sse / n) + (parameters + searched) * math.log(n) * n / max(n - parameters, 1)


def choose_by_bic(
    problem: Problem, plan: Plan, least: int, most: int, report: Report
) -> tuple[Found, pd.DataFrame]:
    """The fit that BIC prefers among the counts from `least` to `most`, as far as the data allows."""
    n, n_fixed = len(problem.series.x), len(plan.fixed)
    if least > most:
        raise ValueError(f"max_breakpoints={most} is below the {least} breakpoints that the fit must keep")
    while most > least and count_parameters(plan.degree, min(most, n), n_fixed) >= n:
        most = min(most, n) - 1
    fits = _each_count(problem, plan, least, most, report)

    errors = [problem.error(found.knots) for found in fits]
    # Errors that differ only by rounding must tie, or noiseless data would never stop gaining breakpoints.
    floor = max(100 * problem.rounding - problem.scatter, 0.0)
    counts = range(least, least + len(fits))
    freed = errors
    if plan.method != "auto" and plan.candidates is None:
        # It takes three midpoints to mimic a kink between two, so counts are compared off the grid.
        space = Space(problem, plan.fixed, None)
        freed = [settle(space, found.knots, off_grid=True).error for found in fits]
    scores = [
        bic(problem.sse(max(error, floor)), n, count_parameters(plan.degree, count, n_fixed), count - n_fixed)
        for count, error in zip(counts, freed, strict=True)
    ]
    best = int(np.argmin(scores))
    table = {
        "n_breakpoints": counts,
        "sse": [problem.sse(error) for error in errors],
        "bic": scores,
        "chosen": np.arange(len(fits)) == best,
    }
    return fits[best], pd.DataFrame(table)


def _each_count(problem: Problem, plan: Plan, least: int, most: int, report: Report) -> list[Found]:
    if plan.method == "greedy":
        path = eliminate_down_to(problem, plan, least, "p", through=most)
        return [Found(step.knots, False, path) for step in path[::-1][: most - least + 1]]
    space = Space(problem, plan.fixed, plan.candidates)
    most = min(most, space.n_fixed + len(space.densest()))
    if plan.method == "exact":
        require_tractable(space, most)
    shares = np.linspace(0, 1, most - least + 2) ** 2
    return [
        find(problem, plan, count, part_of(report, shares[i], shares[i + 1]))
        for i, count in enumerate(range(least, most + 1))
    ]
