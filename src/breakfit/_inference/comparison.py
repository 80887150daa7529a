"""Whether groups share their breakpoints, their slopes or their curve, as in Kim et al. (2004).

The statistic is F, of the fit that shares against separate fits with as many breakpoints. The search makes
its distribution unknown, so residuals of the fit that shares are permuted among the groups, and both fits are
searched again. A residual goes to a row at the same x, or nearby, and takes on the scatter of its new group.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core import Problem, Solution
from .._data.arrays import Floats, Ints
from .._fitting.fitter import Fitter
from .._fitting.holes import Filled, holes_of, plan_at
from .._fitting.panel import CURVE, PLACES, SHARES, SLOPES, Panel
from .._fitting.run import fit_model
from .._fitting.sharing import common_layout, fit_shared, free_fitters, naming, why_not_shared
from .._model.noise import Normal
from .._model.noise.counted import Counted
from .._search.problem import NO_PLACES
from .._support.draws import results_of
from .._support.message import option
from .monte_carlo import MOST_DRAWS, simulated_p

# With more rows than this each search is slow, so there are fewer draws.
_MANY_ROWS = 2000
_FEWER_DRAWS = 199


class Comparison(NamedTuple):
    """The tests of what groups share, beside the error of their separate fits."""

    rows: Floats  # for each of `SHARES`: the SSE, F and p
    n_breakpoints: int
    separate_sse: float
    n_subjects: int | None = None  # if whole subjects were permuted


class _Fitted(NamedTuple):
    """One of the fits that are compared. Few need their predictor, so it is worked out on demand."""

    sse: float
    parameters: int
    predictor: Callable[[], Floats]  # at the rows of the stack
    places: Floats = NO_PLACES  # the breakpoints, if the groups have the same


def compare(panel: Panel, seed: int) -> Comparison:
    """Return the permutation test of each thing that the groups might share."""
    require_comparable(panel)
    panel = as_least_squares(panel)
    fits = Fits(panel)
    apart = fits.apart(panel.stack.y)
    n = len(panel.stack.x)
    if apart.parameters >= n:
        raise ValueError(
            f"separate fits have {apart.parameters} parameters for {n} rows, so the groups cannot be compared"
        )
    rows = [
        _test_of_sharing(what, panel, fits, apart, np.random.default_rng([seed, number]))
        for number, what in enumerate(SHARES)
    ]
    return Comparison(np.array(rows), fits.count, apart.sse)


def _test_of_sharing(
    what: str, panel: Panel, fits: "Fits", apart: _Fitted, generator: np.random.Generator
) -> list[float]:
    """Return the SSE of the fit that shares this, its F against the separate fits, and the p-value."""
    if not fits.can_share(what):
        return [np.nan, np.nan, np.nan]
    y = panel.stack.y
    null = fits.observed(what)
    n_constraints = apart.parameters - null.parameters
    if n_constraints < 1:  # there is nothing to share
        return [null.sse, 0.0, 1.0]
    freedom = len(y) - apart.parameters

    def statistic(shared: _Fitted, separate: _Fitted) -> float:
        """Return F times the number of constraints."""
        loss = max(shared.sse - separate.sse - fits.rounding, 0.0)
        return loss / (separate.sse + fits.rounding) * freedom

    def statistic_of(permuted: Floats) -> Floats:
        return np.array([statistic(fits.sharing(what, permuted), fits.apart(permuted))])

    truth = fits.at_real_places(y, null) if what == PLACES else null
    permute = _permuter(panel, truth, generator)
    observed = statistic(null, apart)
    most = MOST_DRAWS if len(y) <= _MANY_ROWS else _FEWER_DRAWS
    with results_of(statistic_of, permute, most, may_stop=True) as draws:
        p = simulated_p(np.array([observed]), draws, f"Comparing {what}", most)[0]
    return [null.sse, observed / n_constraints, p]


def require_comparable(panel: Panel) -> None:
    """Refuse options under which the groups cannot be compared."""
    plan = panel.plan
    noise = panel.noise
    if not (noise.is_least_squares or isinstance(noise, Counted)):
        raise ValueError(
            "compare permutes residuals, so it takes normal noise or independent counts, not "
            + option("noise", noise.name)
        )
    if plan.shape.jumps == "auto":
        raise ValueError(
            "compare cannot be combined with "
            + option("jumps", "auto")
            + "; say which kind of change the groups have"
        )
    if plan.shape.through:
        raise ValueError(
            "compare cannot be combined with " + option("through") + ", which parallel curves cannot all meet"
        )


def as_least_squares(panel: Panel) -> Panel:
    """Return the panel, with any counts turned into weighted values on the scale of their fit."""
    counts = panel.noise
    if not isinstance(counts, Counted):
        return panel
    members = [replace(each, series=counts.as_continuous(each.series)) for each in panel.members]
    y = np.empty(len(panel.stack.x))
    weights = np.empty(len(y))
    for each in members:
        y[each.rows] = each.series.y
        weights[each.rows] = each.series.weights
    return replace(
        panel,
        stack=replace(panel.stack, y=y, weights=weights, exposure=None),
        noise=Normal(),
        members=members,
    )


class Fits:
    """The fits that are compared, for any y."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._parts = free_fitters(panel)
        method = "auto" if panel.plan.method == "greedy" else panel.plan.method
        plan = replace(panel.plan, method=method)
        self._own = [Fitter(each.series, plan, each.terms) for each in panel.members]
        self._whole = Fitter(panel.stack, plan, panel.terms)
        self._layout = common_layout(panel, self._whole.plan)
        self._holes = holes_of(panel)
        self._filled = list(map(Filled, self._parts, self._holes))
        # On equal rows, the levels are the groups' means, and need no columns.
        self._is_balanced = _have_equal_rows(panel) and not plan.shape.breaking
        self._parallel = None
        if not self._is_balanced and panel.has_room_for_levels:
            series, terms = panel.with_levels()
            self._parallel = Fitter(series, plan, terms)
        self.rounding = 1e4 * self._whole.pilot(panel.noise).rounding + 1e-300
        self.count = plan.count if plan.count is not None else self._largest_count()
        found = self._sum(panel.stack.y).search(self.count)[0]
        if not found:
            raise ValueError(why_not_shared(panel, self._parts, self.count))
        self._observed_at_shared_places = self._fitted_of_sum(found[0], panel.stack.y)

    def __reduce__(self) -> tuple[type["Fits"], tuple[Panel]]:
        """What lives in the core cannot travel to a worker, so it is made again there."""
        return Fits, (replace(self._panel, plan=replace(self._panel.plan, count=self.count)),)

    def _largest_count(self) -> int:
        """Return the largest count that BIC chooses for any fit, as far as each group has room for it."""
        panel = replace(self._panel, plan=replace(self._whole.plan, resolution=0.0))
        counts = []
        for member in panel.members:
            with naming(member.label):
                counts.append(fit_model(member.series, self._whole.plan, member.terms, panel.noise).count)
        for what in SHARES:
            if what != SLOPES or panel.has_room_for_levels:
                counts.append(len(fit_shared(panel, what).places))
        problem = self._sum(panel.stack.y)

        def has_room_for(count: int) -> bool:
            can_be_shared = bool(problem.search(count)[0])
            return can_be_shared and all(each.layout.capacity(count) == count for each in self._own)

        count = max(counts)
        while count > 1 and not has_room_for(count):
            count -= 1
        return count

    def can_share(self, what: str) -> bool:
        return what != SLOPES or self._is_balanced or self._parallel is not None

    def apart(self, y: Floats) -> _Fitted:
        """Return the groups' separate fits, added up. Their predictor is never needed, so y stands in."""
        found = [
            self._best(fitter, y[member.rows])
            for fitter, member in zip(self._own, self._panel.members, strict=True)
        ]
        return _Fitted(sum(each.sse for each in found), sum(each.parameters for each in found), lambda: y)

    def observed(self, what: str) -> _Fitted:
        """Return the fit of the data themselves in which the groups share this."""
        if what == PLACES:
            return self._observed_at_shared_places
        return self.sharing(what, self._panel.stack.y)

    def sharing(self, what: str, y: Floats) -> _Fitted:
        """Return the fit in which the groups share this, which is one of `SHARES`."""
        if what == PLACES:
            return self._at_shared_places(y, self.count)
        if what == CURVE:
            return self._best(self._whole, y)
        if self._parallel:
            return self._best(self._parallel, y)
        return self._parallel_on_equal_rows(y)

    def _parallel_on_equal_rows(self, y: Floats) -> _Fitted:
        codes = self._panel.codes
        weights = self._panel.stack.weights
        weighted = y if weights is None else y * weights
        group_means = np.bincount(codes, weighted) / np.bincount(codes, weights)
        means = group_means[codes]
        centred = self._best(self._whole, y - means)
        return _Fitted(
            centred.sse,
            centred.parameters + len(self._own) - 1,
            lambda: centred.predictor() + means,
            centred.places,
        )

    def at_real_places(self, y: Floats, at_all: _Fitted) -> _Fitted:
        """Return the fit with only those shared breakpoints that BIC keeps. `at_all` has all of them.

        Draws about false breakpoints would make the test too cautious.
        """
        n = len(y)

        def bic(fitted: _Fitted) -> float:
            return float(n * np.log(fitted.sse + self.rounding) + fitted.parameters * np.log(n))

        counts = filter(self._whole.plan.shape.allows, range(self._layout.n_fixed, self.count))
        with_fewer = [self._at_shared_places(y, count) for count in counts]
        return min([*with_fewer, at_all], key=bic)

    def _best(self, fitter: Fitter, y: Floats) -> _Fitted:
        found = _problem(fitter, y).search(self.count)[0]
        if not found:
            raise ValueError(why_not_shared(self._panel, self._parts, self.count))
        best = found[0]
        return _Fitted(best.sse, self._parameters(best), lambda: fitter.predictor(best), best.knots[1:-1])

    def _parameters(self, solution: Solution) -> int:
        return solution.rank + solution.count - self._layout.n_fixed

    def _sum(self, y: Floats) -> Problem:
        """Return the problem whose error is the sum of the groups' errors at common breakpoints."""
        pairs = zip(self._filled, self._panel.members, strict=True)
        return Problem.sum_of(
            self._layout, tuple(part.least_squares(y[member.rows]) for part, member in pairs)
        )

    def _at_shared_places(self, y: Floats, count: int) -> _Fitted:
        return self._fitted_of_sum(self._sum(y).search(count)[0][0], y)

    def _fitted_of_sum(self, best: Solution, y: Floats) -> _Fitted:
        def predictor() -> Floats:
            values = np.empty(len(y))
            for member, free, holes in zip(self._panel.members, self._parts, self._holes, strict=True):
                plan = plan_at(best.knots[1:-1], free, holes)
                placed = Fitter(member.series, plan, member.terms)
                solution = _problem(placed, y[member.rows]).search(len(plan.fixed))[0][0]
                values[member.rows] = placed.predictor(solution)
            return values

        return _Fitted(best.sse, self._parameters(best), predictor, best.knots[1:-1])


