"""A series' overall course in words, such as "was flat at about 0.8 until about 22, then rose to 5.8"."""

from typing import NamedTuple

import numpy as np

from .._fitting.record import Model
from .._inference.levels import Levels
from .legs import Course, Leg, Point
from .wording import Place, level_writer, listed, roughly

_USUAL_RANGE = (0.02, 0.98)  # quantiles of the rows
_NEAR_AN_EXTREME = 0.03  # of the range of the levels
_NET_MOVE = 0.5  # of that range: ends so far apart are a rise or a fall, whatever lies between
_MOST_MOVES_WITH_PACE = 2  # with more, how each went on the way would crowd the sentence
# A step is named if it makes this share of a move, and is most of it from the second share on.
_PART_OF_A_MOVE = 1 / 3
_MOST_OF_A_MOVE = 0.6
_ALL_OF_A_MOVE = 0.9
_LEVELLING = 1 / 3  # of the pace before


class CourseWords(NamedTuple):
    """A series' course in words, and what the rest of the answer must know of it."""

    phrases: list[str]  # each follows the series' name, and is shorter than the one before
    span: float  # of the levels
    is_level: bool = False
    only_swings: bool = False


def course_of(outline: Model, fit: Model, place: Place) -> CourseWords:
    """Return what the fit's rows did, by the curve that outlines them."""
    course = Course(outline, fit)
    # A fit of counts stops short of exact, so even equal rows scatter about it.
    has_scatter = course.levels.scatter > course.levels.rounding and np.ptp(course.levels.rows) > 0
    if course.hides_swings and has_scatter:
        return CourseWords([f"went up and down {range_of(fit)}"], course.span, only_swings=True)
    return _CourseWriter(course, place, roughly(fit, place)).words()


def range_of(fit: Model) -> str:
    """Return the range of nearly all the rows, for a series that no curve on offer follows."""
    low, high = np.quantile(Levels(fit).rows, _USUAL_RANGE, method="nearest").tolist()
    write = level_writer(high - low, has_one_sign=low >= 0)
    return f"between about {write(low)} and {write(high)}"


