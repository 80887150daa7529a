"""What may yet happen to a series: steps, kinks and outliers, as often and as large as its past ones."""

from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model


class Event(NamedTuple):
    """For each new row: the chance that it has happened, and what it then adds to mean and variance."""

    chance: Floats | float
    shift: Floats | float
    variance: Floats | float


NOTHING = Event(0.0, 0.0, 0.0)


def future_steps(model: Model, distances: Floats, sizes: Floats) -> Event:
    """Return the sum of the steps within these distances of the last row. They come as a Poisson process."""
    if not len(sizes):
        return NOTHING
    expected = len(sizes) * distances / float(np.ptp(model.all_rows.x))
    chance = -np.expm1(-expected)
    return Event(chance, 0.0, np.mean(sizes**2) * expected / chance)


def future_kinks(model: Model, distances: Floats) -> Event:
    """Return what the kinks within these distances of the last row do to the level.

    At each kink the slope is drawn anew from those of the past, so in the long run it is their mean.
    """
    curve = model.curve
    if not curve.degree:
        return NOTHING
    slopes = curve.mean_slopes()
    bends = np.diff(slopes)[~model.is_fixed]
    count = int(np.sum(np.abs(bends) > 1e-9 * np.abs(slopes).max()))
    if not count:
        return NOTHING
    mean = float(np.average(slopes, weights=curve.widths))
    spread = float(np.average((slopes - mean) ** 2, weights=curve.widths))
    spread *= (count + 2) / count  # as the mean and the spread of so few slopes are themselves in doubt
    rate = (count + 0.5) / float(curve.widths.sum())
    expected = rate * distances
    chance = -np.expm1(-expected)

    # The first two moments of the time since the first kink, if there was one.
    time = (expected - chance) / rate / chance
    square = np.maximum((expected**2 - 2 * expected + 2 * chance) / rate**2 / chance, time**2)
    square = np.where(expected < 1e-3, distances**2 / 3, square)
    excess = mean - float(curve.at_ends[-1, 1])
    # Later slopes cancel in part, as any that lasts about 1 / rate does.
    wandering = spread * square / (1 + rate * time / 2)
    return Event(chance, excess * time, excess**2 * (square - time**2) + wandering)


def future_outliers(model: Model, sizes: Floats) -> Event:
    if not len(sizes):
        return NOTHING
    return Event(len(sizes) / len(model.all_rows.x), float(np.mean(sizes)), float(np.var(sizes)))


def chance_of_lasting(model: Model, length: int) -> float:
    """Return the probability that so many outliers in the last rows are the start of a change."""
    assert model.outliers is not None
    steps = 1 + int(model.curve.is_jump.sum())
    earlier = model.outliers.events[:-1]
    bursts = sum(min((event.stop - event.start) / length, 1.0) ** 2 for event in earlier)
    return steps / (steps + bursts + 2 / length**2)


def step_sizes(model: Model, is_logged: bool) -> Floats:
    """Return the sizes of the jumps that were searched."""
    is_found = model.curve.is_jump & ~model.is_fixed
    starts, ends = model.curve.ends()
    sizes = (starts[1:] - ends[:-1])[is_found]
    if not is_logged:
        return sizes
    after = model.series.x.searchsorted(model.curve.breakpoints[is_found])
    relative = sizes / np.sqrt(model.series.y[after - 1] * model.series.y[after])
    # That is the logarithm of a modest ratio, but 32 for one of 1,000. No step exceeds the range of the rows.
    largest = np.ptp(np.log(model.series.y))
    return np.asarray(np.clip(relative, -largest, largest))


def outlier_sizes(model: Model, is_logged: bool) -> Floats:
    """Return how far each row that was set aside, and came back, lies from its neighbours."""
    if model.outliers is None:
        return np.empty(0)
    series = model.all_rows
    rows = np.flatnonzero(model.outliers.is_outlier & (series.x < model.series.x[-1]))
    x = series.x[rows]
    columns = model.columns_at(x, {name: values[rows] for name, values in series.covariates.items()})
    residuals = model.noise.rough_predictor(model.series) - model.predictor
    expected = model.at(x, columns)
    if model.noise.memory:
        expected = expected + np.interp(x, model.series.x, residuals)
    observed = model.noise.rough_predictor(series)[rows]
    if is_logged:
        return np.asarray(np.log(observed / np.maximum(expected, series.y.min())))
    return np.asarray(observed - expected)
