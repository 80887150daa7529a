"""A first look at a season, before the breakpoints are known: its number of harmonics, and its gain.

The score is BIC beside a line, the other terms and autoregressive noise. That noise takes up the bends
and steps of the trend, so they do not pass for seasons or hide them.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._core import sums_by_position
from .._data.arrays import Floats, Ints, variance_of
from .._data.series import Series
from .._model.season import Cycle, Harmonics, Season, positions_in
from .._model.terms import Term, columns_of
from .._support.cached import cached_property

_MOST_HARMONICS = 10
_ROWS_TO_A_HARMONIC = 6
_MOST_PIECES = 30  # of the trend beside a season
_ROWS_TO_A_PIECE = 12
_CYCLES_OF_A_PULSE = 2.9  # over fewer, many harmonics would draw whatever happened in one of them
STRETCHES = 40, 250  # the sample of a long series: how many, and the rows in each
# The weights of a row and the two before it that whiten AR(1) noise, a random walk, and a random walk whose
# steps are AR(1).
_FILTERS = np.array(
    [[1, -phi, 0] for phi in (0, 0.3, 0.55, 0.75, 0.9, 1)] + [[1, -1 - phi, phi] for phi in (0.4, 0.7, 0.95)]
)
_PAIRS_OF_LAGS = np.array([np.outer(each, each).ravel() for each in _FILTERS])


class Screen:
    """Scores seasons for one series, on a sample of its rows if it is long."""

    def __init__(
        self, series: Series, y: Floats, others: list[Term], most_harmonics: int | None = None
    ) -> None:
        """A season that needs nearly all the usual harmonics is tried with up to `most_harmonics`."""
        self._most_harmonics = most_harmonics
        self._series = series
        self._all_y = y
        self._others = others
        self._rows = series.stretches(*STRETCHES)

    def _columns(self, terms: Sequence[Term]) -> Floats:
        """Return the columns of these terms at the sampled rows."""
        series = self._series
        rows = self._rows.ravel()
        covariates = {name: values[rows] for name, values in series.covariates.items()}
        return columns_of(terms, series.x[rows], series.axis, covariates)

    @cached_property
    def _trend(self) -> Floats:
        """The columns of a line and of the other terms, scaled to one size."""
        x = self._series.x[self._rows.ravel()]
        columns = np.column_stack((x, self._columns(self._others)))
        columns = columns - columns.sum(axis=0) / len(x)
        return np.column_stack((np.ones(len(x)), columns / (np.abs(columns).max(axis=0) + 1e-300)))

    def _bent_trend(self, spacing: float) -> Floats:
        """Return the trend's columns with kinks this far apart, which leaves less for the noise to
        take up.
        """
        x = self._series.x[self._rows.ravel()]
        span = x[-1] - x[0]
        n_pieces = int(min(span / spacing, len(x) / _ROWS_TO_A_PIECE, _MOST_PIECES))
        kinks = np.linspace(x[0], x[-1], n_pieces + 1)[1:-1]
        return np.column_stack((self._trend, np.maximum(x[:, None] - kinks, 0) / span))

    @cached_property
    def _y(self) -> Floats:
        """The sampled y, standardised."""
        y = self._all_y[self._rows.ravel()]
        return (y - float(y.sum()) / len(y)) / (math.sqrt(variance_of(y)) or 1.0)

    def _filtered(self, table: Floats) -> tuple[Floats, Floats]:
        """Return the table at lags 0 to 2 side by side, and its cross-products under each filter.

        A small ridge keeps repeated columns from making those singular.
        """
        n, width = table.shape
        table = table.reshape(*self._rows.shape, -1)  # by stretch, so that no lag reaches into another
        lagged = np.concatenate((table[:, 2:], table[:, 1:-1], table[:, :-2]), axis=2).reshape(-1, 3 * width)
        by_lags = (lagged.T @ lagged).reshape(3, width, 3, width).swapaxes(1, 2).reshape(9, -1)
        products = (_PAIRS_OF_LAGS @ by_lags).reshape(-1, width, width)
        return lagged, products + 1e-12 * n * np.eye(width)

    def _errors(self, seasons: Sequence[Season], trend: Floats) -> Floats:
        """Return the least SSE over the filters: with no column of the seasons, with one, with two, and so
        on.
        """
        _, products = self._filtered(np.column_stack((trend, self._columns(seasons), self._y)))
        # y is the last column, so the squares of the Cholesky factor's last row, from column k on, sum to
        # the SSE of y on the first k columns.
        roots = np.linalg.cholesky(products)
        errors = np.cumsum(roots[:, -1, ::-1] ** 2, axis=1)[:, ::-1]
        return np.asarray(errors[:, trend.shape[1] :].min(axis=0))

    def _scores(self, seasons: Sequence[Season], trend: Floats) -> Floats:
        """Return the BIC of each of those errors."""
        errors = self._errors(seasons, trend)
        n = self._rows.size
        widths = np.arange(len(errors))
        return n * np.log(errors) + widths * math.log(n) * n / np.maximum(n - widths - 3, 1)

    def _gain(self, season: Season, others: Sequence[Season], trend: Floats) -> float:
        """Return how far the season lowers BIC, beside the others and this trend."""
        scores = self._scores([*others, season], trend)
        return float(scores[-1 - season.contrasts.shape[1]] - scores[-1])

    def best_for(self, cycle: Cycle, others: Sequence[Season]) -> tuple[float, Season | None]:
        """Return how far the cycle's best term lowers BIC beside other seasons, and that term.

        The term is None if the others leave it no harmonic.
        """
        series = self._series
        length = cycle.length(series.axis)
        is_multiple = bool(_whole_ratios(series, cycle, others))
        positions = None if is_multiple else positions_in(cycle, series.distinct_x, series.axis)
        if positions:
            return self._gain(positions, others, self._trend), positions
        orders = orders_of(series, cycle, others, _MOST_HARMONICS)
        if not orders:
            return -math.inf, None
        harmonics = self._best_of(Harmonics(cycle, orders), others)
        recurs_often = series.x[-1] - series.x[0] >= _CYCLES_OF_A_PULSE * length
        if self._most_harmonics and recurs_often and harmonics.orders[-1] >= _MOST_HARMONICS - 1:
            highest = min(self._most_harmonics, self._rows.size // _ROWS_TO_A_HARMONIC)
            more = orders_of(series, cycle, others, max(highest, _MOST_HARMONICS))
            harmonics = self._best_of(Harmonics(cycle, more), others)
        return self._gain(harmonics, others, self._bent_trend(length)), harmonics

    def _best_of(self, harmonics: Harmonics, others: Sequence[Season]) -> Harmonics:
        """Return as many of these harmonics, from the first on, as BIC prefers."""
        cycle = harmonics.cycle
        orders = harmonics.orders
        trend = self._bent_trend(0.6 * cycle.length(self._series.axis))
        scores = self._scores([*others, harmonics], trend)
        by_harmonic = scores[1 - 2 * len(orders) :: 2]  # each has two columns, a cosine and a sine
        return Harmonics(cycle, orders[: by_harmonic.argmin() + 1])

    def rough_gains(self, counts: list[int]) -> list[float]:
        """Return about the gain of a lone season of each number of steps, by position or as one wave.

        The gaps of x must be whole steps. A filter keeps a pattern periodic, so no regression is needed: the
        season is the mean of the filtered errors at each position.
        """
        if not counts:
            return []
        steps, errors = self._filtered_errors()
        # Each position of each count has a row here, and each filter a column.
        sums = sums_by_position(np.column_stack((np.ones(len(steps)), errors)), steps, counts)
        sizes = np.maximum(sums[:, :1], 1)
        sums = sums[:, 1:]
        firsts, waves = _positions_of(tuple(counts))
        by_position = np.add.reduceat(sums**2 / sizes, firsts)
        by_wave = np.minimum(2 * np.abs(np.add.reduceat(sums * waves, firsts)) ** 2 / len(steps), by_position)

        n = self._rows.size
        totals = np.einsum("ij,ij->j", errors, errors)

        def gains(explained: Floats, widths: Ints | int) -> Floats:
            left = np.maximum((totals - explained).min(axis=1), 1e-12 * n)
            return np.asarray(n * np.log(np.maximum(totals.min(), left) / left) - widths * math.log(n))

        return list(np.maximum(gains(by_position, np.array(counts) - 1), gains(by_wave, 2)))

    def _filtered_errors(self) -> tuple[Ints, Floats]:
        """Return the steps from the first x to the rows, and a column of detrended y for each filter."""
        series = self._series
        lagged, products = self._filtered(np.column_stack((self._trend, self._y)))
        coefficients = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[..., 0]
        # For each filter, the weights of the columns in an error, and then those of the lagged columns.
        weights = np.column_stack((-coefficients, np.ones(len(_FILTERS))))
        errors = lagged @ (_FILTERS[:, :, None] * weights[:, None, :]).reshape(len(_FILTERS), -1).T

        steps = np.concatenate(([0], series.gaps.sizes[series.gaps.kinds].cumsum())).astype(np.int64)
        return steps[series.distinct_x.searchsorted(series.x[self._rows[:, 2:].ravel()])], errors

    def gain(self, season: Season, others: Sequence[Season]) -> float:
        """Return how far the season lowers BIC, beside the others and a line."""
        return self._gain(season, others, self._trend)


@lru_cache(32)
def _positions_of(counts: tuple[int, ...]) -> tuple[Ints, NDArray[np.complex128]]:
    """Return where each count's positions start in a row of them all, and a column with a wave for each."""
    turns = np.concatenate([np.arange(count) / count for count in counts])
    return np.flatnonzero(turns == 0), np.exp(2j * np.pi * turns)[:, None]


def orders_of(series: Series, cycle: Cycle, others: Sequence[Season], highest: int) -> tuple[int, ...]:
    """Return the orders of the harmonics, up to the highest, that the steps of x can show.

    A harmonic that a shorter season has too would be fitted twice, and is left out.
    """
    steps = cycle.length(series.axis) / series.step
    below_nyquist = math.ceil(steps / 2 - 1e-6) - 1
    most = min(highest, max(below_nyquist, 1))
    ratios = _whole_ratios(series, cycle, others)
    return tuple(order for order in range(1, most + 1) if all(order % ratio for ratio in ratios))


def _whole_ratios(series: Series, cycle: Cycle, others: Sequence[Season]) -> list[int]:
    """Return how often each other season fits into the cycle, if that is a whole number."""
    ratios = [cycle.length(series.axis) / other.cycle.length(series.axis) for other in others]
    return [round(ratio) for ratio in ratios if abs(ratio - round(ratio)) < 1e-6]
