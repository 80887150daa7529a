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
from .._support.progress import Progress, silent
from .count import Contender, selection_table
from .count_loop import Outcome, count_upward
from .estimate import ROUGH, Estimate
from .fitter import Fitter
from .holes import Filled, holes_of, plan_at
from .outer_loop import Priced, run_outer_loop
from .panel import CURVE, PLACES, Member, Panel
from .plan import KNOWN, Plan
from .record import Model, Share, sse_of
from .run import best_with, checked_fitter, fit_model

_PATIENCE = 3  # counts beyond the best
_MOST_TURNS = 8  # of the outer loop
_LEAST_GAIN = ROUGH / 1000  # in the misfit, for another turn
_LEAST_FREEDOM = 5  # for a group's variance to be compared with the others'
_NOTABLE_VARIANCE = 25  # times the median group's
_MOST_NAMED = 5  # groups in a note


class Shared(NamedTuple):
    """The fit of each group, with notes on what they share."""

    models: list[Model]
    notes: list[str]
    places: Floats  # a group with holes may lack some


class _JointFit(NamedTuple):
    """The fits of all groups at one set of places."""

    solution: Solution
    fits: list[tuple[Fitter, Estimate]]
    is_proven: bool
    places: Floats

    @property
    def objective(self) -> float:
        return sum(estimate.objective for _, estimate in self.fits)

    @property
    def interpolates_a_group(self) -> bool:
        """Whether some group has no more rows than coefficients."""
        return any(estimate.solution.rank >= len(fitter.series.x) for fitter, estimate in self.fits)


def fit_shared(panel: Panel, what: str, report: Progress = silent) -> Shared:
    """Fit groups that share `what`, which is one of `panel.SHARES`."""
    if what == PLACES:
        return _with_shared_places(panel, report)
    return _with_one_fit(panel, what, report)


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Add the group's label to any ValueError that is raised inside."""
    try:
        yield
    except ValueError as error:
        cause = str(error)
        if isinstance(error, RowError):  # its row number would count within the group
            cause = error.rule + f", but a row holds {error.content}"
        raise ValueError(f"in the group {label!r}, " + cause) from None


def common_layout(panel: Panel, plan: Plan) -> Layout:
    """Return where shared breakpoints may go, among the x of all groups together."""
    x = panel.stack.distinct_x
    on_midpoints = plan.method == "exact" and plan.candidates is None
    return layout_of(Series(x, x), plan.shape, plan.fixed, plan.candidates, on_midpoints)


def free_fitters(panel: Panel) -> list[Fitter]:
    """Return a fitter for each group, with no rule on the places: the layout of their sum has those."""
    plan = Plan("auto", panel.plan.shape, NO_PLACES)
    fitters = []
    for member in panel.members:
        with naming(member.label):
            panel.noise.check(member.series)
            fitters.append(checked_fitter(member.series, plan, member.terms))
    return fitters


def weight_in_sum(noise: Noise, working: Working) -> float:
    """Return the weight of a group's working problem: 1 / its variance, if it has a scale of its own."""
    if noise.is_least_squares or noise.scale_name:
        return 1.0
    return 1 / (working.variance or 1.0)


def _with_shared_places(panel: Panel, report: Progress) -> Shared:
    """Fit each group at the breakpoints that suit them all best."""
    plan = panel.plan
    search = _Search(panel)
    tried = _SharedCounts(panel, search)
    counts = [plan.count] if plan.count is not None else range(len(plan.fixed), plan.max_breakpoints + 1)
    count_upward(tried, counts, plan.shape, report)
    best = tried.best
    assert best is not None  # a plan allows some count

    selection = None
    notes = []
    if plan.count is None:
        count = best.solution.count
        selection = selection_table(tried.counts, tried.sses, tried.bics, tried.counts.index(count))
        if tried.ran_out_of_room and count == tried.counts[-1]:
            notes.append(f"BIC could try no more, as {why_not_shared(panel, search.fitters, count + 1)}.")

    share = Share(PLACES, len(panel.members))
    is_certified = best.is_proven and plan.method != KNOWN
    models = []
    for fitter, estimate in best.fits:
        own_plan = _own_plan(plan, fitter.plan, best.places)
        model = fitter.model_of(estimate)
        models.append(replace(model, plan=own_plan, certified=is_certified, selection=selection, share=share))
    notes += _notes_on_holes(panel, models, best.places)
    notes += _notes_on_scales(panel, models)
    return Shared(models, notes, best.places)


