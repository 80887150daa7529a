"""Whether each slope, change of slope, jump and effect is zero.

The statistic is the estimate over its standard error, with the breakpoints held where they are. At given
places it has a t distribution. A search makes it larger, as it picks the places where noise looks most like a
change. Then series are drawn from the fit without its doubtful changes, and searched in the same way; the
p-value is how often a statistic strays as far from its true value. A statistic that Bonferroni's bound over
the places already puts beyond the reach of those draws gets that bound.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._data.arrays import Flags, Floats, Ints
from .._fitting.quick import fit_quickly
from .._fitting.record import Model
from .._fitting.run import fit_model
from .._model.noise import noise_named
from .._model.shape import FREE, KINK, SLOPE, Shape
from .._search.problem import curve_of
from .._support.draws import results_of
from .._support.message import option
from .averaging import mixed_p
from .delta import Linearisation
from .exact import is_exact, without_rounding
from .grids import evenly
from .jackknife import BySubjects
from .local import Local
from .members import InOneFit
from .monte_carlo import MOST_DRAWS, simulated_p
from .quantities import Quantities, quantities_of
from .separation import p_of_no_change, separated_segments
from .uncertainty import Uncertainty

_CLOSER = 1.3 ** -np.arange(1.0, 45)  # shares of the way to a neighbour
_CLEAR = 1 / (MOST_DRAWS + 1)
_MANY_FALSE = 8  # breakpoints of a null: from here on, a quick search gives the full one's distribution


def is_searched(model: Model) -> bool:
    return not model.is_fixed.all()


def tests_of(uncertainty: Uncertainty, seed: int) -> Quantities:
    """Rows of estimate, statistic and p. What the model holds at zero has NaN for the last two."""
    if isinstance(uncertainty, BySubjects):
        return uncertainty.tests()
    if isinstance(uncertainty, InOneFit):
        rows = tests_of(uncertainty.of_whole, seed)
        return rows._replace(effects=rows.effects[uncertainty.n_levels :])
    model, local = uncertainty.model, uncertainty.local
    if model.share and is_searched(model):
        raise ValueError(
            "tests cannot allow for a search with "
            + option("share", "breakpoints")
            + "; use confint and slope_changes"
        )
    if model.plan.is_intervention and is_exact(model):
        return _exact_tests(model)
    estimates, errors = _measured(model)
    statistics = plain = _ratios(estimates, errors)
    p = at_places = mixed_p(np.ones(1), statistics[None], local.freedom)
    if uncertainty.alternatives:
        weights = np.array([weight for weight, _ in uncertainty.alternatives])
        others = [_measured(other.model) for _, other in uncertainty.alternatives]
        p = mixed_p(weights, np.array([_ratios(*each) for each in others]), model.degrees_of_freedom)
        statistics = _ratios(estimates, np.sqrt(weights @ np.square([errors for _, errors in others])))
    if is_searched(model):
        bound = _bonferroni(uncertainty, at_places)
        is_open = bound > _CLEAR
        if is_open.any():
            simulated = _simulated(_without_doubtful_changes(local), np.abs(plain[is_open]), is_open, seed)
            bound[is_open] = np.minimum(bound[is_open], simulated)
        p = np.maximum(p, bound)
    table = _at_every_knot(model).parts_of(np.column_stack((estimates, statistics, p)))
    if model.plan.is_intervention:
        _mend_beside_a_limit(table, model)
    return table._replace(jumps=table.jumps[model.curve.is_jump])


def _exact_tests(model: Model) -> Quantities:
    """Without noise there is no statistic, and a quantity is either zero or certain."""
    quantities = without_rounding(model, quantities_of(model))
    estimates = np.concatenate(quantities)
    return quantities.parts_of(np.column_stack((estimates, np.full(len(estimates), np.nan), estimates == 0)))


def _mend_beside_a_limit(table: Quantities, model: Model) -> None:
    """A segment of counts at their limit has no slope to test, and its jumps take the likelihood ratio."""
    is_separated = separated_segments(model)
    if model.plan.shape.jumps is True:
        table.slopes[is_separated, 1:] = np.nan
    for j in np.flatnonzero(is_separated[:-1] | is_separated[1:]).tolist():
        table.changes[j, 1:] = np.nan
        table.jumps[j, 1:] = np.nan, p_of_no_change(model, j)


def _at_every_knot(model: Model) -> Quantities:
    """With a jump at each breakpoint, so that fits with other kinds of change have the same rows."""
    quantities = quantities_of(model, np.ones(model.count, bool))
    if model.plan.is_intervention:
        return without_rounding(model, quantities)
    return quantities


def _spread_out(errors: Quantities, model: Model) -> Floats:
    """Standard errors in those rows: 0 for all that is not tested."""
    curve, jumps = model.curve, np.zeros(model.count)
    jumps[curve.is_jump] = errors.jumps
    changes = errors.changes * ((curve.degree != 1) | (curve.joins & SLOPE == 0))
    return np.concatenate((np.zeros(model.count), errors.slopes, changes, jumps, errors.effects, [0.0]))


def _measured(model: Model) -> tuple[Floats, Floats]:
    """A kink in the wrong place shows as a jump, so a searched jump is held against the best kink."""
    estimates, curve = _at_every_knot(model), model.curve
    errors = estimates.parts_of(
        _spread_out(Linearisation(Local(model, holds_places=True)).standard_errors(), model)
    )
    if len(searched := np.flatnonzero((curve.joins == FREE) & ~model.is_fixed & (curve.degree > 0))):
        local, joins = Local(model), curve.joins.tolist()
        own = float(local.problem.errors(curve.breakpoints[None], joins)[0])
        for j in searched.tolist():
            gain = _tied(local, curve.breakpoints, joins, j, KINK)[0] - own
            errors.jumps[j] = abs(estimates.jumps[j]) / np.sqrt(max(gain / local.variance, 1e-12))
    return np.concatenate(estimates), np.concatenate(errors)


def _tied(
    local: Local, places: Floats, joins: list[int], j: int, tie: int
) -> tuple[float, Floats, list[int]]:
    """The error, places and joins once the pieces at one place share more. A new kink moves to its best."""
    before, place, after = np.r_[local.x[0], places, local.x[-1]][j : j + 3]
    grid = np.r_[
        place,
        evenly(before, after, 65)[1:-1],
        place + np.outer([before - place, after - place], _CLOSER).ravel(),
    ]
    rows = places[None].repeat(len(grid) if tie == KINK and joins[j] == FREE else 1, 0)
    rows[:, j], joins = grid[: len(rows)], [*joins[:j], joins[j] | tie, *joins[j + 1 :]]
    errors = local.problem.errors(rows, joins)
    return float(errors.min()), rows[errors.argmin()], joins


def _ratios(estimates: Floats, errors: Floats) -> Floats:
    return np.divide(estimates, errors, out=np.full(len(errors), np.nan), where=errors > 0)


def _bonferroni(uncertainty: Uncertainty, at_places: Floats) -> Floats:
    """A slope or an effect also errs as the places do, so for those the delta method's error counts."""
    model, local = uncertainty.model, uncertainty.local
    errors = _spread_out(uncertainty.linearisation.standard_errors(), model)
    p = mixed_p(np.ones(1), _ratios(np.concatenate(_at_every_knot(model)), errors)[None], local.freedom)
    changes = slice(2 * model.count + 1, 4 * model.count + 1)
    p[changes] = at_places[changes]
    return np.minimum(np.where(np.isnan(at_places), np.nan, np.fmax(p, at_places)) * len(local.x), 1.0)


