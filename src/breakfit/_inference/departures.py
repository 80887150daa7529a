"""A fit's outliers and bursts, and how far each lies from where the series stood."""

import math
from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Ints
from .._fitting.outliers import Event, runs_of
from .._fitting.record import Model
from .levels import Levels, fitted_at, wanders


class OutlierRun(NamedTuple):
    """An outlier, or a burst of them in a row."""

    start: float  # the x of its first row
    end: float  # and of its last
    rows: int
    size: float  # in y's own units, and for counts per unit of exposure
    probability: float  # NaN if it was not weighed
    is_last: bool  # whether it holds the last row, so that nobody knows whether the series comes back


def outlier_rows(model: Model) -> Ints:
    """Return the rows of the whole series that were set aside, or that the noise names as outliers."""
    is_outlier = _named_by_the_noise(model)
    if model.outliers:
        is_outlier |= model.outliers.is_outlier
    return np.flatnonzero(is_outlier)


def departures_of(model: Model) -> list[OutlierRun]:
    """Return the outliers and bursts in the order of x.

    A burst's size is the mean of those of its rows that lie on the side of the farthest.
    """
    is_named = _named_by_the_noise(model)
    events = [Event(start, stop, math.nan) for start, stop in runs_of(is_named).tolist()]
    if model.outliers:
        events += model.outliers.events
    if not events:
        return []
    series = model.all_rows
    rows = outlier_rows(model)
    gaps = np.zeros(len(series.x))
    gaps[rows] = series.observed[rows] - fitted_at(model, series, rows)
    surroundings = Levels(model, series.without(np.isin(np.arange(len(gaps)), rows)))

    departures = []
    for start, stop, probability in sorted(events):
        first = float(series.x[start])
        last = float(series.x[stop - 1])
        own = gaps[start:stop] - _offset(model, surroundings, first)
        farthest = own[np.abs(own).argmax()]
        size = float(own[np.sign(own) == np.sign(farthest)].mean())
        departures.append(OutlierRun(first, last, stop - start, size, probability, stop == len(gaps)))
    return departures


def _named_by_the_noise(model: Model) -> Flags:
    """Return the rows that heavy tails discount. Where outliers were weighed, no other row is one."""
    flags = np.zeros(len(model.all_rows.x), bool)
    if not model.is_held:
        flags[model.noise.outliers(model.series, model.predictor)] = True
    return flags


def _offset(model: Model, surroundings: Levels, x: float) -> float:
    """Return how far from the curve the series stood at x, by the rows on either side."""
    if not model.noise.memory:
        return 0.0
    reach = surroundings.window
    if reach > 1 and not wanders(model):
        return 0.0
    middle = int(surroundings.x.searchsorted(x))
    return float(np.median(surroundings.residuals[max(middle - reach, 0) : middle + reach]))
