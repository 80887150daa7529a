"""Whether each slope, change of slope, jump and effect is zero.

The statistic is the estimate over its standard error, with the breakpoints held where they are. At given
places it has a t distribution. A search makes it larger, as it picks the places where noise looks most like a
change. Then series are drawn from the fit without its doubtful changes, and searched in the same way; the
p-value is how often a statistic strays as far from its true value. A statistic that Bonferroni's bound over
the places already puts beyond the reach of those draws gets that bound.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.arrays import Flags, Floats, Ints
from .._fitting.quick import fit_quickly
from .._fitting.record import Model
from .._model.joins import FREE, KINK, Join, joins_of
from .._model.shape import Shape
from .._search.problem import curve_of
from .._support.message import option
from .averaging import mixed_p
from .delta import Linearisation
from .grids import evenly
from .jackknife import BySubjects
from .kinds import inference_for
from .local import Local
from .members import InOneFit
from .monte_carlo import MOST_DRAWS, simulated_p
from .quantities import Quantities
from .redraws import measures_of_draws, refitted, sampler_of
from .uncertainty import Uncertainty

_CLOSER = 1.3 ** -np.arange(1.0, 45)  # shares of the way to a neighbour
_EVEN_PLACES = 65
_CLEAR = 1 / (MOST_DRAWS + 1)  # the least p-value that the draws can give
_MANY_FALSE = 8  # breakpoints of a null: from here on, a quick search gives the full one's distribution


class _Chain(NamedTuple):
    """Breakpoints with their joins, and the error of the fit that has them."""

    error: float
    places: Floats
    joins: list[Join]


def is_searched(model: Model) -> bool:
    """Return whether any of the fit's breakpoints was found by a search."""
    return not model.is_fixed.all()


def tests_of(uncertainty: Uncertainty, seed: int) -> Quantities:
    """Return rows of estimate, statistic and p. What the model holds at zero has NaN for the last two."""
    if isinstance(uncertainty, BySubjects):
        return uncertainty.tests()
    if isinstance(uncertainty, InOneFit):
        rows = tests_of(uncertainty.of_whole, seed)
        return rows._replace(effects=rows.effects[uncertainty.n_levels :])
    model = uncertainty.model
    local = uncertainty.local
    if model.share and is_searched(model):
        raise ValueError(
            "tests cannot allow for a search with "
            + option("share", "breakpoints")
            + "; use confint and slope_changes"
        )
    inference = inference_for(model.plan.kind)
    if own := inference.own_tests(model):
        return own
    estimates, errors = _measured(model)
    statistics_at_places = _ratios(estimates, errors)
    p_at_places = _t_test(statistics_at_places, local.freedom)
    if uncertainty.alternatives:
        statistics, p = _averaged_tests(uncertainty, estimates)
    else:
        statistics = statistics_at_places
        p = p_at_places
    if is_searched(model):
        p = np.maximum(p, _p_after_search(uncertainty, statistics_at_places, p_at_places, seed))
    table = _at_every_knot(model).parts_of(np.column_stack((estimates, statistics, p)))
    inference.mend_tests(table, model)
    return table._replace(jumps=table.jumps[model.curve.is_jump])


def _t_test(statistics: Floats, freedom: float) -> Floats:
    """Return two-sided p-values."""
    return mixed_p(np.ones(1), statistics[None], freedom)


def _averaged_tests(uncertainty: Uncertainty, estimates: Floats) -> tuple[Floats, Floats]:
    """Return the statistics and the p-values, mixed over the noises that the series may have."""
    weights = uncertainty.weights_of_alternatives
    others = [_measured(other.model) for _, other in uncertainty.alternatives]
    p = mixed_p(weights, np.array([_ratios(*each) for each in others]), uncertainty.model.degrees_of_freedom)
    mean_variances = weights @ np.square([errors for _, errors in others])
    return _ratios(estimates, np.sqrt(mean_variances)), p


def _p_after_search(uncertainty: Uncertainty, statistics: Floats, at_places: Floats, seed: int) -> Floats:
    """Return Bonferroni's bound, or the simulated p-value where that is smaller."""
    p = _bonferroni(uncertainty, at_places)
    is_open = p > _CLEAR
    if is_open.any():
        null = _without_doubtful_changes(uncertainty.local)
        p[is_open] = np.minimum(p[is_open], _simulated(null, np.abs(statistics[is_open]), is_open, seed))
    return p


