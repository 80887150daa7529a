"""The answer in plain words: what the series did, its main changes, and then all that is left."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._fitting.evidence import SPREAD, Change
from .._inference.changes import DOUBTFUL, REPORTED, spread_steps_of
from .._inference.departures import OutlierRun
from .._inference.notes import is_capped, more_changes_than_allowed
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.text import percent
from .change_words import ChangeWords, chance_of, of_spread
from .course import CourseWords, course_of, range_of
from .main_changes import Candidate, candidates_of, main_among
from .outlier_words import is_large, is_large_and_last, is_worth_naming, on_last_rows, on_outliers
from .wording import Place, counted, listed, name_of_y, roughly, seasons_in_words, signed, times

Spell = Callable[[str], str]  # writes the options in a message as its reader knows them

_MOST_NAMED = 3  # in a sentence that counts
_SURE = 0.9
_SLIGHT = 0.03  # of the range of the levels: too little to show in a plot


class Answer(NamedTuple):
    """What a fit found, in plain words, for the text, the page and the title of the plot."""

    headline: str
    changes: list[str]  # a sentence for each
    remarks: list[str]
    phases: list[list[str]]  # a table, where the changes do not describe the series
    titles: list[str]  # the headline for a plot, each shorter than the one before
    checks: Sequence[str] = ()  # on whether an intervention's effect can be believed


def answer_of(uncertainty: Uncertainty, request: Request, place: Place, spell: Spell = str) -> Answer:
    """Return the answer for a fit that the criterion has weighed."""
    writer = _AnswerWriter(uncertainty, request, place)
    if uncertainty.model.is_description:
        return writer.of_description()
    if is_capped(uncertainty.model):
        return writer.of_too_many_changes(spell)
    return writer.of_fit()


def _noun(departure: OutlierRun) -> str:
    return "an outlier" if departure.rows == 1 else "a burst"


class _AnswerWriter:
    """Writes the answer for one fit."""

    def __init__(self, uncertainty: Uncertainty, request: Request, place: Place) -> None:
        self._uncertainty = uncertainty
        self._model = uncertainty.model
        self._request = request
        self._place = place
        self._near = roughly(self._model, place)
        self._name = name_of_y(self._model)

    def of_description(self) -> Answer:
        model = self._model
        course = course_of(model, model, self._place)
        headline = (
            f"{self._opening(course)} This is a description in {counted(model.count + 1, 'phase')}, "
            "and not a claim that it changed."
        )
        return Answer(headline, [], [], self._phases_of(self._uncertainty), self._titles(course))

    def of_too_many_changes(self, spell: Spell) -> Answer:
        model = self._model
        too_many = spell(more_changes_than_allowed(model, self._name))
        headline = f"{too_many}, so the fit does not show them all. It moved {range_of(model)}."
        changes = []
        if model.count:
            candidates = candidates_of(self._uncertainty, self._request, self._place)
            changes = [self._sentence(each) for each in candidates if each.is_proven][:_MOST_NAMED]
            headline += (
                f" The best fit within that limit has {counted(model.count, 'change')}, the largest first:"
            )
        titles = [too_many, f"{self._name} has too many changes to fit"]
        remarks = []
        if count := len(self._uncertainty.departures):
            remarks.append(f"What the fit lists as {counted(count, 'outlier')} may be changes that it lacks.")
        return Answer(headline, changes, remarks, [], titles)

    def of_fit(self) -> Answer:
        uncertainty = self._uncertainty
        outline = uncertainty.outline
        course = course_of(outline.model, self._model, self._place)
        candidates = candidates_of(uncertainty, self._request, self._place)
        main = main_among(candidates, uncertainty)

        headline = [self._opening(course)]
        last = [each for each in uncertainty.departures if is_large_and_last(each, self._model)]
        headline += [on_last_rows(each, self._model, self._place) for each in last]
        conclusion = self._conclusion(course, candidates, main)
        if last:
            headline.append(f"Before that, {conclusion}")
        else:
            headline.append(conclusion[0].upper() + conclusion[1:])
        remarks = [
            *self._on_minor_changes(candidates, main),
            *self._on_outliers(with_last=not last),
            *self._on_scatter(),
            *self._on_changes_left_out(main),
        ]
        phases = []
        if outline is not uncertainty and outline.model.count:
            phases = self._phases_of(outline)
            remarks.append("Where a series wanders or bends, a turn that is not proven may need no cause.")
            remarks.append(f"These {len(phases) - 1} phases are a description, not proven changes.")
        titles = self._titles(course)
        if last:
            verb = "leapt" if last[0].size > 0 else "dropped"
            titles = [f"{title}, and {verb} at the very end" for title in titles] + titles[-1:]
        return Answer(" ".join(headline), list(map(self._sentence, main)), remarks, phases, titles)

    def _opening(self, course: CourseWords) -> str:
        """Return the first sentence: the course of the series, apart from its terms and outliers."""
        model = self._model
        sentence = f"{self._name} {course.phrases[0]}"
        is_one_line = (
            not (model.count or course.is_level or course.only_swings)
            and self._uncertainty.outline.model is model
        )
        if is_one_line and model.curve.degree == 1 and not model.is_description:
            sentence += f", at {ChangeWords(model, self._place).trend()}"
        apart_from = seasons_in_words(model)
        if model.series.covariates:
            apart_from.append("the effects of its covariates")
        if self._has_large_outliers():
            apart_from.append("outliers" if len(self._passed()) > 1 else _noun(self._passed()[0]))
        if apart_from:
            sentence = f"Apart from {listed(apart_from)}, {sentence}"
        return f"{sentence}."

    def _titles(self, course: CourseWords) -> list[str]:
        titles = [f"{self._name} {phrase}" for phrase in course.phrases]
        if seasons_in_words(self._model):
            return [f"Season aside, {title}" for title in titles]
        if self._has_large_outliers():
            return [f"Outliers aside, {title}" for title in titles]
        return titles

    def _passed(self) -> list[OutlierRun]:
        """Return the departures from which the series came back."""
        return [each for each in self._uncertainty.departures if not each.is_last]

    def _has_large_outliers(self) -> bool:
        return any(is_large(each, self._model) for each in self._passed())

    def _conclusion(self, course: CourseWords, candidates: list[Candidate], main: list[Candidate]) -> str:
        """Return how often it changed, in words that lead to the list of the main changes."""
        model = self._model
        if not model.count:
            return self._conclusion_without_changes(course, main)
        own = [each for each in self._uncertainty.changes(self._request) if each.kind != SPREAD]
        words = f"it changed {times(model.count)}"
        if not all(each.probability >= DOUBTFUL for each in own):  # they were asked for
            words = f"the fit has {counted(model.count, 'breakpoint')}"
        elif sum(each.weight for each in candidates if each.is_proven) < _SLIGHT * course.span:
            words += ", if only slightly"
        if not all(each.is_proven for each in main):
            return f"{words}, and it also wanders or bends. Its main changes and turns, largest first:"
        if len(main) < model.count:
            return f"{words}. The main changes, largest first:"
        if model.count > 1:
            return f"{words}. Largest first:"
        return f"{words}:"

    def _conclusion_without_changes(self, course: CourseWords, main: list[Candidate]) -> str:
        model = self._model
        assert model.evidence is not None
        has_turns = not all(each.is_proven for each in main)
        if self._below_resolution():
            return "it has no change as large as the resolution."
        chance = f"(probability of any: {percent(1 - model.evidence.of_no_change)})"
        if has_turns:
            turns = "main turns, largest first" if len(main) > 1 else "main turn"
            return f"it wanders or bends, and no single turn is a proven break {chance}. Its {turns}:"
        if course.only_swings:
            return f"no break in the trend beneath those swings is proven {chance}."
        if not course.is_level:
            return f"no break in that trend is proven {chance}."
        return f"no change of level is proven {chance}."

    def _sentence(self, candidate: Candidate) -> str:
        change = candidate.change
        what = candidate.words.what(candidate.number)
        chance = chance_of(change)
        if not candidate.is_proven:
            return f"Near {self._near(change.place)}, {what}. Not a proven break (probability {chance})."
        if math.isnan(change.probability):
            return f"{candidate.words.when(change)}, {what}. The place was given."
        return f"{candidate.words.when(change)}, {what}. Probability: {chance}."

    def _on_minor_changes(self, candidates: list[Candidate], main: list[Candidate]) -> list[str]:
        others = [each for each in candidates if each.is_proven and each not in main]
        if not others:
            return []
        least_main = min(each.weight for each in main if each.is_proven)
        kind = "smaller" if others[0].weight <= least_main else "other"
        return [f"The table of breakpoints also has {counted(len(others), f'{kind} change')}."]

    def _on_outliers(self, with_last: bool) -> list[str]:
        departures = self._uncertainty.departures
        remarks = []
        if passed := self._passed():
            remarks.append(on_outliers(passed, self._model, self._place))
        if with_last:
            last = [each for each in departures if each.is_last and is_worth_naming(each, self._model)]
            remarks += [on_last_rows(each, self._model, self._place) for each in last]
        return remarks

    def _on_scatter(self) -> list[str]:
        steps = spread_steps_of(self._model)
        if not steps:
            return []
        opening = f"Its scatter changed {times(len(steps))}"
        if len(steps) > _MOST_NAMED:
            return [f"{opening}."]
        named = [
            f"near {self._place(step.place)} it {of_spread(size)} ({percent(step.probability)})"
            for step, size in zip(steps, self._uncertainty.sizes(steps), strict=True)
        ]
        return [f"{opening}: {listed(named)}."]

    def _left_out(self) -> list[Change]:
        """Return the changes that the evidence has and the fit lacks, the most probable first."""
        own = {each.place for each in self._uncertainty.changes(self._request)}
        own |= {each.place for each in spread_steps_of(self._model)}
        others = [
            each for each in self._uncertainty.changes(self._request, DOUBTFUL) if each.place not in own
        ]
        return sorted(others, key=lambda each: -each.probability)

    def _below_resolution(self) -> list[Change]:
        """Return the probable changes that the fit leaves out because they are too small."""
        if self._model.passed_over != "resolution":
            return []
        return [each for each in self._left_out() if each.kind != SPREAD and each.probability >= REPORTED]

    def _on_changes_left_out(self, main: list[Candidate]) -> list[str]:
        small = self._below_resolution()
        turns = [each.change for each in main if not each.is_proven]
        of_turns = [turn.probability for turn in turns]
        doubtful = []
        for each in self._left_out():
            is_told_as_turn = any(probability == each.probability for probability in of_turns)
            if each not in small and not is_told_as_turn:
                doubtful.append(each)
        resolution = self._model.plan.resolution_as_given
        if not isinstance(resolution, str):
            resolution = f"{resolution:g}"
        below = f"below the resolution of {resolution}"
        groups = {
            f"Sure, but {below}": [each for each in small if each.probability >= _SURE],
            f"Probable, but {below}": [each for each in small if each.probability < _SURE],
            "In doubt": doubtful,
        }
        return [f"{title}: {self._some_of(changes)}." for title, changes in groups.items() if changes]

    def _some_of(self, changes: list[Change]) -> str:
        """Return the first few changes in words, in the order of x, and count the rest."""
        every = self._uncertainty.changes(self._request, DOUBTFUL)
        # A change is known by its place, interval and kind: its probability may be NaN, which equals nothing.
        sizes = dict(zip((each[:4] for each in every), self._uncertainty.sizes(every), strict=True))
        named = []
        for change in sorted(changes[:_MOST_NAMED]):
            what = "change of scatter" if change.kind == SPREAD else change.kind
            size = sizes[change[:4]].size
            if change.kind in ("step", "jump") and math.isfinite(size):
                what += f" of {signed(size)}"
            named.append(f"a {what} near {self._near(change.place)} ({percent(change.probability)})")
        if len(changes) > _MOST_NAMED:
            named.append(f"{len(changes) - _MOST_NAMED} more")
        return listed(named)

    def _phases_of(self, phases: Uncertainty) -> list[list[str]]:
        return ChangeWords(phases.model, self._place).phases(phases.changes(self._request))
