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
from .._fitting.holes import Filled, holes_of, plan_at
from .._fitting.loop import Fitter
from .._fitting.panel import CURVE, PLACES, SHARES, SLOPES, Panel
from .._fitting.run import fit_model
from .._fitting.sharing import common_layout, fit_shared, free_fitters, naming, why_not_shared
from .._model.noise import Normal
from .._model.noise.counted import Counted
from .._search.problem import NO_PLACES, curve_of
from .._support.draws import results_of
from .._support.message import option
from .monte_carlo import MOST_DRAWS, simulated_p

_MANY_ROWS, _FEWER_DRAWS = 2000, 199


class Comparison(NamedTuple):
    rows: Floats  # for each of `SHARES`: the SSE, F and p
    n_breakpoints: int
    separate_sse: float
    n_subjects: int | None = None  # if whole subjects were permuted


class _Fitted(NamedTuple):
    sse: float
    parameters: int
    predictor: Callable[[], Floats]  # at the rows of the stack
    places: Floats = NO_PLACES  # the breakpoints, if the groups have the same


def compare(panel: Panel, seed: int) -> Comparison:
    require_comparable(panel)
    panel = as_least_squares(panel)
    fits, y, n = Fits(panel), panel.stack.y, len(panel.stack.x)
    apart, rows = fits.apart(y), []
    if (freedom := n - apart.parameters) < 1:
        raise ValueError(
            f"separate fits have {apart.parameters} parameters for {n} rows, so the groups cannot be compared"
        )

    def statistic(shared: _Fitted, apart: _Fitted) -> float:
        return max(shared.sse - apart.sse - fits.rounding, 0.0) / (apart.sse + fits.rounding) * freedom

    for number, what in enumerate(SHARES):
        if not fits.can_share(what):
            rows.append([np.nan] * 3)
            continue
        null = fits.sharing(what, y)
        if (tied := apart.parameters - null.parameters) < 1:  # there is nothing to share
            rows.append([null.sse, 0.0, 1.0])
            continue
        truth = fits.at_real_places(y, null) if what == PLACES else null
        permuted = _permuter(panel, truth, np.random.default_rng([seed, number]))

        def statistic_of(y: Floats, what: str = what) -> Floats:
            return np.array([statistic(fits.sharing(what, y), fits.apart(y))])

        observed = statistic(null, apart)
        most = MOST_DRAWS if n <= _MANY_ROWS else _FEWER_DRAWS
        with results_of(statistic_of, permuted, most, may_stop=True) as draws:
            p = simulated_p(np.array([observed]), draws, f"Comparing {what}", most)[0]
        rows.append([null.sse, observed / tied, p])
    return Comparison(np.array(rows), fits.count, apart.sse)


def require_comparable(panel: Panel) -> None:
    plan, noise = panel.plan, panel.noise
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
    if not isinstance(counts := panel.noise, Counted):
        return panel
    members = [replace(each, series=counts.as_continuous(each.series)) for each in panel.members]
    y, weights = np.empty((2, len(panel.stack.x)))
    for each in members:
        y[each.rows], weights[each.rows] = each.series.y, each.series.weights
    return replace(
        panel,
        stack=replace(panel.stack, y=y, weights=weights, exposure=None),
        noise=Normal(),
        members=members,
    )