def _without_doubtful_changes(local: Local) -> Model:
    """The weakest goes first, by tying its pieces. A knot whose pieces share everything is no change."""
    from .._support.special import chdtri

    model, problem = local.model, local.problem
    places, joins = model.curve.breakpoints, model.curve.joins.tolist()
    ties = [KINK, 2**local.terms - 1 - KINK]
    least = local.variance * chdtri(1, _CLEAR / len(local.x))

    error = float(problem.errors(places[None], joins)[0])
    while tied := [
        _tied(local, places, joins, j, tie)
        for j in np.flatnonzero(~model.is_fixed).tolist()
        for tie in ties
        if tie & ~joins[j]
    ]:
        if not (weakest := min(tied, key=lambda each: each[0]))[0] - error < least:
            break
        error, places, joins = weakest
    solution = problem.at(places, joins)
    return replace(model, curve=curve_of(solution), effects=solution.effects) if solution else model


def _simulated(null: Model, statistics: Floats, is_open: Flags, seed: int) -> Floats:
    """Return the p-values of the open rows, from series that are drawn from the null and searched again."""
    series = null.series
    n = len(series.x)
    is_quick = _suits_a_quick_search(null)
    generator = np.random.default_rng(seed)

    def draw() -> Floats:
        rows = generator.integers(n, size=n)
        return null.noise.redrawn(series, null.predictor, null.parameters, rows, generator)

    def strays_in(y: Floats) -> Floats | None:
        with suppress(ValueError):
            return _strays(_refitted(null, y, is_quick), null)[is_open]
        return None

    with results_of(strays_in, draw, MOST_DRAWS, may_stop=True) as draws:
        return simulated_p(statistics, draws, "Testing")


