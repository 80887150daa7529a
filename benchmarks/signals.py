"""Invented signals with changes from none to plain, for settling and checking `detect`'s priors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]

INDEPENDENT = ("normal", "normal", "heavy")
DEPENDENT = ("ar1", "ar1", "ar2", "drift")
FORMS = ("levels", "kinks", "mixed")


class Signal(NamedTuple):
    places: Floats  # between the last x before a change and the first after it
    truth: Floats
    y: Floats


def draw(seed: int, is_dependent: bool, most: int = 5, sizes: tuple[float, float] = (2.0, 12.0)) -> Signal:
    """Up to `most` changes. A change's size is how many standard errors it would show, were its place and
    the noise known, and is drawn evenly on a log scale.
    """
    rng = np.random.default_rng([seed, is_dependent])
    n = int(np.exp(rng.uniform(np.log(80), np.log(1200))))
    count, form, x = int(rng.integers(min(most, n // 30) + 1)), rng.choice(FORMS), np.arange(n)
    shares = (0.4 + 0.6 * (count + 1) * rng.dirichlet(np.full(count + 1, 2.0))) / (count + 1)
    places = np.rint(n * np.cumsum(shares)[:-1]) - 0.5
    noise, filter_ = _noise(rng, n, rng.choice(DEPENDENT if is_dependent else INDEPENDENT))
    is_step = rng.random(count) < {"levels": 1.0, "kinks": 0.0, "mixed": 0.5}[form]
    columns = [x > at if step else np.maximum(x - at, 0) for at, step in zip(places, is_step, strict=True)]
    design = np.column_stack([np.ones(n), *([x / n] * (form != "levels")), *columns])
    white = lfilter(*filter_, design, axis=0)
    errors = np.sqrt(np.diag(np.linalg.inv(white.T @ white)))
    strengths = np.exp(rng.uniform(np.log(sizes[0]), np.log(sizes[1]), len(errors))) * rng.choice(
        [-1, 1], len(errors)
    )
    truth = design @ (errors * strengths)
    return Signal(places, truth, truth + noise)


def _noise(rng: np.random.Generator, n: int, kind: str) -> tuple[Floats, tuple[Floats, Floats]]:
    """With the filter that whitens it. A drift under independent errors is an ARMA(1, 1)."""
    phi, turn = rng.uniform(0.3, 0.9), rng.uniform(0.3, 1.5)
    ar = {"ar1": [1, -phi], "ar2": [1, -1.5 * np.cos(turn), 0.75**2], "drift": [1, -0.98]}.get(kind, [1])
    ma = [1, -phi] if kind == "drift" else [1]
    shocks = rng.standard_t(4, n + 300) / 2**0.5 if kind == "heavy" else rng.normal(size=n + 300)
    return lfilter(ma, ar, shocks)[300:], (np.array(ar), np.array(ma))
