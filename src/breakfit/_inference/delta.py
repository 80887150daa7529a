"""Standard errors from the linearised model (the delta method, as in Muggeo, 2003).

To first order, moving a breakpoint is the same as letting its two pieces part. So the coefficients vary as
those of parted pieces do, and a kink moves by the parting of its pieces over the difference of their slopes.
A jump's place is found so much faster than the coefficients that it counts as known.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._data.arrays import Floats
from .._model.shape import SMOOTH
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
        self._curve = curve
        places, parted = local.parted()
        # Each piece is a polynomial in the scaled distance from its origin.
        covariance, self._origins = local.problem.covariance(places, curve.joins.tolist(), parted)
        self._covariance = local.variance * covariance
        self._offsets = (np.array([curve.knots[:-1], curve.knots[1:]]) - self._origins) * local.x_scale
        self.undetermined: list[int] = []  # the numbers of searched kinks that do not bend
        self.faintness: dict[int, float] = {}  # of each other one: (standard error / bend)²
        self._starts, self._ends = self._at_ends(0)
        self._places = self._place_gradients()
        self._slopes = self._slope_gradients()
        self._slope_errors = self._errors(self._slopes)

    def _at_ends(self, order: int) -> Floats:
        """Return the gradients of each piece's derivative on the scaled x: at its start, and at its end."""
        local = self._local
        gradients = np.zeros((2, len(self._origins), local.width))
        flat = gradients.reshape(2, -1)  # piece j's coefficients lie in row j, from column j * terms
        stride = local.width + local.terms
        for power in range(order, local.terms):
            flat[:, power::stride] = math.perm(power, order) * self._offsets ** (power - order)
        return gradients

    def _place_gradients(self) -> Floats:
        """Return the gradient of each knot's place, which is zero for one that does not move.

        It also sorts the searched kinks into `undetermined` and `faintness`.
        """
        curve = self._curve
        local = self._local
        scale = local.x_scale
        places = np.zeros((len(curve.knots), local.width))
        kinks = [j for j, leaps in enumerate(local.model.is_abrupt, 1) if local.is_searched[j] and not leaps]
        if not kinks:
            return places
        order = int(SMOOTH in curve.joins.tolist())  # of the highest derivative that is shared
        starts, ends = self._at_ends(order)
        # A kink's bend is the change in the first derivative that its pieces do not share.
        after_bend, before_bend = self._at_ends(order + 1)
        bends = curve.at_starts[1:, order + 1] - curve.at_ends[:-1, order + 1]
        errors = self._errors(after_bend[1:] - before_bend[:-1]) * scale ** (order + 1) / (order + 1)
        y = local.working.response
        least = _NO_KINK * (y.max() - y.min() or 1.0)
        for j in kinks:
            bend = bends[j - 1]
            width = curve.knots[j + 1] - curve.knots[j - 1]
            if abs(bend) * width ** (order + 1) > least:
                self.faintness[j] = float((errors[j - 1] / bend) ** 2)
                places[j] = (ends[j - 1] - starts[j]) * scale**order / ((order + 1) * bend)
            else:
                self.undetermined.append(j)
        return places

    def _slope_gradients(self) -> Floats:
        """Return the gradient of each mean slope. Both its rise and its width change as the ends move."""
        curve = self._curve
        places = self._places
        if not curve.degree:
            return np.zeros_like(self._starts)
        means = curve.mean_slopes()[:, None]
        at_start = curve.at_starts[:, 1:2] - means
        at_end = curve.at_ends[:, 1:2] - means
        rises = self._ends - self._starts + at_end * places[1:] - at_start * places[:-1]
        # A flat last piece may hold the last x alone.
        return np.asarray(rises / np.where(curve.widths > 0, curve.widths, 1.0)[:, None])

    def _errors(self, gradients: Floats) -> Floats:
        return np.sqrt(np.maximum(self.covariances(gradients, gradients), 0.0))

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
        curve = self._curve
        contrasts = contrasts_of(self._local.model.placed_terms)
        effects = np.zeros((len(contrasts), self._local.width))
        effects[:, len(self._origins) * self._local.terms :] = contrasts
        errors = Quantities(
            breakpoints=self._errors(self._places[1:-1]),
            slopes=self._slope_errors.copy(),
            changes=self._errors(self._slopes[1:] - self._slopes[:-1]),
            jumps=self._errors((self._starts[1:] - self._ends[:-1])[curve.is_jump]),
            effects=self._errors(effects),
            average=self._errors(self._average_gradient(span)),
        )
        for j in self.undetermined:
            errors.breakpoints[j - 1] = np.inf
            # The mean slope of a curve, unlike that of a line, depends on where the piece ends.
            if curve.degree > 1:
                errors.slopes[j - 1 : j + 1] = np.inf
                errors.changes[max(j - 2, 0) : j + 1] = np.inf
        return errors

    def _average_gradient(self, span: Span) -> Floats:
        """Return the gradient of the average slope: the span's rise less its jumps, over its length."""
        knots = self._curve.knots_within(span)
        pieces = np.arange(len(self._starts))
        if span is None:
            starts = self._starts
            ends = self._ends
        else:
            no_terms = np.empty((len(pieces), 0))
            starts = self.design(knots[:-1], no_terms, pieces)
            ends = self.design(knots[1:], no_terms, pieces)
            pieces = np.flatnonzero(knots[1:] > knots[:-1])
        crossed = pieces[:-1]  # the breakpoints within the span
        jumps = (starts[1:] - ends[:-1])[crossed][self._curve.is_jump[crossed]].sum(axis=0)
        return np.asarray((ends[pieces[-1:]] - starts[pieces[0]] - jumps) / (knots[-1] - knots[0] or 1.0))

    def slope_correlations(self) -> list[float]:
        """Return the correlation of each mean slope with the next, which is 0 without noise."""
        products = self.covariances(self._slopes[1:], self._slopes[:-1]).tolist()
        scales = (self._slope_errors[1:] * self._slope_errors[:-1]).tolist()
        return [
            product / scale if scale > 0 else 0.0 for product, scale in zip(products, scales, strict=True)
        ]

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
