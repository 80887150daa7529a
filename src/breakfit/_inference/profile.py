"""Profile-likelihood intervals: all values that some fit has whose error is within a budget of the best.

The error is far from a parabola in a breakpoint's place, so intervals from standard errors alone cover too
seldom. Here the one or two breakpoints that bear on a quantity run over a grid. Their neighbours are allowed
for to first order, by letting the pieces part there (see `delta`).
"""

import math

import numpy as np

from .._fitting.record import Model
from .._search.kernels.chain import Knots, pieces_between
from .._search.kernels.jit import Floats
from .._search.kernels.piece import Parabola, Piece, extend, meet, turned
from .._search.problem import Problem

_FREE = Parabola(0.0, 0.0, math.inf)
_NEAR = np.linspace(-2, 2, 40)  # where to look first, in half-widths of the delta method's interval
_GRID = 33


class Profile:
    """Knot j is breakpoint j, and 0 and the last are the ends of the data. Places are on the series' axis."""

    def __init__(self, model: Model, problem: Problem, quantile: float) -> None:
        self._problem, self._places = problem, model.curve.knots
        self._is_fixed = np.pad(model.is_fixed, 1)
        variance = model.sse / model.degrees_of_freedom * problem.w_scale * problem.y_scale**2
        self._budget = quantile**2 * variance + (problem.rounding if model.sse else 0.0)

    def breakpoint_interval(self, j: int, half_width: float) -> tuple[float, float]:
        """The outermost places between the neighbours that stay within the budget."""
        before, place, after = self._places[j - 1 : j + 2]
        if self._is_fixed[j]:
            return place, place
        limit = self._errors(j, np.array([place]))[0] + self._budget
        near = np.clip(place + min(half_width, after - before) * _NEAR, before, after)
        grid = np.unique(np.concatenate(([place], near, np.linspace(before, after, 2 * _GRID))))
        within = np.flatnonzero((self._errors(j, grid) <= limit) | (grid == place))
        first, last = within[0], within[-1]
        return self._edge(j, grid[first], grid[first - 1], limit), self._edge(
            j, grid[last], grid[last + 1], limit
        )

    def slope_interval(self, j: int, starts: Floats, ends: Floats) -> tuple[float, float]:
        """For the mean slope from knot j to the next, given the interval of each of the two."""
        a, b = self._grid(j, starts), self._grid(j + 1, ends)
        a, b = np.repeat(a, len(b)), np.tile(b, len(a))
        errors, rises, variances = _between(self._side(j, a, -1), self._pieces(a, b), self._side(j + 1, b, 1))
        room = errors[0] + self._budget - errors
        kept = np.flatnonzero(room >= 0)
        margins = np.sqrt(room[kept] * np.maximum(variances[kept], 0.0))
        widths = (b - a)[kept] * self._problem.y_scale
        return float(((rises[kept] - margins) / widths).min()), float(
            ((rises[kept] + margins) / widths).max()
        )

    def _grid(self, j: int, interval: Floats) -> Floats:
        """The knot's own place comes first."""
        place = self._places[j]
        return np.append(
            place, np.linspace(interval[0], interval[1], _GRID) if interval[1] > interval[0] else []
        )

    def _edge(self, j: int, inside: float, outside: float, limit: float) -> float:
        for _ in range(2):
            grid = np.linspace(inside, outside, _GRID)
            last = np.flatnonzero(self._errors(j, grid[:-1]) <= limit).max(initial=0)
            inside, outside = grid[last], grid[last + 1]
        return inside

    def _errors(self, j: int, places: Floats) -> Floats:
        return np.asarray(meet(self._side(j, places, -1), self._side(j, places, 1)))

    def _side(self, j: int, places: Floats, direction: int) -> Parabola:
        """What lies on one side of knot j, as far as the next breakpoint that was searched."""
        neighbour = j + direction
        if not 0 <= neighbour < len(self._places):
            return _FREE
        anchor = self._places[neighbour : neighbour + 1]
        beyond = self._side(neighbour, anchor, direction) if self._is_fixed[neighbour] else _FREE
        anchors = np.broadcast_to(anchor, places.shape)
        piece = self._pieces(anchors, places) if direction < 0 else turned(self._pieces(places, anchors))
        return extend(beyond, piece)

    def _pieces(self, starts: Floats, ends: Floats) -> Piece:
        """A piece whose fields are arrays. Its error is infinite where it holds too few points."""
        rows = np.empty((len(starts), len(Piece._fields)))
        pieces_between(self._problem.tree, self._knots(starts), self._knots(ends), rows)
        return Piece(*rows.T)

    def _knots(self, places: Floats) -> Knots:
        knots = self._problem.knots_at(places)
        slots, scaled = knots.slots[1:-1], knots.places[1:-1]
        # No piece lies beyond the ends, so the first and the last point are not shared.
        slots[slots == 1], slots[slots == 2 * self._problem.size - 1] = 0, 2 * self._problem.size
        return Knots(slots, scaled)


def _between(left: Parabola, piece: Piece, right: Parabola) -> tuple[Floats, Floats, Floats]:
    """With a piece between two parabolas: the least error, the piece's rise, and that rise's variance."""
    p, q = 1 / left.spread, 1 / right.spread
    a, b = left.centre - piece.near, right.centre - piece.far
    scale = 1 / (1 + piece.s_near * p + piece.s_far * q + piece.determinant * p * q)
    near, cross, far = (
        piece.s_near + piece.determinant * q,
        piece.s_cross,
        piece.s_far + piece.determinant * p,
    )
    joining = (
        p * (1 + piece.s_far * q) * a * a - 2 * p * q * cross * a * b + q * (1 + piece.s_near * p) * b * b
    )
    error = left.least + piece.least + right.least + scale * joining
    rise = piece.far - piece.near + scale * ((cross - near) * p * a + (far - cross) * q * b)
    return np.asarray(error), np.asarray(rise), np.asarray(scale * (near + far - 2 * cross))


def change_intervals(slopes: Floats, correlations: Floats) -> Floats:
    """Intervals for the differences of neighbouring slopes, from their rows of estimate, lower and upper.

    Each end of a difference draws on the two arms that push it that way (Zou and Donner's MOVER, 2008).
    """
    below, above = slopes[:, 0] - slopes[:, 1], slopes[:, 2] - slopes[:, 0]

    def arm(later: Floats, earlier: Floats) -> Floats:
        return np.sqrt(np.maximum(later**2 + earlier**2 - 2 * correlations * later * earlier, 0.0))

    changes = np.diff(slopes[:, 0])
    return np.column_stack((changes - arm(below[1:], above[:-1]), changes + arm(above[1:], below[:-1])))
