"""Seeded series of many kinds, to time the searches on and to hold the fast one against the exact one."""

import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]
Generator = np.random.Generator


class Case(NamedTuple):
    name: str
    x: Floats
    y: Floats
    n_breakpoints: int
    degree: int = 1
    weights: Floats | None = None


def _even(n: int) -> Floats:
    return np.arange(1.0, n + 1)


def random_walk(rng: Generator, n: int) -> tuple[Floats, Floats]:
    return _even(n), rng.normal(size=n).cumsum()


def spikes(rng: Generator, n: int) -> tuple[Floats, Floats]:
    x = _even(n)
    y = rng.normal(size=n) + rng.normal() * 3 * x / n
    for _ in range(rng.integers(1, 9)):
        y += rng.normal(0, 8) * np.maximum(0, 1 - np.abs(x - rng.uniform(1, n)) / rng.uniform(1, 15))
    return x, y


def cycles(rng: Generator, n: int) -> tuple[Floats, Floats]:
    x = _even(n)
    waves = [np.sin(2 * np.pi * (rng.uniform(1, 15) * x / n + rng.random())) / size for size in (1, 2)]
    return x, sum(waves) + rng.normal(0, rng.uniform(0.05, 0.6), n)


def pure_noise(rng: Generator, n: int) -> tuple[Floats, Floats]:
    return _even(n), rng.normal(size=n)


def broken_line(rng: Generator, n: int, x: Floats | None = None) -> tuple[Floats, Floats]:
    x = _even(n) if x is None else x
    knots = np.sort(np.append(rng.uniform(x[0], x[-1], rng.integers(2, 13)), x[[0, -1]]))
    return x, np.interp(x, knots, rng.normal(0, 5, len(knots))) + rng.normal(size=n)


def clustered_x(rng: Generator, n: int) -> tuple[Floats, Floats]:
    clusters = rng.integers(3, 13)
    member = rng.choice(clusters, n, p=rng.dirichlet(np.ones(clusters)))
    widths = 10 ** rng.uniform(-1.5, 0.7, clusters)
    return broken_line(rng, n, np.sort(rng.normal(rng.uniform(0, 100, clusters)[member], widths[member])))


FAMILIES: list[Callable[[Generator, int], tuple[Floats, Floats]]] = [
    random_walk,
    spikes,
    cycles,
    pure_noise,
    broken_line,
    clustered_x,
]


def varied_cases(each: int, label: str, sizes: tuple[int, int] = (200, 2000)) -> Iterator[Case]:
    """`each` cases of every family, with 1 to 30 breakpoints and degrees 1 to 3; a fifth have weights.

    The label seeds them, so that tuning, tests and the benchmark see different draws.
    """
    for number in range(each):
        for family in FAMILIES:
            name = f"{family.__name__}_{number}"
            rng = np.random.default_rng(zlib.crc32(f"{label} {name}".encode()))
            n = int(np.exp(rng.uniform(*np.log(sizes))))
            count = int(rng.choice([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30]))
            degree = int(rng.choice([1, 1, 1, 2, 3]))
            weights = rng.uniform(0.2, 5, n) if rng.random() < 0.2 else None
            yield Case(name, *family(rng, n), count, degree, weights)


def zigzag(n: int) -> tuple[Floats, Floats, Floats]:
    """Ten breakpoints under noise of deviation 1, the same for every n."""
    rng = np.random.default_rng(0)
    knots = np.linspace(0, 1, 12) + np.pad(rng.uniform(-0.03, 0.03, 10), 1)
    heights = np.arange(12) % 2 * rng.uniform(3, 9, 12)
    x = np.linspace(0, 1, n)
    return x, np.interp(x, knots, heights) + rng.normal(size=n), knots[1:-1]


def ar1(rng: Generator, n: int, phi: float) -> Floats:
    """Stationary, with a variance of 1."""
    return np.asarray(lfilter([(1 - phi**2) ** 0.5], [1, -phi], rng.normal(size=n + 100))[100:])


def _autocorrelated(rng: Generator, n: int) -> Floats:
    return np.asarray(lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], rng.normal(size=n)))


DISTURBANCES: dict[str, Callable[[Generator, int], Floats]] = {
    "Normal noise": lambda rng, n: rng.normal(size=n),
    "AR(1), phi 0.7": _autocorrelated,
    "Student's t, 3 degrees of freedom": lambda rng, n: rng.standard_t(3, n),
    "A season of 12": lambda rng, n: 2 * np.sin(2 * np.pi * _even(n) / 12) + rng.normal(size=n),
}


def disturbed(name: str, n: int) -> tuple[Floats, Floats]:
    """Five clear breakpoints, plus one of the disturbances."""
    x, rng = _even(n), np.random.default_rng(zlib.crc32(name.encode()))
    trend = np.interp(x / n, [0, 0.2, 0.35, 0.5, 0.65, 0.85, 1], [0, 10, 2, 14, 12, -1, 7])
    return x, trend + DISTURBANCES[name](rng, n)
