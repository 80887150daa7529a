"""Normal scores: for each new row, the normal deviate that is as rare as its error."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.arrays import Floats
from .._data.series import Series
from .._model.noise import Normal
from .._model.noise.robust import Robust

# In twice the log-likelihood, for Student's t. With less, one large move would hide the next from an alarm.
_LEAST_GAIN = 8.0
_TURNS = 3
_RAREST = 1e-300


@dataclass(frozen=True)
class Tails:
    """The distribution of a whitened error."""

    scale: float
    df: float = np.inf

    def scores(self, errors: Floats) -> Floats:
        if np.isinf(self.df):
            return errors / self.scale
        return normal_scores(errors / self.scale, self.df)

    @property
    def efficiency(self) -> float:
        """What a row tells of the scale, beside a normal one."""
        return 1 / (1 + 3 / self.df)


def tails_of(errors: Floats, deviation: float, least_scale: float) -> Tails:
    """Return Student's t if these errors call for it, and else the normal with this standard deviation."""
    rows = Series(np.arange(len(errors), dtype=float), errors, half_cells=np.full(len(errors), least_scale))
    zeros = np.zeros(len(errors))
    heavy = Robust(Normal())
    for _ in range(_TURNS):
        heavy = heavy.refitted(rows, zeros)
    if errors.any() and Normal().misfit(rows, zeros) - heavy.misfit(rows, zeros) > _LEAST_GAIN:
        return Tails(heavy.scale, heavy.df)
    return Tails(max(deviation, float(np.sqrt(np.mean(errors**2))), least_scale))


def normal_scores(t: Floats, freedom: float) -> Floats:
    """Return the normal deviates with the tail probabilities of these values of Student's t."""
    from scipy.special import ndtri, stdtr

    tails = stdtr(freedom, -np.abs(t))
    scores = -ndtri(np.maximum(tails, _RAREST))
    # Beyond what a float can tell, larger values must still have larger scores.
    return np.asarray(np.sign(t) * (scores + np.log1p(np.abs(t)) * (tails < _RAREST)))


def count_scores(distribution: Any, counts: Floats) -> Floats:
    """Return the normal deviates of the counts' mid-p values."""
    from scipy.special import ndtri

    half = distribution.pmf(counts) / 2
    below = np.maximum(distribution.cdf(counts - 1) + half, _RAREST)
    above = np.maximum(distribution.sf(counts) + half, _RAREST)
    return np.asarray(np.where(below < above, ndtri(below), -ndtri(above)))
