"""The test of one polynomial against one breakpoint at an unknown place.

The statistic is the largest F over a grid of places. Its p-value is Davies's upper bound: the p-value at one
place, plus the expected number of times that F rises through its observed value along the grid.
"""

import math
from typing import NamedTuple

import numpy as np

from .._search.kernels.chain import Knots
from .._search.kernels.jit import Floats
from .._search.problem import Problem
from .roots import square_roots

_PLACES = 100


class BreakpointTest(NamedTuple):
    statistic: float
    pvalue: float


def why_no_test(problem: Problem) -> str | None:
    if problem.capacity < 1 or len(problem.series.x) <= 2 * problem.tree.degree + 1:
        return "there are too few points to compare a fit with one breakpoint against a fit with none"
    return None


def davies_test(problem: Problem) -> BreakpointTest:
    degree, each = problem.tree.degree, problem.tree.min_points
    total = problem.error(problem.knots_at(np.empty(0))) + problem.scatter
    if total <= 100 * problem.rounding:
        return BreakpointTest(0.0, 1.0)
    slots = 2 * np.unique(np.linspace(each, problem.size - each, _PLACES).round().astype(np.int64))
    grid = problem.with_ends(slots, problem.midpoints(slots))
    bases, residuals = _kink_bases(problem, grid)

    share = min(float((np.einsum("tnd,n->td", bases, residuals) ** 2).sum(axis=1).max()) / total, 1.0)
    cosines = np.linalg.svd(bases[:-1].transpose(0, 2, 1) @ bases[1:], compute_uv=False)
    length = float(np.sqrt((np.arccos(np.minimum(cosines, 1.0)) ** 2).mean(axis=1)).sum())
    freedom = len(problem.series.x) - 2 * degree - 1
    statistic = math.inf if share == 1 else (share / degree) / ((1 - share) / freedom)
    return BreakpointTest(statistic, min(_upper_bound(share, degree, freedom, length), 1.0))


def _upper_bound(share: float, degree: int, freedom: int, length: float) -> float:
    """For the share of the error that a breakpoint removes, which at one place has a beta distribution."""
    from scipy.special import betaincc

    log_constant = (
        math.lgamma((freedom + degree) / 2) - math.lgamma(degree / 2) - math.lgamma((freedom + 1) / 2)
    )
    rate = share ** ((degree - 1) / 2) * (1 - share) ** ((freedom - 1) / 2) * math.exp(log_constant)
    return float(betaincc(degree / 2, freedom / 2, share)) + length * rate / math.sqrt(math.pi)


def _kink_bases(problem: Problem, grid: Knots) -> tuple[Floats, Floats]:
    """For each place, an orthonormal basis of what a breakpoint there adds; and the polynomial's residuals.

    Vectors have a few entries for each cell of the grid instead of one for each point.
    """
    terms = problem.tree.degree + 1
    factors, origins = problem.factors(grid)
    roots = square_roots(factors)[:, :terms]
    powers = np.arange(terms)
    binomials = np.array([[math.comb(j, r) for j in powers] for r in powers])

    def powers_about(place: float) -> Floats:
        """[cell, row, j]: (x - place) ** j."""
        shifts = (origins - place)[:, None, None] ** np.maximum(powers - powers[:, None], 0)
        return roots[:, :, :terms] @ (binomials * shifts)

    polynomials = np.linalg.qr(powers_about(origins[len(origins) // 2]).reshape(-1, terms)).Q
    kinks = np.stack([powers_about(place)[:, :, 1:] for place in grid.places[1:-1]])
    for t, kink in enumerate(kinks):
        # Either side spans the same space; the shorter is further from being a polynomial.
        kink[slice(t + 1, None) if 2 * t < len(kinks) else slice(t + 1)] = 0.0
    columns, y = kinks.reshape(len(kinks), -1, terms - 1), roots[:, :, terms].ravel()
    columns = columns - polynomials @ (polynomials.T @ columns)
    return np.linalg.qr(columns).Q, y - polynomials @ (polynomials.T @ y)