class _SharedCounts:
    """The scores of each count of shared breakpoints that was tried, and the fit with the least BIC."""

    def __init__(self, panel: Panel, search: "_Search") -> None:
        self._panel = panel
        self._search = search
        self.counts: list[int] = []
        self.sses: list[float] = []
        self.bics: list[float] = []
        self.best: _JointFit | None = None
        self.ran_out_of_room = False
        self._least_bic = math.inf
        self._last_contenders: list[Contender] = []

    def add(self, count: int, report: Progress) -> Outcome:
        """Fit this count and score it. Groups that cannot share even one breakpoint are an error."""
        panel = self._panel
        joint = self._search.best(count)
        if joint is None and (self.best is None or count == 1):
            raise ValueError(why_not_shared(panel, self._search.fitters, count))
        if joint is None or (self.best is not None and joint.interpolates_a_group):
            self.ran_out_of_room = True
            return Outcome.NO_ROOM

        contenders = [estimate.contender for _, estimate in joint.fits]
        # Each group's BIC takes the places as given. A searched place counts twice, as in `count.penalty`.
        n_searched = count - len(panel.plan.fixed)
        bic = sum(each.bic for each in contenders) + 2 * n_searched * math.log(len(panel.stack.x))
        self.counts.append(count)
        self.sses.append(sum(each.sse for each in contenders))
        self.bics.append(bic)
        self._last_contenders = contenders
        if self.best is None or bic < self._least_bic:
            self.best = joint
            self._least_bic = bic
        return Outcome.FITTED

    def leaves_no_error(self, count: int) -> bool:
        """Return whether the last fit leaves only the rounding of y, in every group."""
        if self._panel.plan.count is not None:  # no other count follows, so the test can be spared
            return False
        return all(each.leaves_only_rounding for each in self._last_contenders)

    def last_worth_trying(self, count: int) -> int:
        """Return the count that lies a few beyond the best so far."""
        assert self.best is not None
        return self.best.solution.count + _PATIENCE


def _own_plan(plan: Plan, placed: Plan, shared: Floats) -> Plan:
    """Return the common plan as it applies to one group. A place that only bridges its gap counts
    as given.
    """
    shape = replace(placed.shape, slope_range=plan.shape.slope_range)
    if np.array_equal(placed.fixed, shared):
        return replace(plan, shape=shape)
    is_given = np.isin(placed.fixed, plan.fixed) | ~np.isin(placed.fixed, shared)
    count = None if plan.count is None else placed.count
    return replace(plan, shape=shape, fixed=placed.fixed[is_given], count=count)


def _notes_on_holes(panel: Panel, models: list[Model], places: Floats) -> list[str]:
    """Return a note on the groups that lack some of the shared breakpoints, if any do."""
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
    """Searches the sum of the groups' problems for a given count of breakpoints."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._noise = noise = panel.noise
        self.fitters = free_fitters(panel)
        # A group that lacks a level of a factor has fewer columns that break.
        shape = min((each.plan.shape for each in self.fitters), key=lambda each: each.n_breaking)
        plan = replace(panel.plan, shape=shape)
        self._layout = common_layout(panel, plan)
        self._check(plan)

        self._holes = holes_of(panel)
        self._filled = list(map(Filled, self.fitters, self._holes))
        parts = []
        for fitter, filled, holes in zip(self.fitters, self._filled, self._holes, strict=True):
            parts.append(filled.working(noise.pilot(fitter.series)) if len(holes) else fitter.pilot(noise))
        self._pilot = Problem.sum_of(self._layout, tuple(parts))
        self._price = sum(each.pilot_price(noise, each.pilot(noise)) for each in self.fitters)

    def _check(self, plan: Plan) -> None:
        """Refuse places outside the data, and a proof that would take too long."""
        stack = self._panel.stack
        layout = self._layout
        name = "breakpoints" if plan.method == KNOWN else "fixed_breakpoints"
        checks.require_inside(stack, plan.shape, plan.fixed, name)
        checks.require_sites(stack, layout)
        if plan.method == "exact":
            wanted = plan.max_breakpoints if plan.count is None else plan.count
            has_programme = plan.shape.is_loose and not any(each.steady for each in self.fitters)
            checks.require_tractable(layout, layout.capacity(min(wanted, layout.size)), has_programme)

    def best(self, count: int) -> _JointFit | None:
        """Return the best fit with so many shared breakpoints, or None if the groups have no room
        for them.
        """
        if count > self._layout.capacity(min(count, self._layout.size)):
            return None
        if self._panel.plan.method == "exact":
            optimum = self._pilot.optimum(count)
            found = [optimum] if optimum else []
            is_proven = True
        else:
            found, is_proven = self._pilot.search(count, price=self._price)
        if not found or not math.isfinite(found[0].sse):
            return None
        start = self._at(self._pilot, found[0], is_proven and self._noise.is_least_squares)
        if self._noise.is_least_squares or count == self._layout.n_fixed:
            return start
        return run_outer_loop(self, start, count, _MOST_TURNS)

    def improved(self, joint: _JointFit, problem: Problem, solutions: list[Solution]) -> _JointFit:
        """Fit the groups at the best solution of a search, and return the better of that and the old fit."""
        proposal = self._at(problem, solutions[0], is_proven=False)
        return proposal if proposal.objective < joint.objective else joint

    def has_converged(self, before: _JointFit, after: _JointFit) -> bool:
        """Return whether a search gained next to nothing."""
        return not before.objective - after.objective > _LEAST_GAIN

    def _at(self, problem: Problem, solution: Solution, is_proven: bool) -> _JointFit:
        """Fit each group at the places of this solution of the sum."""
        axis = self._panel.stack.axis
        fits = []
        places = problem.off_needed_points(solution, 0.0 if axis.is_date else axis.offset).knots[1:-1]
        for member, free, holes in zip(self._panel.members, self.fitters, self._holes, strict=True):
            plan = plan_at(places, free, holes)
            with naming(member.label):
                fitter = Fitter(member.series, plan, member.terms)
                fits.append((fitter, best_with(fitter, self._noise, len(plan.fixed))))
        return _JointFit(solution, fits, is_proven, places)

    def near(self, joint: _JointFit) -> Priced:
        """Return the weighted sum of the groups' working problems near this fit."""
        parts = []
        price = 0.0
        for filled, (fitter, estimate) in zip(self._filled, joint.fits, strict=True):
            working = estimate.noise.working(fitter.series, fitter.predictor(estimate.solution))
            weight = weight_in_sum(estimate.noise, working)
            whitening = working.whitening._replace(scale=working.whitening.scale * math.sqrt(weight))
            parts.append(filled.working(working._replace(whitening=whitening)))
            price += weight * working.variance * math.log(len(fitter.series.x))
        return Priced(Problem.sum_of(self._layout, tuple(parts)), price)