class _CourseWriter:
    """Writes a series' course. Its legs are known by their numbers."""

    def __init__(self, course: Course, place: Place, rough_place: Place) -> None:
        self._course = course
        self._legs = course.legs()
        self._place = place
        self._near = rough_place
        low, high = course.levels.observed_range
        has_one_sign = low >= 0 or high <= 0
        self._write = level_writer(course.span or course.levels.scatter, has_one_sign)
        self._write_roughly = level_writer(max(course.span, course.levels.scatter), has_one_sign)

    def words(self) -> CourseWords:
        legs = self._legs
        span = self._course.span
        if not legs:
            return CourseWords(self._of_many_swings(), span, only_swings=True)
        if len(legs) == 1 and not legs[0].direction:
            word = "at" if self._is_constant(legs[0]) else "around"
            level = self._write_roughly(self._course.mean_of(legs[0]))
            return CourseWords([f"stayed {word} {level}"], span, is_level=True)
        numbers = range(len(legs))
        in_full = _in_turn([self._of_leg(j, with_pace=True) for j in numbers])
        without_pace = _in_turn([self._of_leg(j, with_pace=False) for j in numbers])
        moves = self._moves_in_brief()
        phrases = [in_full, without_pace, _in_turn(moves)]
        moving = [leg for leg in legs if leg.direction]
        if len(moves) > 1:
            phrases.append(self._of_many_swings()[-1])
        elif len(moving) == 1 and moving[0].is_sudden:
            phrases.insert(-1, f"{moves[0]} at {self._place(moving[0].end.x)}")
        return CourseWords(phrases, span)

    def _of_many_swings(self) -> list[str]:
        """Return the phrases for a course with too many turns to tell, the longest first."""
        course = self._course
        first = course.points[0]
        last = course.points[-1]
        low = course.extreme(-1)
        high = course.extreme(1)
        ends = f"from {self._write(first.level)} to {self._write(last.level)}"
        if abs(last.level - first.level) < _NET_MOVE * course.span or course.crosses_its_range_often:
            brief = f"went up and down between {self._write(low.level)} and {self._write(high.level)}"
            ends = f"starting at {self._write(first.level)} and ending at {self._write(last.level)}"
            return [f"{brief}, {ends}", brief]
        brief = f"{_verb(last.level - first.level)} {ends} with ups and downs"
        extremes = []
        if high.level - max(first.level, last.level) > _NEAR_AN_EXTREME * course.span:
            extremes.append(f"a peak of {self._write(high.level)} around {self._near(high.x)}")
        if min(first.level, last.level) - low.level > _NEAR_AN_EXTREME * course.span:
            extremes.append(f"a low of {self._write(low.level)} around {self._near(low.x)}")
        if not extremes:
            return [brief]
        return [f"{brief}, among them {listed(extremes)}", brief]

    def _moves_in_brief(self) -> list[str]:
        """Return the moves without their places. Those in one direction count as one."""
        moves: list[str] = []
        direction = 0
        for j, leg in enumerate(self._legs):
            if not leg.direction:
                continue
            if leg.direction == direction:
                moves.pop()
            direction = leg.direction
            start = ""
            if not moves:
                first = self._legs[0]
                level = first.start.level if first.direction else self._course.mean_of(first)
                start = f" from {self._write(level)}"
            moves.append(f"{_verb(direction)}{start} to {self._write(self._end_of(j).level)}")
        return moves

    def _of_leg(self, j: int, with_pace: bool) -> str:
        legs = self._legs
        leg = legs[j]
        if leg.direction:
            return self._of_move(j) + self._timing(j, with_pace)
        if j == 0:
            word = "at" if self._is_constant(leg) else "at about"
            return f"was flat {word} {self._write(self._course.mean_of(leg))} until {self._until(j)}"
        if j < len(legs) - 1:
            return f"held level until {self._until(j)}"
        if legs[j - 1].largest_step()[0] >= _ALL_OF_A_MOVE:
            return "stayed there"
        if any(not each.direction for each in legs[:j]):
            return f"was level again from about {self._near(leg.start.x)}"
        return f"levelled off from about {self._near(leg.start.x)}"

    def _until(self, j: int) -> str:
        x = self._legs[j].end.x
        return self._place(x) if self._legs[j + 1].is_sudden else f"about {self._near(x)}"

    def _of_move(self, j: int) -> str:
        leg = self._legs[j]
        words = [_verb(leg.direction)]
        if leg.is_sudden:
            words = ["jumped" if leg.direction > 0 else "dropped"]
        if j == 0:
            words.append(f"from {self._write(leg.start.level)}")
        words.append("to")
        if self._is_extreme(j):
            words.append("a peak of" if leg.direction > 0 else "a low of")
        return " ".join([*words, self._write(self._end_of(j).level)])

    def _end_of(self, j: int) -> Point:
        """Return where a move ends. One that ends in a level stretch is said to reach that one's mean."""
        leg = self._legs[j]
        if j == len(self._legs) - 1:
            return leg.end
        following = self._legs[j + 1]
        if not following.direction:
            return Point(leg.end.x, self._course.mean_of(following))
        if leg.is_sudden or following.is_sudden:
            return leg.end
        return self._course.extreme_near(leg.end, leg.direction)

    def _is_extreme(self, j: int) -> bool:
        """Return whether a move ends at the highest or the lowest that the series stood."""
        leg = self._legs[j]
        if j == len(self._legs) - 1 or not self._legs[j + 1].direction:
            return False
        farthest = self._course.extreme(leg.direction)
        return abs(farthest.level - self._end_of(j).level) <= _NEAR_AN_EXTREME * self._course.span

    def _timing(self, j: int, with_pace: bool) -> str:
        """Return when a move was made, as far as the legs beside it do not say so."""
        legs = self._legs
        if legs[j].is_sudden:
            return "" if j else f" at {self._place(legs[j].end.x)}"
        x = self._end_of(j).x
        share, step = legs[j].largest_step()
        if share >= _ALL_OF_A_MOVE and self._place(step) == self._place(x):
            return f" at {self._place(step)}"
        timing = ""
        if j < len(legs) - 1 and legs[j + 1].is_sudden:
            timing = f" by {self._place(x)}"
        elif self._is_extreme(j):
            timing = f" around {self._near(x)}"
        elif j < len(legs) - 2 or (j == len(legs) - 2 and legs[-1].direction):
            timing = f" by {self._near(x)}"
        pace = self._step_in(legs[j]) or self._pace(j)
        if not (with_pace and pace):
            return timing
        if share >= _PART_OF_A_MOVE and self._place(step) == self._place(x):
            timing = ""
        return f"{timing}, {pace}" if j == len(legs) - 1 else f"{timing} ({pace})"

    def _step_in(self, leg: Leg) -> str:
        share, x = leg.largest_step()
        if share < _PART_OF_A_MOVE:
            return ""
        return f"{'mostly' if share >= _MOST_OF_A_MOVE else 'partly'} in a step at {self._place(x)}"

    def _pace(self, j: int) -> str:
        """Return where most of a move was made, or nothing if it was even or the sentence is crowded."""
        leg = self._legs[j]
        fast = leg.fast_part()
        n_moves = sum(each.direction != 0 for each in self._legs)
        if fast is None or n_moves > _MOST_MOVES_WITH_PACE:
            return ""
        start = self._near(fast.start.x)
        end = self._near(fast.end.x)
        if start == end:
            return f"mostly near {end}"
        if fast.end == leg.end:
            return f"mostly after {start}"
        if fast.start != leg.start:
            return f"mostly between {start} and {end}"
        rest = Leg(leg.points[len(fast.points) - 1 :], leg.direction)
        if j == len(self._legs) - 1 and 0 <= rest.pace <= _LEVELLING * fast.pace:
            return f"levelling off from about {end}"
        return f"mostly before {end}"

    def _is_constant(self, leg: Leg) -> bool:
        return bool(np.ptp(self._course.rows_of(leg)) <= self._course.levels.rounding)


def _verb(move: float) -> str:
    return "rose" if move > 0 else "fell"


def _in_turn(phrases: list[str]) -> str:
    if len(phrases) == 1:
        return phrases[0]
    if len(phrases) == 2:
        return f"{phrases[0]}, and then {phrases[1]}"
    return listed([phrases[0], f"then {phrases[1]}", *phrases[2:]])
