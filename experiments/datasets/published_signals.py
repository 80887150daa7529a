"""The test signals of Baranowski, Chen and Fryzlewicz (2019), on x = 1, ..., n."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.interpolate import PPoly

from ..sample import Draw, Floats, Sample
from .synthetic import student_noise

Name = Literal["teeth", "teeth_wider", "teeth_t5", "blocks", "wave1", "wave2", "mix", "vol"]


@dataclass(frozen=True)
class Signal:
    """A line and its changes. Each change is keyed by the last x before it."""

    n: int
    intercept: float = 0.0
    slope: float = 0.0
    steps: Mapping[int, float] = field(default_factory=dict)  # changes of level
    kinks: Mapping[int, float] = field(default_factory=dict)  # changes of slope
    sigma: float = 1.0
    spreads: Mapping[int, float] = field(default_factory=dict)  # changes of sigma
    degrees_of_freedom: int | None = None  # of Student's t; None is normal noise

    @property
    def n_changes(self) -> int:
        """Those of the spread too."""
        return len({*self.steps, *self.kinks, *self.spreads})

    def curve(self) -> PPoly:
        """A step may be anywhere between two x, so its knot is midway."""
        places = sorted({*self.steps, *self.kinks})
        knots = np.array([1, *(place + 0.5 * (place in self.steps) for place in places), self.n])
        kinks = np.array([self.kinks.get(place, 0) for place in places])
        steps = np.array([self.steps.get(place, 0) for place in places])
        slopes = np.cumsum([self.slope, *kinks])
        intercepts = np.cumsum([self.intercept, *(steps - kinks * places)])
        return PPoly([slopes, intercepts + slopes * knots[:-1]], knots)

    def sigmas(self, x: Floats) -> Floats:
        return self.sigma + (x[:, None] > list(self.spreads)) @ np.array(list(self.spreads.values()))


def _between(levels: Mapping[int, float]) -> dict[int, float]:
    """The steps from 0 through these levels."""
    return dict(zip(levels, np.diff([0, *levels.values()]), strict=True))


TEETH = Signal(512, intercept=1, steps={64 * j: 2 * (-1) ** j for j in range(1, 8)})
BLOCK_LEVELS = {205: 1.464, 267: -0.366, 308: 0.732, 472: -0.732, 512: 1.098, 820: -0.439}
BLOCK_LEVELS |= {902: 0.329, 1332: 1.903, 1557: 0.768, 1598: 1.537, 1659: 0}
WAVE_PLACES = (256, 512, 768, 1024, 1152, 1280, 1344)

SIGNALS: Mapping[str, Signal] = {
    "teeth": TEETH,
    "teeth_wider": replace(TEETH, sigma=2**0.5),
    "teeth_t5": replace(TEETH, degrees_of_freedom=5),
    "blocks": Signal(2048, steps=_between(BLOCK_LEVELS)),
    "wave1": Signal(
        1408,
        intercept=1,
        slope=1 / 256,
        kinks={place: (-1) ** j * j / 64 for j, place in enumerate(WAVE_PLACES, 1)},
    ),
    "wave2": Signal(
        1500, intercept=-0.5, slope=1 / 64, kinks={150 * j: (-1) ** j / 32 for j in range(1, 10)}
    ),
    "mix": Signal(
        2048,
        steps={512: -1, 1280: 2, 1536: -1},
        kinks={256: 1 / 64, 512: -1 / 64, 768: -1 / 64, 1024: 1 / 64, 1536: 1 / 64, 1792: -2 / 64},
        sigma=2**0.5,
    ),
    "vol": Signal(
        2048,
        intercept=1,
        steps={256: 1, 768: -2, 1280: 2, 1536: -1},
        spreads={512: 1, 1024: 1, 1536: -1, 1792: 1},
    ),
}


def load(draw: Draw, *, signal: Name) -> Sample:
    chosen = SIGNALS[signal]
    n, freedom, truth = chosen.n, chosen.degrees_of_freedom, chosen.curve()
    rng = np.random.default_rng(draw.seed_for("noise", signal))
    noise = rng.standard_normal(n) if freedom is None else student_noise(freedom, n, rng)
    x = np.arange(1.0, n + 1)
    y = truth(x) + chosen.sigmas(x) * noise
    return Sample(x, y, np.ones(n), truth=truth, seed=draw.seed_for("methods", signal))
