"""The best fit for each count under one noise model. Neighbouring counts lend each other their
breakpoints.
"""

from .._model.noise import Noise
from .._support.progress import Report, part_of, silent
from .count import Choice, choose
from .loop import ROUGH, Estimate, Fitter, better
from .residuals import lag_one

_ALWAYS = 10  # counts that least squares always tries
_FEW = 5
_MARGIN = 4.0  # in BIC: more than a full search gains on a count's first fit, as a rule


def fit_each_count(
    fitter: Fitter, noise: Noise, guide: int = 0, report: Report = silent, is_guide: bool = False
) -> "Counts":
    """`guide` is the count that normal noise chose: a model may need that many before it gains.

    Fits that serve as such a guide are cut short once they follow only the memory of the noise.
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
        self._fitter, self._noise, self._plan = fitter, noise, fitter.plan
        self._is_guide = is_guide
        self._fits: dict[int, Estimate] = {}
        self._searched: set[int] = set()
        self._last_choice: tuple[dict[int, Estimate], Choice] = {}, Choice(0, None)

    def try_only(self, count: int, report: Report) -> None:
        fitter, noise = self._fitter, self._noise
        if not fitter.is_direct(noise) or self._plan.method == "exact":
            fitter.settle_noise(noise, count)
            self._start(count, report)
            if self._fits:
                self._search_the_best()
        elif estimate := fitter.directly(noise, count, None, report):
            self._fits[count] = estimate
            self._searched.add(count)

    def try_range(self, guide: int, report: Report) -> None:
        self._fitter.settle_noise(self._noise, max(guide, self._fitter.layout.n_fixed + 2))
        self._count_up(report)
        self._step_down_from(guide)
        self._lend_downward()
        # Among many breakpoints a full search is dear, and waits until this noise model is the chosen one.
        if self._fits and self.chosen.contender.count <= _FEW:
            self._search_the_best()

    @property
    def estimates(self) -> list[Estimate]:
        return [self._fits[count] for count in sorted(self._fits)]

    @property
    def choice(self) -> Choice:
        if len(self._fits) < 2:
            return Choice(0, None)
        if self._fits != self._last_choice[0]:
            contenders = [each.contender for each in self.estimates]
            self._last_choice = self._fits.copy(), choose(contenders, self._plan)
        return self._last_choice[1]

    @property
    def chosen(self) -> Estimate:
        return self._fits[sorted(self._fits)[self.choice.number]]

    def finished(self) -> Estimate:
        """The chosen fit, after a full search that may change the choice, and polished to the last digit."""
        self._search_the_best()
        chosen = self.chosen
        return chosen if self._fitter.is_direct(self._noise) else self._fitter.finished(chosen)

    def _start(self, count: int, report: Report = silent) -> None:
        if estimate := self._fitter.started(self._noise, count, report):
            self._fits[count] = estimate
            if estimate.is_proven:
                self._searched.add(count)

    def _count_up(self, report: Report) -> None:
        fitter, n, is_exact = self._fitter, len(self._fitter.series.x), self._plan.method == "exact"
        least, most = fitter.layout.n_fixed, fitter.most
        tries_all = fitter.is_plain and self._noise.is_least_squares and not self._is_guide
        ahead = -1
        for count in filter(self._plan.shape.allows, range(least, most + 1)):
            if count > ahead and not is_exact:
                ahead = most if tries_all else min(max(2 * count, least + _ALWAYS), most)
                fitter.look_ahead(self._noise, ahead, report if tries_all else silent)
            shares = (count / (most + 1)) ** 2, ((count + 1) / (most + 1)) ** 2
            self._start(count, part_of(report, *shares) if is_exact else silent)
            if not self._noise.is_least_squares and count - 1 in self._fits:
                self._lend(count - 1, count)
            if count not in self._fits:
                continue
            estimate = self._fits[count]
            if estimate.solution.rank + count - least >= n and len(self._fits) > 1:
                del self._fits[count]
                return
            if tries_all:
                continue
            if self._is_perfect(estimate):
                return
            best = self.chosen.contender.count
            last = (
                max(_ALWAYS, best + 4 + best // 4) if self._noise.is_least_squares else best + 3 + best // 4
            )
            report(count / (max(last, count) + 1))
            if count >= last or (self._is_guide and count >= _ALWAYS and self._follows_memory(count)):
                return

    def _step_down_from(self, guide: int) -> None:
        """With too few breakpoints the noise takes up the trend, and one more gains little. So come
        from above too.
        """
        top, guide = max(self._fits, default=guide), min(guide, self._fitter.most)
        needed = max(3 * guide, (self._plan.shape.degree + 1) * (guide + 1))
        if guide <= top or needed >= len(self._fitter.series.x) or self._is_perfect(self._fits[top]):
            return
        for count in range(guide, top, -1):
            if count == guide or count <= _ALWAYS:
                self._start(count)
            self._lend(count + 1, count)

    def _follows_memory(self, count: int) -> bool:
        """Whether the last few breakpoints gained no more than they would from such autocorrelated noise."""
        now, before = self._fits[count], self._fits.get(count - 4)
        residuals = self._fitter.series.y - self._fitter.predictor(now.solution)
        correlation = lag_one(residuals)
        # Each tooth of a zigzag that is yet to be fitted looks like memory too, but is a notable share of the
        # SSE.
        if before is None or not 0.1 < correlation < 0.98 or now.contender.sse < 0.97 * before.contender.sse:
            return False
        gain = (before.contender.criterion - now.contender.criterion) * (1 - correlation) / (1 + correlation)
        return gain < (now.contender.penalty - before.contender.penalty) / 2

    def _is_perfect(self, estimate: Estimate) -> bool:
        """Whether more breakpoints could fit only the rounding of the arithmetic."""
        rounding = self._fitter.pilot(self._noise).rounding
        if estimate.contender.sse > 1e13 * rounding or self._noise.scale_name:
            return False
        if not estimate.is_proven:
            estimate = self._fits[estimate.contender.count] = self._fitter.finished(estimate)
        return estimate.contender.sse <= 1e4 * rounding

    def _lend_downward(self) -> None:
        if self._fitter.is_direct(self._noise):  # the core has done so
            return
        for count in sorted(self._fits, reverse=True):
            if count - 1 in self._fits and count - 1 > self._fitter.layout.n_fixed:
                self._lend(count, count - 1)
        # A perfect fit that was found from above leaves the counts above it nothing to gain.
        for count in sorted(self._fits):
            if count in self._fits and self._is_perfect(self._fits[count]):
                self._fits = {each: fit for each, fit in self._fits.items() if each <= count}

    def _lend(self, source: int, count: int) -> None:
        """Try the fit of a neighbouring count, with one breakpoint added or removed."""
        fitter, lender, current = self._fitter, self._fits.get(source), self._fits.get(count)
        if lender is None or (current and current.is_proven):
            return
        problem, price = fitter.near(lender)
        move = problem.grown if count > source else problem.pruned
        if found := move(lender.solution, price, current.solution if current else None):
            self._fits[count] = better(current, fitter.polished(found, problem, lender.noise, ROUGH, 3))
            if fitter.is_direct(self._noise):
                self._searched.discard(count)

    def _search_the_best(self) -> None:
        """Only the chosen count and its close rivals are searched in full, until the choice stays."""
        while waiting := [count for count in self._rivals() if count not in self._searched]:
            count, before = waiting[0], self._fits[waiting[0]]
            self._fits[count] = self._fitter.searched(before)
            self._searched.add(count)
            if self._fits[count].objective < before.objective - 1:
                for other in (count - 1, count + 1):
                    if other in self._fits and other > self._fitter.layout.n_fixed:
                        self._lend(count, other)

    def _rivals(self) -> list[int]:
        best = self.chosen.contender
        if not self._fitter.is_direct(self._noise):
            return [count for count in (best.count, best.count - 1) if count in self._fits]
        reach = min(fit.contender.bic for fit in self._fits.values()) + _MARGIN
        return [best.count, *(count for count, fit in self._fits.items() if fit.contender.bic < reach)]
