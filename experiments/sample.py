"""What a data set hands to a method."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PPoly

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Draw:
    """One repetition of an experiment, and the source of its random numbers."""

    seed: int
    repetition: int

    def seed_for(self, *names: object) -> int:
        """A seed that depends on the names alone, so that neither order nor workers change it."""
        text = repr((self.seed, self.repetition, *names))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "big")


@dataclass(frozen=True)
class Sample:
    """Points sorted by x, with positive weights. x may be tied and unevenly spaced."""

    x: Floats
    y: Floats
    weights: Floats
    x_label: str = "x"
    y_label: str = "y"
    dates: pd.DatetimeIndex | None = None  # one for each x, where x stands for time
    truth: PPoly | None = None  # the curve behind simulated data
    held_out: tuple[Floats, Floats] | None = None  # x and y of points that no method sees
    seed: int = 0  # for methods that use random numbers

    @property
    def distinct(self) -> Floats:
        return np.unique(self.x)

    def subset(self, keep: NDArray[np.bool_]) -> "Sample":
        return replace(self, x=self.x[keep], y=self.y[keep], weights=self.weights[keep], dates=None)

    def pooled(self, resolution: float = 0.0) -> "Sample":
        """One point for each distinct x. Least squares has the same solution on it.

        If some x are closer than `resolution`, all are first rounded to it: a method that divides by
        the gaps would lose its digits.
        """
        x = self.x
        if np.diff(self.distinct).min() < resolution:
            x = x[0] + resolution * np.round((x - x[0]) / resolution)
        x, group = np.unique(x, return_inverse=True)
        weights = np.bincount(group, self.weights).astype(float)
        return Sample(x, np.bincount(group, self.weights * self.y) / weights, weights)

    def on_axis(self, x: ArrayLike) -> Floats | pd.DatetimeIndex:
        """Values of x as a reader should see them: as dates, where x stands for time."""
        x = np.asarray(x, dtype=float)
        if self.dates is None:
            return x
        seconds = (self.dates - self.dates[0]).total_seconds()
        return self.dates[0] + pd.to_timedelta(np.interp(x, self.x, seconds), unit="s")

    def digest(self) -> str:
        """A hash of everything that a fit or its scores can depend on."""
        arrays = [self.x, self.y, self.weights, *(self.held_out or ())]
        if self.truth is not None:
            arrays += [self.truth.x, self.truth.c]
        digest = hashlib.sha256(repr((self.seed, [array.shape for array in arrays])).encode())
        for array in arrays:
            digest.update(array.tobytes())
        return digest.hexdigest()
