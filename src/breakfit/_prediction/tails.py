"""Normal scores: for each new row, the normal deviate that is as rare as its error."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._core import improved_student
from .._data.arrays import Floats, median_of

# A hundred rows often cannot tell heavy tails from normal ones, and among hundreds of series that doubt
# decides the false alarms. So the tails are a mixture over these degrees of freedom, by their evidence.
_DFS = np.array([2.0, 3.0, 5.0, 10.0])
_PRIOR_ODDS = 0.05  # of each against the normal
# Rows. In fewer, one large move is too often taken for a tail and then hides the next, so the odds are less.
_AMPLE = 120
_STEEPNESS = 5  # so that they are a thirtieth at half those rows
_MOST_TURNS = 10
_SETTLED = 1e-3  # of a scale, that the last turn may have changed
_NUDGE = 1.1  # of the scale, for a finite difference: about the doubt that fifty rows leave in it
_LEAST_ELASTICITY = 0.01  # it is a divisor, and this leaves as good as no doubt
_RAREST = 1e-300


class Tails(NamedTuple):
    """The distribution of a whitened error: the normal, and then each Student's t."""

    chances: Floats
    scales: Floats
    dfs: Floats

    @classmethod
    def normal(cls, deviation: float) -> "Tails":
        return cls(np.ones(1), np.array([deviation]), np.array([np.inf]))

    @property
    def scale(self) -> float:
        return float(self.chances @ self.scales)

    @property
    def efficiency(self) -> float:
        """What a row tells of the scale, beside a normal one."""
        return float(self.chances @ (1 / (1 + 3 / self.dfs)))

    @property
    def _is_normal(self) -> bool:
        return len(self.dfs) == 1

    def elasticity(self, errors: Floats, scores: Floats) -> float:
        """Return by what share these errors' scores fall, for each share by which the scale grows.

        It is 1 for normal errors. Far out in a heavy tail the scale hardly matters, and it is near 0.
        """
        if self._is_normal or not (scores.any() and np.isfinite(scores @ scores)):
            return 1.0
        shrunk = self.scores(errors / _NUDGE)
        fall = -math.log(float(scores @ shrunk) / float(scores @ scores))
        return min(max(fall / math.log(_NUDGE), _LEAST_ELASTICITY), 1.0)

    def scores(self, errors: Floats) -> Floats:
        from .._support.special import stdtr

        sizes = errors / self.scales[:, None]
        if self._is_normal:
            return np.asarray(sizes[0])
        return _scores(self.chances @ stdtr(self.dfs[:, None], -np.abs(sizes)), sizes[0])


def tails_of(errors: Floats, deviation: float, least_scale: float) -> Tails:
    """Return the tails that these errors show. The normal has at least this standard deviation."""
    from .._support.special import gammaln, softmax

    deviation = max(deviation, float(np.sqrt(np.mean(errors**2))), least_scale)
    standardised = errors / deviation
    squares = standardised**2
    dfs = _DFS[:, None]
    least = max((least_scale / deviation) ** 2, 1e-24)
    start = math.sqrt(max(median_of(squares), least))
    scales = [_likeliest_scale(standardised, df, start, math.sqrt(least)) for df in _DFS.tolist()]
    variances = np.square(scales)[:, None]

    constants = gammaln((dfs + 1) / 2) - gammaln(dfs / 2) - np.log(np.pi * dfs * variances) / 2
    of_t = (constants - (dfs + 1) / 2 * np.log1p(squares / variances / dfs)).sum(axis=1)
    variance = max(float(squares.mean()), least)
    of_normal = -(len(squares) * math.log(2 * math.pi * variance) + squares.sum() / variance) / 2
    odds = _PRIOR_ODDS * min(len(errors) / _AMPLE, 1.0) ** _STEEPNESS
    chances = softmax(np.append(of_normal, of_t + math.log(odds)))
    return Tails(chances, deviation * np.sqrt(np.append(1.0, variances)), np.append(np.inf, _DFS))


def _likeliest_scale(errors: Floats, df: float, start: float, least: float) -> float:
    """Return the scale of greatest likelihood, for Student's t with these degrees of freedom."""
    scale = start
    for _ in range(_MOST_TURNS):
        before = scale
        scale, _ = improved_student(errors, scale, df, least, (df, df))
        if abs(scale / before - 1) < _SETTLED:
            break
    return scale


def normal_scores(t: Floats, freedom: float) -> Floats:
    """Return the normal deviates with the tail probabilities of these values of Student's t."""
    from .._support.special import stdtr

    return _scores(stdtr(freedom, -np.abs(t)), t)


def _scores(tails: Floats, t: Floats) -> Floats:
    """Return the normal deviates with these tail probabilities, on the sides of t."""
    from .._support.special import ndtri

    scores = -ndtri(np.maximum(tails, _RAREST))
    # Beyond what a float can tell, larger values must still have larger scores.
    return np.asarray(np.sign(t) * (scores + np.log1p(np.abs(t)) * (tails < _RAREST)))


def count_scores(distribution: Any, counts: Floats) -> Floats:
    """Return the normal deviates of the counts' mid-p values."""
    from .._support.special import ndtri

    half = distribution.pmf(counts) / 2
    below = np.maximum(distribution.cdf(counts - 1) + half, _RAREST)
    above = np.maximum(distribution.sf(counts) + half, _RAREST)
    return np.asarray(np.where(below < above, ndtri(below), -ndtri(above)))