class Fits:
    """The fits that are compared, for any y."""

    def __init__(self, panel: Panel) -> None:
        self._panel, self._parts = panel, free_fitters(panel)
        method = "auto" if panel.plan.method == "greedy" else panel.plan.method
        plan = replace(panel.plan, method=method)
        self._own = [Fitter(each.series, plan, each.terms) for each in panel.members]
        self._whole = Fitter(panel.stack, plan, panel.terms)
        self._layout = common_layout(panel, self._whole.plan)
        self._holes = holes_of(panel)
        self._filled = list(map(Filled, self._parts, self._holes))
        first = panel.members[0].series
        # On equal rows, the levels are the groups' means, and need no columns.
        self._is_balanced = (
            not first.covariates
            and not plan.shape.breaking
            and all(
                np.array_equal(each.series.x, first.x) and np.array_equal(each.series.weights, first.weights)  # type: ignore[arg-type]
                for each in panel.members
            )
        )
        self._parallel = None
        if not self._is_balanced and panel.has_room_for_levels:
            series, terms = panel.with_levels()
            self._parallel = Fitter(series, plan, terms)
        self.rounding = 1e4 * self._whole.pilot(panel.noise).rounding + 1e-300
        self.count = plan.count if plan.count is not None else self._largest_count()
        if not self._sum(panel.stack.y).search(self.count)[0]:
            raise ValueError(why_not_shared(panel, self._parts, self.count))

    def __reduce__(self) -> tuple[type["Fits"], tuple[Panel]]:
        """What lives in the core cannot travel to a worker, so it is made again there."""
        return Fits, (replace(self._panel, plan=replace(self._panel.plan, count=self.count)),)

    def _largest_count(self) -> int:
        """That BIC chooses for any fit, as far as each group has rows to spare for it."""
        panel, counts = replace(self._panel, plan=replace(self._whole.plan, resolution=0.0)), []
        for member in panel.members:
            with naming(member.label):
                counts.append(fit_model(member.series, self._whole.plan, member.terms, panel.noise).count)
        counts += [
            len(fit_shared(panel, what).places)
            for what in SHARES
            if what != SLOPES or panel.has_room_for_levels
        ]
        count, problem = max(counts), self._sum(panel.stack.y)
        while count > 1 and not (
            problem.search(count)[0] and all(each.layout.capacity(count) == count for each in self._own)
        ):
            count -= 1
        return count

    def can_share(self, what: str) -> bool:
        return what != SLOPES or self._is_balanced or self._parallel is not None

    def apart(self, y: Floats) -> _Fitted:
        found = [
            self._best(fitter, y[member.rows])
            for fitter, member in zip(self._own, self._panel.members, strict=True)
        ]
        return _Fitted(sum(each.sse for each in found), sum(each.parameters for each in found), lambda: y)

    def sharing(self, what: str, y: Floats) -> _Fitted:
        if what == PLACES:
            return self._at_shared_places(y, self.count)
        if what == CURVE:
            return self._best(self._whole, y)
        if self._parallel:
            return self._best(self._parallel, y)
        codes, weights = self._panel.codes, self._panel.stack.weights
        means = (np.bincount(codes, y if weights is None else y * weights) / np.bincount(codes, weights))[
            codes
        ]
        centred = self._best(self._whole, y - means)
        return _Fitted(
            centred.sse,
            centred.parameters + len(self._own) - 1,
            lambda: centred.predictor() + means,
            centred.places,
        )

    def at_real_places(self, y: Floats, at_all: _Fitted) -> _Fitted:
        """Only the shared breakpoints that BIC keeps: draws about false ones make the test too cautious."""
        n, counts = len(y), range(self._layout.n_fixed, self.count)
        fits = [self._at_shared_places(y, k) for k in filter(self._whole.plan.shape.allows, counts)] + [
            at_all
        ]
        return min(fits, key=lambda each: n * np.log(each.sse + self.rounding) + each.parameters * np.log(n))

    def _best(self, fitter: Fitter, y: Floats) -> _Fitted:
        found = _problem(fitter, y).search(self.count)[0]
        if not found:
            raise ValueError(why_not_shared(self._panel, self._parts, self.count))
        return _Fitted(
            found[0].sse, self._parameters(found[0]), lambda: fitter.predictor(found[0]), found[0].knots[1:-1]
        )

    def _parameters(self, solution: Solution) -> int:
        return solution.rank + solution.count - self._layout.n_fixed

    def _sum(self, y: Floats) -> Problem:
        pairs = zip(self._filled, self._panel.members, strict=True)
        return Problem.sum_of(
            self._layout, tuple(part.least_squares(y[member.rows]) for part, member in pairs)
        )

    def _at_shared_places(self, y: Floats, count: int) -> _Fitted:
        best = self._sum(y).search(count)[0][0]

        def predictor() -> Floats:
            values = np.empty(len(y))
            for member, free, holes in zip(self._panel.members, self._parts, self._holes, strict=True):
                plan = plan_at(curve_of(best).breakpoints, free, holes)
                placed = Fitter(member.series, plan, member.terms)
                solution = _problem(placed, y[member.rows]).search(len(plan.fixed))[0][0]
                values[member.rows] = placed.predictor(solution)
            return values

        return _Fitted(best.sse, self._parameters(best), predictor, best.knots[1:-1])


def _problem(fitter: Fitter, y: Floats) -> Problem:
    return Problem(fitter.layout, y, fitter.series.weights, None, fitter.columns)


def _permuter(panel: Panel, null: _Fitted, generator: np.random.Generator) -> Callable[[], Floats]:
    stack, codes, predictor = panel.stack, panel.codes, null.predictor()
    n, roots = len(stack.x), 1.0 if stack.weights is None else np.sqrt(stack.weights)
    white = (stack.y - predictor) * roots
    scales = np.sqrt(np.bincount(codes, white**2) / np.bincount(codes))[codes]
    standard = np.divide(white, scales, out=np.zeros(n), where=scales > 0)
    # Fitting shrinks the residuals by the share of the freedom that it uses.
    scales *= np.sqrt(n / max(n - null.parameters, 1)) / roots
    strata = _strata(stack.first_rows, n, len(panel.members))
    return lambda: predictor + scales * standard[np.lexsort((generator.random(n), strata))]


def _strata(first_rows: Ints, n: int, size: int) -> Ints:
    """Runs of at least so many rows, which part no tied x."""
    marks, last = np.zeros(n, np.int64), 0
    for row in first_rows.tolist():
        if row - last >= size and n - row >= size:
            marks[row], last = 1, row
    return marks.cumsum()
