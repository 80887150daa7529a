"""Successes out of `exposure` trials, whose log odds are the predictor."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._data.series import Series
from ..._support.message import option
from .base import Working
from .counted import LARGEST_PREDICTOR, Counted, count_log_ratio, exposure_of


@dataclass(frozen=True)
class Binomial(Counted):
    """Binomial counts, with the logit link."""

    name = "binomial"
    scale_name = "log odds"
    trials_added = 1.0

    def _most(self, series: Series) -> Floats:
        return exposure_of(series)

    def check(self, series: Series) -> None:
        super().check(series)
        if self.is_at_limit(series):
            raise ValueError(option("noise", "binomial") + " needs a failure, but every trial is a success")

    def check_rows(self, series: Series) -> None:
        super().check_rows(series)
        trials = exposure_of(series)
        rule = option("noise", "binomial") + " needs whole trials in exposure"
        series.refuse(trials != np.rint(trials), rule, trials)
        rule = option("noise", "binomial") + " needs no more successes than trials, which exposure gives"
        series.refuse(series.y > trials, rule, series.y, trials)

    def mean(self, predictor: Floats) -> Floats:
        return 1 / (1 + np.exp(-np.maximum(predictor, -700)))  # exp overflows a little above 700

    def mean_slope(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def link(self, mean: Floats) -> Floats:
        return np.log(mean / (1 - mean))

    def pilot(self, series: Series) -> Working:
        """Return the working problem at the observed shares.

        Small counts are drawn toward their neighbours', or the zeros among them would get no weight.
        """
        from scipy.ndimage import uniform_filter1d

        trials = exposure_of(series)
        nearby = np.clip(uniform_filter1d(series.y, 9) / uniform_filter1d(trials, 9), 0, 1)
        is_small = trials * nearby * (1 - nearby) < 5
        successes = np.where(is_small, trials * nearby, series.y)
        return self.working(series, self.link((successes + 0.1) / (trials + 0.2)))

    def moments(self, series: Series, predictor: Floats) -> tuple[Floats, Floats]:
        predictor = np.clip(predictor, -LARGEST_PREDICTOR, LARGEST_PREDICTOR)
        means = exposure_of(series) * self.mean(predictor)
        return means, means * self.mean(-predictor)

    def deviances(self, series: Series, means: Floats) -> Floats:
        trials = exposure_of(series)
        return 2 * (count_log_ratio(series.y, means) + count_log_ratio(trials - series.y, trials - means))

    def _allowed_dispersion(self, series: Series, estimate: float) -> float:
        """Return the dispersion to use. Single trials cannot scatter more than the model says."""
        return super()._allowed_dispersion(series, 0.0 if exposure_of(series).max() == 1 else estimate)

    def _growth(self, series: Series, deviances: Floats, variances: Floats) -> float:
        return 0.0 if exposure_of(series).max() == 1 else super()._growth(series, deviances, variances)

    def _saturated(self, series: Series) -> Floats:
        from ..._support.special import betaln

        trials, y = exposure_of(series), series.y
        choices = -np.log(trials + 1) - betaln(y + 1, trials - y + 1)
        return np.asarray(choices + count_log_ratio(y, trials) + count_log_ratio(trials - y, trials))

    def _distribution(self, means: Floats, dispersions: Floats, exposure: Floats) -> Any:
        """Return the beta-binomial, whose dispersion is 1 + (trials - 1) / (size + 1)."""
        from scipy.stats import betabinom

        size = np.clip((exposure - 1) / np.maximum(dispersions - 1, 1e-4) - 1, 0.01, 1e10)
        shares = means / exposure
        return betabinom(np.rint(exposure).astype(np.int64), size * shares, size * (1 - shares))
