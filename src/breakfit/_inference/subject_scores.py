"""Each subject's departure from a fit that the groups share, as a few numbers: its scores.

A score is the sum of a subject's residuals along one direction in which the curve could change: a slope, a
breakpoint's place, an effect. The subject's own level is taken out first, so that subjects who lie far apart
hide no difference of shape.
"""

import numpy as np

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._model.shape import Shape
from .._model.terms import Term, columns_of, parted

_NEGLIGIBLE = 1e-9  # of the largest singular value: a direction that the rows do not tell from the others
# A jump has no derivative by its place, so it is smoothed over this share of the shorter segment beside it.
_SMOOTHING = 0.2


class Rows:
    """Some rows of a panel. `subjects` numbers each one's subject from 0, and `levels` its level."""

    def __init__(
        self, series: Series, terms: tuple[Term, ...], shape: Shape, subjects: Ints, levels: Ints
    ) -> None:
        self._series = series
        self._shape = shape
        self._subjects = subjects
        self._levels = levels
        self._weights = np.ones(len(series.x)) if series.weights is None else series.weights
        steady, breaking = parted(terms, shape.breaking)
        self._steady = columns_of(steady, series.x, series.axis, series.covariates)
        self._breaking = columns_of(breaking, series.x, series.axis, series.covariates)

    def level_of(self, values: Floats) -> Floats:
        """Return at each row the weighted mean of the values that have its level."""
        return _means(values, self._weights, self._levels)[self._levels]

    def level_scores(self, residuals: Floats) -> Floats:
        """Return each subject's mean residual, on the scale of the other scores."""
        means = _means(residuals, self._weights, self._subjects)
        return np.asarray(means * np.sqrt(self._weights.sum()) / len(means))

    def shape_scores(self, places: Floats, searched: list[int]) -> Floats:
        """Return a row for each subject, with a column for each direction but the level."""
        curve, moves = self._directions(places, searched)
        basis = _orthonormal(np.hstack((curve, moves)))
        return self._summed(basis, _beside(basis, self._within(self._series.y[:, None])))

    def place_scores(self, places: Floats, searched: list[int]) -> tuple[Floats, Floats]:
        """Return the scores of the searched places, and how their mean grows as each true place moves."""
        curve, moves = self._directions(places, searched)
        basis = _orthonormal(curve)
        own = _beside(basis, moves)
        sizes = np.linalg.norm(own, axis=0)
        # These rows do not show a place that lies beyond them.
        own[:, sizes <= _NEGLIGIBLE * np.linalg.norm(self._within(self._series.y[:, None]))] = 0.0
        n_subjects = self._subjects.max() + 1
        # At this length a subject's score has the same variance in a small group as in a large one.
        directions = own / np.where(sizes > 0, sizes, 1.0) * np.sqrt(n_subjects)
        scores = self._summed(directions, _beside(basis, self._within(self._series.y[:, None])))
        return scores, directions.T @ own / n_subjects

    def _directions(self, places: Floats, searched: list[int]) -> tuple[Floats, Floats]:
        """Return the columns of the curve and the terms, and the fit's derivative by each searched place."""
        x = self._series.x
        span = x[-1] - x[0] or 1.0
        shape = self._shape
        join = shape.joins[0]
        orders = np.array(join.free_orders(shape.degree))
        # What each breakpoint adds to the piece before it, in truncated powers.
        additions = [np.hstack((((x[:, None] - at) / span) ** orders, self._breaking)) for at in places]
        powers = ((x[:, None] - x[0]) / span) ** np.arange(1, shape.degree + 1)
        blocks = [each * (x >= at)[:, None] for each, at in zip(additions, places, strict=True)]
        curve = self._within(np.hstack((*blocks, powers, self._steady, self._breaking)))
        lengths = _lengths(curve)
        y = self._within(self._series.y[:, None])[:, 0]
        coefficients = np.linalg.lstsq(curve / lengths, y, rcond=_NEGLIGIBLE)[0] / lengths

        widths = np.diff([x[0], *places, x[-1]])
        moves = np.zeros((len(x), len(searched)))
        for column, j in enumerate(searched):
            width = additions[j].shape[1]
            own = coefficients[j * width : (j + 1) * width]
            beyond = x - places[j]
            if join.is_continuous and not shape.breaking:
                moves[:, column] = own[0] * np.heaviside(beyond, 0.5) * (beyond / span) ** (orders[0] - 1)
            elif x[0] < places[j] <= x[-1]:
                reach = max(_SMOOTHING * widths[j : j + 2].min(), self._series.step)
                moves[:, column] = additions[j] @ own * np.exp(-np.abs(beyond) / reach)
        return curve, self._within(moves)

    def _within(self, columns: Floats) -> Floats:
        """Return the columns less their levels, and times the root of each row's weight."""
        centred = np.zeros(columns.shape)
        for j, column in enumerate(columns.T):
            departures = column - self.level_of(column)
            if np.abs(departures).max() > 1e-12 * np.abs(column).max():  # else only rounding is left
                centred[:, j] = departures
        return np.asarray(centred * np.sqrt(self._weights)[:, None])

    def _summed(self, directions: Floats, residuals: Floats) -> Floats:
        """Return each subject's sum of residuals along each direction."""
        sums = np.zeros((self._subjects.max() + 1, directions.shape[1]))
        np.add.at(sums, self._subjects, directions * residuals)
        return sums


def _means(values: Floats, weights: Floats, codes: Ints) -> Floats:
    return np.bincount(codes, weights * values) / np.bincount(codes, weights)


def _lengths(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    return np.where(lengths > 0, lengths, 1.0)


def _orthonormal(columns: Floats) -> Floats:
    basis, sizes, _ = np.linalg.svd(columns / _lengths(columns), full_matrices=False)
    return basis[:, sizes > _NEGLIGIBLE]


def _beside(basis: Floats, columns: Floats) -> Floats:
    """Return the part of the columns that the orthonormal basis does not explain."""
    return columns - basis @ (basis.T @ columns)