def _at_every_knot(model: Model) -> Quantities:
    """Return the estimates with a jump at each breakpoint, so that all kinds of change give the same rows."""
    return inference_for(model.plan.kind).estimates(model, is_jump=np.ones(model.count, bool))


def _errors_at_every_knot(errors: Quantities, model: Model) -> Floats:
    """Return the standard errors in the rows of `_at_every_knot`, with 0 for all that is not tested."""
    curve = model.curve
    jumps = np.zeros(model.count)
    jumps[curve.is_jump] = errors.jumps
    may_change_slope = np.array([curve.degree != 1 or not join.shares(1) for join in joins_of(curve)], bool)
    tested = errors._replace(
        breakpoints=np.zeros(model.count),
        changes=errors.changes * may_change_slope,
        jumps=jumps,
        average=np.zeros(1),
    )
    return np.concatenate(tested)


def _measured(model: Model) -> tuple[Floats, Floats]:
    """Return the estimates and their standard errors, with the breakpoints held where they are."""
    curve = model.curve
    estimates = _at_every_knot(model)
    held = Linearisation(Local(model, holds_places=True)).standard_errors()
    errors = estimates.parts_of(_errors_at_every_knot(held, model))
    # A kink in the wrong place shows as a jump. So a searched jump gets the error that makes its statistic
    # the root of its F against the best kink.
    searched_jumps = np.flatnonzero((curve.joins == FREE) & ~model.is_fixed & (curve.degree > 0))
    if len(searched_jumps):
        local = Local(model)
        own = _own_chain(local)
        for j in searched_jumps.tolist():
            gain = _tied(local, own, j, KINK).error - own.error
            errors.jumps[j] = abs(estimates.jumps[j]) / np.sqrt(max(gain / local.variance, 1e-12))
    return np.concatenate(estimates), np.concatenate(errors)


def _own_chain(local: Local) -> _Chain:
    places = local.model.curve.breakpoints
    joins = joins_of(local.model.curve)
    return _Chain(float(local.problem.errors(places[None], joins)[0]), places, joins)


def _tied(local: Local, chain: _Chain, j: int, tie: Join) -> _Chain:
    """Return the chain once the pieces at breakpoint j also share the derivatives of the join `tie`.

    A free jump that becomes a kink moves to its best place.
    """
    before, place, after = np.r_[local.x[0], chain.places, local.x[-1]][j : j + 3]
    grid = np.array([place])
    if tie == KINK and chain.joins[j] == FREE:
        near = place + np.outer([before - place, after - place], _CLOSER).ravel()
        grid = np.concatenate((grid, evenly(before, after, _EVEN_PLACES)[1:-1], near))
    rows = chain.places[None].repeat(len(grid), 0)
    rows[:, j] = grid
    joins = chain.joins.copy()
    joins[j] = joins[j].with_ties(tie)
    errors = local.problem.errors(rows, joins)
    return _Chain(float(errors.min()), rows[errors.argmin()], joins)


def _ratios(estimates: Floats, errors: Floats) -> Floats:
    """Return the estimates over their errors, and NaN where there is no error."""
    return np.divide(estimates, errors, out=np.full(len(errors), np.nan), where=errors > 0)


def _bonferroni(uncertainty: Uncertainty, at_places: Floats) -> Floats:
    """Return Bonferroni's bound over the places, from the p-values at the fitted ones.

    A slope or an effect also errs as the places do, so for those the delta method's error counts.
    """
    model = uncertainty.model
    local = uncertainty.local
    errors = _errors_at_every_knot(uncertainty.linearisation.standard_errors(), model)
    p = _t_test(_ratios(np.concatenate(_at_every_knot(model)), errors), local.freedom)
    changes_and_jumps = slice(2 * model.count + 1, 4 * model.count + 1)
    p[changes_and_jumps] = at_places[changes_and_jumps]
    larger = np.where(np.isnan(at_places), np.nan, np.fmax(p, at_places))
    return np.minimum(larger * len(local.x), 1.0)


