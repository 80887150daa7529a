"""From a series, a plan, terms and a noise model to a fit."""

import numpy as np

from .._core import Problem, Solution
from .._data.series import Series
from .._model.noise import Noise, Normal
from .._model.shape import Shape
from .._model.terms import MOST_COLUMNS, Term, describe, parted, width_of
from .._search import checks
from .._search.problem import layout_of
from .._support.progress import Report, part_of, silent
from .count import with_selection
from .each_count import Counts, fit_each_count
from .greedy import fit_greedily
from .loop import Estimate, Fitter
from .plan import KNOWN, Plan
from .record import Model


def fit_model(
    series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise, report: Report = silent
) -> Model:
    noise.check(series)
    fitter = checked_fitter(series, plan, terms)
    if plan.method == "greedy":
        return fit_greedily(fitter)
    guide = 0 if noise.takes_guide else 8
    if noise.takes_guide and plan.count is None:
        normal = _possible_counts(fitter, Normal(), 0, part_of(report, 0.0, 0.4), is_guide=True)
        guide, report = normal.chosen.contender.count, part_of(report, 0.4, 1.0)
    return _model_of(fitter, _possible_counts(fitter, noise, guide, report))


def best_with(fitter: Fitter, noise: Noise, count: int) -> Estimate:
    """The fit with this count, whatever the plan's is."""
    counts = Counts(fitter, noise, is_guide=False)
    counts.try_only(count, silent)
    if not counts.estimates:
        raise ValueError(f"no curve with {count} breakpoints was found")
    estimate = counts.finished()
    _refuse_repeats(fitter, estimate.solution)
    return estimate


def checked_fitter(series: Series, plan: Plan, terms: tuple[Term, ...]) -> Fitter:
    if (width := width_of(terms)) > MOST_COLUMNS:
        raise ValueError(f"the covariates and seasons have {width:,} effects, and the most is {MOST_COLUMNS}")
    fitter = Fitter(series, plan, terms)
    shape = fitter.plan.shape
    layout, name = fitter.layout, "breakpoints" if plan.method == KNOWN else "fixed_breakpoints"
    if fitter.is_plain:
        is_free = not len(plan.fixed) and plan.candidates is None
        checks.require_points(layout, shape, 0)
        checks.require_points(layout, shape, (plan.count or 0) * is_free)
    checks.require_inside(series, shape, plan.fixed, name)
    checks.require_segments(series, shape, plan.fixed, layout.fixed_sizes, name)
    checks.require_sites(series, layout)
    if plan.count is not None:
        checks.require_capacity(layout, shape, plan.count, plan.candidates is not None)
    if plan.method == "exact":
        has_programme = shape.is_loose and not fitter.steady if terms else shape.is_chainlike
        checks.require_tractable(layout, fitter.most, has_programme)
    if terms:
        _require_new_terms(fitter)
    return fitter


def _require_new_terms(fitter: Fitter) -> None:
    """A term that a polynomial can mimic has no effect of its own, whatever the shape forbids."""
    shape, series, places = fitter.plan.shape, fitter.series, fitter.plan.fixed
    if shape.flat or shape.through or shape.n_breaking:
        layout = layout_of(series, Shape(shape.degree, min_segment=(1, 1)))
        problem, places = Problem(layout, series.y, series.weights, None, fitter.columns), places[:0]
    else:
        problem = fitter.pilot(Normal())
    if solution := problem.at(places, shape.joins[:1] * len(places)):
        _refuse_repeats(fitter, solution)


def _refuse_repeats(fitter: Fitter, solution: Solution) -> None:
    if solution.first_repeated >= 0:
        terms = sum(parted(fitter.terms, fitter.plan.shape.breaking), ())
        ends = np.cumsum([width_of([term]) for term in terms])
        number = int(np.searchsorted(ends, solution.first_repeated, "right"))
        others = " and the other terms" * (len(fitter.terms) > 1)
        raise ValueError(
            describe(terms[number])
            + f" repeats the curve{others}, so its effect cannot be told apart; leave it out"
        )


def _possible_counts(
    fitter: Fitter, noise: Noise, guide: int, report: Report, is_guide: bool = False
) -> Counts:
    counts = fit_each_count(fitter, noise, guide, report, is_guide)
    if not counts.estimates:
        shape, count = fitter.plan.shape, fitter.plan.count
        rules = " with ".join(name for name in shape.departures if name in ("through", "slope_range", "flat"))
        size = f"up to {fitter.plan.max_breakpoints}" if count is None else count
        raise ValueError(f"no curve with {size} breakpoints was found that meets {rules or 'these options'}")
    return counts


def _model_of(fitter: Fitter, counts: Counts) -> Model:
    estimate = counts.finished()
    _refuse_repeats(fitter, estimate.solution)
    model = fitter.model_of(estimate)
    if fitter.plan.count is not None:
        return model
    contenders, choice = [each.contender for each in counts.estimates], counts.choice
    contenders[choice.number] = estimate.contender
    return with_selection(model, contenders, choice)
