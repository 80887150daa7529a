"""Whether groups of subjects share their breakpoints, their slopes or their curve.

The statistic is Wald's, of the groups' mean scores, with each group's own covariance as in James (1954).
Whole subjects are permuted among the groups. For the curve and the slopes the scores do not depend on the
groups, so the test is exact where the subjects are exchangeable. As the statistic is studentised, it stays
valid, with enough subjects, where the groups differ in size and in scatter (Chung and Romano, 2016).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._fitting.panel import CURVE, PLACES, SHARES, Panel
from .comparison import Comparison, Fits, as_least_squares, require_comparable
from .monte_carlo import simulated_p
from .subject_scores import Rows

_TURNS = 3  # of fitting the curve and the levels in turn; on equal x the first is exact
_BATCH = 50  # permutations that are worked out at once
# A group's covariance takes in that of all subjects with the weight of so many, so that it has an inverse.
_PRIOR_SUBJECTS = 0.05


class _Hypothesis(NamedTuple):
    """That each group's mean scores are its `loadings` times one vector, the same for all."""

    scores: list[Floats]  # for each group, a row for each subject
    loadings: list[Floats]


class _Wald(NamedTuple):
    statistics: Floats  # F
    surprises: Floats  # minus the logarithm of its p by Johansen's approximation: what the permutations rank


def compare_subjects(panel: Panel, subjects: Ints, seed: int) -> Comparison:
    """Return the permutation test of each thing that the groups might share.

    `subjects` numbers the subject of each row of the stack from 0.
    """
    require_comparable(panel)
    panel = as_least_squares(panel)
    fits = Fits(panel)
    scoring = _Scoring(panel, fits, subjects)
    y = panel.stack.y
    rows = []
    for number, what in enumerate(SHARES):
        sse = fits.observed(what).sse if fits.can_share(what) else np.nan
        generator = np.random.default_rng([seed, number])
        rows.append([sse, *_tested(scoring.hypothesis(what), fits.rounding, generator, what)])
    return Comparison(np.array(rows), fits.count, fits.apart(y).sse, int(subjects.max()) + 1)


