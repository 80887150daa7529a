"""Groups that share their breakpoints, their slopes or their whole curve.

With shared breakpoints the search runs on the sum of the groups' problems, and each group is then fitted at
the places found. Under normal noise that sum is the total SSE, and for counts the total deviance. Any other
noise gives each group a scale of its own. Shared slopes, or one curve, are one fit of all the rows.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core import Layout, Problem, Solution
from .._data.arrays import Floats
from .._data.series import RowError, Series
from .._model.noise import Noise, Working
from .._model.terms import MOST_COLUMNS
from .._search import checks
from .._search.problem import NO_PLACES, layout_of
from .._support.message import option
from .._support.progress import Report, silent
from .holes import Filled, holes_of, plan_at
from .loop import ROUGH, Estimate, Fitter
from .panel import CURVE, PLACES, Member, Panel
from .plan import KNOWN, Plan
from .record import Model, Share, sse_of
from .run import best_with, checked_fitter, fit_model

_PATIENCE = 3  # counts beyond the best
_MOST_TURNS = 8
_MOST_NAMED = 5  # groups in a note


class Shared(NamedTuple):
    models: list[Model]
    notes: list[str]
    places: Floats  # a group with holes may lack some


class _Trial(NamedTuple):
    """Each group at one set of places."""

    solution: Solution
    fits: list[tuple[Fitter, Estimate]]
    is_proven: bool
    places: Floats

    @property
    def objective(self) -> float:
        return sum(estimate.objective for _, estimate in self.fits)


def fit_shared(panel: Panel, what: str, report: Report = silent) -> Shared:
    return _with_shared_places(panel, report) if what == PLACES else _with_one_fit(panel, what, report)


@contextmanager
def naming(label: str) -> Iterator[None]:
    """An error says which group it is about."""
    try:
        yield
    except ValueError as error:
        cause = (
            error.rule + f", but a row holds {error.content}" if isinstance(error, RowError) else str(error)
        )
        raise ValueError(f"in the group {label!r}, " + cause) from None


def common_layout(panel: Panel, plan: Plan) -> Layout:
    x = panel.stack.distinct_x
    on_midpoints = plan.method == "exact" and plan.candidates is None
    return layout_of(Series(x, x), plan.shape, plan.fixed, plan.candidates, on_midpoints)


def free_fitters(panel: Panel) -> list[Fitter]:
    """For the parts of a sum, whose own layout says where the breakpoints may go."""
    plan, fitters = Plan("auto", panel.plan.shape, NO_PLACES), []
    for member in panel.members:
        with naming(member.label):
            panel.noise.check(member.series)
            fitters.append(checked_fitter(member.series, plan, member.terms))
    return fitters


def weight_in_sum(noise: Noise, working: Working) -> float:
    return 1.0 if noise.is_least_squares or noise.scale_name else 1 / (working.variance or 1.0)


def _with_shared_places(panel: Panel, report: Report) -> Shared:
    plan, search, n = panel.plan, _Search(panel), len(panel.stack.x)
    counts = [plan.count] if plan.count is not None else range(len(plan.fixed), plan.max_breakpoints + 1)
    rows: list[tuple[int, float, float]] = []
    best, least, is_cramped = None, math.inf, False
    for count in filter(plan.shape.allows, counts):
        trial = search.best(count)
        if trial is None and (best is None or count == 1):
            raise ValueError(why_not_shared(panel, search.fitters, count))
        is_full = trial and any(each.solution.rank >= len(own.series.x) for own, each in trial.fits)
        if is_cramped := trial is None or bool(best and is_full):
            break
        contenders = [estimate.contender for _, estimate in trial.fits]
        bic = sum(each.bic for each in contenders) + 2 * (count - len(plan.fixed)) * math.log(n)
        rows.append((count, sum(each.sse for each in contenders), bic))
        if best is None or bic < least:
            best, least = trial, bic
        report(len(rows) / (best.solution.count + _PATIENCE + 2))
        if count >= best.solution.count + _PATIENCE or all(each.leaves_only_rounding for each in contenders):
            break
    assert best is not None  # a plan allows some count
    count, selection, notes = best.solution.count, None, []
    if plan.count is None:
        selection = dict(
            zip(("n_breakpoints", "sse", "bic"), map(np.array, zip(*rows, strict=True)), strict=True)
        )
        selection["chosen"] = selection["n_breakpoints"] == count
        if is_cramped and count == rows[-1][0]:
            notes.append(f"BIC could try no more, as {why_not_shared(panel, search.fitters, count + 1)}.")
    share = Share(PLACES, len(panel.members))
    models = []
    for fitter, estimate in best.fits:
        own = _own_plan(plan, fitter.plan, best.places)
        model = replace(
            fitter.model_of(estimate), plan=own, certified=best.is_proven and plan.method != KNOWN
        )
        models.append(replace(model, selection=selection, share=share))
    notes += _notes_on_holes(panel, models, best.places)
    return Shared(models, notes + _notes_on_scales(panel, models), best.places)


def _own_plan(plan: Plan, placed: Plan, shared: Floats) -> Plan:
    """Return the plan of all for one group. A place that only bridges its gap counts as given."""
    shape = replace(placed.shape, slope_range=plan.shape.slope_range)
    if np.array_equal(placed.fixed, shared):
        return replace(plan, shape=shape)
    is_given = np.isin(placed.fixed, plan.fixed) | ~np.isin(placed.fixed, shared)
    count = None if plan.count is None else placed.count
    return replace(plan, shape=shape, fixed=placed.fixed[is_given], count=count)


def _notes_on_holes(panel: Panel, models: list[Model], places: Floats) -> list[str]:
    labels = [
        repr(member.label)
        for member, model in zip(panel.members, models, strict=True)
        if not np.isin(places, model.curve.breakpoints).all()
    ]
    if not labels:
        return []
    named = ", ".join(labels[:_MOST_NAMED])
    if len(labels) > _MOST_NAMED:
        named += f" and {len(labels) - _MOST_NAMED:,} more"
    return [
        f"Some segment has no rows of {named}. Such a group has only the breakpoints that bear on its rows."
    ]


class _Search:
    def __init__(self, panel: Panel) -> None:
        self._panel, self._noise, self.fitters = panel, panel.noise, free_fitters(panel)
        plan = replace(
            panel.plan,
            shape=min((each.plan.shape for each in self.fitters), key=lambda each: each.n_breaking),
        )
        self._layout = common_layout(panel, plan)
        checks.require_inside(
            panel.stack,
            plan.shape,
            plan.fixed,
            "breakpoints" if plan.method == KNOWN else "fixed_breakpoints",
        )
        checks.require_sites(panel.stack, self._layout)
        if plan.method == "exact":
            most = self._layout.capacity(
                min(plan.max_breakpoints if plan.count is None else plan.count, self._layout.size)
            )
            checks.require_tractable(
                self._layout, most, plan.shape.is_loose and not any(each.steady for each in self.fitters)
            )
        pilots = tuple(each.pilot(panel.noise) for each in self.fitters)
        self._holes = holes_of(panel)
        self._filled = list(map(Filled, self.fitters, self._holes))
        parts = list(pilots)
        for number, holes in enumerate(self._holes):
            if len(holes):
                parts[number] = self._filled[number].working(panel.noise.pilot(self.fitters[number].series))
        self._pilot = Problem.sum_of(self._layout, tuple(parts))
        self._price = sum(
            each.pilot_price(panel.noise, own) for each, own in zip(self.fitters, pilots, strict=True)
        )

    def best(self, count: int) -> _Trial | None:
        """The outer loop of a single fit, with the sum in the place of its working problem."""
        if count > self._layout.capacity(min(count, self._layout.size)):
            return None
        if self._panel.plan.method == "exact":
            optimum = self._pilot.optimum(count)
            found, is_proven = [optimum] if optimum else [], True
        else:
            found, is_proven = self._pilot.search(count, price=self._price)
        if not found or not math.isfinite(found[0].sse):
            return None
        best = self._at(self._pilot, found[0], is_proven and self._noise.is_least_squares)
        for turn in range(
            0 if self._noise.is_least_squares or count == self._layout.n_fixed else _MOST_TURNS
        ):
            problem, price = self._near(best)
            found, _ = problem.search(count, best.solution, price, looks_afresh=turn == 0, proves=False)
            trial = self._at(problem, found[0], False)
            gain = best.objective - trial.objective
            best = trial if gain > 0 else best
            if not gain > ROUGH / 1000:
                break
        return best

    def _at(self, problem: Problem, solution: Solution, is_proven: bool) -> _Trial:
        axis = self._panel.stack.axis
        fits = []
        places = problem.off_needed_points(solution, 0.0 if axis.is_date else axis.offset).knots[1:-1]
        for member, free, holes in zip(self._panel.members, self.fitters, self._holes, strict=True):
            plan = plan_at(places, free, holes)
            with naming(member.label):
                fitter = Fitter(member.series, plan, member.terms)
                fits.append((fitter, best_with(fitter, self._noise, len(plan.fixed))))
        return _Trial(solution, fits, is_proven, places)

    def _near(self, trial: _Trial) -> tuple[Problem, float]:
        parts, price = [], 0.0
        for filled, (fitter, estimate) in zip(self._filled, trial.fits, strict=True):
            working = estimate.noise.working(fitter.series, fitter.predictor(estimate.solution))
            weight, whitening = weight_in_sum(estimate.noise, working), working.whitening
            working = working._replace(whitening=whitening._replace(own=whitening.own * math.sqrt(weight)))
            parts.append(filled.working(working))
            price += weight * working.variance * math.log(len(fitter.series.x))
        return Problem.sum_of(self._layout, tuple(parts)), price


def why_not_shared(panel: Panel, fitters: list[Fitter], count: int) -> str:
    """It names the group with the least room, or else those that end first and start last."""
    members, show, shape = panel.members, panel.stack.axis.show, fitters[0].plan.shape

    def extent(member: Member) -> str:
        x = member.series.distinct_x
        return f"{member.label!r} has {len(x)} from {show(x[0])} to {show(x[-1])}"

    rooms = [each.layout.capacity(min(count, each.layout.size)) for each in fitters]
    ends_first = min(members, key=lambda each: each.series.distinct_x[-shape.least_points[2] :][0])
    starts_last = max(members, key=lambda each: each.series.distinct_x[: shape.least_points[0]][-1])
    culprits = [members[int(np.argmin(rooms))]] if min(rooms) < count else [ends_first, starts_last]
    what = "a breakpoint" if count == 1 else f"{count} breakpoints"
    where = " at the places given" * bool(len(panel.plan.fixed) or panel.plan.candidates is not None)
    return (
        f"the groups cannot share {what}{where}: each needs {shape.least_points[1]} distinct x in every "
        f"segment, and {', while '.join(dict.fromkeys(map(extent, culprits)))}"
    )


def _notes_on_scales(panel: Panel, models: list[Model]) -> list[str]:
    measured = [
        (each.sse / each.degrees_of_freedom, i)
        for i, each in enumerate(models)
        if each.degrees_of_freedom >= 5
    ]
    if not (measured and panel.noise.is_least_squares and models[0].count > len(panel.plan.fixed)):
        return []
    (largest, number), usual = max(measured), sorted(measured)[(len(measured) - 1) // 2][0]
    if not largest > 25 * usual > 0:
        return []
    return [
        (
            f"The noise of {panel.members[number].label!r} is {math.sqrt(largest / usual):.3g} times that "
            "of others, so it has the most say in the shared breakpoints. With "
            + option("noise", "unequal")
            + " each group counts by its own scatter."
        )
    ]


def _with_one_fit(panel: Panel, what: str, report: Report) -> Shared:
    if what != CURVE and not panel.has_room_for_levels:
        raise ValueError(
            option("share", what)
            + f" fits a level for each group, and takes up to {MOST_COLUMNS} levels and effects; there are "
            f"{len(panel.members):,} groups"
        )
    has_levels = what != CURVE and len(panel.members) > 1
    series, terms = panel.with_levels() if has_levels else (panel.stack, panel.terms)
    whole = fit_model(series, replace(panel.plan, is_joinpoint=False), terms, panel.noise, report)
    n_levels = (len(panel.members) - 1) * has_levels
    plan, models = replace(whole.plan, is_joinpoint=panel.plan.is_joinpoint), []
    for number, member in enumerate(panel.members):
        coefficients = whole.curve.coefficients.copy()
        coefficients[:, 0] += whole.effects[number - 1] if has_levels and number else 0.0
        models.append(
            replace(
                whole,
                series=member.series,
                plan=plan,
                curve=replace(whole.curve, coefficients=coefficients),
                sse=sse_of(member.series, whole.noise, whole.predictor[member.rows]),
                terms=panel.terms,
                effects=whole.effects[n_levels:],
                share=Share(what, len(panel.members), whole=whole, number=number),
            )
        )
    return Shared(models, [], whole.curve.breakpoints)
