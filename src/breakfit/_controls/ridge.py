"""A ridge regression of one unit on others, fitted to the rows before a date and carried on after it.

The weights are shrunk toward the plain mean. The errors are a drift under independent noise. Neither the
penalty nor that noise is known, so each pair on a grid counts by its evidence. The spread of all their
predictions is what lets the interval allow for the weights.
"""

import math
from typing import NamedTuple

import numpy as np

from .._data.arrays import Floats, Ints
from .._data.series import Series
from .._model.noise import Normal, Whitening
from .._model.noise.drift import Drift

_NO_ERRORS = 1e4  # the ratio at which a drift is an AR(1)
_WALK = 0.998  # the phi of a random walk, in all but name
_NOISES = (
    Drift(Normal(), 0.5, 1 / _NO_ERRORS),
    *(Drift(Normal(), phi, _NO_ERRORS) for phi in (0.3, 0.5, 0.65, 0.8, 0.9, 0.96)),
    *(Drift(Normal(), phi, ratio) for phi in (0.8, 0.93) for ratio in (1.0, 0.25, 0.05)),
    *(Drift(Normal(), _WALK, ratio) for ratio in (_NO_ERRORS, 3.0, 0.8, 0.2, 0.05, 0.01)),
)
_IS_WALK = np.array([noise.phi == _WALK for noise in _NOISES])
# A walk is what is left of a factor that the donors do not match, so with few of them it is likelier
# beforehand.
_ODDS_OF_A_WALK = 20.0  # with one donor
# The variance that the weights' departures from the mean may add to a row, over that of the noise.
_SIGNALS = np.append(np.logspace(-1, 2.5, 8), np.logspace(3.5, 7.5, 5))
_DOUBT_OF_SUM = 0.3  # the prior's standard deviation for the sum of the weights, beside that of their pattern
_TINY = 1e-280


def whitenings_for(series: Series) -> list[Whitening]:
    """Return the whitening of these rows under each noise of the grid."""
    return [noise.whitening(series, series.y) for noise in _NOISES]


class Sums(NamedTuple):
    """Weighted sums of the later rows, as sums of the whitened ones. There is a table for each noise."""

    of_units: Floats  # a row for each sum, and a column for each unit
    variances: Floats  # from the noise and from the terms' effects, for an innovation of variance 1


class WhitePanel:
    """The units' whitened rows under each noise, less the effects of the terms. Time is one more unit.

    `before` and `after` have an axis for the noises, one for the rows, and one for the units.
    """

    def __init__(self, units: Floats, x: Floats, terms: Floats, n_before: int, whitenings: list[Whitening]):
        self.n_before = n_before
        self.units = np.column_stack((units, x))
        self.terms = np.column_stack((np.ones(len(x)), terms))
        self.later = [each.of_rows(n_before, len(x)) for each in whitenings]
        whitenings = [each.of_rows(0, len(x)) for each in whitenings]
        centred = self.units - self.units[:n_before].mean(axis=0)
        white = np.array([each(centred) for each in whitenings])
        white_terms = np.array([each(self.terms) for each in whitenings])

        # The terms' effects are estimated from the rows before the date, by the pseudo-inverse.
        directions, sizes, rotation = np.linalg.svd(white_terms[:, :n_before], full_matrices=False)
        rank = int(np.sum(sizes[0] > 1e-10 * sizes[0, 0]))
        inverse = rotation[:, :rank].swapaxes(1, 2) / sizes[:, None, :rank]
        self.effects = inverse @ (directions[:, :, :rank].swapaxes(1, 2) @ white[:, :n_before])
        white -= white_terms @ self.effects
        self._doubts = white_terms[:, n_before:] @ inverse
        self.after = white[:, n_before:]
        self.before = white[:, :n_before]
        if n_before > white.shape[2]:  # only the columns' products matter, and R has the same in fewer rows
            self.before = np.asarray(np.linalg.qr(self.before, "r"))
        self.freedom = n_before - rank
        # The parts of each noise's restricted log likelihood that are the same for all units.
        jacobians = np.array([np.log(each.scale[:n_before]).sum() for each in whitenings])
        self.log_factors = jacobians - np.log(sizes[:, :rank]).sum(axis=1)

    def sums(self, shares: Floats) -> Sums:
        """Return weighted sums of the later rows. `shares` has a row for each, and a column for each row."""
        white = np.array([each.undone_transposed(shares.T).T for each in self.later])
        variances = (white**2).sum(axis=2) + ((white @ self._doubts) ** 2).sum(axis=2)
        return Sums(white @ self.after, variances)


