"""Noises that can hold no leap, for the models that have outliers.

Heavy tails on the innovations of a long memory would explain any single step, and so would a few rows of wide
scatter. Then what anyone can see would be no change. These layers take the place of the plain ones while
models are weighed. Once the leaps are in the curve and the outliers are set aside, the plain ones fit alike.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from .._core import capped_squares
from .._data.arrays import Floats, variance_of
from .._data.series import Series
from .._model.noise.normal import TINY, Whitened
from .._model.noise.robust import Robust
from .._model.noise.spread import Spread
from .._model.noise.unequal import Unequal

_RANK = 3  # an innovation is compared with the third largest, so that two leaps do not hide each other
_BEYOND = 1.3  # times that one, where the tails end
_LEAST_LIMIT = 4.0  # in scales: the tails end no sooner
_STEEPNESS = 6.0  # beyond them, the density falls as a normal one does from so many standard deviations on
_MOST_LIMIT = 15.0  # in scales: many leaps must not vouch for each other

_REACH = 10  # rows to each side, among which a square is compared
_LASTING = 7  # with the one of this rank: wide scatter shows in a third of the rows
_MOST_SQUARE = 12.0  # times that one, which for normal noise is about 3.5 standard deviations
_SPELL = 1.5  # times the root of n: the rows of a stretch that lasts
_PLAIN_STEP = math.log(9.0)  # of the variance, which is a threefold scatter
_NOT_NORMAL = 1.5  # a dispersion of the squares that normal noise hardly reaches
_CLOSE = 0.25  # of y's variance, that a curve may leave and still stand for its level


@dataclass(frozen=True)
class BoundedTails(Robust):
    """Student's t up to a limit, and a normal fall beyond it."""

    limit: float = np.inf
    first_turns = 2  # enough to rank the noises, and the reported one is fitted again

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        return Robust.refitted(self.replaced(limit=np.inf), series, predictor)

    def _completed(self, white: Floats) -> Self:
        rank = min(_RANK, len(white))
        sizes = np.abs(white)
        sizes.partition(-rank)
        limit = _BEYOND * float(sizes[-rank])
        return self.replaced(limit=min(max(limit, _LEAST_LIMIT * self.scale), _MOST_LIMIT * self.scale))

    def _trust(self, white: Floats) -> Floats:
        """Beyond the limit, the weight under which a curve gains its real amount by taking up the row."""
        trust = super()._trust(white)
        for row, size in self._far_rows(white):
            trust[row] = self._rise_to(size) * (self.scale / size) ** 2
        return trust

    def row_misfits(self, white: Floats) -> Floats:
        misfits = super().row_misfits(white)
        for row, size in self._far_rows(white):
            misfits[row] = self._rise_to(size) + 2 * self._log_normaliser
        return misfits

    def _innovation_misfit(self, whitened: Whitened) -> float:
        far = self._far_rows(whitened.innovations)
        excess = sum(self._rise_to(size) - self._rise_of_student(size) for _, size in far)
        return super()._innovation_misfit(whitened) + excess

    def _far_rows(self, white: Floats) -> list[tuple[int, float]]:
        """Return the rows beyond the limit, each with the size of its innovation."""
        if self.limit == math.inf:
            return []
        sizes = np.abs(white)
        return [(row, sizes.item(row)) for row in (sizes > self.limit).nonzero()[0].tolist()]

    def _rise_to(self, size: float) -> float:
        """Return the misfit of an innovation beyond the limit, less that of one of zero."""
        ratio = size / self.limit
        return self._rise_of_student(self.limit) + _STEEPNESS**2 * (ratio * ratio - 1)

    def _rise_of_student(self, size: float) -> float:
        ratio = size / self.scale
        return (self.df + 1) * math.log1p(ratio * ratio / self.df)


@dataclass(frozen=True)
class LastingSpread(Spread):
    """Steps of the variance that a few far rows do not make."""

    dispersion: float = 1.0  # the variance of the squares within their stretches, over that of normal noise

    def _completed(self, series: Series, squares: Floats) -> Self:
        standard = squares * self._at_rows(series, -1.0)
        standard /= float(standard.sum()) / len(standard) + TINY
        variance = float(standard.dot(standard)) / len(standard) - 1
        return self.replaced(dispersion=variance / 2)

    def _limited(self, squares: Floats) -> Floats:
        return _lasting(squares)


@dataclass(frozen=True)
class LastingUnequal(Unequal):
    """The same for a variance that changes smoothly, which could else flare up for the last few rows."""

    follows_level: bool = False  # of the series, and not only of a curve that runs far from it

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        noise = super().refitted(series, predictor, trust)
        return noise.replaced(follows_level=noise.varies_with == "level" and is_close(series, predictor))

    def _limited(self, squares: Floats) -> Floats:
        return _lasting(squares)


def is_close(series: Series, predictor: Floats) -> bool:
    """Return whether the predictor stands for the level of the series."""
    return variance_of(series.y - predictor) < _CLOSE * series.y_variance


def lasting_steps(layer: Spread, series: Series) -> list[int]:
    """Return the numbers of the steps of spread that are changes.

    A stretch of fewer than about the root of n rows is a passing spell, as a burst is. Across such spells
    the spread has changed only if it differs plainly on their two sides, and then at their largest step.
    """
    n = len(series.x)
    lengths = np.diff([0, *series.x.searchsorted(layer.places), n])
    lasting = np.flatnonzero(lengths >= _SPELL * math.sqrt(n)).tolist()
    sizes = np.diff(layer.logs)
    steps = []
    for before, after in pairwise(lasting):
        change = layer.logs[after] - layer.logs[before]
        if _is_doubtful(layer, change, lengths[before], lengths[after], n):
            continue
        if after == before + 1 or abs(change) > _PLAIN_STEP:
            steps.append(before + int((np.sign(change) * sizes[before:after]).argmax()))
    return steps


def _is_doubtful(layer: Spread, change: float, n_before: int, n_after: int, n: int) -> bool:
    """Return whether a step of the log variance fails BIC, once noise that is far from normal is allowed for.

    The gain in log likelihood is divided by the dispersion, as in a quasi-likelihood.
    """
    if not isinstance(layer, LastingSpread) or layer.dispersion < _NOT_NORMAL:
        return False
    gain = change**2 * n_before * n_after / (n_before + n_after) / 4
    return bool(gain / layer.dispersion < 1.5 * math.log(n))


def _lasting(squares: Floats) -> Floats:
    """Return the squares with each cut down to what the scatter of its neighbours could give."""
    if len(squares) <= _REACH:
        return squares
    return capped_squares(squares, _REACH, _LASTING, _MOST_SQUARE)
