"""The test of no breakpoint against one at an unknown place, within a fit's shape, terms and noise.

The statistic is the largest F: over all places for few points, and else over a grid. For other noise than
normal it is the likelihood ratio, put on F's scale. The p-value is Davies's upper bound: the p-value at one
place, plus the expected number of times that F rises through its observed value along the way.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._fitting.estimate import Estimate
from .._fitting.fitter import Fitter
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.residuals import is_arithmetic
from .._fitting.run import best_with, checked_fitter
from .._model.noise import noise_named
from .._model.noise.normal import TINY
from .._model.shape import Shape
from .._support import special
from .grids import distinct, evenly

_PLACES = 100  # the most gaps that the grid has
_FEW_POINTS = 30  # up to here, a gap is so wide that the place within it matters
_MIDPOINT = np.array([0.5])
_WITHIN_GAP = np.linspace(0, 1, 5)
_ROWS = 1000  # that stand in for a longer series
_FORCED_WEIGHT = 1e5  # of a point that the curve must pass through, over that of the heaviest row
_NOTHING_LEFT = 1e-25  # a smaller share of the error is rounding
_TOO_FEW = "there are too few points to compare a fit with one breakpoint against a fit with none"
_MOST_CACHED = 64

_lengths: dict[tuple[Shape, bytes, bytes], float] = {}  # by the shape, the x and the places


class BreakpointTest(NamedTuple):
    """The largest F for one breakpoint against none, and its p-value."""

    statistic: float
    pvalue: float


def davies_test(model: Model) -> BreakpointTest | str:
    """Return the test, or why there is none."""
    series = model.series
    x = series.distinct_x
    n = len(series.x)
    shape = _shape_for_one_breakpoint(model.plan.shape)
    first, _, last = shape.least_points
    if len(x) < first + last:
        return _TOO_FEW
    noise = noise_named(model.noise.name)
    is_abrupt = bool(shape.jumps or shape.n_breaking)
    searches_within_gaps = len(x) <= _FEW_POINTS and not is_abrupt
    # Where rows are whitened by their neighbours, a jump shows in one row, which a grid would miss.
    searches_every_row = is_abrupt and bool(noise.memory)
    if searches_within_gaps:
        places = _places_within_gaps(tuple(x.tolist()), first, last)
    else:
        places = _places(x, first, last, _MIDPOINT)
    candidates = None if searches_within_gaps or searches_every_row else places
    try:
        fitter = checked_fitter(series, Plan("auto", shape, np.empty(0), candidates, 1), model.terms)
        null = best_with(fitter, noise, 0)
        broken = best_with(fitter, noise, 1)
    except ValueError:
        return "the options allow no fit without a breakpoint, or none with one"

    added = max(broken.solution.rank - null.solution.rank, 1)
    freedom = n - broken.solution.rank - broken.noise.n_parameters
    if freedom < 1:
        return _TOO_FEW
    if is_arithmetic(series, null.contender.sse):
        return BreakpointTest(0.0, 1.0)
    # Not of the reported curves: under a wandering noise those are centred, and so are not the likeliest.
    gain = null.contender.criterion - broken.contender.criterion
    left = math.exp(-max(gain, 0.0) / n)  # the share of the error that the breakpoint leaves
    if left < _NOTHING_LEFT or is_arithmetic(series, broken.contender.sse):
        return BreakpointTest(math.inf, 0.0)
    statistic = ((1 - left) / added) / (left / freedom)

    at_one_place, crossings_per_length = _tail(1 - left, added, freedom)
    if searches_every_row:
        n_places = len(x) - first - last + 1
        return BreakpointTest(statistic, min(n_places * at_one_place, 1.0))  # Bonferroni's bound
    pvalue = min(at_one_place + crossings_per_length * _cached_length(fitter, null, shape, places), 1.0)
    if not searches_within_gaps:  # on a grid, Bonferroni's bound holds too
        pvalue = min(pvalue, len(places) * at_one_place)
    return BreakpointTest(statistic, pvalue)


def _shape_for_one_breakpoint(shape: Shape) -> Shape:
    """Return the shape with one kind of change, and with at most one flat end."""
    if isinstance(shape.jumps, bool) and shape.flat != "both":
        return shape
    flat = "first" if shape.flat == "both" else shape.flat
    return replace(shape, jumps=bool(shape.jumps), flat=flat)


def _places(x: Floats, first: int, last: int, shares: Floats) -> Floats:
    """Return places at these shares of the gaps, or of evenly spread ones, that leave each end its points."""
    n_gaps = len(x) - last - first + 1
    cuts = evenly(first, len(x) - last, min(n_gaps, _PLACES)).round().astype(np.int64)[:, None]
    places = distinct((x[cuts - 1] * (1 - shares) + x[cuts] * shares).ravel())
    return places[(places > x[0]) & (places < x[-1])]


@lru_cache(_MOST_CACHED)
def _places_within_gaps(x: tuple[float, ...], first: int, last: int) -> Floats:
    """Return several places in each gap. Groups often have the same x, and share the result."""
    places = _places(np.array(x), first, last, _WITHIN_GAP)
    places.flags.writeable = False
    return places


def _tail(share: float, added: int, freedom: int) -> tuple[float, float]:
    """Return the p-value at one place, and the expected number of upcrossings for each unit of `_length`.

    `share` is that of the error which the breakpoint removes. At one place it has a beta distribution.
    """
    log_constant = (
        math.lgamma((freedom + added) / 2) - math.lgamma(added / 2) - math.lgamma((freedom + 1) / 2)
    )
    rate = share ** ((added - 1) / 2) * (1 - share) ** ((freedom - 1) / 2) * math.exp(log_constant)
    return float(special.betaincc(added / 2, freedom / 2, share)), rate / math.sqrt(math.pi)


def _cached_length(fitter: Fitter, null: Estimate, shape: Shape, places: Floats) -> float:
    """Return `_length`. In a plain fit it depends on no y, so groups on the same x can share it."""
    series = fitter.series
    depends_on_x_alone = null.noise.is_least_squares and series.weights is None and not fitter.terms
    if not depends_on_x_alone or len(series.x) > _ROWS:
        return _length(fitter.model_of(null), shape, places)
    key = (shape, series.x.tobytes(), places.tobytes())
    length = _lengths.get(key)
    if length is None:
        length = _length(fitter.model_of(null), shape, places)
        if len(_lengths) >= _MOST_CACHED:
            _lengths.clear()
        _lengths[key] = length
    return length


def _length(null: Model, shape: Shape, places: Floats) -> float:
    """Return the angle through which the space that a breakpoint adds turns, as it moves over the places."""
    base, added = _white_columns(null, shape, places)
    base = _orthonormal(base)
    bases = _orthonormal(added - base @ (base.T @ added))
    # The singular values of these overlaps are the cosines of the principal angles between neighbours.
    overlaps = bases[:-1].transpose(0, 2, 1) @ bases[1:]
    dimension = bases.shape[2]
    cosines = np.abs(overlaps[:, 0]) if dimension == 1 else np.linalg.svd(overlaps, compute_uv=False)
    angles = np.arccos(np.minimum(cosines, 1.0))
    return float(np.sqrt((angles * angles).sum(axis=1) / dimension).sum())


def _white_columns(null: Model, shape: Shape, places: Floats) -> tuple[Floats, Floats]:
    """Return the whitened columns of the null, and for each place those that a breakpoint there adds."""
    x = null.series.x
    parameters = min(null.parameters, len(x) - 1)
    whitening = null.noise.for_inference(null.series, null.predictor, parameters).whitening
    own = whitening.scale
    previous = None
    if null.noise.memory:
        own, previous = whitening.as_one_lag()
    rows, root_counts = _thinned_rows(x, places)

    def weighted(rows: Ints, factors: Floats, forced: list[float]) -> tuple[Floats, Floats]:
        terms = np.zeros((len(rows) + len(forced), null.columns.shape[1]))
        terms[: len(rows)] = null.columns[rows]
        powers, hinges = _columns_at(np.concatenate((x[rows], forced)), terms, x, shape, places)
        return factors[:, None] * np.concatenate((powers, terms), axis=1), factors[:, None] * hinges

    forced = [place for place, _ in shape.through]
    of_forced = np.full(len(forced), _FORCED_WEIGHT * own.max())
    base, added = weighted(rows, np.concatenate((own[rows] * root_counts, of_forced)), forced)
    if previous is not None:
        earlier_base, earlier_added = weighted(rows - 1, previous[rows] * root_counts, [])
        base[: len(rows)] -= earlier_base
        added[:, : len(rows)] -= earlier_added
    return base, added


def _thinned_rows(x: Floats, places: Floats) -> tuple[Ints, Floats]:
    """Return evenly spread rows and those beside each place, and the root of how many each stands for."""
    n = len(x)
    is_kept = np.zeros(n + 1, bool)
    is_kept[:: n // _ROWS + 1] = True
    is_kept[x.searchsorted(places)[:, None] + (-1, 0, 1)] = True
    is_kept[n] = True  # the end of the series
    bounds = is_kept.nonzero()[0]
    return bounds[:-1], np.sqrt(bounds[1:] - bounds[:-1])


def _columns_at(at: Floats, terms: Floats, x: Floats, shape: Shape, places: Floats) -> tuple[Floats, Floats]:
    """Return the columns of the curve without a breakpoint, and for each place those that one adds."""
    # A hinge must not touch a flat end. Without one, either side spans the same space, and the shorter is
    # further from being a polynomial.
    sides = np.ones((len(places), 1, 1))
    if not shape.flat:
        sides[: (len(places) + 1) // 2] = -1.0
    elif not shape.flat_first:
        sides[:] = -1.0
    span = x[-1] - x[0]
    beyond = sides * (at[:, None] - places[:, None, None]) / span
    n_shared = shape.joins[0].n_shared  # the derivatives that the pieces have in common
    hinges = [(beyond > 0) * beyond**order for order in range(n_shared, shape.degree + 1)]
    hinges.append((beyond > 0) * terms[:, terms.shape[1] - shape.n_breaking :])
    n_powers = 1 if shape.flat else shape.degree + 1
    powers = (2 * (at[:, None] - x[0]) / span - 1) ** np.arange(n_powers)
    return powers, np.concatenate(hinges, axis=2)


def _orthonormal(tables: Floats) -> Floats:
    """Make each table's columns orthonormal, in place, by Gram and Schmidt's method.

    LAPACK would take a call for each table.
    """
    for j in range(tables.shape[-1]):
        column = tables[..., j : j + 1]
        if j:
            done = tables[..., :j]
            for _ in range(2):  # the second pass removes what rounding has left
                column -= done @ (done.swapaxes(-1, -2) @ column)
        column /= np.sqrt(column.swapaxes(-1, -2) @ column + TINY)
    return tables
