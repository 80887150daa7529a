"""The l1 trend filter: minimise |y - f|^2 / 2 + gamma |D f|_1, with D the second differences."""

import warnings
from contextlib import suppress

import cvxpy as cp
import numpy as np
from pydantic import NonNegativeInt, PositiveFloat
from scipy import sparse
from scipy.optimize import nnls

from ..sample import Floats, Sample
from .estimate import Estimate
from .tuning import spread

# A kink is a change of slope that would, over the range of x, move f by this many deviations of y.
LEAST_KINK = 0.01
RESOLUTION = 0.01  # in mean spacings of x
TOLERANCE = 1e-10
STALLED = 60  # iterations of Clarabel, which otherwise needs about 20
DUAL_SLACK = 1e-8  # by this share the dual may exceed gamma
MOST_ROUNDS = 2000
BISECTIONS = 12
GAMMA_RANGE = 1e-7


def fit(
    sample: Sample, *, gamma: PositiveFloat | None = None, n_breakpoints: NonNegativeInt | None = None
) -> Estimate:
    """Filter with `gamma` if it is given, else with a small gamma that leaves at most `n_breakpoints`."""
    trend_filter = TrendFilter(sample)
    if gamma is not None:
        return trend_filter.solve(gamma)
    if n_breakpoints is None:
        raise ValueError("the l1 trend filter needs gamma or n_breakpoints")

    high = 1.01 * trend_filter.straight_gamma()
    low = GAMMA_RANGE * high
    best = trend_filter.solve(high)
    for _ in range(BISECTIONS):
        middle = float(np.sqrt(low * high))
        trial = trend_filter.solve(middle)
        if len(trial.breakpoints) <= n_breakpoints:
            high, best = middle, trial
        else:
            low = middle
    return best


class TrendFilter:
    """The problem for one sample, built once and solved for many values of gamma."""

    def __init__(self, sample: Sample) -> None:
        points = sample.pooled(RESOLUTION * np.diff(sample.distinct).mean())
        self.x = points.x
        # In units of the mean spacing, D is the paper's matrix on even x and stays right on uneven x.
        self.steps = (self.x - self.x[0]) / np.diff(self.x).mean()
        self.weights = points.weights / sample.weights.mean()
        self.scale = spread(sample)

        # D ignores a straight line, so the solver is spared it.
        line = np.polyfit(self.steps, points.y, 1, w=np.sqrt(self.weights))
        self.line = np.polyval(line, self.steps)
        self.rest = (points.y - self.line) / self.scale

        n = len(self.x)
        slopes = sparse.diags(1 / np.diff(self.steps)) @ _differences(n)
        self.second_differences = _differences(n - 1) @ slopes
        self.trend = cp.Variable(n)
        self.gamma = cp.Parameter(nonneg=True)
        misfit = cp.sum_squares(cp.multiply(np.sqrt(self.weights), self.rest - self.trend)) / 2
        roughness = cp.norm1(self.second_differences @ self.trend)
        self.problem = cp.Problem(cp.Minimize(misfit + self.gamma * roughness))

    def straight_gamma(self) -> float:
        """The least gamma that gives a straight line."""
        return float(np.abs(self._dual(self.rest)).max() * self.scale)

    def solve(self, gamma: float) -> Estimate:
        trend = self._by_clarabel(gamma / self.scale)
        if trend is None:
            trend = self._kink_by_kink(gamma / self.scale)
        fitted = self.line + self.scale * trend
        return Estimate(lambda x: np.interp(x, self.x, fitted), self._kinks(trend), {"gamma": gamma})

    def _dual(self, residuals: Floats) -> Floats:
        """The u that solves D'u = W r. At the optimum |u| is at most gamma, and equals it at the kinks."""
        return np.cumsum(np.cumsum(self.weights * residuals)[:-1] * np.diff(self.steps))[:-1]

    def _by_clarabel(self, gamma: float) -> Floats | None:
        """None if it stalls, as on long series with few kinks: its answer is then several per cent off."""
        self.gamma.value = gamma
        with warnings.catch_warnings(), suppress(cp.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            # cvxpy's default solver stops early and leaves hundreds of false kinks.
            self.problem.solve(
                solver=cp.CLARABEL,
                tol_gap_abs=TOLERANCE,
                tol_gap_rel=TOLERANCE,
                tol_feas=TOLERANCE,
                max_iter=STALLED,
            )
            if self.problem.status == cp.OPTIMAL:
                return np.asarray(self.trend.value)
        return None

    def _kink_by_kink(self, gamma: float) -> Floats:
        """From the straight line, allow a kink where the dual most exceeds gamma, until it nowhere does."""
        trend, places, signs = np.zeros_like(self.rest), np.empty(0), np.empty(0)
        for _ in range(MOST_ROUNDS):
            dual = self._dual(self.rest - trend)
            worst = np.abs(dual).argmax()
            place, sign = self.steps[worst + 1], np.sign(dual[worst])
            # At a kink that is already allowed, an excess can only be rounding.
            if abs(dual[worst]) <= gamma * (1 + DUAL_SLACK) or sign in signs[places == place]:
                return trend
            places, signs = np.append(places, place), np.append(signs, sign)
            trend, bends = self._with_kinks(places, signs, gamma)
            places, signs = places[bends > 0], signs[bends > 0]
        raise RuntimeError(f"the l1 trend filter with gamma {gamma * self.scale:g} did not converge")

    def _with_kinks(self, places: Floats, signs: Floats, gamma: float) -> tuple[Floats, Floats]:
        """The best trend that bends only at these places, in these directions, and the size of each bend.

        With the hinges factored as QR, the objective is |R b - (Q'y - gamma R^-T 1)|^2 / 2 for b >= 0.
        """
        root = np.sqrt(self.weights)
        hinges = signs * np.maximum(self.steps[:, None] - places, 0)
        q, r = np.linalg.qr(root[:, None] * np.column_stack([np.ones_like(root), self.steps, hinges]))
        q, r = q[:, 2:], r[2:, 2:]  # what the hinges add to a line
        bends = nnls(r, q.T @ (root * self.rest) - gamma * np.linalg.solve(r.T, np.ones_like(signs)))[0]
        return q @ (r @ bends) / root, bends

    def _kinks(self, trend: Floats) -> Floats:
        """A bend between two points shows at both, so two neighbours count once, at their weighted mean."""
        bends = np.abs(self.second_differences @ trend) * self.steps[-1]
        bent = np.flatnonzero(bends > LEAST_KINK)
        runs = np.split(bent, np.flatnonzero(np.diff(bent) > 1) + 1)
        pairs = [run[i : i + 2] for run in runs for i in range(0, len(run), 2)]
        return np.array([np.average(self.x[pair + 1], weights=bends[pair]) for pair in pairs])


def _differences(n: int) -> sparse.csr_matrix:
    return sparse.diags([-1.0, 1.0], [0, 1], shape=(n - 1, n), format="csr")
