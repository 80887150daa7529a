"""What `detect` maximises: the logarithm of a model's evidence, plus that of its prior.

A model is a set of changes, each of a kind; a slope or none; seasons or none; a set of outliers; and a noise.

- The level and the scale of the noise have flat priors, so the units of y do not matter.
- The slope, the terms and the changes are three blocks of coefficients. Each has Zellner's prior, under which
  a coefficient explains about g times what noise alone would. g is unknown, and is integrated out.
- Each further change is a little less likely. Changes avoid each other and the ends, as every second of twice
  as many random points does (Green, 1995). Each place is summed over, given the others.
- All shares of the kinds are as likely, so a series of steps earns further steps cheaply. In the same way
  the changes may be alike in size, so a series of plain changes is slow to admit a faint one.
- Outliers come in *events*: one row, or a short run. Their rate is the series' own, and their y has a wide
  density in place of the noise's. The curve and the noise rest on the other rows.
- The noise's own parameters are integrated out about their best values, by Laplace's method.

docs/detect.md says on which series the constants were settled, and how they fare on others.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .._core import log_beta_integral
from .._data.arrays import Flags, Floats
from .._data.series import Series
from .._fitting.outliers import runs_of
from .._model.joins import Join
from .._model.noise import Noise, Normal, Working, layers_of
from .._model.noise.drift import Drift
from .._model.noise.normal import TINY, Whitened
from .._model.noise.spread import Spread
from .bounded_noise import BoundedTails, LastingSpread, LastingUnequal

# The curve and the noise
LEAST_G = 20.0  # of changes; its density falls as g to the power of -1 - TAIL from there
LEAST_G_UNDER_MEMORY = 60.0  # such noise makes faint changes of its own, so only plain ones count
LEAST_G_OF_TERMS = 5.0  # a slope or a season may well be faint
TAIL = 0.5
PLAIN = 100.0  # the least scale of sizes that are alike: noise has many faint bumps of one size
LIKENESS = (2.0, 8.0)  # the other shapes of the distribution of sizes
ALIKE = 0.3  # the probability of those together
PER_CHANGE = 0.1  # the log odds against each further change
PER_FEATURE = 1.5  # and against each of memory, a changing variance, heavy tails, and a season
UNUSUAL_PERIOD = 1.5  # and against a period that no calendar suggests
PER_LEAP = 3.0  # and against each further jump under a random walk
PER_SPREAD_CHANGE = 6.0  # and against each change of its spread, which can stand in for a move of the curve
SHORT_SEGMENT = 15.0  # in memories of the noise: between such segments a jump costs half of that
NO_SLOPE = 0.7  # against flat levels, whose steps can stand in for a faint slope
STABLE = 1.8  # for them, with no memory and at most one step: so stable a process seldom has a steady trend

# Outliers
EVENT_RATE = (1.0, 30.0)  # the beta prior of the rate of events: one in thirty rows
EVENT_SIZE = 4.0  # the typical size of an event, in scales of the noise; larger ones are rare as size^-2
MOST_OUTLIERS = 0.3  # as a share of the rows. More are no exceptions, but the noise
MOST_EVENTS = 0.1  # the same for events, beyond the first few
OVERLONG = 15.0  # the log odds against a longer burst: two changes win, unless no curve can follow its rows
SHORT_BURST = 4  # rows, that are a burst however often the level leaps
BURSTS_TO_A_SEGMENT = 6  # a burst is short beside the stretches between a series' leaps

_FADED = 100.0  # times the SSE of the rounding, beyond which that adds nothing

MARGIN = 5.0  # a model that trails the best by more has under 1 % of its weight, and is not looked for


def log_prior_of_count(count: int) -> float:
    return -PER_CHANGE * count


def log_prior_of_changes(joins: Sequence[Join], shares: Sequence[float], n_sites: int, n_kinds: int) -> float:
    """Return the log prior of one choice of sites, which parts the distinct x into these shares."""
    count = len(joins)
    places = math.lgamma(2 * count + 2) + sum(map(math.log, shares)) - count * math.log(max(n_sites, 1))
    return places + _log_prior_of_kinds(tuple(joins), n_kinds) + log_prior_of_count(count)


@lru_cache(1024)
def _log_prior_of_kinds(joins: tuple[Join, ...], n_kinds: int) -> float:
    """Return that of this sequence of kinds, if all their shares are as likely (Dirichlet's multinomial)."""
    of_each = sum(math.lgamma(joins.count(kind) + 1) for kind in set(joins))
    return of_each + math.lgamma(n_kinds) - math.lgamma(n_kinds + len(joins))


def log_prior_of_sizes(sizes: Sequence[float]) -> float:
    """Beside Zellner's. A size is what a change's coefficient explains, in variances of the noise.

    Sizes have a gamma distribution about their common scale. Under Zellner's prior its shape is a half, and
    under a larger one they are more alike. Their own noise limits how alike they can look.
    """
    if len(sizes) < 2 or not all(map(math.isfinite, sizes)):
        return 0.0
    scale = max(sum(sizes) / len(sizes), PLAIN)
    ratios = [(max(each, 0.0) + 1) / (scale + 1) for each in sizes]
    spread = sum(math.log(each) - each for each in ratios)
    shapes = [0.5, *(1 / (1 / each + 4 / scale) for each in LIKENESS)]
    logs = [
        len(sizes) * (each * math.log(each) - math.lgamma(each)) + each * spread - math.log(each) / 2
        for each in shapes
    ]
    shares = [1 - ALIKE, *[ALIKE / len(LIKENESS)] * len(LIKENESS)]
    top = max(logs)
    total = sum(share * math.exp(each - top) for each, share in zip(logs, shares, strict=True))
    return top + math.log(total) - logs[0]


def log_prior_of_jumps(noise: Noise, n: int, n_jumps: int, is_level: bool) -> float:
    """Return the part of the log prior of so many jumps that depends on the noise.

    Where segments are short beside the memory, jumps cannot be told from the noise's own large moves, and
    would stand in for its tails. So each but the first costs more there.
    """
    if n_jumps < 2:
        return STABLE if is_level and not noise.memory else 0.0
    if not noise.memory:
        return 0.0
    persistence = max(noise.memory.persistence, 0.0)
    memories = n * (1 - persistence) / (n_jumps + 1)  # that fit into a segment
    return -PER_LEAP * (n_jumps - 1) * min(2 * persistence, 1.0) / (1 + memories / SHORT_SEGMENT)


def log_prior_of_season(n_periods: float) -> float:
    """Return the log prior of one season, among so many that might have been."""
    return -PER_FEATURE - math.log(n_periods)


def price_of_parameter(n: int) -> float:
    """Return what integrating over one of a noise's costs: that of a correlation under the arcsine prior."""
    return math.log(math.pi * n / 2) / 2


def log_prior_of_noise(noise: Noise, n: int) -> float:
    """Return the log prior of a noise, less what integrating over its parameters costs.

    A drift pays for its phi alone: its ratio is known only roughly, however long the series.
    """
    price = price_of_parameter(n)
    total = 0.0
    layers = layers_of(noise)
    for layer in layers:
        if isinstance(layer, Spread):
            total += layer.log_prior - PER_FEATURE
        elif isinstance(layer, BoundedTails):  # the degrees of freedom are known far less well than a phi
            total -= PER_FEATURE + price / 2
        else:
            total -= PER_FEATURE + price * (1 if isinstance(layer, Drift) else layer.own_parameters)
    if len(layers) > 1 and (memory := noise.memory):
        n_changes = sum(map(_changes_along_x, layers[1:]))
        total -= PER_SPREAD_CHANGE * n_changes * max(memory.persistence, 0.0) ** 2
    return total


def _changes_along_x(layer: Noise) -> int:
    """Return how often a bounded noise's variance changes with x. To follow the level is no such change."""
    if isinstance(layer, LastingSpread):
        return len(layer.places)
    return int(isinstance(layer, LastingUnequal) and not layer.follows_level)


def least_innovation(noise: Noise, least_variance: float) -> float:
    """Return the least variance of an innovation, if independent errors have at least this much."""
    return least_variance * noise.memory.innovation if isinstance(noise.memory, Drift) else least_variance


def score_of_noise(series: Series, noise: Normal, whitened: Whitened, least_variance: float) -> float:
    """Return what ranks the noises about one curve, from what each makes of its residuals."""
    n = len(series.x)
    score = log_prior_of_noise(noise, n) - noise.misfit_of(series, whitened) / 2
    if not (least_variance or series.has_cells):
        return score
    working = noise.working_of(series, whitened)
    sse = _working_sse(whitened, working) + TINY
    rounded = _Rounding(series, working.whitening.scale)(sse)
    allowed = max(rounded, n * least_innovation(noise, least_variance))
    return score - n / 2 * (math.log(allowed / sse) + rounded / allowed - 1)


def _working_sse(whitened: Whitened, working: Working) -> float:
    """Return the error of the predictor in its own working problem, where far rows may count for less."""
    if working.whitening is whitened.whitening:
        return whitened.sse
    white = whitened.innovations * (working.whitening.scale / whitened.whitening.scale)
    return float(white.dot(white))


def noise_variance(series: Series, noise: Noise, predictor: Floats) -> float:
    """Return that of an innovation, which is never below what the rounding of y allows."""
    working = noise.working(series, predictor)
    n = len(predictor)
    return float(_Rounding(series, working.whitening.scale)(n * working.variance)) / n


def log_constant_of_rows(series: Series) -> float:
    """Return the part of the evidence that all models on these rows share, which `Scorer` leaves out."""
    half = (len(series.x) - 1) / 2
    return math.lgamma(half) + half * (1 - math.log(math.pi)) + series.log_weight / 2


def longest_burst(n: int, n_leaps: int) -> int:
    """Return the most rows of a burst. A longer departure is two changes.

    It grows with the root of the series' length: 4 rows in 100, 7 in 400 and 22 in 4,000. Where the level
    leaps all the time, short stays are levels too.
    """
    by_length = math.ceil(math.sqrt(n) / 3)
    by_leaps = n // (BURSTS_TO_A_SEGMENT * (n_leaps + 1))
    return min(by_length, max(by_leaps, SHORT_BURST))


def are_exceptions(is_outlier: Flags) -> bool:
    """Return whether these outliers are few enough to have a prior above zero."""
    n = len(is_outlier)
    n_outliers = int(np.count_nonzero(is_outlier))
    return n_outliers <= MOST_OUTLIERS * n and len(runs_of(is_outlier)) <= 2 + MOST_EVENTS * n


def log_prior_of_events(count: int, n: int) -> float:
    """Return the log prior of outlying events, for one choice of their starts.

    Their rate is integrated out, so a spiky series earns more of them cheaply.
    """
    a, b = EVENT_RATE
    return math.lgamma(a + count) - math.lgamma(a) + math.lgamma(b + n - count) - math.lgamma(b + n)


def log_odds_of_event(count: int, n: int, is_further: bool) -> float:
    """Return the prior log odds of one more event beside so many, or else of the last of them."""
    others = count if is_further else max(count - 1, 0)
    return log_prior_of_events(others + 1, n) - log_prior_of_events(others, n)


def log_density_of_event(departures: Sequence[float], scale: float, longest: int) -> float:
    """Return the log prior of an event's length, plus the log density of its rows' departures.

    A length l has a prior that falls as 1 / l^2, and drops beyond the `longest`. A size z, in scales, has the
    density (2 s / pi) z^2 / (s^2 + z^2)^2, which is nothing near zero and has a Cauchy's tails. The rows of a
    burst scatter about their mean as the noise does, or by any amount up to its size.
    """
    length = len(departures)
    sizes = [each / scale for each in departures]
    mean = sum(sizes) / length
    within = sum([(each - mean) * (each - mean) for each in sizes])
    squared_size = mean * mean + within / length + TINY

    of_length = -2 * math.log(length) - _log_sum_of_lengths(longest) - OVERLONG * (length > longest)
    of_size = math.log(2 * EVENT_SIZE / math.pi * squared_size) - 2 * math.log(EVENT_SIZE**2 + squared_size)
    freedom = length - 1
    variance = max(within / max(freedom, 1), 1.0)
    of_scatter = -(freedom * math.log(2 * math.pi * variance) + within / variance + math.log(length)) / 2
    # The scatter is fitted, among those that can be told apart between the noise's and the size.
    of_scatter -= math.log1p(math.sqrt(freedom) * math.log1p(squared_size) / 4)
    return of_length + of_size + of_scatter - length * math.log(scale)


@cache
def _log_sum_of_lengths(longest: int) -> float:
    return math.log(sum(1 / length**2 for length in range(1, longest + 1)))


class Block(NamedTuple):
    """Coefficients that share one g in Zellner's prior."""

    size: int
    explained: float  # the fall in the SSE that is owed to them
    least_g: float


class Null(NamedTuple):
    """A family's curve without changes."""

    rank: int
    sse: float  # with the rounding
    blocks: list[Block]  # its slope and its terms, where it has them


class Scorer:
    """The evidence of curves under one noise, from their errors in its working problem.

    That problem was made at one curve, where it is matched to the noise's real likelihood.
    """

    def __init__(
        self, series: Series, noise: Normal, whitened: Whitened, working: Working, least_variance: float
    ) -> None:
        n = len(series.x)
        whitening = working.whitening
        self._half = (n - 1) / 2
        self._least_g = LEAST_G_UNDER_MEMORY if noise.memory else LEAST_G
        self._least_sse = 2 * self._half * least_variance
        self._rounding = _Rounding(series, whitening.scale)
        # Above this error, neither the rounding nor the least variance has any effect.
        self._plain_sse = max(self._rounding.reach, self._least_sse)

        # The level is integrated out, under its flat prior.
        ones = whitening(np.ones(n))
        precision = float(ones.dot(ones))
        self._constant = log_prior_of_noise(noise, n) - math.log(precision) / 2
        mean_square = _working_sse(whitened, working) / n + TINY
        self._constant += (n * math.log(mean_square) - noise.misfit_of(series, whitened)) / 2

        def about_level(centred: Floats) -> Floats:
            white = whitening(centred)
            white -= ones * (float(ones.dot(white)) / precision)
            return white

        y = about_level(series.y - series.y_mean)
        x = about_level((series.x - series.x.item(n // 2)) / (series.x.item(-1) - series.x.item(0) or 1.0))
        self._about_level = float(y.dot(y))
        along_x = float(x.dot(y)) / math.sqrt(float(x.dot(x)) + TINY)
        self._by_slope = along_x * along_x

    def null_of(self, has_slope: bool, rank: int, sse: float) -> Null:
        """Return what a family's curves share, from the rank and the error of the one without changes."""
        by_slope = self._by_slope if has_slope else 0.0
        n_terms = rank - 1 - has_slope
        blocks = []
        if has_slope:
            blocks.append(Block(1, by_slope, LEAST_G_OF_TERMS))
        if n_terms > 0:
            blocks.append(Block(n_terms, self._about_level - by_slope - sse, LEAST_G_OF_TERMS))
        return Null(rank, self._rounding(sse), blocks)

    def log_evidence(self, null: Null, rank: int, sse: float) -> float:
        """Return the log evidence of a curve with this rank and error, at its own places."""
        if not math.isfinite(sse + null.sse):
            return -math.inf
        blocks = null.blocks
        if rank > null.rank:
            changes = Block(rank - null.rank, null.sse - self._rounding(sse), self._least_g)
            blocks = [*blocks, changes]
        noise = self.noise_sse(sse)
        total = self._constant + self.log_likelihood(sse)
        half = self._half
        for size, explained, least_g in blocks:
            power = size / 2 + TAIL
            total += _log_block_factor(power, half, explained / noise, least_g)
            half -= power
        return total

    def noise_sse(self, sse: float) -> float:
        return sse if sse > self._plain_sse else max(self._rounding(sse), self._least_sse)

    def log_likelihood(self, sse: float) -> float:
        """Return the log likelihood of this error, with the scale integrated out.

        Counts scatter as their model says at least, and no fit gains by coming closer to y than its rounding
        does.
        """
        if sse > self._plain_sse:
            return -self._half * (math.log(sse) + 1)
        noise = self.noise_sse(sse)
        return -self._half * (math.log(noise) + self._rounding(sse) / noise)

    def likelihood_ratios(self, errors: Floats, least: float, power: float) -> Floats:
        """Return the likelihood of each error over that of the least, to a power."""
        if least > self._plain_sse:
            return (least / errors) ** (self._half * power)
        rounded = self._rounding.of_each(errors)
        noises = np.maximum(rounded, self._least_sse)
        logs = -self._half * (np.log(noises) + rounded / noises)
        return np.asarray(np.exp((logs - self.log_likelihood(least)) * power))


def _log_block_factor(power: float, half: float, explained: float, least_g: float) -> float:
    """Return the integral of u^(size / 2) (1 + u explained)^-half over the prior of u = 1 / (1 + g).

    `explained` is over the error that is left. With a row or two to spare it errs on the low side.
    """
    most = 1 / (1 + least_g)
    rest = max(half - power, TAIL / 2)
    explained = max(1e-12, explained)
    share = most * explained / (1 + most * explained)
    integral = log_beta_integral(power, rest, share)
    return math.log(TAIL / most**TAIL) - power * math.log(explained) + integral


class _Rounding:
    """What the coarseness of y does to a sum of squared errors, whose weights have these roots."""

    def __init__(self, series: Series, roots: Floats) -> None:
        self._has_cells = series.half_cells is not None
        weights = roots * roots if self._has_cells else series.weights
        self._sse = series.least_sse(weights) + TINY
        self.reach = _FADED * self._sse if self._has_cells else self._sse  # a larger SSE stays as it is

    def __call__(self, sse: float) -> float:
        """Return the SSE for the likelihood. An exact fit counts as one with the SSE of the rounding.

        In cells, a closer fit always gains a little, since a row's probability only tends to 1. Where the
        noise is wide beside the cells, the SSE holds their errors already, and the addition fades.
        """
        if not sse <= self.reach:
            return sse
        if not self._has_cells:
            return self._sse
        return sse + self._sse * math.exp(-sse / (2 * self._sse))

    def of_each(self, errors: Floats) -> Floats:
        """Return the same for an array."""
        if not self._has_cells:
            return np.maximum(errors, self._sse)
        return np.asarray(errors + self._sse * np.exp(np.minimum(errors, self.reach) / (-2 * self._sse)))