class _Scoring:
    """The subjects' scores under each hypothesis of what the groups share."""

    def __init__(self, panel: Panel, fits: Fits, subjects: Ints) -> None:
        self._panel = panel
        self._fits = fits
        self._subjects = subjects
        first_rows = np.unique(subjects, return_index=True)[1]
        self._groups = panel.codes[first_rows]
        # Subjects that were each measured at one x show no shape beside their level, so their group's serves.
        x = panel.stack.x
        self._levels = subjects if (x != x[first_rows][subjects]).any() else panel.codes
        self._rows = Rows(panel.stack, panel.terms, panel.plan.shape, subjects, self._levels)

    def hypothesis(self, what: str) -> _Hypothesis:
        """Return the hypothesis that the groups share this, which is one of `SHARES`."""
        if what == PLACES:
            return self._of_places()
        scores = self._rows.shape_scores(*self._places(CURVE))
        if what == CURVE:
            y = self._panel.stack.y
            residuals = y - self._fits.sharing(CURVE, y).predictor()
            scores = np.column_stack((self._rows.level_scores(residuals), scores))
        n_groups = len(self._panel.members)
        # With as many directions as subjects, every allocation would look equally extreme.
        scores = _leading(scores, max((len(scores) - n_groups) // 2, 1))
        by_group = [scores[self._groups == number] for number in range(n_groups)]
        return _Hypothesis(by_group, [np.eye(scores.shape[1])] * n_groups)

    def _of_places(self) -> _Hypothesis:
        places, searched = self._places(PLACES)
        found = _Hypothesis([], [])
        for member in self._panel.members:
            # They are numbered from 0 again within the group.
            subjects = np.unique(self._subjects[member.rows], return_inverse=True)[1]
            levels = np.unique(self._levels[member.rows], return_inverse=True)[1]
            rows = Rows(member.series, member.terms, self._panel.plan.shape, subjects, levels)
            scores, loadings = rows.place_scores(places, searched)
            if loadings.any():
                found.scores.append(scores)
                found.loadings.append(loadings)
        return found

    def _places(self, what: str) -> tuple[Floats, list[int]]:
        """Return the shared breakpoints beside the subjects' levels, and the numbers of the searched ones."""
        y = self._panel.stack.y
        predictor = np.zeros(len(y))
        for _ in range(_TURNS):
            fitted = self._fits.sharing(what, y - self._rows.level_of(y - predictor))
            predictor = fitted.predictor()
        return fitted.places, np.flatnonzero(~np.isin(fitted.places, self._panel.plan.fixed)).tolist()


def _leading(scores: Floats, most: int) -> Floats:
    """Return the principal components."""
    left, sizes, _ = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    return np.asarray((left * sizes)[:, :most])


def _tested(
    hypothesis: _Hypothesis, rounding: float, generator: np.random.Generator, what: str
) -> tuple[float, float]:
    """Return F and its p."""
    if len(hypothesis.scores) < 2:
        return 0.0, 1.0
    sizes = [len(each) for each in hypothesis.scores]
    scores = np.vstack(hypothesis.scores)
    # The permutations need scores with a mean of zero, as in Freedman and Lane (1983).
    design = np.vstack(
        [np.tile(each, (size, 1)) for each, size in zip(hypothesis.loadings, sizes, strict=True)]
    )
    common = np.linalg.lstsq(design, scores.ravel(), rcond=None)[0]
    scores = scores - (design @ common).reshape(scores.shape)

    variances, axes = np.linalg.eigh(scores.T @ scores / len(scores))
    is_real = variances > max(rounding, 1e-12 * variances.max(initial=0.0))
    whitening = axes[:, is_real] / np.sqrt(variances[is_real])
    scores = scores @ whitening
    loadings = np.array([whitening.T @ each for each in hypothesis.loadings])
    freedom = (len(sizes) - 1) * scores.shape[1]
    if not freedom:
        return 0.0, 1.0

    def permuted() -> Iterator[Floats]:
        while True:
            orders = generator.random((_BATCH, len(scores))).argsort(axis=1)
            yield from _wald(scores[orders], sizes, loadings, freedom).surprises[:, None]

    observed = _wald(scores[None], sizes, loadings, freedom)
    p = simulated_p(observed.surprises, permuted(), f"Comparing {what}")
    return observed.statistics[0], p[0]


def _wald(scores: Floats, sizes: list[int], loadings: Floats, freedom: int) -> _Wald:
    """Test each table in `scores`, whose rows are those of the groups in turn.

    Wald's statistic is the error of the generalised least-squares fit of the groups' means on their loadings.
    Johansen (1980) refers it to F, with fewer degrees of freedom the more it rests on a small group.
    """
    from .._support.special import fdtrc

    identity = np.eye(scores.shape[2])
    responses = []
    designs = []
    for own, loading in zip(np.split(scores, np.cumsum(sizes)[:-1], axis=1), loadings, strict=True):
        n = own.shape[1]
        means = own.mean(axis=1, keepdims=True)
        squares = (own - means).swapaxes(1, 2) @ (own - means) + _PRIOR_SUBJECTS * identity
        whitening = np.linalg.inv(np.linalg.cholesky(squares / (n - 1 + _PRIOR_SUBJECTS) / n))
        responses.append(whitening @ means.swapaxes(1, 2))
        designs.append(whitening @ loading)
    response = np.concatenate(responses, axis=1)
    design = np.concatenate(designs, axis=1)
    inverse = np.linalg.pinv(design)
    wald = ((response - design @ (inverse @ response)) ** 2).sum(axis=(1, 2))

    doubt = np.zeros(len(scores))  # Johansen's A
    for own, own_inverse, n in zip(designs, np.split(inverse, len(sizes), axis=2), sizes, strict=True):
        left = identity - own @ own_inverse
        doubt += ((left**2).sum(axis=(1, 2)) + np.trace(left, axis1=1, axis2=2) ** 2) / (2 * (n - 1))
    statistics = wald / (freedom + 2 * doubt - 6 * doubt / (freedom + 2))
    p = fdtrc(freedom, freedom * (freedom + 2) / (3 * doubt), statistics)
    return _Wald(statistics, -np.log(np.maximum(p, np.finfo(float).tiny)))