def _have_equal_rows(panel: Panel) -> bool:
    """Return whether all groups have the same x and weights, and no covariates."""
    first = panel.members[0].series
    if first.covariates:
        return False
    return all(
        np.array_equal(each.series.x, first.x) and np.array_equal(each.series.weights, first.weights)  # type: ignore[arg-type]
        for each in panel.members
    )


def _problem(fitter: Fitter, y: Floats) -> Problem:
    return Problem(fitter.layout, y, fitter.series.weights, None, fitter.columns)


def _permuter(panel: Panel, null: _Fitted, generator: np.random.Generator) -> Callable[[], Floats]:
    """Return a function that draws a y: the null's predictor, plus its residuals permuted within strata."""
    stack = panel.stack
    codes = panel.codes
    predictor = null.predictor()
    n = len(stack.x)
    roots = 1.0 if stack.weights is None else np.sqrt(stack.weights)
    white = (stack.y - predictor) * roots
    scales = np.sqrt(np.bincount(codes, white**2) / np.bincount(codes))[codes]
    standard = np.divide(white, scales, out=np.zeros(n), where=scales > 0)
    # Fitting shrinks the residuals by the share of the freedom that it uses.
    scales *= np.sqrt(n / max(n - null.parameters, 1)) / roots
    strata = _strata(stack.first_rows, n, len(panel.members))

    def permute() -> Floats:
        order = np.lexsort((generator.random(n), strata))
        return np.asarray(predictor + scales * standard[order])

    return permute


def _strata(first_rows: Ints, n: int, size: int) -> Ints:
    """Return each row's stratum. A stratum is a run of at least so many rows, which parts no tied x."""
    is_start = np.zeros(n, np.int64)
    last_start = 0
    for row in first_rows.tolist():
        if row - last_start >= size and n - row >= size:
            is_start[row] = 1
            last_start = row
    return is_start.cumsum()
