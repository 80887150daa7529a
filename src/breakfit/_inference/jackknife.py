"""Intervals that allow for subjects, from a jackknife over them.

Each group is a stratum. A quantity's variance is the sum over the strata of (m - 1) / m times the sum of its
m replicates' squared deviations (Wolter, 2007, chapter 4), and t has Satterthwaite's degrees of freedom. For
a group that was fitted alone those are m - 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from .._data.arrays import Floats
from .._fitting.evidence import Change
from .._fitting.record import Model
from .._fitting.subjects import Subjects
from .._support.cached import cached_property
from .._support.message import option
from . import notes
from .changes import REPORTED
from .no_breakpoint import BreakpointTest
from .quantities import Quantities, Span, clip_slopes, quantities_of
from .request import Request
from .uncertainty import Uncertainty

_FEW_SUBJECTS = 5  # with fewer, t's quantile is over 1.6 times the normal one


class Scatter(NamedTuple):
    """The standard errors of some quantities, and the degrees of freedom of each."""

    errors: Floats
    freedom: Floats

    def margins(self, level: float) -> Floats:
        """Return the half-width of each t interval."""
        from .._support.special import stdtrit

        return np.asarray(stdtrit(self.freedom, (1 + level) / 2) * self.errors)

    def tests(self, estimates: Floats) -> tuple[Floats, Floats]:
        """Return t and its p. What does not vary has NaN."""
        from .._support.special import stdtr

        statistics = estimates / np.where(self.errors > 0, self.errors, np.nan)
        return statistics, 2 * stdtr(self.freedom, -np.abs(statistics))


def scatter_of(strata: Sequence[Floats]) -> Scatter:
    """Return the jackknife's standard errors, with Satterthwaite's degrees of freedom.

    Each stratum has a row for each of its replicates, and a column for each quantity.
    """
    freedoms = np.array([[len(each) - 1.0] for each in strata])
    variances = freedoms * np.array([each.var(axis=0) for each in strata])
    total = variances.sum(axis=0)
    shares = np.divide(variances, total, out=np.full(variances.shape, 1 / len(strata)), where=total > 0)
    return Scatter(np.sqrt(total), 1 / (shares**2 / freedoms).sum(axis=0))


class BySubjects(Uncertainty):
    """The uncertainty of a fit to several subjects.

    `of_rows` is the uncertainty of the same fit, with its rows taken as independent.
    """

    def __init__(self, model: Model, subjects: Subjects, of_rows: Uncertainty) -> None:
        super().__init__(model)
        self._subjects = subjects
        self._of_rows = of_rows

    def replicated(self, measure: Callable[[Model], Floats]) -> list[Floats]:
        """Return for each stratum how far the measures move as each of its subjects is left out."""
        at = measure(self.model)
        strata: dict[int, list[Floats]] = {}
        for stratum, scale, curve, effects in self._subjects.replicates:
            moved = measure(replace(self.model, curve=curve, effects=effects))
            strata.setdefault(stratum, []).append(scale * (moved - at))
        return [np.array(rows) for rows in strata.values()]

    def _scatter(self, span: Span) -> Scatter:
        is_jump = self.model.curve.is_jump
        return scatter_of(self.replicated(lambda each: np.concatenate(quantities_of(each, is_jump, span))))

    def default_intervals(self, level: float, span: Span) -> Quantities:
        """Return t intervals about the estimates, from the jackknife."""
        model = self.model
        estimates = quantities_of(model, span=span)
        at = np.concatenate(estimates)
        scatter = self._scatter(span)
        margins = scatter.margins(level)
        intervals = estimates.parts_of(np.column_stack((at, at - margins, at + margins, scatter.errors)))
        places = intervals.breakpoints
        is_leaping = model.is_abrupt & ~model.is_fixed
        if is_leaping.any():
            # A jump moves by whole rows, and may stay where it is in every refit, however doubtful.
            of_rows = self._of_rows.intervals(Request(level)).breakpoints[is_leaping]
            places[is_leaping, 1] = np.minimum(places[is_leaping, 1], of_rows[:, 1])
            places[is_leaping, 2:] = np.maximum(places[is_leaping, 2:], of_rows[:, 2:])
        places[:, 1:3] = places[:, 1:3].clip(*model.curve.knots[[0, -1]])
        clip_slopes(intervals, model)
        return intervals

    def tests(self) -> Quantities:
        """Return rows of estimate, t and p."""
        self._require_freedom()
        model = self.model
        estimates = quantities_of(model)
        at = np.concatenate(estimates)
        table = estimates.parts_of(np.column_stack((at, *self._scatter(None).tests(at))))
        # A searched change lies where it looks largest, so it gets Bonferroni's bound over the places.
        tries = np.where(model.is_fixed, 1, len(model.series.distinct_x))
        table.changes[:, 2] = np.minimum(table.changes[:, 2] * tries, 1.0)
        table.jumps[:, 2] = np.minimum(table.jumps[:, 2] * tries[model.curve.is_jump], 1.0)
        return table

    def _scatter_at(self, x: Floats, columns: Floats, is_counterfactual: bool) -> Scatter:
        return scatter_of(self.replicated(lambda each: each.at(x, columns, is_counterfactual)))

    def errors_at(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        return self._scatter_at(x, columns, is_counterfactual).errors

    def confidence_limits(
        self, x: Floats, columns: Floats, level: float, is_counterfactual: bool = False
    ) -> Floats:
        Request(level).check()
        at = self.model.at(x, columns, is_counterfactual)
        margins = self._scatter_at(x, columns, is_counterfactual).margins(level)
        return np.array([at - margins, at + margins])

    def changes(self, request: Request, least: float = REPORTED) -> list[Change]:
        """Return the fit's own changes. The criterion's probabilities would take the rows as independent."""
        return [each._replace(probability=np.nan) for each in super().changes(request)]

    def _resampled(self, request: Request, count: int, span: Span) -> Quantities:
        raise ValueError(
            option("bootstrap")
            + " redraws single rows, so it cannot be combined with "
            + option("subject")
            + "; use the default intervals"
        )

    @property
    def linearisation(self) -> NoReturn:  # type: ignore[override]
        raise ValueError("impact takes the rows as independent, so it cannot allow for " + option("subject"))

    @property
    def is_averaged(self) -> bool:
        return False

    @cached_property
    def test(self) -> BreakpointTest | str:
        return "it takes the rows as independent; tests() has the change of slope, and allows for subjects"

    @property
    def shown_test(self) -> None:
        """No test is shown, since it would take the rows as independent."""

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The notes. None is on the residuals, where subjects look like memory, outliers and lack of fit."""
        model = self.model
        if reason := notes.why_no_intervals(model):
            return (notes.note_on_no_intervals(reason),)
        found: list[str] = []
        if model.selection is not None:
            found.append(
                "BIC chose the number of breakpoints as if the rows were independent. Give "
                + option("n_breakpoints")
                + " if you know it."
            )
        if self._subjects.n < _FEW_SUBJECTS:
            found.append(f"The intervals rest on only {self._subjects.n} subjects.")
        limits = self.intervals(Request()).breakpoints[:, 1:3]
        for j in np.flatnonzero((limits == model.curve.knots[[0, -1]]).any(axis=1)).tolist():
            found.append(
                f"Breakpoint {j + 1} is weakly determined: its interval reaches the end of the data."
            )
        if model.share is None:
            found += notes.notes_on_segments(model)
        return tuple(found)
