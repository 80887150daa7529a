"""Student's t, with its scale and degrees of freedom fitted: far rows count for little."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..._core import improved_student, sum_of_logs
from ..._data.arrays import Floats, median_of, sample_of
from ..._data.running import running_median
from ..._data.series import Series
from .base import Working
from .normal import NORMAL_MAD, Layer, Whitened

# Below 2, a whole segment can pass for outliers, and the likelihood rewards a curve through a few points.
_DF_LIMITS = (2.0, 100.0)


@dataclass(frozen=True)
class Robust(Layer):
    """Innovations that follow Student's t."""

    scale: float = 0.0  # 0 until fitted
    df: float = 4.0
    first_turns = 3  # later fits start from the last, and take one
    minds_outliers = False
    label = "robust"
    sign = "some rows lie far from the rest"

    def _trust(self, white: Floats) -> Floats:
        """Return each innovation's weight in the EM algorithm, which is small for one far out."""
        return (1 + 1 / self.df) / self._kernel(white)

    def _kernel(self, white: Floats) -> Floats:
        """Return the 1 + z² / df of each innovation. Its density is that to the power of -(df + 1) / 2."""
        scaled = white / (self.scale * math.sqrt(self.df))
        return 1 + scaled * scaled

    def pilot(self, series: Series) -> Working:
        """Return a working problem in which a row far from the median of its neighbours has less weight."""
        working = super().pilot(series)
        distances = np.abs(working.whitening(series.y - _running_medians(series.y)))
        bends = distances
        if len(series.y) > 2:
            bends = np.abs(working.whitening(np.pad(np.diff(series.y, 2), 1)))
        # Three standard deviations. A second difference has 6 times the variance of a row.
        limit = max(3 * float(np.median(bends)) / (NORMAL_MAD * 6**0.5), series.rounding_scale)
        return working._replace(whitening=working.whitening.times(limit / np.maximum(distances, limit)))

    def refitted(self, series: Series, predictor: Floats, trust: Floats | None = None) -> Self:
        """Fit the layers inside and the tails by turns, as the EM algorithm does."""
        turns = 1 if self.scale else self.first_turns
        noise = self
        white = noise.inner.innovations(series, predictor)
        if not noise.scale:
            noise = noise.replaced(scale=max(median_of(np.abs(white)) / NORMAL_MAD, series.rounding_scale))
        for _ in range(turns):
            if noise.inner.n_parameters:
                inner = noise.inner.refitted(series, predictor, noise._trust(white))
                noise = noise.replaced(inner=inner)
                white = inner.innovations(series, predictor)
            scale, df = improved_student(
                sample_of(white), noise.scale, noise.df, series.rounding_scale, _DF_LIMITS
            )
            noise = noise.replaced(scale=scale, df=df)
        return noise._completed(white)

    def _completed(self, white: Floats) -> Self:
        """Return the fitted model. A subclass may take more parameters from its innovations."""
        return self

    def working_of(self, series: Series, whitened: Whitened) -> Working:
        whitening, white, _ = whitened
        return Working(whitening.times(np.sqrt(self._trust(white))), series.y, self.scale * self.scale)

    def for_inference(self, series: Series, predictor: Floats, parameters: int) -> Working:
        """Return least squares on each row's influence (Huber's pseudo-observations), valid for any tails."""
        n = len(series.x)
        whitening = self.unbiased(series, parameters).whitening(series, predictor)
        white = whitening(series.y - predictor)
        trust = self._trust(white)
        slopes = trust * (2 * self.df / (self.df + 1) * trust - 1)  # the derivative of trust * white
        slope = max(float(slopes.mean()), 0.1 * float(trust.mean()))
        influence = trust * white / slope
        correction = 1 + parameters / n * float(slopes.var()) / slope**2  # Huber's, for few rows
        variance = correction**2 * float(influence @ influence) / (n - parameters)
        response = predictor + whitening.undone(influence)
        return Working(whitening, response, variance, self.freedom(series, parameters))

    def row_misfits(self, white: Floats) -> Floats:
        """Return minus twice each innovation's log density, less the normal's constant, 1 + log(2 pi)."""
        return (self.df + 1) * np.log(self._kernel(white)) + 2 * self._log_normaliser

    def _innovation_misfit(self, whitened: Whitened) -> float:
        white = whitened.innovations
        return (self.df + 1) * sum_of_logs(self._kernel(white)) + 2 * len(white) * self._log_normaliser

    @property
    def _log_normaliser(self) -> float:
        """Minus the log density of an innovation of zero, less half the normal's constant."""
        df = self.df
        constant = math.lgamma(df / 2) - math.lgamma((df + 1) / 2) + math.log(df / 2 / math.e) / 2
        return constant + math.log(self.scale)

    def _reach(self, white: Floats, parameters: int, level: float, quantile: float) -> float:
        from ..._support.special import stdtrit

        inflation = math.sqrt(len(white) / (len(white) - parameters))
        return self.scale * inflation * float(stdtrit(self.df, (1 + level) / 2))

    def outliers(self, series: Series, predictor: Floats) -> NDArray[np.intp]:
        """Return the rows so far out that normal noise like the bulk's gives one in about 5 % of series."""
        from ..._support.special import ndtri

        white = np.abs(self.innovations(series, predictor))
        bulk = max(float(np.median(white)) / NORMAL_MAD, self.scale)
        limit = max(-ndtri(0.025 / len(white)), 3.5)  # Bonferroni's, in standard deviations
        is_far = white > limit * bulk
        if self.memory:
            # With memory, the way back from an outlier is a far innovation too.
            errors = np.abs(series.y - predictor)
            is_far[1:] &= ~is_far[:-1] | (errors[1:] > errors[:-1] / 2)
        return np.flatnonzero(is_far)

    def describe(self, series: Series, predictor: Floats, parameters: int) -> dict[str, object]:
        positions = np.sort(series.position_of(self.outliers(series, predictor))).tolist()
        return {"sigma": self.scale, **self.inner.details(), "df": self.df, "outliers": positions}


def _running_medians(y: Floats) -> Floats:
    """Return the running median of seven rows. Beyond each end, y is mirrored."""
    return running_median(np.pad(y, 3, mode="reflect"), 3)[3:-3]
