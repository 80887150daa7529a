"""Series from the library's own models, which go on as they began. Forecasts and alarms are tried on them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]
Draw = Callable[[np.random.Generator, int], Floats]

_WARM_UP = 200  # rows, so that a memory starts from its stationary state
_ROWS_TO_A_CHANGE = 60
_PERIOD = 7


class Process(NamedTuple):
    name: str
    draw: Draw
    options: dict[str, Any] = {}  # noqa: RUF012 (it is never changed)
    phi: float = 0.0  # of an AR(1)

    def with_futures(
        self, rng: np.random.Generator, n: int, length: int, count: int
    ) -> tuple[Floats, Floats]:
        """Return a history of a process without change, and a table of ways in which it may go on."""
        stride = _PERIOD * (length // _PERIOD + 2)
        y = self.draw(rng, n + stride * count)
        starts = n + stride * np.arange(count)
        # Each later stretch gets the memory of the history in place of its own.
        memory = (y[n - 1] - y[starts - 1])[:, None] * self.phi ** np.arange(1, length + 1)
        return y[:n], y[starts[:, None] + np.arange(length)] + memory


def _normal(rng: np.random.Generator, n: int) -> Floats:
    return rng.normal(size=n)


def _autocorrelated(rng: np.random.Generator, n: int, phi: float = 0.7) -> Floats:
    return np.asarray(lfilter([1], [1, -phi], rng.normal(size=_WARM_UP + n))[_WARM_UP:])


def _heavy_tailed(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_t(3, n)


def _seasonal(rng: np.random.Generator, n: int) -> Floats:
    return np.resize(rng.normal(0, 2, _PERIOD), n) + rng.normal(size=n)


def _counts(rng: np.random.Generator, n: int, mean: float = 8.0) -> Floats:
    return rng.poisson(mean, n).astype(float)


def _overdispersed(rng: np.random.Generator, n: int) -> Floats:
    return rng.poisson(rng.gamma(8, 40 / 8, n)).astype(float)


def _line(rng: np.random.Generator, n: int) -> Floats:
    return 50 + rng.uniform(-0.1, 0.3) * np.arange(n) + rng.normal(size=n)


def _walk(rng: np.random.Generator, n: int) -> Floats:
    return 100 + rng.normal(size=n).cumsum()


def _drift(rng: np.random.Generator, n: int) -> Floats:
    return 0.4 * _autocorrelated(rng, n, 0.95) + rng.normal(size=n)


def _steps(rng: np.random.Generator, n: int) -> Floats:
    sizes = rng.normal(0, 5, n) * (rng.random(n) < 1 / _ROWS_TO_A_CHANGE)
    return sizes.cumsum() + rng.normal(size=n)


def _kinks(rng: np.random.Generator, n: int) -> Floats:
    segments = np.cumsum(rng.random(n) < 1 / _ROWS_TO_A_CHANGE)
    return rng.normal(0, 0.3, n + 1)[segments].cumsum() + rng.normal(size=n)


WITHOUT_CHANGE = [
    Process("Independent", _normal),
    Process("AR(1), phi 0.7", _autocorrelated, phi=0.7),
    Process("Student's t, 3 df", _heavy_tailed),
    Process("A season of 7", _seasonal),
    Process("Poisson, mean 8", _counts, {"noise": "poisson"}),
    Process("Overdispersed counts", _overdispersed, {"noise": "poisson"}),
]
WITH_A_COURSE = [
    Process("A line", _line),
    Process("A random walk", _walk),
    Process("Drift", _drift),
    Process("Steps that keep coming", _steps),
    Process("Kinks that keep coming", _kinks),
]
