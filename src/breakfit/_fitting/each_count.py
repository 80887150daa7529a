"""The best fit of one series for each number of breakpoints, under one noise model.

Each count gets a quick first fit, and is also tried from its neighbours, with one breakpoint added or
removed. Only the counts that BIC might choose get a full search.
"""

from .._model.noise import Noise
from .._support.progress import Progress, part_of, silent
from .count import Choice, choose
from .count_loop import Outcome, count_upward
from .estimate import ROUGH, Estimate, better
from .fitter import Fitter
from .residuals import lag_one

_ALWAYS_TRIED = 10  # counts that least squares always tries
_FEW_BREAKPOINTS = 5  # up to so many, a full search is cheap
_MEMORY_SPAN = 4  # counts over which a gain is compared with what autocorrelation would give
# These are multiples of `Problem.rounding`, the SSE that the arithmetic cannot tell from zero.
_NEARLY_PERFECT = 1e13  # a rough fit with less may prove perfect once it is polished
_PERFECT = 1e4
_MARGIN = 4.0  # in BIC: more than a full search gains on a count's first fit, as a rule


def fit_each_count(
    fitter: Fitter, noise: Noise, guide: int = 0, report: Progress = silent, is_guide: bool = False
) -> "Counts":
    """Return the fits with the plan's count, or with every count that is worth a try.

    `guide` is the count that normal noise chose: a model may need that many before it gains. Fits that serve
    as such a guide (`is_guide`) are cut short once they follow only the memory of the noise.
    """
    counts = Counts(fitter, noise, is_guide)
    if fitter.plan.count is None:
        counts.try_range(guide, report)
    else:
        counts.try_only(fitter.plan.count, report)
    return counts


