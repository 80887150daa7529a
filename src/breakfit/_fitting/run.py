"""The way into fitting: it checks a series, a plan, terms and a noise model, and returns the fit."""

import numpy as np

from .._core import Problem, Solution
from .._data.series import Series
from .._model.noise import Noise, Normal
from .._model.shape import Shape
from .._model.terms import MOST_COLUMNS, Term, describe, parted, width_of
from .._search import checks
from .._search.problem import NO_PLACES, layout_of
from .._support.progress import Progress, part_of, silent
from .count import with_selection
from .each_count import Counts, fit_each_count
from .estimate import Estimate
from .fitter import Fitter
from .greedy import fit_greedily
from .plan import KNOWN, Plan
from .record import Model

_DEFAULT_GUIDE = 8  # the count to come down from, for noise that a normal fit says nothing about


def fit_model(
    series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise, report: Progress = silent
) -> Model:
    """Return the best fit, with the plan's count or with the one that BIC prefers."""
    noise.check(series)
    fitter = checked_fitter(series, plan, terms)
    if plan.method == "greedy":
        return fit_greedily(fitter)
    guide = 0 if noise.takes_guide else _DEFAULT_GUIDE
    if noise.takes_guide and plan.count is None:
        normal = _possible_counts(fitter, Normal(), 0, part_of(report, 0.0, 0.4), is_guide=True)
        guide = normal.chosen.contender.count
        report = part_of(report, 0.4, 1.0)
    return _model_of(fitter, _possible_counts(fitter, noise, guide, report))


def best_with(fitter: Fitter, noise: Noise, count: int) -> Estimate:
    """Return the best fit with this count, whatever the plan's is."""
    counts = Counts(fitter, noise, is_guide=False)
    counts.try_only(count, silent)
    if not counts.estimates:
        raise ValueError(f"no curve with {count} breakpoints was found")
    estimate = counts.finished()
    _refuse_repeats(fitter, estimate.solution)
    return estimate


def checked_fitter(series: Series, plan: Plan, terms: tuple[Term, ...]) -> Fitter:
    """Return a fitter, after refusing a plan or terms that the series cannot support."""
    width = width_of(terms)
    if width > MOST_COLUMNS:
        raise ValueError(f"the covariates and seasons have {width:,} effects, and the most is {MOST_COLUMNS}")
    fitter = Fitter(series, plan, terms)
    shape = fitter.plan.shape
    layout = fitter.layout
    name = "breakpoints" if plan.method == KNOWN else "fixed_breakpoints"
    if fitter.is_plain:
        is_free = not len(plan.fixed) and plan.candidates is None
        checks.require_points(layout, shape, 0)
        if is_free and plan.count:
            checks.require_points(layout, shape, plan.count)
    checks.require_inside(series, shape, plan.fixed, name)
    checks.require_segments(series, shape, plan.fixed, layout.fixed_sizes, name)
    checks.require_sites(series, layout)
    if plan.count is not None:
        checks.require_capacity(layout, shape, plan.count, plan.candidates is not None)
    if plan.method == "exact":
        has_programme = (shape.is_loose and not fitter.steady) if terms else shape.is_chainlike
        checks.require_tractable(layout, fitter.most, has_programme)
    if terms:
        _require_new_terms(fitter)
    return fitter


def _require_new_terms(fitter: Fitter) -> None:
    """Refuse a term that a polynomial can mimic. It has no effect of its own, whatever the shape forbids."""
    shape = fitter.plan.shape
    series = fitter.series
    if shape.flat or shape.through or shape.n_breaking:
        layout = layout_of(series, Shape(shape.degree, min_segment=(1, 1)))
        problem = Problem(layout, series.y, series.weights, None, fitter.columns)
        places = NO_PLACES
    else:
        problem = fitter.pilot(Normal())
        places = fitter.plan.fixed
    if solution := problem.at(places, shape.joins[:1] * len(places)):
        _refuse_repeats(fitter, solution)


def _refuse_repeats(fitter: Fitter, solution: Solution) -> None:
    """Raise a ValueError that names the term, if the curve and the earlier columns determine one of
    its own.
    """
    if solution.first_repeated < 0:
        return
    steady, breaking = parted(fitter.terms, fitter.plan.shape.breaking)
    terms = steady + breaking
    ends = np.cumsum([width_of([term]) for term in terms])
    term = terms[int(np.searchsorted(ends, solution.first_repeated, "right"))]
    others = " and the other terms" if len(terms) > 1 else ""
    raise ValueError(
        describe(term) + f" repeats the curve{others}, so its effect cannot be told apart; leave it out"
    )


def _possible_counts(
    fitter: Fitter, noise: Noise, guide: int, report: Progress, is_guide: bool = False
) -> Counts:
    """Return the fit for each count, or raise a ValueError if the shape allows none."""
    counts = fit_each_count(fitter, noise, guide, report, is_guide)
    if not counts.estimates:
        shape = fitter.plan.shape
        count = fitter.plan.count
        rules = " with ".join(name for name in shape.departures if name in ("through", "slope_range", "flat"))
        size = f"up to {fitter.plan.max_breakpoints}" if count is None else count
        raise ValueError(f"no curve with {size} breakpoints was found that meets {rules or 'these options'}")
    return counts


def _model_of(fitter: Fitter, counts: Counts) -> Model:
    """Return the record of the chosen fit, with the table of counts if BIC chose it."""
    estimate = counts.finished()
    _refuse_repeats(fitter, estimate.solution)
    model = fitter.model_of(estimate)
    if fitter.plan.count is not None:
        return model
    contenders = [each.contender for each in counts.estimates]
    choice = counts.choice
    contenders[choice.number] = estimate.contender
    return with_selection(model, contenders, choice)
