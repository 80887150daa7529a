"""The compiled core, whose sources are in src/core. Places, errors and prices are in the user's units.

Its calls let other threads run, and end on Ctrl-C. A join is a set of bits, as in `_model.shape`.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from ._data.arrays import Floats, Ints

_Progress: TypeAlias = Callable[[float], None] | None
_Drift: TypeAlias = tuple[float, float]  # -log(phi), and the variance of its step over that of the errors

SOURCE_DIGEST: str
MAX_DEGREE: int

# The filters of the noise models. `values` is a vector or a table of columns, and comes back flattened.
# `gaps` says which of the `sizes` lies between each two rows. `trust` weighs the squared innovations.

def carried(carry: Floats, values: Floats) -> Floats:
    """The m of `Problem`."""

def whitened_by_carry(scale: Floats, carry: Floats, values: Floats) -> Floats:
    """Each row less its m, times its scale."""

def whitened_by_lags(scale: Floats, lags: Floats, values: Floats) -> Floats:
    """Each row less its lags times the rows before it, times its scale."""

def with_lags(lags: Floats, values: Floats) -> Floats:
    """The errors that leave these values once their lags are taken out."""

def ar1_filter(phi: float, gaps: Ints, sizes: Floats) -> tuple[Floats, Floats]:
    """The scale and the lags that whiten stationary AR(1) errors."""

def likeliest_ar1_angle(
    errors: Floats, trust: Floats | None, gaps: Ints, sizes: Floats, low: float, high: float
) -> float:
    """The atanh(phi) of greatest likelihood."""

def autoregressive_filter(partials: Sequence[float], n: int, ranks: Ints | None) -> tuple[Floats, Floats]:
    """The scale and the lags that whiten n stationary errors. `ranks` tell where rows are missing."""

def burg_partials(
    errors: Floats, trust: Floats | None, ranks: Ints | None, order: int, limit: float
) -> list[float]:
    """The partial correlations of these errors, each at most `limit` in size."""

def drift_filter(
    scatters: Floats | None, gaps: Ints, sizes: Floats, phi: float, variance: float, deviation: float
) -> tuple[Floats, Floats]:
    """Kalman's filter for independent errors with the variances `scatters`, about an AR(1) drift with this
    variance: the scale and the carry that leave innovations with this standard deviation.
    """

def drift_misfits(
    errors: Floats,
    scatters: Floats | None,
    trust: Floats | None,
    gaps: Ints,
    sizes: Floats,
    models: Sequence[_Drift],
) -> list[float]:
    """For several such models: -2 log likelihood, but for a constant."""

def likeliest_drift(
    errors: Floats,
    scatters: Floats | None,
    trust: Floats | None,
    gaps: Ints,
    sizes: Floats,
    least: _Drift,
    most: _Drift,
    start: _Drift | None,
) -> _Drift:
    """The model with the least such misfit between two others."""

# Variances and tails.

def fit_smooth_variance(
    driver: Floats, squares: Floats, start: Sequence[float], largest: float
) -> tuple[float, float, tuple[float, float], list[float], float] | None:
    """The centre and the width that take the driver to u, the extent of u, the log variance's coefficients
    of u and perhaps u² - 1, and the sum of the squares over their variances. No log variance goes beyond
    `largest`. None if the driver is constant.
    """

def smooth_variances(
    driver: Floats,
    centre: float,
    width: float,
    extent: tuple[float, float],
    coefficients: Sequence[float],
    largest: float,
    power: float,
) -> Floats:
    """The variances of such a fit, to this power."""

def variance_steps(
    squares: Floats,
    first_rows: Ints,
    least_rows: int,
    most_steps: int,
    usual_step: float,
    charge: float,
    widest_log: float,
) -> tuple[list[tuple[int, int, int, float, float, float]], list[float]]:
    """The steps of a variance, and its logarithm in each stretch, as in noise/variance_steps.hpp."""

def stepwise(x: Floats, places: Sequence[float], values: Sequence[float]) -> Floats:
    """For ascending x and places, the value of the stretch that each x lies in. A place begins a stretch."""

def capped_squares(squares: Floats, reach: int, rank: int, most: float) -> Floats:
    """Each square, cut down to `most` times the one of this rank among those within reach of it."""

def improved_student(
    innovations: Floats, scale: float, df: float, least_scale: float, df_limits: tuple[float, float]
) -> tuple[float, float]:
    """The scale and the degrees of freedom of Student's t, after a few steps toward the likeliest."""

def sum_of_logs(values: Floats) -> float: ...
def running_median(values: Floats, reach: int) -> Floats:
    """The median of the finite values within `reach` rows. Ends have fewer rows."""

def log_beta_integral(a: float, b: float, x: float) -> float:
    """The logarithm of the integral of t^(a - 1) (1 - t)^(b - 1), from 0 to x."""

def sums_by_position(table: Floats, steps: Ints, periods: Sequence[int]) -> Floats:
    """For one period after another, a row for each position: the sum of the rows whose step falls on it."""

