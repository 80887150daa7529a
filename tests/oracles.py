"""Slow, obvious versions of the library's algorithms, which share no code with it.

Algorithms 1 to 4 are transcribed from the paper as printed. Knots `xi` include the two ends of the data.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def kkt_system(x: Floats, y: Floats, xi: Sequence[float], d: int) -> tuple[Floats, Floats, Floats]:
    """X, and the KKT system's matrix and right side. In each piece, x is mapped onto [-1, 1]."""
    k = len(xi) - 1

    def v(z: Floats | float, j: int) -> Floats:
        return np.vander((2 * np.atleast_1d(z) - xi[j] - xi[j + 1]) / (xi[j + 1] - xi[j]), d + 1, True)

    X, C = np.zeros((len(x), k * (d + 1))), np.zeros((k - 1, k * (d + 1)))
    segment = np.searchsorted(xi[1:-1], x)
    for j in range(k):
        X[segment == j, j * (d + 1) : (j + 1) * (d + 1)] = v(x[segment == j], j)
    for j in range(k - 1):
        C[j, j * (d + 1) : (j + 2) * (d + 1)] = np.append(v(xi[j + 1], j), -v(xi[j + 1], j + 1))
    A = np.block([[2 * X.T @ X, C.T], [C, np.zeros((k - 1, k - 1))]])
    return X, A, np.append(2 * X.T @ y, np.zeros(k - 1))


def piecewise_regression(x: Floats, y: Floats, xi: Sequence[float], d: int) -> Floats:
    """Algorithm 1."""
    X, A, b = kkt_system(x, y, xi, d)
    return X @ np.linalg.solve(A, b)[: X.shape[1]]


def mse(x: Floats, y: Floats, xi: Sequence[float], d: int) -> float:
    return float(np.mean((piecewise_regression(x, y, xi, d) - y) ** 2))


def distinct_between(x: Floats, low: float, high: float) -> int:
    return len(np.unique(x[(x >= low) & (x <= high)]))


def local_errors(x: Floats, y: Floats, xi: Sequence[float], d: int) -> tuple[list[float], list[float]]:
    """The candidates left, stay and right for the middle one of three knots, and their local MSE."""
    left, right = np.unique(x[x < xi[1]]), np.unique(x[x > xi[1]])
    places = [(left[-2] + left[-1]) / 2, xi[1], (right[0] + right[1]) / 2]
    feasible = [len(left) > d + 1, True, len(right) > d + 1]
    return places, [
        mse(x, y, [xi[0], p, xi[2]], d) if f else np.inf for p, f in zip(places, feasible, strict=True)
    ]


def update_bp(x: Floats, y: Floats, xi: Sequence[float], d: int) -> float:
    """Algorithm 2."""
    places, (r_minus, r, r_plus) = local_errors(x, y, xi, d)
    if r_minus < r and r_minus < r_plus:
        return places[0]
    if r_plus < r_minus and r_plus < r:
        return places[2]
    return places[1]


def sweep(x: Floats, y: Floats, xi: tuple[float, ...], d: int) -> tuple[float, ...]:
    new = list(xi)
    for j in range(1, len(xi) - 1):
        inside = (x >= xi[j - 1]) & (x <= xi[j + 1])
        new[j] = update_bp(x[inside], y[inside], xi[j - 1 : j + 2], d)
    for j in range(1, len(xi) - 1):  # not in the paper, whose simultaneous moves can break (A4)
        if distinct_between(x, new[j - 1], new[j]) < d + 1:
            new[j] = xi[j]
    return tuple(new)


def find_bp(x: Floats, y: Floats, xi: tuple[float, ...], d: int) -> tuple[float, ...]:
    """Algorithm 3."""
    best, error, visited = xi, mse(x, y, xi, d), {xi}
    while True:
        xi = sweep(x, y, xi, d)
        if xi in visited:
            return best
        visited.add(xi)
        new_error = mse(x, y, xi, d)
        if new_error < error:
            best, error = xi, new_error


def refined_bp(x: Floats, y: Floats, xi: tuple[float, ...], d: int, tau: float, p: int) -> tuple[float, ...]:
    """Algorithm 4."""
    while True:
        best = find_bp(x, y, xi, d)
        base, rho_min = mse(x, y, best, d), np.inf
        for j in range(1, len(best) - 1):
            zeta = best[:j] + best[j + 1 :]
            rho = mse(x, y, zeta, d) / base
            if rho <= rho_min:
                rho_min, xi = rho, zeta
        if rho_min >= tau or len(best) - 2 <= p:
            return best


def midpoints(x: Floats) -> Floats:
    distinct = np.unique(x)
    return (distinct[:-1] + distinct[1:]) / 2


def even_start(x: Floats, count: int) -> tuple[float, ...]:
    places = midpoints(x)
    return (
        x.min(),
        *(places[j * (len(places) + 1) // (count + 1) - 1] for j in range(1, count + 1)),
        x.max(),
    )


def hinge_basis(x: Floats, places: Sequence[float], d: int) -> Floats:
    """Another road to the same curves: truncated powers, which are continuous by construction."""
    hinges = [np.maximum(x - place, 0) ** power for place in places for power in range(1, d + 1)]
    return np.column_stack([(x - x.mean()) ** power for power in range(d + 1)] + hinges)


def hinge_sse(x: Floats, y: Floats, places: Sequence[float], d: int, weights: Floats | None = None) -> float:
    roots = np.ones(len(x)) if weights is None else np.sqrt(weights)
    q = np.linalg.qr(hinge_basis(x, places, d) * roots[:, None]).Q
    return float(np.sum((y * roots - q @ (q.T @ (y * roots))) ** 2))


def enumerate_sse(
    x: Floats,
    y: Floats,
    count: int,
    d: int,
    *,
    weights: Floats | None = None,
    candidates: Floats | None = None,
    fixed: Sequence[float] = (),
    min_segment: int = 0,
) -> float:
    """The least SSE over every admissible choice; infinite if there is none."""
    least = np.inf
    for chosen in combinations(midpoints(x) if candidates is None else candidates, count - len(fixed)):
        places = sorted([*chosen, *fixed])
        sizes = [distinct_between(x, a, b) for a, b in pairwise([x.min(), *places, x.max()])]
        if min(sizes) >= max(min_segment, d + 1):
            least = min(least, hinge_sse(x, y, places, d, weights))
    return least
