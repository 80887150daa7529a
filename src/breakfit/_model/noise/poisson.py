"""Counts whose mean is the exposure times the exponential of the predictor."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._data.series import Series
from .base import Working
from .counted import LARGEST_PREDICTOR, Counted, count_log_ratio, exposure_of


@dataclass(frozen=True)
class Poisson(Counted):
    """Poisson counts, with the log link."""

    name = "poisson"
    is_logarithmic = True
    scale_name = "log rate"

    def mean(self, predictor: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(predictor)

    def mean_slope(self, mean: Floats) -> Floats:
        return mean

    def link(self, mean: Floats) -> Floats:
        return np.log(mean)

    def pilot(self, series: Series) -> Working:
        """Return the working problem at the counts themselves.

        Small counts are drawn toward their neighbours', or the zeros among them would get no weight.
        """
        from scipy.ndimage import uniform_filter1d

        exposure = exposure_of(series)
        nearby = exposure * uniform_filter1d(series.y, 5) / uniform_filter1d(exposure, 5)
        is_small = nearby < 5
        means = np.where(is_small, np.maximum(nearby, 0.0) + 0.1, series.y + 0.5)
        return self.working(series, np.log(means / exposure))

    def moments(self, series: Series, predictor: Floats) -> tuple[Floats, Floats]:
        logs = np.clip(predictor + np.log(exposure_of(series)), -LARGEST_PREDICTOR, 2 * LARGEST_PREDICTOR)
        means = np.exp(logs)
        return means, means

    def deviances(self, series: Series, means: Floats) -> Floats:
        return 2 * (count_log_ratio(series.y, means) - series.y + means)

    def _saturated(self, series: Series) -> Floats:
        from ..._support.special import gammaln, xlogy

        return np.asarray(xlogy(series.y, series.y) - series.y - gammaln(series.y + 1))

    def _distribution(self, means: Floats, dispersions: Floats, exposure: Floats) -> Any:
        """Return the negative binomial with these means, whose variances are the dispersions times them."""
        from scipy.stats import nbinom

        excess = np.maximum(dispersions - 1, 1e-6)
        return nbinom(means / excess, 1 / (1 + excess))
