"""Percentile intervals from refits on redrawn noise, each with a new search for the breakpoints."""

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation
from .._support.checks import check_count
from .._support.message import option
from .._support.progress import progress_bar
from .quantities import Quantities, Span, quantities_of
from .redraws import measures_of_draws, refitted, sampler_of
from .request import Request

_LEAST_FITTED_SHARE = 0.9  # of the draws: if more fail, the rest are no fair sample
_MOST_CORRELATION = 0.999  # at 1 the best block would be endless


def bootstrap_intervals(model: Model, request: Request, count: int, span: Span) -> Quantities:
    """Return the percentile intervals of so many draws."""
    draws = _resample(model, count, block_length(model, request.block), request.seed, span)
    quantities = quantities_of(model, span=span)
    estimates = np.concatenate(quantities)
    tail = (1 - request.level) / 2
    lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull")
    # The estimate of a fit on a grid may lie outside the free refits.
    lower = np.minimum(lower, estimates)
    upper = np.maximum(upper, estimates)
    errors = (draws - estimates).std(axis=0, ddof=1)
    return quantities.parts_of(np.column_stack((estimates, lower, upper, errors)))


def with_open_ends(model: Model, intervals: Quantities, profiled: Quantities) -> Quantities:
    """Return the bootstrap's intervals, left open wherever the profile intervals are.

    No refit lies in the outermost gaps, where all places fit alike. The profile knows if the truth may.
    """
    rows = np.vstack(intervals)
    limits = np.vstack(profiled)[:, 1:3]
    is_open = np.isinf(limits)
    is_open[: model.count] = limits[: model.count] == model.curve.knots[[0, -1]]
    rows[:, 1:3][is_open] = limits[is_open]
    return intervals.parts_of(rows)


def block_length(model: Model, block: int | str | None) -> int:
    """Return the number of rows in a block, from the user's option."""
    n = len(model.series.x)
    if block is not None and not model.noise.takes_blocks:
        raise ValueError(
            option("block")
            + " does not apply to "
            + option("noise", model.noise.name)
            + ", whose bootstrap draws new counts"
        )
    if block == "auto":
        # The length that is best for the variance of a mean under AR(1) errors (Carlstein's rule, for
        # overlapping blocks).
        rho = min(max(autocorrelation(model), 0.0), _MOST_CORRELATION)
        best = (1.5 * n * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)
        return max(1, min(round(best), n // 4))
    if isinstance(block, str):
        raise ValueError(option("block") + f" must be a number of rows or 'auto', got {block!r}")
    length = 1 if block is None else check_count(block, "block", 1)
    if length > n // 2:
        raise ValueError(
            option("block", length) + f" is too long: the {n} rows must hold at least two blocks"
        )
    return length


def _resample(model: Model, draws: int, block: int, seed: int, span: Span) -> Floats:
    """Return a row of all the quantities for each draw that could be fitted."""
    plan = model.plan.for_refits(model.count)
    # The draws are made about a fit that the refits' own search could have given.
    is_searched_like_refits = model.plan.method == plan.method and model.plan.candidates is None
    truth = model if is_searched_like_refits else refitted(model, model.series.y, plan)
    sampler = sampler_of(model, truth, seed, block)

    def quantities_in(y: Floats) -> Floats:
        return np.concatenate(quantities_of(refitted(model, y, plan), model.curve.is_jump, span))

    rows = []
    with (
        progress_bar("Bootstrap", None) as report,
        measures_of_draws(quantities_in, sampler, draws) as results,
    ):
        for done, row in enumerate(results, 1):
            if row is not None:
                rows.append(row)
            report(done / draws)
    if len(rows) < _LEAST_FITTED_SHARE * draws:
        raise ValueError(
            f"the bootstrap could fit only {len(rows)} of its {draws} draws; use the default intervals"
        )
    return np.array(rows)