def why_not_shared(panel: Panel, fitters: list[Fitter], count: int) -> str:
    """Return the reason why the groups have no room for so many shared breakpoints.

    It names the group with the least room, or else those that end first and start last.
    """
    members = panel.members
    show = panel.stack.axis.show
    least_first, least_inner, least_last = fitters[0].plan.shape.least_points

    def extent(member: Member) -> str:
        x = member.series.distinct_x
        return f"{member.label!r} has {len(x)} from {show(x[0])} to {show(x[-1])}"

    rooms = [each.layout.capacity(min(count, each.layout.size)) for each in fitters]
    if min(rooms) < count:
        culprits = [members[int(np.argmin(rooms))]]
    else:
        ends_first = min(members, key=lambda each: each.series.distinct_x[-least_last:][0])
        starts_last = max(members, key=lambda each: each.series.distinct_x[:least_first][-1])
        culprits = [ends_first, starts_last]
    extents = ", while ".join(dict.fromkeys(map(extent, culprits)))

    what = "a breakpoint" if count == 1 else f"{count} breakpoints"
    if len(panel.plan.fixed) or panel.plan.candidates is not None:
        what += " at the places given"
    return (
        f"the groups cannot share {what}: each needs {least_inner} distinct x in every segment, and {extents}"
    )


def _notes_on_scales(panel: Panel, models: list[Model]) -> list[str]:
    """Return a note if one group is so noisy that it dominates the total SSE."""
    variances = [
        (model.sse / model.degrees_of_freedom, number)
        for number, model in enumerate(models)
        if model.degrees_of_freedom >= _LEAST_FREEDOM
    ]
    has_searched = models[0].count > len(panel.plan.fixed)
    if not (variances and panel.noise.is_least_squares and has_searched):
        return []
    largest, number = max(variances)
    usual, _ = sorted(variances)[(len(variances) - 1) // 2]
    if not largest > _NOTABLE_VARIANCE * usual > 0:
        return []
    return [
        (
            f"The noise of {panel.members[number].label!r} is {math.sqrt(largest / usual):.3g} times that "
            "of others, so it has the most say in the shared breakpoints. With "
            + option("noise", "unequal")
            + " each group counts by its own scatter."
        )
    ]


def _with_one_fit(panel: Panel, what: str, report: Progress) -> Shared:
    """Fit all rows at once, with a level for each group unless they share the curve, and split the fit."""
    if what != CURVE and not panel.has_room_for_levels:
        raise ValueError(
            option("share", what)
            + f" fits a level for each group, and takes up to {MOST_COLUMNS} levels and effects; there are "
            f"{len(panel.members):,} groups"
        )
    has_levels = what != CURVE and len(panel.members) > 1
    series, terms = panel.with_levels() if has_levels else (panel.stack, panel.terms)
    whole = fit_model(
        series, replace(panel.plan, kind=panel.plan.kind.when_shared()), terms, panel.noise, report
    )
    # The first effects are the levels of the other groups, relative to the first group's.
    n_levels = len(panel.members) - 1 if has_levels else 0
    plan = replace(whole.plan, kind=panel.plan.kind)
    models = []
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
