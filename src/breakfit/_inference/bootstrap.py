"""Refits on redrawn noise, each with a new search for the breakpoints."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._fitting.residuals import autocorrelation
from .._fitting.run import fit_model
from .._model.noise import noise_named
from .._support.checks import check_count
from .._support.draws import results_of
from .._support.message import option
from .._support.progress import progress_bar
from .quantities import Span, quantities_of


def block_length(model: Model, block: int | str | None) -> int:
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
        rho = min(max(autocorrelation(model), 0.0), 0.999)
        return max(1, min(round((1.5 * n * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)), n // 4))
    if isinstance(block, str):
        raise ValueError(option("block") + f" must be a number of rows or 'auto', got {block!r}")
    length = 1 if block is None else check_count(block, "block", 1)
    if length > n // 2:
        raise ValueError(
            option("block", length) + f" is too long: the {n} rows must hold at least two blocks"
        )
    return length


def resample(model: Model, draws: int, length: int, seed: int, span: Span) -> Floats:
    """A row of all the quantities for each draw. Blocks of `length` residuals wrap round the end."""
    series, n = model.series, len(model.series.x)
    plan = model.plan.for_refits(model.count)

    def refit(y: Floats) -> Model:
        return fit_model(replace(series, y=y), plan, model.terms, noise_named(model.noise.name))

    is_free = model.plan.method == plan.method and model.plan.candidates is None
    truth = model if is_free else refit(series.y)
    generator = np.random.default_rng(seed)

    def draw() -> Floats:
        starts = generator.integers(n, size=math.ceil(n / length))
        picks = (starts[:, None] + np.arange(length)).ravel()[:n] % n
        return truth.noise.redrawn(series, truth.predictor, model.parameters, picks, generator)

    def quantities_in(y: Floats) -> Floats | None:
        with suppress(ValueError):  # a draw of rare events may hold none
            return np.concatenate(quantities_of(refit(y), model.curve.is_jump, span))
        return None

    rows = []
    with progress_bar("Bootstrap", None) as report, results_of(quantities_in, draw, draws) as results:
        for done, row in enumerate(results, 1):
            if row is not None:
                rows.append(row)
            report(done / draws)
    if len(rows) < 0.9 * draws:
        raise ValueError(
            f"the bootstrap could fit only {len(rows)} of its {draws} draws; use the default intervals"
        )
    return np.array(rows)
