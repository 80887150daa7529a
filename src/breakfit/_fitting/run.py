"""From a series, a plan, terms and a noise model to a fit."""

from dataclasses import replace

import numpy as np

from .._data.series import Series
from .._model.noise import Noise, Normal
from .._model.shape import KINK, Shape
from .._model.terms import MOST_COLUMNS, Term, describe, width_of
from .._search.auto import steps_off_points
from .._search.exact import require_tractable
from .._search.general.programme import require_few_ways
from .._search.general.room import Room
from .._search.general.system import Solution, System
from .._search.kernels.chain import Knots
from .._support.progress import Report, part_of, silent
from .count import with_selection
from .ladder import Ladder
from .loop import Estimate, Fitter
from .noise_choice import choose_noise, reason_for
from .plain import fit_plainly
from .plan import KNOWN, Plan
from .record import Model


def fit_model(
    series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise | None, report: Report = silent
) -> Model:
    """Without a noise model, the data chooses one."""
    (noise or Normal()).check(series)
    is_plain = not (plan.shape.departures or terms)
    if noise is not None and noise.is_least_squares and is_plain:
        return fit_plainly(series, plan, report)

    fitter = _checked_fitter(series, plan, terms)
    guide = 0
    if noise is None or (noise.takes_guide and plan.count is None):
        normal = _ladder(fitter, Normal(), 0, part_of(report, 0.0, 0.4), is_guide=True)
        guide, report = normal.chosen.contender.count, part_of(report, 0.4, 1.0)
    if noise is not None:
        return _model_of(fitter, _ladder(fitter, noise, guide if noise.takes_guide else 8, report))
    ladder, gains = choose_noise(fitter, normal, report)
    if ladder.is_cut_short:
        ladder = Ladder(fitter, Normal())
    model = fit_plainly(series, plan) if is_plain and not gains else _model_of(fitter, ladder)
    return replace(model, choices={"noise": reason_for(model.noise, gains)})


def _checked_fitter(series: Series, plan: Plan, terms: tuple[Term, ...]) -> Fitter:
    if (width := width_of(terms)) > MOST_COLUMNS:
        raise ValueError(f"the covariates and seasons have {width:,} effects, and the most is {MOST_COLUMNS}")
    fitter = Fitter(series, plan, terms)
    room, count = fitter.room, plan.count
    room.require_fixed("breakpoints" if plan.method == KNOWN else "fixed_breakpoints")
    most = len(room.packed((plan.max_breakpoints if count is None else count) - room.n_fixed).slots) - 2
    if count is not None and count > most:
        length = f", min_length={plan.shape.min_length:g}" * bool(plan.shape.min_length)
        raise ValueError(
            f"n_breakpoints={count} is too many: with {plan.shape.least_points[1]} distinct x in each segment"
            f"{length} and {room.n_fixed} fixed, the {len(room.sites.slots)} possible places "
            f"allow at most {most}"
        )
    if plan.method == "exact" and plan.shape.is_chainlike and not terms:
        require_tractable(len(room.sites.slots), most, room.n_fixed)
    elif plan.method == "exact":
        require_few_ways(room, most)
    if terms:
        _require_new_terms(fitter)
    return fitter


def _require_new_terms(fitter: Fitter) -> None:
    """A term that a polynomial can mimic has no effect of its own, whatever the shape forbids."""
    shape, series = fitter.plan.shape, fitter.series
    if shape.flat or shape.through:
        room = Room(series, Shape(shape.degree), np.empty(0), None)
        system = System(room, fitter.columns, Normal().pilot(series))
    else:
        system = fitter.starts(Normal()).system
    _refuse_repeats(fitter, system.solve(system.room.fixed))


def _refuse_repeats(fitter: Fitter, solution: Solution) -> None:
    if solution.is_repeated.any():
        ends = np.cumsum([width_of([term]) for term in fitter.terms])
        number = int(np.searchsorted(ends, solution.is_repeated.argmax(), "right"))
        others = " and the other terms" * (len(fitter.terms) > 1)
        raise ValueError(
            f"{describe(fitter.terms[number])} repeats the curve{others}, so its effect cannot "
            "be told apart; "
            "leave it out"
        )


def _ladder(fitter: Fitter, noise: Noise, guide: int, report: Report, is_guide: bool = False) -> Ladder:
    ladder = Ladder(fitter, noise, guide, report, is_guide)
    if not ladder.estimates:
        shape, count = fitter.plan.shape, fitter.plan.count
        rules = " with ".join(name for name in shape.departures if name in ("through", "slope_range", "flat"))
        size = f"up to {fitter.plan.max_breakpoints}" if count is None else count
        raise ValueError(f"no curve with {size} breakpoints was found that meets {rules or 'these options'}")
    return ladder


def _model_of(fitter: Fitter, ladder: Ladder) -> Model:
    estimate = ladder.finished()
    series, plan, choice = fitter.series, fitter.plan, ladder.choice
    _refuse_repeats(fitter, estimate.solution)
    contenders = [each.contender for each in ladder.estimates]
    contenders[choice.number] = estimate.contender
    solution, count = _off_needed_points(fitter, estimate), estimate.contender.count
    has_no_search = (
        count == len(plan.fixed) and estimate.noise.is_least_squares and plan.shape.jumps != "auto"
    )
    model = Model(
        series,
        plan,
        solution.curve,
        estimate.contender.sse,
        solution.rank,
        certified=plan.method != KNOWN and (count in ladder.proofs or has_no_search),
        terms=fitter.terms,
        effects=solution.effects,
        noise=estimate.noise,
    )
    return with_selection(model, contenders, choice) if plan.count is None else model


def _off_needed_points(fitter: Fitter, estimate: Estimate) -> Solution:
    """So that the least size of a segment holds however a reader counts a point under a kink."""
    room, chain, solution = fitter.room, estimate.chain, estimate.solution
    knots = Knots(chain.slots, chain.places)
    steps = steps_off_points(room.x, knots, room.shape.least_points[1], room.series.axis, room.x_scale)
    steps *= (chain.joins & KINK) * room.is_searched(chain) * room.is_free
    return solution._replace(curve=replace(solution.curve, knots=(chain.places + steps) / room.x_scale))