class Shape:
    def __init__(
        self,
        degree: int,
        joins: Sequence[tuple[int, float]],  # those on offer, each with its price in parameters
        flat: tuple[bool, bool],
        least_points: tuple[int, int, int],
        min_length: float,
        slope_range: tuple[float, float],
        through: Sequence[tuple[float, float]],
        breaking: int = 0,  # how many of the added columns, the last ones, have an effect in each piece
    ) -> None: ...

class Layout:
    """Where a shape lets breakpoints go. A site is a gap between distinct x, or a candidate."""

    def __init__(
        self, x: Floats, shape: Shape, fixed: Floats, candidates: Floats | None, midpoints_only: bool
    ) -> None: ...
    @property
    def size(self) -> int:
        """The number of distinct x."""
    @property
    def n_sites(self) -> int: ...
    @property
    def n_fixed(self) -> int: ...
    @property
    def x_scale(self) -> float:
        """The power of two that brings the range of x to between a half and one."""
    @property
    def fixed_sizes(self) -> list[int]:
        """The distinct x in each segment between the fixed breakpoints."""
    def capacity(self, most: int, /) -> int:
        """How many breakpoints fit, the fixed ones included, up to `most`."""

class Solution:
    """Breakpoints and their curve. It may be handed to any problem on the same x."""

    @property
    def sse(self) -> float: ...
    @property
    def rank(self) -> int:
        """How many coefficients were free."""
    @property
    def first_repeated(self) -> int:
        """An added column that the curve and the columns before it determine, or -1."""
    @property
    def count(self) -> int: ...
    @property
    def searched_jumps(self) -> int: ...
    def outline(self) -> tuple[list[int], list[int], list[int]]:
        """The `cuts` and the `joins` as lists, and the numbers of the breakpoints that were not given."""
    @property
    def knots(self) -> Floats:
        """The first x, the breakpoints and the last x."""
    @property
    def cuts(self) -> Ints:
        """For each knot, how many distinct x lie before the next piece."""
    @property
    def joins(self) -> Ints: ...
    @property
    def origins(self) -> Floats: ...
    @property
    def coefficients(self) -> Floats: ...
    @property
    def effects(self) -> Floats:
        """Those that do not break, and then each piece's own."""

class Problem:
    """Least squares: the sum of weights[i] * (e[i] - lags[i, 0] e[i - 1] - lags[i, 1] e[i - 2] ...)².

    With a `carry`, it is that of weights[i] * (e[i] - m[i])², where m[i + 1] = carry[i] @ (m[i], e[i]).
    `effects` are a guess at those of the added columns. Where there is a choice of joins, a search adds
    `price` to the error for each parameter. None stands for no curve that the shape allows.
    """

    def __init__(
        self,
        layout: Layout,
        y: Floats,
        weights: Floats | None = None,
        lags: Floats | None = None,
        columns: Floats | None = None,
        effects: Floats | None = None,
        carry: Floats | None = None,
    ) -> None: ...
    @staticmethod
    def sum_of(layout: Layout, parts: tuple[Problem, ...]) -> Problem:
        """Problems with one set of breakpoints, on a layout that has all their x. It can be searched and
        asked for errors. Its solutions have no coefficients, which are each part's own.
        """
    @property
    def rounding(self) -> float:
        """Below this, an error is zero but for rounding."""
    def search(
        self,
        count: int,
        start: Solution | None = None,
        price: float = 0.0,
        looks_afresh: bool = True,
        proves: bool = True,
        report: _Progress = None,
    ) -> tuple[list[Solution], bool]:
        """The best found and its close rivals, and whether no choice of sites is proven to be better."""
    def optimum(self, count: int, report: _Progress = None) -> Solution | None:
        """The best choice of sites, proven."""
    def best_within(self, count: int, sse: float) -> Solution | None:
        """The same by the programme alone, if it has no more than this error."""
    def start(self, count: int, price: float) -> Solution | None:
        """A good solution, in less time than a search."""
    def each_count(self, most: int, price: float = 0.0, report: _Progress = None) -> list[Solution]:
        """One such for each count that has any, in order."""
    def settled(self, solution: Solution, price: float = 0.0, tolerance: float = 1e-13) -> Solution | None:
        """At the bottom of its valley."""
    def descended(
        self, solution: Solution, price: float = 0.0, rival: Solution | None = None
    ) -> Solution | None:
        """Most of the way there. This and the next two give None unless they beat the rival."""
    def grown(self, solution: Solution, price: float = 0.0, rival: Solution | None = None) -> Solution | None:
        """With one more breakpoint."""
    def pruned(
        self, solution: Solution, price: float = 0.0, rival: Solution | None = None
    ) -> Solution | None:
        """With one fewer."""
    def eliminate(self, cuts: Sequence[int], tau: float, p: int) -> list[tuple[Solution, float]]:
        """The paper's Algorithm 4: each count on the way down, with the least ratio that a removal has."""
    def ranges(self, count: int, sse: float) -> Floats:
        """A row for each breakpoint: its first and its last site among the choices within this error."""
    def at(self, places: Floats, joins: Sequence[int]) -> Solution | None: ...
    def solved(self, solution: Solution) -> Solution | None:
        """With the same breakpoints."""
    def off_needed_points(self, solution: Solution, offset: float) -> Solution:
        """With kinks moved off a point, by a rounding error of x + offset, where a segment needs it."""
    def confirm(self, solution: Solution, sse: float) -> None:
        """Raise a ValueError unless its error is this one, which the residuals gave."""
    def errors(self, places: Floats, joins: Sequence[int]) -> Floats:
        """For each row of places."""
    def covariance(
        self, places: Floats, joins: Sequence[int], parted: Sequence[int]
    ) -> tuple[Floats, Floats]:
        """That of the coefficients and effects with the joins `parted`, for rows of unit variance; and each
        piece's origin. Coefficients are of powers of (x - origin) * x_scale. A point under a kink of `joins`
        counts half for each side.
        """

