"""The test of no breakpoint against one at an unknown place, within a fit's shape, terms and noise.

The statistic is the largest F: over all places for few points, and else over a grid. For other noise than
normal it is the likelihood ratio, put on F's scale. The p-value is Davies's upper bound: the p-value at one
place, plus the expected number of times that F rises through its observed value along the way.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.run import fit_model
from .._model.noise import noise_named
from .._model.shape import Shape
from .residuals import is_noiseless

_PLACES = 100
_FEW_POINTS = 30  # up to here, a gap is so wide that the place within it matters
_ROWS = 1000  # that stand in for a longer series
_TOO_FEW = "there are too few points to compare a fit with one breakpoint against a fit with none"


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
    cuts = np.unique(np.linspace(first, len(x) - last, _PLACES).round().astype(np.int64))
    is_free = len(x) <= _FEW_POINTS and not shape.jumps
    shares = np.linspace(0, 1, 5) if is_free else np.array([0.5])
    places = np.unique(x[cuts - 1, None] * (1 - shares) + x[cuts, None] * shares)
    places = places[(places > x[0]) & (places < x[-1])]

    def best(count: int, candidates: Floats | None) -> Model:
        plan = Plan("auto", shape, np.empty(0), candidates, count)
        return fit_model(series, plan, model.terms, noise_named(model.noise.name))

    try:
        null = best(0, None)
        # Where rows are whitened by their neighbours, a jump shows in one row, which a grid would miss.
        is_rough = shape.jumps and null.noise.working(series, null.predictor).whitening.previous is not None
        broken = best(1, None if is_free or is_rough else places)
    except ValueError:
        return "the options allow no fit without a breakpoint, or none with one"
    added, freedom = max(broken.rank - null.rank, 1), n - broken.rank - broken.noise.n_parameters
    if freedom < 1:
        return _TOO_FEW
    if is_noiseless(null):
        return BreakpointTest(0.0, 1.0)
    criteria = [each.noise.criterion(series, each.predictor) for each in (null, broken)]
    left = math.exp(
        min(criteria[1] - criteria[0], 0.0) / n
    )  # the share of the error that the breakpoint leaves
    statistic = math.inf if left < 1e-25 else ((1 - left) / added) / (left / freedom)
    at_one_place, per_length = _tail(1 - left, added, freedom)
    if is_rough:
        return BreakpointTest(statistic, min((len(x) - first - last + 1) * at_one_place, 1.0))
    pvalue = at_one_place + per_length * _length(null, shape, places)
    return BreakpointTest(statistic, min(pvalue, 1.0, 1.0 if is_free else len(places) * at_one_place))


def _tail(share: float, added: int, freedom: int) -> tuple[float, float]:
    """For the share of the error that a breakpoint removes, which at one place has a beta distribution."""
    from scipy.special import betaincc

    log_constant = (
        math.lgamma((freedom + added) / 2) - math.lgamma(added / 2) - math.lgamma((freedom + 1) / 2)
    )
    rate = share ** ((added - 1) / 2) * (1 - share) ** ((freedom - 1) / 2) * math.exp(log_constant)
    return float(betaincc(added / 2, freedom / 2, share)), rate / math.sqrt(math.pi)


def _length(null: Model, shape: Shape, places: Floats) -> float:
    """The angle through which the space that a breakpoint adds turns, as it moves over the places."""
    series = null.series
    own, previous = null.noise.for_inference(
        series, null.predictor, min(null.parameters, len(series.x) - 1)
    ).whitening
    cuts = np.searchsorted(series.x, places)
    rows = np.concatenate((np.arange(0, len(series.x), len(series.x) // _ROWS + 1), cuts - 1, cuts, cuts + 1))
    rows = np.unique(rows.clip(0, len(series.x) - 1))
    stands_for = np.sqrt(np.diff(rows, append=len(series.x)))[:, None]
    span, forced = series.x[-1] - series.x[0], np.array([x for x, _ in shape.through])

    def whitened(columns_at: Callable[[Floats], Floats]) -> Floats:
        white = own[rows, None] * columns_at(series.x[rows])
        if previous is not None:
            white -= previous[rows, None] * columns_at(series.x[rows - 1])
        return np.concatenate((white * stands_for, 1e5 * own.max() * columns_at(forced)), axis=-2)

    powers = np.arange(1 if shape.flat else shape.degree + 1)
    base = whitened(lambda x: (2 * (x[:, None] - series.x[0]) / span - 1) ** powers)
    terms = own[rows, None] * null.columns[rows]
    if previous is not None:
        terms -= previous[rows, None] * null.columns[rows - 1]
    base = np.linalg.qr(np.hstack((base, np.pad(terms * stands_for, [(0, len(forced)), (0, 0)])))).Q

    # Without a flat end either side spans the same space, and the shorter is further from being a polynomial.
    is_later = (
        2 * np.arange(len(places)) >= len(places)
        if not shape.flat
        else np.full(len(places), shape.flat_first)
    )
    sides, orders = (
        np.where(is_later, 1, -1)[:, None, None],
        np.arange(shape.joins[0].bit_count(), shape.degree + 1),
    )

    def hinges(x: Floats) -> Floats:
        beyond = sides * (x[:, None] - places[:, None, None]) / span
        return np.asarray((beyond > 0) * beyond**orders)

    added = whitened(hinges)
    bases = np.linalg.qr(added - base @ (base.T @ added)).Q
    cosines = np.linalg.svd(bases[:-1].transpose(0, 2, 1) @ bases[1:], compute_uv=False)
    return float(np.sqrt((np.arccos(np.minimum(cosines, 1.0)) ** 2).mean(axis=1)).sum())