class Counts:
    """The best fit so far with each count."""

    def __init__(self, fitter: Fitter, noise: Noise, is_guide: bool) -> None:
        self._fitter = fitter
        self._noise = noise
        self._plan = fitter.plan
        self._is_guide = is_guide
        # Plain least squares is so cheap that no count is left out.
        self._tries_all = fitter.is_plain and noise.is_least_squares and not is_guide
        self._fits: dict[int, Estimate] = {}
        self._searched: set[int] = set()  # the counts that have had a full search
        self._started_up_to = -1  # the largest count for which the fitter has looked for a start
        # The last choice, and the fits that it was made among.
        self._choice = Choice(0, None)
        self._compared: dict[int, Estimate] = {}

    def try_only(self, count: int, report: Progress) -> None:
        """Fit this count alone, with a full search."""
        fitter = self._fitter
        noise = self._noise
        if not fitter.is_direct(noise) or self._plan.method == "exact":
            fitter.settle_noise(noise, count)
            self._start(count, report)
            if self._fits:
                self._search_the_best()
        elif estimate := fitter.directly(noise, count, None, report):
            self._fits[count] = estimate
            self._searched.add(count)

    def try_range(self, guide: int, report: Progress) -> None:
        """Fit the counts that BIC might choose: upward, then down from the guide, then from
        their neighbours.
        """
        n_fixed = self._fitter.layout.n_fixed
        self._fitter.settle_noise(self._noise, max(guide, n_fixed + 2))
        count_upward(self, range(n_fixed, self._fitter.most + 1), self._plan.shape, report)
        self._step_down_from(guide)
        self._try_from_above()
        # Among many breakpoints a full search is dear, and waits until this noise model is the chosen one.
        if self._fits and self.chosen.contender.count <= _FEW_BREAKPOINTS:
            self._search_the_best()

    @property
    def estimates(self) -> list[Estimate]:
        """The fits, in the order of their counts."""
        return [self._fits[count] for count in sorted(self._fits)]

    @property
    def choice(self) -> Choice:
        """Which of `estimates` BIC prefers."""
        if len(self._fits) < 2:
            return Choice(0, None)
        if self._fits != self._compared:
            self._choice = choose([each.contender for each in self.estimates], self._plan)
            self._compared = self._fits.copy()
        return self._choice

    @property
    def chosen(self) -> Estimate:
        return self._fits[sorted(self._fits)[self.choice.number]]

    def finished(self) -> Estimate:
        """Return the chosen fit, after a full search that may change the choice, at full precision."""
        self._search_the_best()
        chosen = self.chosen
        return chosen if self._fitter.is_direct(self._noise) else self._fitter.finished(chosen)

    def _start(self, count: int, report: Progress = silent) -> None:
        if estimate := self._fitter.started(self._noise, count, report):
            self._fits[count] = estimate
            if estimate.is_proven:
                self._searched.add(count)

    def add(self, count: int, report: Progress) -> Outcome:
        """Fit this count from the pilot problem, and from the count below it."""
        fitter = self._fitter
        if self._plan.method == "exact":
            # The time of a proof grows with the count, so the total grows with its square.
            n_counts = fitter.most + 1
            self._start(count, part_of(report, (count / n_counts) ** 2, ((count + 1) / n_counts) ** 2))
        else:
            self._look_ahead(count, report)
            self._start(count)
        if not self._noise.is_least_squares:
            self._try_from(count - 1, count)
        if count not in self._fits:
            return Outcome.GO_ON

        n_parameters = self._fits[count].solution.rank + count - fitter.layout.n_fixed
        if n_parameters >= len(fitter.series.x) and len(self._fits) > 1:
            del self._fits[count]
            return Outcome.NO_ROOM
        return Outcome.GO_ON if self._tries_all else Outcome.FITTED

    def leaves_no_error(self, count: int) -> bool:
        """Return whether the fit with this count is perfect."""
        return self._is_perfect(self._fits[count])

    def last_worth_trying(self, count: int) -> int:
        """Return the largest count to try: a few beyond the best, and more where the best is large."""
        best = self.chosen.contender.count
        if self._noise.is_least_squares:
            last = max(_ALWAYS_TRIED, best + 4 + best // 4)
        else:
            last = best + 3 + best // 4
        if self._is_guide and _ALWAYS_TRIED <= count < last and self._follows_memory(count):
            return count
        return last

    def _look_ahead(self, count: int, report: Progress) -> None:
        """Have the fitter find starts up to this count and beyond, as it finds many at once faster."""
        if count <= self._started_up_to:
            return
        fitter = self._fitter
        if self._tries_all:
            self._started_up_to = fitter.most
            fitter.look_ahead(self._noise, fitter.most, report)
        else:
            self._started_up_to = min(max(2 * count, fitter.layout.n_fixed + _ALWAYS_TRIED), fitter.most)
            fitter.look_ahead(self._noise, self._started_up_to)

    def _step_down_from(self, guide: int) -> None:
        """Fit the counts from the guide down to the largest one so far.

        With too few breakpoints the noise takes up the trend, and one more gains little, so counting upward
        can stop too soon.
        """
        top = max(self._fits, default=guide)
        guide = min(guide, self._fitter.most)
        rows_needed = max(3 * guide, (self._plan.shape.degree + 1) * (guide + 1))
        if guide <= top or rows_needed >= len(self._fitter.series.x) or self._is_perfect(self._fits[top]):
            return
        for count in range(guide, top, -1):
            if count == guide or count <= _ALWAYS_TRIED:
                self._start(count)
            self._try_from(count + 1, count)

    def _follows_memory(self, count: int) -> bool:
        """Return whether the last few breakpoints gained no more than autocorrelation would explain."""
        if count - _MEMORY_SPAN not in self._fits:
            return False
        now = self._fits[count].contender
        before = self._fits[count - _MEMORY_SPAN].contender
        correlation = lag_one(self._fitter.series.y - self._fitter.predictor(self._fits[count].solution))
        looks_like_memory = 0.1 < correlation < 0.98
        # An unfitted zigzag looks like memory too, but each of its teeth is a notable share of the SSE.
        still_gains = now.sse < 0.97 * before.sse
        if not looks_like_memory or still_gains:
            return False
        # Under AR(1) noise, n rows tell as much about a trend as n (1 - r) / (1 + r) independent ones.
        gain = (before.criterion - now.criterion) * (1 - correlation) / (1 + correlation)
        return gain < (now.penalty - before.penalty) / 2

    def _is_perfect(self, estimate: Estimate) -> bool:
        """Return whether more breakpoints could fit only the rounding of the arithmetic.

        A fit that comes close is polished first, and replaces the one that was kept.
        """
        rounding = self._fitter.pilot(self._noise).rounding
        if estimate.contender.sse > _NEARLY_PERFECT * rounding or self._noise.scale_name:
            return False
        if not estimate.is_proven:
            estimate = self._fitter.finished(estimate)
            self._fits[estimate.contender.count] = estimate
        return estimate.contender.sse <= _PERFECT * rounding

    def _try_from_above(self) -> None:
        """Try each count from the next larger one, and drop the counts above a perfect fit."""
        if self._fitter.is_direct(self._noise):  # the core has done so
            return
        for count in sorted(self._fits, reverse=True):
            if count - 1 in self._fits and count - 1 > self._fitter.layout.n_fixed:
                self._try_from(count, count - 1)
        # A perfect fit that was found from above leaves the counts above it nothing to gain.
        for count in sorted(self._fits):
            if count in self._fits and self._is_perfect(self._fits[count]):
                self._fits = {each: fit for each, fit in self._fits.items() if each <= count}

    def _try_from(self, source: int, count: int) -> None:
        """Try the fit of a neighbouring count, with one breakpoint added or removed."""
        fitter = self._fitter
        neighbour = self._fits.get(source)
        current = self._fits.get(count)
        if neighbour is None or (current and current.is_proven):
            return
        problem, price = fitter.near(neighbour)
        move = problem.grown if count > source else problem.pruned
        to_beat = current.solution if current else None
        if found := move(neighbour.solution, price, to_beat):
            polished = fitter.polished(found, problem, neighbour.noise, ROUGH, turns=3)
            self._fits[count] = better(current, polished)
            if fitter.is_direct(self._noise):
                self._searched.discard(count)

    def _search_the_best(self) -> None:
        """Search the chosen count and those close to it in full, until the choice stays."""
        if self._searched.issuperset(self._fits):
            return
        while waiting := [count for count in self._close_counts() if count not in self._searched]:
            count = waiting[0]
            before = self._fits[count]
            self._fits[count] = self._fitter.searched(before)
            self._searched.add(count)
            if self._fits[count].objective < before.objective - 1:  # its neighbours may gain from it too
                for other in (count - 1, count + 1):
                    if other in self._fits and other > self._fitter.layout.n_fixed:
                        self._try_from(count, other)

    def _close_counts(self) -> list[int]:
        """Return the chosen count, and then those that a full search might make the best."""
        best = self.chosen.contender
        if not self._fitter.is_direct(self._noise):
            return [count for count in (best.count, best.count - 1) if count in self._fits]
        reach = min(fit.contender.bic for fit in self._fits.values()) + _MARGIN
        return [best.count, *(count for count, fit in self._fits.items() if fit.contender.bic < reach)]
