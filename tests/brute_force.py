"""Any shape and terms by dense least squares, and the best places by trying them all. It shares no code
with the library.
"""

from itertools import combinations, pairwise

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize, nnls


def sse_at(x, y, places, options):
    """Infinite where the options forbid these places. A point under a kink may count for either side."""
    degree, jumps = options.get("degree", 1), options.get("jumps") or options.get("degree") == 0
    knots, terms = np.array([x.min(), *places, x.max()]), degree + 1
    pieces = len(knots) - 1
    is_flat = np.zeros(pieces, bool)
    is_flat[0] |= options.get("flat") in ("first", "both")
    is_flat[-1] |= options.get("flat") in ("last", "both")
    least = [options.get("min_segment") or (1 if flat else terms) for flat in is_flat]
    if np.diff(knots).min() < options.get("min_length", 0) - 1e-12 or not _has_points(
        x, places, least, jumps
    ):
        return np.inf

    extra = _terms(x, options)

    def row(piece, at, order=0):
        values, u = np.zeros(pieces * terms + extra.shape[1]), (at - x.mean()) / x.std()
        powers = np.arange(order, terms)
        values[piece * terms + powers] = u ** (powers - order) * (powers / x.std()) ** order
        return values

    design = np.zeros((len(x), pieces * terms))
    columns = np.searchsorted(places, x, "right")[:, None] * terms + np.arange(terms)
    np.put_along_axis(design, columns, np.vander((x - x.mean()) / x.std(), terms, True), axis=1)
    design, roots = np.hstack((design, extra)), np.sqrt(options.get("weights", np.ones(len(x))))
    orders = [] if jumps else [0, 1] if options.get("smooth") else [0]
    ties = [(row(j, at, r) - row(j + 1, at, r), 0) for j, at in enumerate(places) for r in orders]
    ties += [
        (row(np.searchsorted(places, at, "right"), at), value) for at, value in options.get("through", [])
    ]
    ties += [
        (np.eye(design.shape[1])[j * terms + r], 0) for j in np.flatnonzero(is_flat) for r in range(1, terms)
    ]
    limits = [
        (sign * row(j, at, 1), sign * limit)
        for sign, limit in zip((1, -1), options.get("slope_range", (None, None)), strict=True)
        for j, ends in enumerate(pairwise(knots))
        for at in np.linspace(*ends, degree if degree < 3 else 400)
        if limit is not None and not is_flat[j]
    ]
    return _constrained(design * roots[:, None], y * roots, ties, limits)


def _has_points(x, places, least, jumps):
    distinct, start = np.unique(x), 0
    for place, need in zip(places, least, strict=False):
        stop = max(np.searchsorted(distinct, place, "left"), start + need)
        if stop > np.searchsorted(distinct, place, "left" if jumps else "right"):
            return False
        start = stop
    return len(distinct) - start >= least[-1]


def _terms(x, options):
    columns = [np.empty((len(x), 0))]
    if "covariates" in options:
        columns.append(np.reshape(options["covariates"], (len(x), -1)))
    if "season" in options:
        dummies = np.eye(options["season"])[np.rint(x).astype(int) % options["season"]]
        columns.append(dummies[:, 1:] - dummies[:, :1])
    return np.hstack(columns)


def _constrained(design, y, ties, limits):
    """Ties by elimination, and limits as a least-distance problem (Lawson and Hanson, chapter 23)."""
    start, free = np.zeros(design.shape[1]), np.eye(design.shape[1])
    if ties:
        rows, values = map(np.array, zip(*ties, strict=True))
        start, free = np.linalg.lstsq(rows, values, rcond=None)[0], null_space(rows)
        if np.abs(rows @ start - values).max() > 1e-7:
            return np.inf
    left, sizes, right = np.linalg.svd(design @ free, full_matrices=False)
    left, back = left[:, sizes > 1e-9], free @ right[sizes > 1e-9].T / sizes[sizes > 1e-9]
    fitted = left.T @ (y - design @ start)
    error = np.sum((y - design @ start - left @ fitted) ** 2)
    if not limits:
        return error
    rows, values = map(np.array, zip(*limits, strict=True))
    system = np.vstack(((rows @ back).T, values - rows @ (start + back @ fitted)))
    system[:, np.abs(system).max(axis=0) < 1e-10] = 0  # a limit that the ties hold already
    target = np.eye(len(system))[-1]
    miss = system @ nnls(system, target, maxiter=10_000)[0] - target
    return error + np.sum((miss[:-1] / miss[-1]) ** 2) if abs(miss[-1]) > 1e-9 else np.inf


def enumerated_sse(x, y, count, options):
    """Over the midpoints; with jumps, over the first x of each new segment."""
    distinct = np.unique(x)
    jumps = options.get("jumps") or options.get("degree") == 0
    sites = options.get("candidates", distinct[1:] if jumps else (distinct[1:] + distinct[:-1]) / 2)
    fixed = options.get("fixed_breakpoints", [])
    ways = combinations(np.setdiff1d(sites, fixed), count - len(fixed))
    return min(sse_at(x, y, sorted([*places, *fixed]), options) for places in ways)


def least_sse(x, y, count, options):
    """Over all places: a grid, and the simplex method from its best few."""
    if options.get("jumps") or options.get("degree") == 0:
        return enumerated_sse(x, y, count, options)
    distinct, fixed = np.unique(x), options.get("fixed_breakpoints", [])
    free = count - len(fixed)
    grid = np.interp(
        np.arange(0, len(distinct) - 1, (0.1, 1 / 3, 1)[free - 1])[1:], range(len(distinct)), distinct
    )

    def sse(places):
        return min(sse_at(x, y, sorted([*places, *fixed]), options), 1e30)

    best = sorted((sse(places), places) for places in combinations(grid, free))[:4]
    steps = np.vstack((np.zeros(free), 0.2 * np.eye(free)))
    settings = {"xatol": 1e-7, "fatol": 1e-10, "maxfev": 250}
    found = min(
        minimize(
            sse, places, method="Nelder-Mead", options=settings | {"initial_simplex": places + steps}
        ).fun
        for _, places in best
    )
    return found if found < 1e30 else np.inf


def mixed_case(seed):
    """x, y, a count, and options drawn at random."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([1, 2, 2, 3]))
    degree = 1 if count == 3 else int(rng.choice([1, 1, 2]))
    n = int(rng.integers(12, 19))
    options = {"degree": degree}
    if rng.random() < 0.25:
        options["season"] = 3
    x = (
        np.arange(float(n))
        if "season" in options or rng.random() < 0.3
        else rng.uniform(0.3, 1.7, n).cumsum()
    )
    y = np.interp(x, np.linspace(x[0], x[-1], 4), rng.normal(0, 3, 4)) + rng.normal(
        0, rng.choice([0.2, 1]), n
    )
    offers = {
        "flat": str(rng.choice(["first", "last", "both"][: 2 + (count > 1)])),
        "slope_range": [(0, None), (None, 0.3), (-0.5, 0.5)][rng.integers(3)],
        "through": [(float(rng.uniform(x[0] - 1, x[-1])), float(rng.normal(y.mean())))],
        "min_length": float(rng.uniform(0.1, 0.7 / (count + 1) + 0.05) * np.ptp(x)),
        "covariates": rng.normal(size=n),
        "weights": rng.uniform(0.3, 3, n),
    }
    options |= {name: value for name, value in offers.items() if rng.random() < 0.35}
    if degree == 2 and rng.random() < 0.5:
        options["smooth"] = True
    elif rng.random() < 0.2:
        options["jumps"] = True
    return x, y + options.get("covariates", 0), count, options
