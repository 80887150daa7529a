"""Standard errors from the linearised model (the delta method, as in Muggeo, 2003).

To first order, moving a breakpoint is the same as letting its two pieces part. So the coefficients vary as
those of separate polynomials do, tied only where the user fixed a breakpoint, and a breakpoint moves by the
parting of its pieces over the difference of their slopes.
"""

import numpy as np

from .._fitting.record import Model
from .._search.kernels.jit import Floats
from .._search.problem import Problem
from .roots import square_roots

_NO_KINK = 1e-9  # a slope difference that moves the curve by less than this share of y's range is rounding


class Linearisation:
    """A quantity's error is written as its *loadings* on independent standard normal variables."""

    def __init__(self, model: Model, problem: Problem) -> None:
        self._curve = curve = model.curve
        self._x_scale = problem.x_scale
        self.sigma = float(np.sqrt(model.sse / model.degrees_of_freedom))  # of a row of weight 1

        factors, origins = problem.factors(problem.knots_at(curve.breakpoints))
        self._origins = origins / problem.x_scale
        pieces, terms = len(origins), curve.degree + 1
        inverses = np.linalg.inv(square_roots(factors)[:, :terms, :terms]) * np.sqrt(problem.w_scale)
        loadings = np.zeros((pieces, terms, pieces, terms))
        loadings[np.arange(pieces), :, np.arange(pieces), :] = inverses
        self._loadings = loadings.reshape(pieces, terms, -1)
        if model.is_fixed.any():
            ties = np.linalg.qr(self._partings()[model.is_fixed].T, mode="complete").Q
            self._loadings = self._loadings @ ties[:, model.is_fixed.sum() :]
        self._loadings *= self.sigma

        starts, ends = curve.about(curve.knots[:-1])[:, 1], curve.about(curve.knots[1:])[:, 1]
        kinks = starts[1:] - ends[:-1]
        has_kink = np.abs(kinks) * (curve.knots[2:] - curve.knots[:-2]) * problem.y_scale > _NO_KINK
        self.is_undetermined = ~has_kink & ~model.is_fixed
        moves = has_kink & ~model.is_fixed
        self._places = np.zeros((pieces + 1, self._loadings.shape[2]))
        self._places[1:-1][moves] = -self._partings()[moves] / kinks[moves, None]

        means = curve.mean_slopes()
        rises = self._values(curve.knots[1:]) - self._values(curve.knots[:-1])
        rises += (ends - means)[:, None] * self._places[1:] - (starts - means)[:, None] * self._places[:-1]
        self._slopes = rises / np.diff(curve.knots)[:, None]

    def standard_errors(self) -> Floats:
        """Of the breakpoints, the mean slopes and their changes. Infinite where the data says nothing."""
        places = np.where(self.is_undetermined, np.inf, np.linalg.norm(self._places[1:-1], axis=1))
        # The mean slope of a curve, unlike that of a line, depends on where the piece ends.
        loose_ends = np.pad(self.is_undetermined & (self._curve.degree > 1), 1)
        is_loose = loose_ends[:-1] | loose_ends[1:]
        slopes = np.where(is_loose, np.inf, np.linalg.norm(self._slopes, axis=1))
        changes = np.linalg.norm(np.diff(self._slopes, axis=0), axis=1)
        return np.concatenate((places, slopes, np.where(is_loose[:-1] | is_loose[1:], np.inf, changes)))

    def slope_correlations(self) -> Floats:
        """Between each mean slope and the next; 0 without noise."""
        norms = np.linalg.norm(self._slopes, axis=1, keepdims=True)
        units = np.divide(self._slopes, norms, out=np.zeros_like(self._slopes), where=norms > 0)
        return (units[1:] * units[:-1]).sum(axis=1)

    def curve_errors(self, x: Floats) -> Floats:
        """The standard error of the curve at each x."""
        pieces = np.searchsorted(self._curve.breakpoints, x)
        errors = np.empty(len(x))
        for j, loadings in enumerate(self._loadings):
            rows = pieces == j
            root = np.linalg.qr(loadings.T).R.T
            errors[rows] = np.linalg.norm(self._powers(x[rows] - self._origins[j]) @ root, axis=1)
        return errors

    def _powers(self, offsets: Floats) -> Floats:
        return (offsets[:, None] * self._x_scale) ** np.arange(self._curve.degree + 1.0)

    def _values(self, places: Floats) -> Floats:
        """The loadings of each piece j's value at places[j]."""
        return np.einsum("jr,jrn->jn", self._powers(places - self._origins), self._loadings)

    def _partings(self) -> Floats:
        knots = self._curve.knots
        return self._values(knots[:-1])[1:] - self._values(knots[1:])[:-1]