def _without_doubtful_changes(local: Local) -> Model:
    """Return the null: the fit with its pieces tied wherever their change is not clear, the weakest first.

    The breakpoints all stay, even one whose pieces come to share everything.
    """
    from .._support.special import chdtri

    model = local.model
    ties = [KINK, Join.step(model.plan.shape.degree)]  # the level, and all the rest
    clear_rise = local.variance * chdtri(1, _CLEAR / len(local.x))
    searched = np.flatnonzero(~model.is_fixed).tolist()

    chain = _own_chain(local)
    while True:
        simpler = [
            _tied(local, chain, j, tie)
            for j in searched
            for tie in ties
            if chain.joins[j].with_ties(tie) != chain.joins[j]
        ]
        if not simpler:
            break
        weakest = min(simpler, key=lambda each: each.error)
        is_doubtful = weakest.error - chain.error < clear_rise
        if not is_doubtful:
            break
        chain = weakest
    solution = local.problem.at(chain.places, chain.joins)
    if not solution:
        return model
    return replace(model, curve=curve_of(solution), effects=solution.effects)


def _simulated(null: Model, statistics: Floats, is_open: Flags, seed: int) -> Floats:
    """Return the p-values of the open rows, from series that are drawn from the null and searched again."""
    # Unlike the bootstrap, the draws keep any grid of candidates: they must repeat the search that was made.
    plan = replace(null.plan, method="auto", count=null.count, tau=None, p=0)
    is_quick = _suits_a_quick_search(null)

    def statistics_in(y: Floats) -> Floats:
        drawn = fit_quickly(replace(null.series, y=y), plan) if is_quick else refitted(null, y, plan)
        return _statistics_against(null, drawn)[is_open]

    with measures_of_draws(statistics_in, sampler_of(null, null, seed), MOST_DRAWS, may_stop=True) as draws:
        return simulated_p(statistics, draws, "Testing")


def _suits_a_quick_search(null: Model) -> bool:
    """Return whether the draws may be searched quickly.

    Only for joined lines by plain least squares have the two searches' statistics been compared.
    """
    plan = null.plan
    is_plain = null.noise.is_least_squares and not null.terms and plan.shape == Shape()
    is_free = plan.candidates is None and not len(plan.fixed)
    n_false = int(np.count_nonzero(~_is_real(null)))
    return is_plain and is_free and n_false >= _MANY_FALSE


def _is_real(null: Model) -> Flags:
    """Return for each breakpoint whether it is given, or its pieces differ in anything."""
    return np.asarray((null.curve.joins != Join.seamless(null.curve.degree)) | null.is_fixed)


def _statistics_against(null: Model, drawn: Model) -> Floats:
    """Return how many standard errors each estimate of a draw is from the truth, in the null's rows."""
    is_real = _is_real(null)
    own = _counterparts(null.curve.breakpoints, is_real, drawn.curve.breakpoints)

    # The true slope of a drawn segment is that of the null's piece at its middle, between its ends.
    knots = drawn.curve.knots
    pieces = null.pieces_at((knots[:-1] + knots[1:]) / 2)
    slopes = (null.curve(knots[1:], pieces) - null.curve(knots[:-1], pieces)) / np.diff(knots)
    truth = _at_every_knot(null)
    truth = truth._replace(slopes=slopes, changes=np.diff(slopes), jumps=truth.jumps[own.argsort()])
    estimates, errors = _measured(drawn)
    found = truth.parts_of(np.nan_to_num(np.abs(_ratios(estimates - np.concatenate(truth), errors))))

    # A segment is known by the false breakpoint at its start or its end, if it has one.
    segments = np.append(0, own + 1)
    is_known_by_end = np.append(True, is_real)[: null.count] & ~is_real
    segments[: null.count][is_known_by_end] = own[is_known_by_end]
    return np.concatenate(
        found._replace(slopes=found.slopes[segments], changes=found.changes[own], jumps=found.jumps[own])
    )


def _counterparts(places: Floats, is_real: Flags, drawn: Floats) -> Ints:
    """Return the draw's breakpoint for each of the null's: the nearest for a real one, the rest in order."""
    free = list(range(len(drawn)))
    own = np.empty(len(drawn), np.int64)
    for j in np.flatnonzero(is_real):
        own[j] = free.pop(int(np.abs(drawn[free] - places[j]).argmin()))
    own[~is_real] = free
    return own
