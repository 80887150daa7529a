"""A series' course as a few stretches, in each of which it rose, fell or stayed level.

`course.py` puts them into words. The thresholds here follow what a reader would see in a plot, and test
nothing.
"""

import math
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.record import Model
from .._fitting.residuals import lag_one
from .._inference.levels import Levels, wanders

_MOST_LEGS = 5  # more do not fit one sentence
_MOST_MOVES = 4
# A move back is a leg of its own from this share of the range of the levels. The later shares are tried in
# turn, while there are too many legs.
_REVERSALS = (0.15, 0.25, 0.35)
_MOST_OVERRUN = 0.15  # of that range: how far a leg may go beyond both its ends, which are all that is told
# A level stretch keeps within this share of the range, and lasts this share of the series.
_LEVEL_BAND = 0.1
_LEAST_LEVEL_LENGTH = 0.1
_LEVEL_PACE = 0.25  # and moves at most so fast, beside a line through the whole range
_MOST_NOISE = 0.25  # of the range: a larger move is told even if noise could have made it
_LEVEL_RATIO = 1.5  # what grows by half is not level, however small it is beside what follows
_A_CROSSING = 0.7  # of the range
_SMOOTH = 0.9  # a lag-1 correlation, from which the eye sees a line and not a cloud
_MOST_OF_A_MOVE = 0.6
_FAST = 1.5  # times the mean pace of a move
_POINTS_OF_A_CURVE = 9


class Point(NamedTuple):
    x: float
    level: float


class Leg(NamedTuple):
    """A rise, a fall or a level stretch, by the corners that it passes through."""

    points: list[Point]
    direction: int  # 1 up, -1 down, and 0 level

    @property
    def start(self) -> Point:
        return self.points[0]

    @property
    def end(self) -> Point:
        return self.points[-1]

    @property
    def is_sudden(self) -> bool:
        return self.start.x == self.end.x

    @property
    def pace(self) -> float:
        """The slope in the leg's own direction."""
        if self.is_sudden:
            return math.inf
        return self.direction * (self.end.level - self.start.level) / (self.end.x - self.start.x)

    @property
    def overrun(self) -> float:
        """How far a move goes beyond both its ends."""
        if not self.direction:
            return 0.0
        low, high = sorted([self.start.level, self.end.level])
        return max(max(point.level - high, low - point.level) for point in self.points)

    def largest_step(self) -> tuple[float, float]:
        """Return the share of a move that its largest step makes, and the place of that step."""
        move = self.end.level - self.start.level
        steps = [
            ((new.level - old.level) / move, new.x) for old, new in pairwise(self.points) if old.x == new.x
        ]
        return max(steps, default=(0.0, self.start.x))

    def fast_part(self) -> "Leg | None":
        """Return the part of a move that holds most of it, if that is plainly faster than the rest."""
        move = self.end.level - self.start.level
        length = self.end.x - self.start.x
        best = None
        most_excess = 0.0
        for (i, first), (j, last) in combinations(enumerate(self.points), 2):
            of_move = (last.level - first.level) / move
            of_length = (last.x - first.x) / length
            is_fast = of_move >= max(_MOST_OF_A_MOVE, _FAST * of_length)
            if is_fast and of_move - of_length > most_excess:
                best = Leg(self.points[i : j + 1], self.direction)
                most_excess = of_move - of_length
        return best


