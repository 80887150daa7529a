"""One change in words, and a description's phases as a table."""

import math

import numpy as np

from .._data.arrays import Floats
from .._fitting.evidence import SPREAD, Change
from .._fitting.record import Model
from .._inference.change_sizes import Size, slopes_of
from .._inference.levels import Levels
from .._model.season import Positions, Season
from .._model.terms import contrasts_of, parted
from .._support.text import percent, printable
from .wording import SECONDS, Place, apart, number, rounded, signed, unit_of_time

_LARGEST_PERCENT = 900  # beyond it, a factor is easier to read
_SUDDEN = 0.5  # of a jump in the phases: what two neighbouring rows must show of it
_NEGLIGIBLE = 0.001  # of the other slope, so below the last digit that is written of it
_LARGEST_RATIO = 20  # of two slopes; beyond it, one of them is as good as flat
_LARGEST_EXPONENT = 700  # exp overflows a little above it


class ChangeWords:
    """Writes the changes of one curve. Its breakpoints and pieces are known by their numbers, from 0."""

    def __init__(self, model: Model, place: Place) -> None:
        self._model = model
        self._place = place
        self._levels = Levels(model)
        self._unit, length = unit_for(model)
        self._slopes = slopes_of(model) * length
        self._is_relative = model.series.log_y or bool(model.noise.scale_name)

    def when(self, change: Change) -> str:
        """Return the place of a change, with its interval, as the start of a sentence."""
        at, lower, upper = map(self._place, change[:3])
        return f"At {at}" if lower == upper else f"Around {at} ({lower} to {upper})"

    def what(self, j: int) -> str:
        """Return what changed at a breakpoint: the effects, the level and the slope."""
        parts = self._of_effects(j)
        if self._model.curve.is_jump[j]:
            parts.append(self._of_jump(j))
        has_slopes = not (self._is_relative and (self._is_at_zero(j) or self._is_at_zero(j + 1)))
        if not parts or (has_slopes and self._slope(j) != self._slope(j + 1)):
            slopes = f"its slope went from {self._slopes_across(j)}{self._per}"
            parts.append(slopes if parts else slopes + self._of_pace(j))
        return ", and ".join(parts)

    def in_brief(self, j: int) -> str:
        """Return the size alone, for a table."""
        if not self._model.curve.is_jump[j]:
            return f"{self._slopes_across(j, flat='~0')}{self._per_in_brief}"
        size = Size(*self._levels.across(j))
        if self._has_percent(size) and abs(size.percent) <= _LARGEST_PERCENT:
            return f"{signed(size.size)} ({signed(size.percent)}%)"
        return signed(size.size)

    def weight(self, j: int) -> float:
        """Return how much of y a change is worth, so that steps and kinks can be ranked.

        A bend is worth the distance of its corner from the chord between its neighbours.
        """
        curve = self._model.curve
        before, after = self._levels.across(j)
        rise_before = before - self._levels.at(float(curve.knots[j]), j)
        rise_after = self._levels.at(float(curve.knots[j + 2]), j + 1) - after
        width_before, width_after = curve.widths[j : j + 2].tolist()
        bend = (rise_before * width_after - rise_after * width_before) / (width_before + width_after)
        if not curve.is_jump[j]:
            return abs(bend)
        if self._slope(j) == self._slope(j + 1):
            return abs(after - before)
        return max(abs(after - before), abs(bend))

    def trend(self) -> str:
        """Return the slope of a curve without breakpoints."""
        return f"{self._slope(0)}{self._per}"

    def trend_in_brief(self) -> str:
        return f"{self._slope(0)}{self._per_in_brief}"

    def phases(self, changes: list[Change]) -> list[list[str]]:
        """Return the table of the phases, as rows of cells under a row of titles."""
        model = self._model
        chances = [chance_of(each) for each in changes if each.kind != SPREAD]
        knots = model.curve.knots.tolist()
        last_places = [*model.last_places.tolist(), knots[-1]]
        rows = [["Phase", "from", "to", "starts at", "ends at", f"slope{self._per}", "P(change at start)"]]
        for j, chance in enumerate(["", *chances]):
            levels = apart(self._levels.at(knots[j], j), self._levels.at(last_places[j], j))
            rows.append([str(j + 1), *map(self._place, knots[j : j + 2]), *levels, self._slope(j), chance])
        return rows

    def _slope(self, j: int) -> str:
        if not self._is_relative:
            return signed(self._slopes[j])
        if self._is_at_zero(j):  # its logarithm may have any slope
            return "0%"
        return f"{signed(100 * math.expm1(min(self._slopes[j], _LARGEST_EXPONENT)))}%"

    def _slopes_across(self, j: int, flat: str = "about 0") -> str:
        least = _NEGLIGIBLE * np.abs(self._slopes[j : j + 2]).max()
        texts = []
        for piece in (j, j + 1):
            is_negligible = 0 < abs(self._slopes[piece]) < least
            texts.append(flat if is_negligible else self._slope(piece))
        return " to ".join(texts)

    def _is_at_zero(self, j: int) -> bool:
        return not any(self._levels.at(x, j) for x in self._model.curve.knots[j : j + 2].tolist())

    @property
    def _per(self) -> str:
        if self._is_relative and not self._model.is_logarithmic:
            return f" in the odds per {self._unit}"
        return f" per {self._unit}"

    @property
    def _per_in_brief(self) -> str:
        """The unit of a slope in a table, whose heading names x already."""
        return "" if self._unit.startswith("unit of") else f"/{self._unit}"

    def _has_percent(self, size: Size) -> bool:
        """Return whether the level before is a base for a percentage: positive, and clear of zero."""
        is_clear_of_zero = self._levels.observed_range[0] >= 0 or size.before > 2 * self._levels.scatter
        return size.before > 0 and is_clear_of_zero and math.isfinite(size.percent)

    def _of_jump(self, j: int) -> str:
        """Return a jump in words. Phases also put one where the rows only move fast, which is told so."""
        model = self._model
        size = Size(*self._levels.across(j))
        sides = model.in_own_units(model.curve(model.curve.breakpoints[[j, j]], np.array([j, j + 1])))
        of_curve = float(sides[1] - sides[0])
        if model.is_description and of_curve and size.size / of_curve < _SUDDEN:
            return f"it moved {'up' if of_curve > 0 else 'down'} over several rows"
        return self._of_level(size)

    def _of_level(self, size: Size) -> str:
        text = f"it {'rose' if size.size > 0 else 'fell'} by {rounded(abs(size.size))}"
        if self._has_percent(size) and size.percent > _LARGEST_PERCENT:
            text += f" ({rounded(size.after / size.before)}-fold)"
        elif self._has_percent(size):
            text += f" ({rounded(abs(size.percent))}%)"
        before, after = apart(*size)
        return f"{text}, from {before} to {after}"

    def _of_pace(self, j: int) -> str:
        """Return how much faster or slower the second slope is, or nothing if the two do not compare."""
        before, after = self._slopes[j : j + 2].tolist()
        if self._is_relative or not before or not 1 / _LARGEST_RATIO < after / before < _LARGEST_RATIO:
            return ""
        ratio = after / before
        if self._slope(j) == self._slope(j + 1):
            return ""
        if ratio >= 2:
            return f" ({ratio:.2g} times as fast)"
        return f" ({100 * abs(ratio - 1):.2g}% {'faster' if ratio > 1 else 'slower'})"

    def _of_effects(self, j: int) -> list[str]:
        """Return a clause for each effect that may change at the breakpoint."""
        model = self._model
        rows = (contrasts_of(model.placed_terms) @ model.effects).tolist()
        steady, breaking = parted(model.terms, model.plan.shape.breaking)
        n_steady = sum(len(term.labels) for term in steady)
        effects = np.reshape(rows[n_steady:], (-1, model.count + 1))  # a column for each piece
        parts = []
        for term in breaking:
            own, effects = np.split(effects, [len(term.labels)])
            if isinstance(term, Season):
                before, after = (rounded(_swing(term, own[:, k])) for k in (j, j + 1))
                parts.append(f"the swing of its season went from {before} to {after}")
                continue
            for label, row in zip(term.labels, own.tolist(), strict=True):
                parts.append(
                    f"the effect of {printable(label)} went from {signed(row[j])} to {signed(row[j + 1])}"
                )
        return parts


