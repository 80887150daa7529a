"""Counts and proportions, as rows on which all models can be compared.

Each count is linearised about the rate of its neighbours (`Counted.as_continuous`). A running mean across a
step would turn the step into a ramp with a memory. So the steps are first found by the counts' own
likelihood, and the mean keeps to one side of them. Models without memory are then scored by that likelihood
itself.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Floats
from .._data.series import Series
from .._model.noise.counted import Counted, exposure_of

_PRICE = 2.0  # of a step, times log n: BIC's, for its size and its place
_MOST_STEPS = 200


class CountLikelihood(NamedTuple):
    """The counts' own likelihood, on the scale of their stand-ins' squared errors."""

    series: Series
    counts: Counted
    shares: Floats  # of each row's deviance, as overdispersion leaves it
    offsets: Floats  # which make the two errors equal where the counts were linearised

    @classmethod
    def about(cls, series: Series, counts: Counted, nearby: Floats, stand_ins: Series) -> "CountLikelihood":
        assert stand_ins.weights is not None
        means, variances = counts.moments(series, nearby)
        shares = stand_ins.weights / variances
        squares = stand_ins.weights * (stand_ins.y - nearby) ** 2
        return cls(series, counts, shares, squares - shares * counts.deviances(series, means))

    def errors(self, predictor: Floats) -> Floats:
        """Return each row's error. Unlike its stand-in's, it is right however far the predictor is off."""
        means, _ = self.counts.moments(self.series, predictor)
        return self.shares * self.counts.deviances(self.series, means) + self.offsets


def nearby_rates(series: Series, counts: Counted, is_outlier: Flags) -> Floats:
    """Return for each row the link of its neighbours' rate, in which outliers have no say."""
    others = series.without(is_outlier)
    nearby = np.empty(len(others.x))
    cuts = [0, *_steps_in(others, counts), len(others.x)]
    # Where no event happened, the rate is taken to be low but not nothing, or the rows would have no weight.
    least_events = min(counts.mean_events(others) / 4, 0.05)
    for start, stop in pairwise(cuts):
        nearby[start:stop] = counts.running_predictor(others.taken(np.arange(start, stop)), least_events)
    rows = np.arange(len(series.x))
    return np.interp(rows, rows[~is_outlier], nearby)


def deviance_residuals(series: Series, counts: Counted) -> Floats:
    """Return the signed roots of the deviances about one rate for all. They scatter by about 1 anywhere."""
    means = exposure_of(series) * series.y.sum() / exposure_of(series).sum()
    return np.sign(series.y - means) * np.sqrt(np.maximum(counts.deviances(series, means), 0.0))


def _steps_in(series: Series, counts: Counted) -> list[int]:
    """Return the rows at which the rate steps, by binary segmentation of the quasi-likelihood."""
    moves = np.diff(deviance_residuals(series, counts))
    dispersion = max(float(moves @ moves) / (2 * len(moves) or 1), 1.0)
    if exposure_of(series).max() == 1 and counts.trials_added:  # single trials cannot scatter more
        dispersion = 1.0
    price = _PRICE * math.log(len(series.x)) * dispersion
    events = np.append(0.0, np.cumsum(series.y))
    exposures = np.append(0.0, np.cumsum(exposure_of(series)))

    def deviances(starts: np.ndarray | int, stops: np.ndarray | int, rate: float) -> Floats:
        sizes = exposures[stops] - exposures[starts]
        totals = Series(sizes, events[stops] - events[starts], exposure=sizes)
        return counts.deviances(totals, rate * sizes)

    steps: list[int] = []
    waiting = [(0, len(series.x))]
    while waiting and len(steps) < _MOST_STEPS:
        start, stop = waiting.pop(0)
        rate = (events[stop] - events[start]) / (exposures[stop] - exposures[start])
        is_at_limit = rate == 0 or (rate == 1 and counts.trials_added)
        if stop - start < 2 or is_at_limit:
            continue
        cuts = np.arange(start + 1, stop)
        gains = deviances(start, cuts, rate) + deviances(cuts, stop, rate)
        if gains.max() > price:
            steps.append(int(cuts[gains.argmax()]))
            waiting += [(start, steps[-1]), (steps[-1], stop)]
    return sorted(steps)