class Course:
    """The outline's corners, at the levels that the rows had there."""

    def __init__(self, outline: Model, fit: Model) -> None:
        self._outline = outline
        self.levels = Levels(outline, fit.series)
        self._range = (float(self.levels.rows.min()), float(self.levels.rows.max()))
        self._points_in_a_piece = _POINTS_OF_A_CURVE if outline.curve.degree > 1 else 2
        self._level_pieces: set[tuple[float, float]] = set()
        self.points = [point for piece in range(outline.count + 1) for point in self._points_of(piece)]
        self.span = float(np.ptp([point.level for point in self.points]))
        self.length = self.points[-1].x - self.points[0].x

    def legs(self) -> list[Leg]:
        """Return the legs, or none if the series went up and down too often for that."""
        if not self.span:
            return [Leg(self.points, 0)]
        stretches = self._level_stretches()
        at_ends = [each for each in stretches if each[0] == 0 or each[1] == len(self.points) - 1]
        for share in _REVERSALS:
            for level_stretches in (stretches, at_ends):
                legs = self._legs_between(level_stretches, share * self.span)
                n_moves = sum(leg.direction != 0 for leg in legs)
                are_few = len(legs) <= _MOST_LEGS and n_moves <= _MOST_MOVES
                if are_few and all(leg.overrun <= _MOST_OVERRUN * self.span for leg in legs):
                    return legs
        return []

    @property
    def crosses_its_range_often(self) -> bool:
        return len(_moves(self.points, _A_CROSSING * self.span)) > 2

    @property
    def hides_swings(self) -> bool:
        """Whether the rows swing smoothly about the outline, and further than it goes itself."""
        levels = self.levels
        return levels.scatter > self.span / 2 and lag_one(levels.residuals) > _SMOOTH

    def rows_of(self, leg: Leg) -> Floats:
        """Return the levels of a leg's rows, or of its corners if it has no row."""
        start, stop = self.levels.x.searchsorted([leg.start.x, leg.end.x])
        if leg.end == self.points[-1]:
            stop = len(self.levels.x)
        if start == stop:
            return np.array([point.level for point in leg.points])
        return self.levels.rows[start:stop]

    def mean_of(self, leg: Leg) -> float:
        """Return a level stretch's level. Far rows cannot pull it beyond the corners."""
        corners = [point.level for point in leg.points]
        return float(np.clip(self.rows_of(leg).mean(), min(corners), max(corners)))

    def extreme(self, direction: int) -> Point:
        """Return the highest (1) or the lowest (-1) that the series stood."""
        corners = [self.extreme_near(point, direction) for point in self.points]
        return max(corners, key=lambda point: direction * point.level)

    def extreme_near(self, point: Point, direction: int) -> Point:
        """Return the peak (1) or the low (-1) at this corner. Phases cut corners, so the rows say where."""
        levels = self.levels
        if not wanders(self._outline) or levels.window > 1:
            return point
        number = self.points.index(point)
        before = self.points[max(number - 1, 0)]
        after = self.points[min(number + 1, len(self.points) - 1)]
        side: Literal["left", "right"] = "right" if point == self.points[-1] else "left"
        rows = np.arange(levels.x.searchsorted(before.x), levels.x.searchsorted(after.x, side))
        if not len(rows):
            return point
        row = rows[(direction * levels.rows[rows]).argmax()]
        return Point(float(levels.x[row]), self._within_the_data(float(levels.rows[row])))

    def _points_of(self, piece: int) -> list[Point]:
        """Return the corners of one piece, and note the piece as level if its rise is within the noise."""
        curve = self._outline.curve
        levels = self.levels
        if not levels.count_in(piece):  # phases may go on into rows that the fit holds as outliers
            return []
        start, stop = np.clip(curve.knots[piece : piece + 2], levels.x[0], levels.x[-1]).tolist()
        places = np.linspace(start, stop, self._points_in_a_piece).tolist()
        last_x = self._outline.last_places[piece] if piece < self._outline.count else stop
        heights = [self._within_the_data(levels.at(min(x, last_x), piece)) for x in places]
        if np.ptp(heights) <= 2 * self._error_of_a_rise(piece):
            self._level_pieces.add((start, stop))
        points = list(map(Point, places, heights))
        is_joined = piece > 0 and not self._outline.is_abrupt[piece - 1]
        return points[1:] if is_joined else points

    def _error_of_a_rise(self, piece: int) -> float:
        """Return the standard error of a line's rise over the piece, for independent rows."""
        # With n evenly spaced rows over a width w, var(slope) = sigma^2 / (n w^2 / 12).
        return self.levels.scatter * math.sqrt(12 / self.levels.count_in(piece))

    def _within_the_data(self, level: float) -> float:
        level = float(np.clip(level, *self._range))
        return self.levels.possible(float(np.clip(level, *self.levels.observed_range)))

    def _level_stretches(self) -> list[tuple[int, int]]:
        """Return the first and the last point of each. The longest are taken first."""
        count = len(self.points)
        found = [(i, j) for i in range(count) for j in self._ends_of_level_stretches(i)]
        found.sort(key=lambda ends: (self.points[ends[0]].x - self.points[ends[1]].x, ends[1] - ends[0]))
        taken: list[tuple[int, int]] = []
        for first, last in found:
            if all(last < other[0] or first > other[1] for other in taken):
                taken.append((first, last))
        return sorted(taken)

    def _ends_of_level_stretches(self, first: int) -> list[int]:
        """Return the numbers of the points at which a level stretch from this point could end."""
        start = self.points[first]
        low = high = start.level
        ends = []
        for last, end in enumerate(self.points[first + 1 :], first + 1):
            low = min(low, end.level)
            high = max(high, end.level)
            share = (end.x - start.x) / (self.length or 1.0)
            is_a_piece = last - first + 1 == self._points_in_a_piece
            is_minor = not self._outline.count or high - low <= _MOST_NOISE * self.span
            is_within_noise = is_a_piece and is_minor and (start.x, end.x) in self._level_pieces
            is_narrow = high - low <= min(_LEVEL_BAND, _LEVEL_PACE * share) * self.span
            grows = low > 0 and high > _LEVEL_RATIO * low and self._grows_steadily(start, end)
            is_level = (is_narrow or is_within_noise) and not grows
            if is_level and share >= _LEAST_LEVEL_LENGTH and not self._strays_between(start, end):
                ends.append(last)
        return ends

    def _strays_between(self, start: Point, end: Point) -> bool:
        """Return whether rows that wander leave the level between two corners that happen to be alike."""
        if not wanders(self._outline) or self.levels.window > 1:
            return False
        low, high = np.quantile(self.rows_of(Leg([start, end], 0)), [0.05, 0.95])
        return bool(high - low > 2 * _LEVEL_BAND * self.span)

    def _grows_steadily(self, start: Point, end: Point) -> bool:
        """Return whether the rows of one half of a stretch lie plainly apart from those of the other."""
        rows = self.levels.rows[slice(*self.levels.x.searchsorted([start.x, end.x]))]
        if len(rows) < 4:
            return False
        lower, higher = sorted(np.array_split(rows, 2), key=np.median)
        return bool(np.quantile(lower, 0.9) < np.quantile(higher, 0.1))

    def _legs_between(self, level_stretches: list[tuple[int, int]], least_reversal: float) -> list[Leg]:
        """Return these level stretches, and the rises and falls between them, in the order of x."""
        legs = []
        done = 0
        for first, last in level_stretches:
            legs += _moves(self.points[done : first + 1], least_reversal)
            legs.append(Leg(self.points[first : last + 1], 0))
            done = last
        legs += _moves(self.points[done:], least_reversal)
        return self._without_slight_moves(legs)

    def _without_slight_moves(self, legs: list[Leg]) -> list[Leg]:
        """Return the legs, with a move that does not show taken into the level stretches beside it."""
        merged: list[Leg] = []
        for leg in legs:
            is_slight = abs(leg.end.level - leg.start.level) < _LEVEL_BAND * self.span
            is_brief = leg.end.x - leg.start.x < _LEAST_LEVEL_LENGTH * self.length
            if is_slight and is_brief:
                leg = Leg(leg.points, 0)
            if merged and merged[-1].direction == leg.direction:
                leg = Leg(merged.pop().points + leg.points[1:], leg.direction)
            merged.append(leg)
        return merged


def _moves(points: list[Point], least_reversal: float) -> list[Leg]:
    """Return the rises and falls through these points. A smaller move back is part of the move around it."""
    levels = [point.level for point in points]
    turns = [0]
    direction = 0
    lowest = highest = 0
    for i, level in enumerate(levels):
        if level < levels[lowest]:
            lowest = i
        if level > levels[highest]:
            highest = i
        if direction >= 0 and levels[highest] - level >= least_reversal:
            if direction:
                turns.append(highest)
            direction = -1
            lowest = i
        elif direction <= 0 and level - levels[lowest] >= least_reversal:
            if direction:
                turns.append(lowest)
            direction = 1
            highest = i
    turns.append(len(points) - 1)
    ends = [(first, last) for first, last in pairwise(turns) if first < last]
    return [Leg(points[first : last + 1], int(np.sign(levels[last] - levels[first]))) for first, last in ends]