def chance_of(change: Change) -> str:
    """Return the probability of a change in percent, or "given" if the user gave its place."""
    return "given" if math.isnan(change.probability) else percent(change.probability)


def of_spread(size: Size) -> str:
    """Return what the scatter did."""
    if not size.before > 0:
        return "grew from nothing"
    ratio = size.after / size.before
    if ratio > 1:
        return f"grew {number(float(f'{ratio:.2g}'))}-fold"
    return f"shrank to {number(float(f'{100 * ratio:.2g}'))}% of what it was"


def unit_for(model: Model) -> tuple[str, float]:
    """Return the longest unit of which the range of x holds a few, and its length on the series' axis."""
    series = model.series
    if series.axis.unit is None:
        name = printable(series.x_name or "x")
        singular = name.lower().removesuffix("s")
        if singular in (*SECONDS, "week", "quarter", "row"):
            return singular, 1.0
        return f"unit of {name}", 1.0
    own = SECONDS[series.axis.unit]
    seconds = float(np.ptp(series.x)) * own
    name = unit_of_time(seconds)
    return name, SECONDS[name] / own


def _swing(season: Season, effects: Floats) -> float:
    """Return the amplitude of a wave with as much variance."""
    squares = float(effects @ effects)
    if isinstance(season, Positions):
        squares *= 2 / len(effects)
    return math.sqrt(squares)