class Explorer:
    """Measures and quick searches that share their work on one problem. It is for one thread at a time."""

    def __init__(self, problem: Problem) -> None: ...
    def errors_of(self, solutions: Sequence[Solution]) -> list[float]:
        """With the breakpoints of each."""
    def errors_without(self, solution: Solution) -> list[float]:
        """Each breakpoint in turn, the others staying where they are."""
    def profile(
        self, solution: Solution, number: int, variance: float, room: tuple[int, int]
    ) -> tuple[Floats, Floats, Floats]:
        """Ascending places of one breakpoint, their weights, and the errors with it moved there alone.

        They go on while the error stays within reach of rows of this variance. A weight is the number of
        sites that the place stands for, times the product of the two lengths into which it parts the `room`
        between two cuts. That product is 1 at the breakpoint's own place.
        """
    def sketches(self, counts: Sequence[int], price: float) -> list[Solution]:
        """Rough solutions, one or two for most of these ascending counts, and perhaps for others."""
    def descended(self, solution: Solution, price: float) -> Solution | None: ...
    def moved(self, solution: Solution, number: int, place: float, price: float) -> Solution | None:
        """With one breakpoint descended from this place."""
    def grown(self, solution: Solution, price: float) -> Solution | None: ...
    def pruned(self, solution: Solution, price: float) -> Solution | None: ...
    def extensions(self, solution: Solution, price: float) -> list[Solution]:
        """With one more breakpoint, of each kind in each segment that has room."""
    def reductions(self, solution: Solution, price: float) -> list[Solution]:
        """Without each searched breakpoint, but for jumps that are plainly needed."""

class ProfileIntervals:
    """The values that some fit has whose error is within a budget of the best, as knots run over a grid.

    Knot j is breakpoint j, counted from 1. The knots that do not move have their parted places and joins.
    `least_points` are those that the search left in the first, an inner and the last segment. It is for one
    thread at a time.
    """

    def __init__(
        self,
        problem: Problem,
        places: Floats,
        joins: Sequence[int],
        parted_places: Floats,
        parted_joins: Sequence[int],
        least_points: tuple[int, int, int],
    ) -> None: ...
    def of_place(self, j: int, half_width: float, offsets: Ints, budget: float) -> tuple[float, float]:
        """The grid is fine within two half-widths of a kink, or at these offsets in points from a jump."""
    def of_slope(
        self, j: int, starts: tuple[float, float], ends: tuple[float, float], budget: float
    ) -> tuple[float, float]:
        """The mean slope from knot j to the next, given the interval of each."""
    def of_jump(self, j: int, places: tuple[float, float], budget: float) -> tuple[float, float]:
        """The size of the jump at knot j, given the interval of its place."""

class DeltaMethod:
    """The standard errors of a curve's quantities, from what `Problem.covariance` gives, times the variance.

    `curve` is the knots, the origins, the coefficients and the joins. `moving` has the numbers, from 1, of
    the searched kinks. One whose bend moves the curve by no more than `least_bend` is undetermined.
    """

    def __init__(
        self,
        covariance: Floats,
        origins: Floats,
        x_scale: float,
        curve: tuple[Floats, Floats, Floats, Ints],
        moving: Sequence[int],
        least_bend: float,
    ) -> None: ...
    @property
    def undetermined(self) -> list[int]: ...
    @property
    def faintness(self) -> dict[int, float]:
        """For each other moving kink: (standard error / bend)²."""
    def errors(self, span: tuple[float, float] | None) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Those of the places, the mean slopes, their changes, the jumps, and the span's average slope."""
    def slope_correlations(self) -> list[float]:
        """That of each mean slope with the next, which is 0 without noise."""

def solution_at(solution: Solution, x: Floats) -> Floats:
    """Return the solution's curve at each x, as `curve_at` does."""

def curve_at(curve: tuple[Floats, Floats, Floats, Ints], x: Floats) -> Floats:
    """The values of a curve: its knots, origins, coefficients and joins. It is quick if x is ascending."""
