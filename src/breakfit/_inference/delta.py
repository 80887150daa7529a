"""Standard errors from the linearised model (the delta method, as in Muggeo, 2003).

To first order, moving a breakpoint is the same as letting its two pieces part. So the coefficients vary as
those of parted pieces do, and a kink moves by the parting of its pieces over the difference of their slopes.
A jump's place is found so much faster than the coefficients that it counts as known.

The core's `inference/delta.cpp` has the gradients of the curve's own quantities.
"""

import numpy as np
from numpy.typing import NDArray

from .._core import DeltaMethod
from .._data.arrays import Floats
from .._model.curve import arrays_of
from .._model.joins import joins_of
from .._model.terms import contrasts_of
from .local import Local
from .quantities import Quantities, Span

_NO_KINK = 1e-9  # a slope difference that moves the curve by less than this share of y's range is rounding


class Linearisation:
    """The standard errors of a fit's quantities, to first order.

    A quantity's *gradient* is how it depends on the coefficients of the pieces, and then on the effects. Its
    variance is g'Cg, for the gradient g and their covariance C.
    """

    def __init__(self, local: Local) -> None:
        curve = local.model.curve
        self._local = local
        places, parted = local.parted()
        # Each piece is a polynomial in the scaled distance from its origin.
        covariance, self._origins = local.problem.covariance(places, joins_of(curve), parted)
        self._covariance = local.variance * covariance
        is_abrupt = local.model.is_abrupt.tolist()
        moving = [j for j, leaps in enumerate(is_abrupt, 1) if local.is_searched[j] and not leaps]
        least_bend = _NO_KINK * (_range_of_response(local) or 1.0)
        self._of_curve = DeltaMethod(
            self._covariance, self._origins, local.x_scale, arrays_of(curve), moving, least_bend
        )
        self.undetermined = self._of_curve.undetermined  # the numbers of searched kinks that do not bend
        self.faintness = self._of_curve.faintness  # of each other one: (standard error / bend)²

    def covariances(self, these: Floats, those: Floats) -> Floats:
        """Return the covariance of each of these quantities with the same row of those, from gradients."""
        return np.asarray((these @ self._covariance * those).sum(axis=1))

    @property
    def levels(self) -> slice:
        """The entries of a gradient that belong to the pieces' constants."""
        return slice(0, len(self._origins) * self._local.terms, self._local.terms)

    def design(self, x: Floats, columns: Floats, pieces: NDArray[np.intp]) -> Floats:
        """Return the gradients of these pieces at these x, plus the terms."""
        local = self._local
        table = np.zeros((len(x), local.width))
        powers = np.vander((x - self._origins[pieces]) * local.x_scale, local.terms, increasing=True)
        np.put_along_axis(table, pieces[:, None] * local.terms + np.arange(local.terms), powers, axis=1)
        table[:, local.width - columns.shape[1] :] = columns
        return table

    def standard_errors(self, span: Span = None) -> Quantities:
        """Return the standard errors: infinite where the data say nothing, 0 for a jump's place."""
        breakpoints, slopes, changes, jumps, average = self._of_curve.errors(span)
        errors = Quantities(breakpoints, slopes, changes, jumps, self._errors_of_effects(), average)
        for j in self.undetermined:
            errors.breakpoints[j - 1] = np.inf
            # The mean slope of a curve, unlike that of a line, depends on where the piece ends.
            if self._local.model.curve.degree > 1:
                errors.slopes[j - 1 : j + 1] = np.inf
                errors.changes[max(j - 2, 0) : j + 1] = np.inf
        return errors

    def _errors_of_effects(self) -> Floats:
        local = self._local
        if not local.model.terms:
            return np.empty(0)
        contrasts = contrasts_of(local.model.placed_terms)
        gradients = np.zeros((len(contrasts), local.width))
        gradients[:, len(self._origins) * local.terms :] = contrasts
        return np.sqrt(np.maximum(self.covariances(gradients, gradients), 0.0))

    def slope_correlations(self) -> list[float]:
        """Return the correlation of each mean slope with the next, which is 0 without noise."""
        return self._of_curve.slope_correlations()

    def errors_at(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        """Return the standard error of the curve plus the terms, at each x."""
        local = self._local
        pieces = local.model.pieces_at(x, is_counterfactual)
        variances = np.empty(len(x))
        effects = np.arange(local.width - columns.shape[1], local.width)
        # Piece by piece, since the full design would be mostly zeros.
        for j in np.unique(pieces):
            rows = pieces == j
            used = np.append(j * local.terms + np.arange(local.terms), effects)
            powers = np.vander((x[rows] - self._origins[j]) * local.x_scale, local.terms, increasing=True)
            design = np.hstack((powers, columns[rows]))
            variances[rows] = (design @ self._covariance[np.ix_(used, used)] * design).sum(axis=1)
        return np.sqrt(np.maximum(variances, 0.0)) + 0 * x  # NaN for a missing x, even on a flat piece


def _range_of_response(local: Local) -> float:
    series = local.model.series
    response = local.working.response
    if response is series.y:
        low, high = series.y_range
        return high - low
    return float(response.max() - response.min())