def _refitted(null: Model, y: Floats, is_quick: bool) -> Model:
    """Return the fit of a draw, with as many breakpoints as the null has."""
    series = replace(null.series, y=y)
    plan = replace(null.plan, method="auto", count=null.count, tau=None, p=0)
    if is_quick:
        return fit_quickly(series, plan)
    return fit_model(series, plan, null.terms, noise_named(null.noise.name))


def _suits_a_quick_search(null: Model) -> bool:
    """Only for joined lines by plain least squares have the two searches' statistics been compared."""
    plan = null.plan
    is_plain = null.noise.is_least_squares and not null.terms and plan.shape == Shape()
    is_free = plan.candidates is None and not len(plan.fixed)
    n_false = int(np.count_nonzero(~_is_real(null)))
    return is_plain and is_free and n_false >= _MANY_FALSE


def _is_real(null: Model) -> Flags:
    """Return for each breakpoint whether it is given, or its pieces differ in anything."""
    return np.asarray((null.curve.joins != 2 ** (null.curve.degree + 1) - 1) | null.is_fixed)


def _strays(drawn: Model, null: Model) -> Floats:
    """How many standard errors each estimate is from the truth, in the null's row that it stands for."""
    knots, count = drawn.curve.knots, null.count
    is_real = _is_real(null)
    own = _counterparts(null.curve.breakpoints, is_real, drawn.curve.breakpoints)
    pieces = null.pieces_at((knots[:-1] + knots[1:]) / 2)
    slopes = (null.curve(knots[1:], pieces) - null.curve(knots[:-1], pieces)) / np.diff(knots)
    truth = _at_every_knot(null)
    jumps = truth.jumps[own.argsort()]
    true = np.concatenate(truth._replace(slopes=slopes, changes=np.diff(slopes), jumps=jumps))
    estimates, errors = _measured(drawn)
    strays = truth.parts_of(np.nan_to_num(np.abs(_ratios(estimates - true, errors))))
    # A segment is known by the false breakpoint at its start or its end, if it has one.
    segments = np.append(0, own + 1)
    by_end = np.append(True, is_real)[:count] & ~is_real
    segments[:count][by_end] = own[by_end]
    return np.concatenate(
        strays._replace(slopes=strays.slopes[segments], changes=strays.changes[own], jumps=strays.jumps[own])
    )


def _counterparts(places: Floats, is_real: Flags, drawn: Floats) -> Ints:
    """The draw's breakpoint for each of the null's: the nearest for a real one, and the rest in order."""
    free, own = list(range(len(drawn))), np.empty(len(drawn), np.int64)
    for j in np.flatnonzero(is_real):
        own[j] = free.pop(int(np.abs(drawn[free] - places[j]).argmin()))
    own[~is_real] = free
    return own
