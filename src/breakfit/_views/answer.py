"""The answer in plain words: what changed, when, by how much, and how sure that is."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats
from .._fitting.evidence import SPREAD, Change
from .._fitting.record import Model
from .._inference.changes import DOUBTFUL, spread_steps_of
from .._inference.uncertainty import Request, Uncertainty
from .._model.noise import layered, layers_of
from .._model.noise.spread import Spread
from .._model.season import Positions, Season
from .._model.terms import contrasts_of, parted
from .._support.text import percent, printable
from .scene import MOST_SPREAD_STEPS, typical_effect
from .wording import describe_season, number

_MOST_DOUBTFUL = 5
_UNITS = {"year": 31_556_952, "month": 2_629_746, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
_LEAST_UNITS = 3  # in the range of x


class Answer(NamedTuple):
    headline: str
    changes: list[str]  # a sentence for each
    remarks: list[str]
    phases: list[list[str]]  # a table, where the changes do not describe the series


def answer_of(
    model: Model, uncertainty: Uncertainty, request: Request, place: Callable[[float], str]
) -> Answer:
    words, phases = _Words(model, place), uncertainty.phases
    rows = uncertainty.changes(request)
    if model.is_description:
        count = model.count + 1
        headline = (
            f"{words.name} in {count} phase{'s' * (count > 1)}: a description, not a claim that it changed."
        )
        return Answer(headline, [], [], words.phases(rows))
    of_curve, steps = [each for each in rows if each.kind != SPREAD], spread_steps_of(model)
    sentences = [(change, words.of_curve(j, phases is uncertainty)) for j, change in enumerate(of_curve)]
    if len(steps) <= MOST_SPREAD_STEPS:
        sentences += zip(steps, map(_of_spread, _spread_ratios(model, steps)), strict=True)
    changes = [f"{words.when(change)}, {what}. {_sureness(change)}" for change, what in sorted(sentences)]
    remarks, table = [], []
    if not of_curve and phases is uncertainty:
        remarks.append(words.course())
    if doubtful := _doubtful(uncertainty.changes(request, DOUBTFUL), rows, place):
        remarks.append(doubtful)
    if seasons := describe_season(model):
        remarks.append(f"It has {seasons}, which is allowed for.")
    if phases is not uncertainty and phases.model.count:
        table = _Words(phases.model, place).phases(phases.changes(request))
        remarks.append(
            f"It wanders or bends, so that its {'other ' * bool(of_curve)}turns may need no cause. "
            f"These {len(table) - 1} phases are a description, not proven changes."
        )
    elif not of_curve and phases is not uncertainty:
        remarks.insert(0, words.course())
    return Answer(_headline(model, words.name, len(of_curve), len(steps)), changes, remarks, table)


def name_of_y(model: Model) -> str:
    series = model.series
    return printable((series.logged_name if series.log_y else None) or series.y_name or "y")


def _headline(model: Model, name: str, count: int, n_steps: int) -> str:
    assert model.evidence is not None
    if count:
        return (
            f"{name} changed {_times(count)}{f', and its scatter changed {_times(n_steps)}' * bool(n_steps)}."
        )
    scatter = f" Its scatter changed {_times(n_steps)}." * bool(n_steps)
    chance = percent(1 - model.evidence.of_no_change)
    return f"No change of trend or level is proven in {name} (probability of any: {chance}).{scatter}"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _sureness(change: Change) -> str:
    return (
        "The place was given."
        if math.isnan(change.probability)
        else f"Probability: {percent(change.probability)}."
    )


def _doubtful(rows: list[Change], reported: list[Change], place: Callable[[float], str]) -> str:
    places = {each.place for each in reported}
    others = sorted((each for each in rows if each.place not in places), key=lambda each: -each.probability)
    names = {SPREAD: "a change of scatter"}
    found = [
        f"{names.get(each.kind, f'a {each.kind}')} near {place(each.place)} ({percent(each.probability)})"
        for each in sorted(others[:_MOST_DOUBTFUL])
    ]
    more = f", and {len(others) - _MOST_DOUBTFUL} more" * (len(others) > _MOST_DOUBTFUL)
    return f"In doubt: {', '.join(found)}{more}." if found else ""


class _Words:
    """Values are in y's own units, without the season and at the covariates' means."""

    def __init__(self, model: Model, place: Callable[[float], str]) -> None:
        self._model, self._place, series = model, place, model.series
        self.name = name_of_y(model)
        self._unit, length = _unit_for(model)
        self._slopes = model.curve.mean_slopes() * length
        (starts, ends), knots = model.curve.ends(), model.curve.knots
        self._starts = self._own(starts, knots[:-1])
        self._ends = self._own(ends, np.append(model.last_places, knots[-1]))
        self._is_relative = series.log_y or bool(model.noise.scale_name)

    def _own(self, values: Floats, x: Floats) -> list[float]:
        return list(self._model.in_own_units(values + typical_effect(self._model, x)).tolist())

    def _slope(self, j: int) -> str:
        if not self._is_relative:
            return signed(self._slopes[j])
        return f"{signed(100 * math.expm1(min(self._slopes[j], 700)))}%"

    @property
    def _per(self) -> str:
        return f"{' in the odds' * (self._is_relative and not self._model.is_logarithmic)} per {self._unit}"

    def when(self, change: Change) -> str:
        at, lower, upper = map(self._place, change[:3])
        return f"At {at}" if lower == upper else f"Around {at} ({lower} to {upper})"

    def of_curve(self, j: int, with_levels: bool) -> str:
        """At the breakpoint of this number."""
        curve, before, after = self._model.curve, self._ends[j], self._starts[j + 1]
        parts = self._of_effects(j)
        if curve.is_jump[j]:
            is_share = self._is_relative and self._model.is_logarithmic and before > 0
            size = f"{100 * abs(after / before - 1):.3g}%" if is_share else rounded(abs(after - before))
            start, end = _apart(before, after)
            # The data may lie far from the curve of a series that wanders.
            levels = f", from {start} to {end}" * with_levels
            parts.append(f"it {'rose' if after > before else 'fell'} by {size}{levels}")
        if self._slope(j) != self._slope(j + 1) or not parts:
            parts.append(f"its slope went from {self._slope(j)} to {self._slope(j + 1)}{self._per}")
        return ", and ".join(parts)

    def _of_effects(self, j: int) -> list[str]:
        model, parts = self._model, []
        rows = (contrasts_of(model.placed_terms) @ model.effects).tolist()
        steady, breaking = parted(model.terms, model.plan.shape.breaking)
        effects = np.reshape(rows[sum(len(term.labels) for term in steady) :], (-1, model.count + 1))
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

    def course(self) -> str:
        if not self._slopes.any():
            return f"It stays around {number(self._starts[0])}."
        start, end = _apart(self._starts[0], self._ends[0])
        return f"It goes from {start} to {end}, at {self._slope(0)}{self._per}."

    def phases(self, changes: list[Change]) -> list[list[str]]:
        chances = [
            percent(each.probability) if each.probability >= 0 else "given"
            for each in changes
            if each.kind != SPREAD
        ]
        knots = list(map(self._place, self._model.curve.knots.tolist()))
        rows = [
            [
                "Phase",
                "from",
                "to",
                "starts at",
                "ends at",
                f"slope{self._per}",
                "P(change at start)",
            ]
        ]
        for j, chance in enumerate(["", *chances]):
            rows.append(
                [
                    str(j + 1),
                    *knots[j : j + 2],
                    *_apart(self._starts[j], self._ends[j]),
                    self._slope(j),
                    chance,
                ]
            )
        return rows


def _swing(season: Season, effects: Floats) -> float:
    """The amplitude of a wave with as much variance."""
    return math.sqrt(float(effects @ effects) * (2 / len(effects) if isinstance(season, Positions) else 1))


def _spread_ratios(model: Model, steps: list[Change]) -> list[float]:
    """Of the mean size of the innovations after each step to that before it."""
    if not steps:
        return []
    steady = layered(layer for layer in layers_of(model.noise) if not isinstance(layer, Spread))
    sizes = np.abs(steady.innovations(model.series, model.predictor))
    cuts = model.series.x.searchsorted([step.place for step in steps])
    means = np.array([each.sum() / max(len(each), 1) for each in np.split(sizes, cuts)]) + 1e-300
    return list((means[1:] / means[:-1]).tolist())


def _of_spread(ratio: float) -> str:
    if ratio > 1:
        return f"its scatter grew {number(float(f'{ratio:.2g}'))}-fold"
    return f"its scatter shrank to {number(float(f'{100 * ratio:.2g}'))}% of what it was"


def _unit_for(model: Model) -> tuple[str, float]:
    """The longest of which the range of x holds a few, and its length on the series' axis."""
    series = model.series
    if series.axis.unit is None:
        return f"unit of {printable(series.x_name or 'x')}", 1.0
    own = _UNITS[series.axis.unit]
    seconds = float(np.ptp(series.x)) * own
    name = next((name for name, length in _UNITS.items() if seconds >= _LEAST_UNITS * length), "second")
    return name, _UNITS[name] / own


def rounded(value: float) -> str:
    return number(float(f"{value:.3g}"))


def signed(value: float) -> str:
    return "+" * bool(value > 0) + rounded(value)


def _apart(first: float, second: float) -> tuple[str, str]:
    """With enough digits to show their difference."""
    size, gap = max(abs(first), abs(second)), abs(first - second)
    extra = int(math.log10(size / gap)) if 1e-12 * size < gap < math.inf else 0
    if extra < 2 or (1e4 <= size < 1e9 and gap > 10):
        return number(first), number(second)
    return f"{first:.{extra + 3}g}", f"{second:.{extra + 3}g}"