class Ridge:
    """The ridge regressions of one unit on its donors, averaged over the penalties and the noises.

    They are solved in the dual form: with whitened regressors X and a prior variance v for each coefficient,
    the response has the covariance I + v XX', so one eigendecomposition of XX' serves all penalties.

    Subscripts: l is the penalty, g the noise, r a row before the date and t one after it, k an eigenvector,
    u a unit, p a term and s a sum.
    """

    def __init__(self, panel: WhitePanel, unit: int, donors: Ints, has_trend: bool) -> None:
        self._panel = panel
        self._donors = donors
        self._target, self._regressors = _contrasts(panel, unit, donors, has_trend)
        self._columns = panel.before @ self._regressors
        eigenvalues, self._directions = np.linalg.eigh(self._columns @ self._columns.swapaxes(1, 2))
        eigenvalues = np.maximum(eigenvalues, 0.0)
        self._response = np.einsum("grk,gr->gk", self._directions, panel.before @ self._target)

        self._priors = _SIGNALS[:, None] * panel.n_before / (eigenvalues.sum(axis=1) + _TINY)
        self._factors = 1 + self._priors[:, :, None] * eigenvalues
        self._squares = (self._response**2 / self._factors).sum(axis=2) + _TINY
        # The log evidence of each penalty and noise, with the scale integrated out.
        misfits = panel.freedom * np.log(self._squares) + np.log(self._factors).sum(axis=2)
        logs = panel.log_factors - misfits / 2
        logs += _IS_WALK * math.log1p(_ODDS_OF_A_WALK / len(donors))
        chances = np.exp(logs - logs.max())
        self._chances = chances / chances.sum()
        self.log_evidence = float(logs.max() + math.log(chances.sum()))
        # The strongest penalty leaves the plain mean.
        self.log_evidence_of_mean = float(np.logaddexp.reduce(logs[0]))

        # Under each noise: what is left of the unit, as a sum of all units, times that noise's probability.
        duals = np.einsum("lg,lgk->gk", self._chances * self._priors, self._response / self._factors)
        coefficients = (self._columns * (self._directions @ duals[:, :, None])).sum(axis=1)
        chances_of_noises = self._chances.sum(axis=0)[:, None]
        self._residuals = chances_of_noises * self._target - coefficients @ self._regressors.T

    @property
    def weights(self) -> Floats:
        """The posterior mean of each donor's weight."""
        return -self._residuals.sum(axis=0)[self._donors]

    @property
    def own_part(self) -> Floats:
        """What the unit's own trend and terms add to each row."""
        panel = self._panel
        effects = np.einsum("gpu,gu->p", panel.effects, self._residuals)
        return np.asarray(panel.terms @ effects - panel.units[:, -1] * self._residuals[:, -1].sum())

    @property
    def gaps(self) -> Floats:
        """The later rows less their prediction, which starts from what the noise remembers at the date."""
        white = np.einsum("gtu,gu->gt", self._panel.after, self._residuals)
        return np.sum([each.undone(row) for each, row in zip(self._panel.later, white, strict=True)], axis=0)

    def variances(self, sums: Sums) -> Floats:
        """Return the variance of each sum's prediction: that within a model, plus that between the models."""
        regressors = sums.of_units @ self._regressors
        along = regressors @ self._columns.swapaxes(1, 2) @ self._directions
        priors = self._priors[:, :, None]
        explained = np.einsum("gsk,lgk->lgs", along, self._response / self._factors)
        gaps = sums.of_units @ self._target - priors * explained
        learnt = np.einsum("gsk,lgk->lgs", along**2, 1 / self._factors)
        of_weights = np.maximum(priors * ((regressors**2).sum(axis=2) - priors * learnt), 0.0)
        within = (sums.variances + of_weights) * self._squares[:, :, None] / self._panel.freedom
        between = (gaps - np.tensordot(self._chances, gaps, 2)) ** 2
        return np.tensordot(self._chances, within + between, 2)

    def fit_beside(self, weights: Floats) -> float:
        """Return its squared error before the date, over that of these other weights for the donors."""
        others = self._target.copy()
        others[self._donors] = -weights
        squares = ((self._panel.before @ others) ** 2).sum(axis=1) + _TINY
        return float(np.sum(self._chances * self._squares / squares))


def _contrasts(panel: WhitePanel, unit: int, donors: Ints, has_trend: bool) -> tuple[Floats, Floats]:
    """Return the response and the regressors, as sums of the units."""
    identity = np.eye(panel.units.shape[1])
    mean = identity[:, donors].mean(axis=1, keepdims=True)
    regressors = np.hstack(((identity[:, donors] - mean) / math.sqrt(len(donors)), _DOUBT_OF_SUM * mean))
    if has_trend:
        # A trend of its own may explain as much as all the controls.
        size = np.linalg.norm(panel.before[0] @ regressors) / (np.linalg.norm(panel.before[0, :, -1]) + _TINY)
        regressors = np.hstack((regressors, size * identity[:, -1:]))
    return identity[:, unit] - mean[:, 0], regressors
