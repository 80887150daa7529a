"""Drawing new series from a fit and fitting them again, for the bootstrap and for simulated tests."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from .._data.arrays import Floats
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.run import fit_model
from .._model.noise import noise_named
from .._support.draws import results_of


def sampler_of(model: Model, truth: Model, seed: int, block: int = 1) -> Callable[[], Floats]:
    """Return a function that draws a new y for the model's rows, from the curve and the noise of `truth`.

    Residuals are drawn with replacement, in blocks that wrap round the end of the series.
    """
    n = len(model.series.x)
    generator = np.random.default_rng(seed)
    redraw = truth.noise.sampler(model.series, truth.predictor, model.parameters)

    def draw() -> Floats:
        starts = generator.integers(n, size=math.ceil(n / block))
        rows = (starts[:, None] + np.arange(block)).ravel()[:n] % n
        return redraw(rows, generator)

    return draw


def refitted(model: Model, y: Floats, plan: Plan) -> Model:
    """Return the fit of another y, with the model's terms. The noise's parameters are estimated anew."""
    return fit_model(replace(model.series, y=y), plan, model.terms, noise_named(model.noise.name))


def measures_of_draws(
    measure: Callable[[Floats], Floats], sampler: Callable[[], Floats], count: int, *, may_stop: bool = False
) -> AbstractContextManager[Iterator[Floats | None]]:
    """Give the measures of so many draws in turn, and None for a draw that cannot be fitted.

    `may_stop` says that the caller may well need far fewer.
    """

    def measure_if_possible(y: Floats) -> Floats | None:
        try:
            return measure(y)
        except ValueError:  # a draw of rare events may hold none
            return None

    return results_of(measure_if_possible, sampler, count, may_stop=may_stop)
