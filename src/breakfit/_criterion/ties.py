"""How coarsely y is known, where many of its values are equal.

Equal values have no density: a model whose scatter shrinks to nothing could gain any amount on them. So each
row stands for a cell of values, and the likelihood counts no fit as closer than those cells allow.

- A rounded y has cells as wide as its last decimal.
- Where one value keeps coming back between others, as zero does on dry days, its cell is so wide that its
  rows are no surer than all the rows nearby. A long unbroken run of one value is no such mass: it is a level
  with no scatter.
- Such a mass may also lie on a sloping line, as when a schedule is met exactly on most days.
"""

from dataclasses import replace

import numpy as np

from .._data.arrays import Floats, sample_of
from .._data.running import running_median, running_sum
from .._data.series import Series

_REACH = 20  # rows to each side, among which a mass is judged
_LEAST_TIES = 0.25  # the share of those rows that must have its value
_LEAST_RETURNS = 4  # to that value; fewer departures from it are outliers
_LEAST_ON_LINES = 0.05  # of the rows. So many do if about a third of them belong to a mass on a line
_ARITHMETIC = 1e-12  # of y's size
_USUAL = 3.0  # times the others' median distance from the mass, up to which a distance counts
_JITTER = 0.07  # of a decimal: by so little a move may miss a whole number of them, and still be rounded
_DECIMALS = 10.0 ** -np.arange(5)


def with_cells(series: Series) -> Series:
    """Return the series with the half width of each row's cell as its `rounding`."""
    y = series.y
    halves = series.rounding
    unit = _unit_of_flicker(y)
    if unit > series.last_decimal and not series.is_logarithm:
        y = y[0] + unit * np.rint((y - y[0]) / unit)
        halves = np.full(len(y), unit / 2)
    if np.count_nonzero(y[1:] == y[:-1]) > _LEAST_TIES**2 * len(y):  # else no value is that common
        halves = np.maximum(halves, _halves_of_masses(y, halves))
    elif _lies_on_lines(series):
        levelled = _less_local_trend(series)
        halves = np.maximum(halves, _halves_of_masses(levelled, halves, _slack_of(series)))
    return replace(series, half_cells=halves)


def is_mostly_tied(series: Series) -> bool:
    """Return whether one value is so common that no noise can be chosen without its cell."""
    some = sample_of(series.y)
    return bool(np.unique(some, return_counts=True)[1].max() > _LEAST_TIES * len(some))


def _unit_of_flicker(y: Floats) -> float:
    """Return the decimal to which y was rounded before a tiny jitter or a shift hid that, or else 0.

    Such a y moves by whole units, and it flickers between neighbouring ones, as clean levels do not.
    """
    moves = np.diff(y[: len(sample_of(y))])
    for unit in _DECIMALS.tolist():
        whole = np.rint(moves / unit)
        n_returns = np.count_nonzero(whole[1:] * whole[:-1] == -1)
        n_misses = np.count_nonzero(np.abs(moves / unit - whole) > _JITTER)
        if n_returns >= _LEAST_RETURNS - 1 and n_misses <= len(moves) // 50:
            return float(unit)
    return 0.0


def _slack_of(series: Series) -> float:
    """Return by how much rows may miss a line through the arithmetic alone."""
    low, high = series.y_range
    return _ARITHMETIC * max(-low, high)


def _lies_on_lines(series: Series) -> bool:
    """Return whether many rows lie exactly on the line through the two before them."""
    if series.has_ties:
        return False
    gaps = np.diff(series.x)
    moves = np.diff(series.y)
    misses = np.abs(moves[1:] - moves[:-1] * (gaps[1:] / gaps[:-1]))
    return bool(np.count_nonzero(misses <= _slack_of(series)) > _LEAST_ON_LINES * len(series.y))


def _less_local_trend(series: Series) -> Floats:
    """Return y less a curve that has the usual slope of the rows nearby."""
    gaps = np.diff(series.x)
    slopes = running_median(np.diff(series.y) / gaps, _REACH)
    return series.y - np.append(0.0, np.cumsum(slopes * gaps))


def _halves_of_masses(y: Floats, of_rounding: Floats, slack: float = 0.0) -> Floats:
    """Return the half width of the cell of each row that belongs to a mass, and else 0.

    Values that differ by no more than `slack` count as equal.
    """
    distances = np.abs(y - running_median(y, _REACH))
    is_tied = distances <= slack
    n_rows = running_sum(np.ones(len(y)), _REACH)
    is_common = running_sum(is_tied.astype(float), _REACH) >= _LEAST_TIES * n_rows
    is_return = np.append(False, is_tied[1:] & ~is_tied[:-1])
    keeps_returning = running_sum(is_return.astype(float), _REACH) >= _LEAST_RETURNS
    typical = running_median(np.where(is_tied, np.nan, distances), _REACH)
    # An outlier among the others must not widen the cells about it.
    squares = np.minimum(distances, _USUAL * np.nan_to_num(typical)) ** 2
    variances = np.maximum(running_sum(squares, _REACH), 0.0) / n_rows
    is_beyond_rounding = typical > 3 * of_rounding  # the others are not just the next whole units
    return np.where(is_tied & is_common & keeps_returning & is_beyond_rounding, np.sqrt(3 * variances), 0.0)
