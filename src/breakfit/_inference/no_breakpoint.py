"""The test of no breakpoint against one at an unknown place, within a fit's shape, terms and noise.

The statistic is the largest F: over all places for few points, and else over a grid. For other noise than
normal it is the likelihood ratio, put on F's scale. The p-value is Davies's upper bound: the p-value at one
place, plus the expected number of times that F rises through its observed value along the way.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._fitting.run import best_with, checked_fitter
from .._model.noise import noise_named
from .._model.noise.normal import TINY
from .._model.shape import Shape
from .grids import distinct, evenly

_PLACES = 100
_FEW_POINTS = 30  # up to here, a gap is so wide that the place within it matters
_MIDPOINT, _WITHIN_GAP = np.array([0.5]), np.linspace(0, 1, 5)
_ROWS = 1000  # that stand in for a longer series
_TOO_FEW = "there are too few points to compare a fit with one breakpoint against a fit with none"
_MOST_RECALLED = 64

_lengths: dict[tuple[Shape, bytes, bytes], float] = {}  # by the shape, the x and the places


class BreakpointTest(NamedTuple):
    statistic: float
    pvalue: float


def davies_test(model: Model) -> BreakpointTest | str:
    """The test, or why there is none."""
    series, x, n = model.series, model.series.distinct_x, len(model.series.x)
    shape = model.plan.shape
    shape = replace(shape, jumps=bool(shape.jumps), flat="first" if shape.flat == "both" else shape.flat)
    first, _, last = shape.least_points
    if len(x) < first + last:
        return _TOO_FEW
    is_free = len(x) <= _FEW_POINTS and not (shape.jumps or shape.n_breaking)
    places = _places(x, first, last, _WITHIN_GAP if is_free else _MIDPOINT)

    noise = noise_named(model.noise.name)
    # Where rows are whitened by their neighbours, a jump shows in one row, which a grid would miss.
    is_rough = (shape.jumps or shape.n_breaking) and noise.memory
    plan = Plan("auto", shape, np.empty(0), None if is_free or is_rough else places, 1)
    try:
        fitter = checked_fitter(series, plan, model.terms)
        null, broken = fitter.model_of(best_with(fitter, noise, 0)), best_with(fitter, noise, 1)
    except ValueError:
        return "the options allow no fit without a breakpoint, or none with one"
    rank = broken.solution.rank
    added, freedom = max(rank - null.rank, 1), n - rank - broken.noise.n_parameters
    if freedom < 1:
        return _TOO_FEW
    if is_noiseless(null):
        return BreakpointTest(0.0, 1.0)
    gain = null.noise.criterion(series, null.predictor)
    gain -= broken.noise.criterion(series, fitter.predictor(broken.solution))
    left = math.exp(-max(gain, 0.0) / n)  # the share of the error that the breakpoint leaves
    statistic = math.inf if left < 1e-25 else ((1 - left) / added) / (left / freedom)
    at_one_place, per_length = _tail(1 - left, added, freedom)
    if is_rough:
        return BreakpointTest(statistic, min((len(x) - first - last + 1) * at_one_place, 1.0))
    pvalue = at_one_place + per_length * _recalled_length(null, shape, places)
    return BreakpointTest(statistic, min(pvalue, 1.0, 1.0 if is_free else len(places) * at_one_place))


def _places(x: Floats, first: int, last: int, shares: Floats) -> Floats:
    """At these shares of the gaps, or of evenly spread ones, that leave enough points at each end."""
    n_gaps = len(x) - last - first + 1
    cuts = evenly(first, len(x) - last, min(n_gaps, _PLACES)).round().astype(np.int64)[:, None]
    places = distinct((x[cuts - 1] * (1 - shares) + x[cuts] * shares).ravel())
    return places[(places > x[0]) & (places < x[-1])]


def _tail(share: float, added: int, freedom: int) -> tuple[float, float]:
    """For the share of the error that a breakpoint removes, which at one place has a beta distribution."""
    from .._support.special import betaincc

    log_constant = (
        math.lgamma((freedom + added) / 2) - math.lgamma(added / 2) - math.lgamma((freedom + 1) / 2)
    )
    rate = share ** ((added - 1) / 2) * (1 - share) ** ((freedom - 1) / 2) * math.exp(log_constant)
    return float(betaincc(added / 2, freedom / 2, share)), rate / math.sqrt(math.pi)


def _recalled_length(null: Model, shape: Shape, places: Floats) -> float:
    """Return `_length`. In a plain fit it depends on no y, so groups on the same x can share it."""
    series = null.series
    depends_on_x_alone = null.noise.is_least_squares and series.weights is None and not null.terms
    if not depends_on_x_alone or len(series.x) > _ROWS:
        return _length(null, shape, places)
    key = (shape, series.x.tobytes(), places.tobytes())
    length = _lengths.get(key)
    if length is None:
        length = _length(null, shape, places)
        if len(_lengths) >= _MOST_RECALLED:
            _lengths.clear()
        _lengths[key] = length
    return length


def _length(null: Model, shape: Shape, places: Floats) -> float:
    """The angle through which the space that a breakpoint adds turns, as it moves over the places."""
    x, n = null.series.x, len(null.series.x)
    whitening = null.noise.for_inference(null.series, null.predictor, min(null.parameters, n - 1)).whitening
    own, previous = whitening.as_one_lag() if null.noise.memory else (whitening.own, None)
    is_kept = np.zeros(n + 1, bool)  # the last is the end of the series
    is_kept[:: n // _ROWS + 1] = is_kept[x.searchsorted(places)[:, None] + (-1, 0, 1)] = is_kept[n] = True
    bounds = is_kept.nonzero()[0]
    rows, stands_for = bounds[:-1], np.sqrt(bounds[1:] - bounds[:-1])
    forced = [place for place, _ in shape.through]
    # Without a flat end either side spans the same space, and the shorter is further from being a polynomial.
    sides = np.full((len(places), 1, 1), 1.0 if shape.flat_first or not shape.flat else -1.0)
    if not shape.flat:
        sides[: (len(places) + 1) // 2] = -1.0

    def columns_at(at: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """Those of the curve without a breakpoint, and for each place those that one adds."""
        span = x[-1] - x[0]
        beyond = sides * (at[:, None] - places[:, None, None]) / span
        hinges = [
            (beyond > 0) * beyond**order for order in range(shape.joins[0].bit_count(), shape.degree + 1)
        ]
        hinges.append((beyond > 0) * terms[:, terms.shape[1] - shape.n_breaking :])
        powers = (2 * (at[:, None] - x[0]) / span - 1) ** np.arange(1 if shape.flat else shape.degree + 1)
        return powers, np.concatenate(hinges, axis=2)

    def weighted(rows: Ints, factors: Floats, forced: list[float]) -> tuple[Floats, Floats]:
        terms = np.zeros((len(rows) + len(forced), null.columns.shape[1]))
        terms[: len(rows)] = null.columns[rows]
        powers, hinges = columns_at(np.concatenate((x[rows], forced)), terms)
        return factors[:, None] * np.concatenate((powers, terms), axis=1), factors[:, None] * hinges

    base, added = weighted(
        rows, np.concatenate((own[rows] * stands_for, [1e5 * own.max()] * len(forced))), forced
    )
    if previous is not None:
        for white, earlier in zip(
            (base, added), weighted(rows - 1, previous[rows] * stands_for, []), strict=True
        ):
            white[..., : len(rows), :] -= earlier
    base = _orthonormal(base)
    bases = _orthonormal(added - base @ (base.T @ added))
    overlaps = bases[:-1].transpose(0, 2, 1) @ bases[1:]
    cosines = np.abs(overlaps[:, 0]) if bases.shape[2] == 1 else np.linalg.svd(overlaps, compute_uv=False)
    angles = np.arccos(np.minimum(cosines, 1.0))
    return float(np.sqrt((angles * angles).sum(axis=1) / bases.shape[2]).sum())


def _orthonormal(tables: Floats) -> Floats:
    """In place, by Gram and Schmidt, twice over for accuracy. LAPACK would take a call for each table."""
    for j in range(tables.shape[-1]):
        column, done = tables[..., j : j + 1], tables[..., :j]
        for _ in range(2 * bool(j)):
            column -= done @ (done.swapaxes(-1, -2) @ column)
        column /= np.sqrt(column.swapaxes(-1, -2) @ column + TINY)
    return tables
