"""Standard errors from the linearised model (the delta method, as in Muggeo, 2003).

To first order, moving a breakpoint is the same as letting its two pieces part. So the coefficients vary as
those of parted pieces do, and a kink moves by the parting of its pieces over the difference of their slopes.
A jump's place is found so much faster than the coefficients that it counts as known.
"""

import numpy as np

from .._data.arrays import Floats
from .._model.shape import SMOOTH
from .._model.terms import contrasts_of
from .local import Local
from .quantities import Quantities

_NO_KINK = 1e-9  # a slope difference that moves the curve by less than this share of y's range is rounding


class Linearisation:
    """A quantity's *gradient* is how it depends on the coefficients and the effects."""

    def __init__(self, local: Local) -> None:
        self._local, self._curve = local, local.model.curve
        places, parted = local.parted()
        covariance, self._origins = local.problem.covariance(places, self._curve.joins.tolist(), parted)
        self._covariance = local.variance * covariance
        self._places = self._place_gradients()
        self._slopes = self._slope_gradients()

    def _at_ends(self, order: int = 0) -> tuple[Floats, Floats]:
        """The gradients of each piece's derivative at its start, and at its end."""
        pieces, places = np.arange(len(self._origins)), self._curve.knots
        starts, ends = (
            self._local.rows(pieces, at - self._origins, order) for at in (places[:-1], places[1:])
        )
        return starts, ends

    def _place_gradients(self) -> Floats:
        """For each knot; zero for one that does not move."""
        curve, model, scale = self._curve, self._local.model, self._local.x_scale
        places = np.zeros((len(curve.knots), self._local.width))
        self.is_undetermined = np.zeros(model.count, bool)
        self.faintness = np.full(len(curve.knots), np.nan)  # of each searched kink: (standard error / bend)²
        is_kink = ~curve.is_jump & ~model.is_fixed
        if not is_kink.any():
            return places
        order = int((curve.joins == SMOOTH).any())  # of the highest derivative that is shared
        starts, ends = self._at_ends(order)
        bends = curve.about(curve.knots[:-1])[1:, order + 1] - curve.about(curve.knots[1:])[:-1, order + 1]
        sizes = np.abs(bends) * (curve.knots[2:] - curve.knots[:-2]) ** (order + 1)
        y = self._local.working.response
        moves = is_kink & (sizes > _NO_KINK * (np.ptp(y) or 1.0))
        self.is_undetermined = is_kink & ~moves
        later, earlier = self._at_ends(order + 1)
        errors = self._errors(later[1:] - earlier[:-1]) * scale ** (order + 1) / (order + 1)
        self.faintness[1:-1][moves] = (errors[moves] / bends[moves]) ** 2
        partings = (starts[1:] - ends[:-1]) * scale**order
        places[1:-1][moves] = -partings[moves] / ((order + 1) * bends[moves, None])
        return places

    def _slope_gradients(self) -> Floats:
        """A mean slope is the rise over the width, and both change as the ends move."""
        curve, (starts, ends) = self._curve, self._at_ends()
        if not curve.degree:
            return np.zeros_like(starts)
        means = curve.mean_slopes()
        at_start, at_end = (curve.about(knots)[:, 1] - means for knots in (curve.knots[:-1], curve.knots[1:]))
        rises = ends - starts + at_end[:, None] * self._places[1:] - at_start[:, None] * self._places[:-1]
        return np.asarray(rises / np.diff(curve.knots)[:, None])

    def _errors(self, gradients: Floats) -> Floats:
        return np.sqrt(np.maximum((gradients @ self._covariance * gradients).sum(axis=1), 0.0))

    def standard_errors(self) -> Quantities:
        """Infinite where the data says nothing, and 0 for the place of a jump."""
        curve, model, (starts, ends) = self._curve, self._local.model, self._at_ends()
        # The mean slope of a curve, unlike that of a line, depends on where the piece ends.
        loose_ends = np.pad(self.is_undetermined & (curve.degree > 1), 1)
        is_loose = loose_ends[:-1] | loose_ends[1:]
        effects = np.pad(contrasts_of(model.terms), [(0, 0), (self._local.width - len(model.effects), 0)])
        jumps = (starts[1:] - ends[:-1])[curve.is_jump]
        average = (ends[-1] - starts[0] - jumps.sum(axis=0)) / (curve.knots[-1] - curve.knots[0] or 1.0)
        return Quantities(
            np.where(self.is_undetermined, np.inf, self._errors(self._places[1:-1])),
            np.where(is_loose, np.inf, self._errors(self._slopes)),
            np.where(is_loose[:-1] | is_loose[1:], np.inf, self._errors(np.diff(self._slopes, axis=0))),
            self._errors(jumps),
            self._errors(effects),
            self._errors(average[None]),
        )

    def slope_correlations(self) -> Floats:
        """Between each mean slope and the next; 0 without noise."""
        errors = self._errors(self._slopes)
        products = (self._slopes[1:] @ self._covariance * self._slopes[:-1]).sum(axis=1)
        scales = errors[1:] * errors[:-1]
        return np.divide(products, scales, out=np.zeros_like(scales), where=scales > 0)

    def errors_at(self, x: Floats, columns: Floats) -> Floats:
        """The standard error of the curve plus the terms, at each x."""
        local = self._local
        pieces, errors = np.searchsorted(self._curve.last_places, x), np.empty(len(x))
        effects = np.arange(local.width - columns.shape[1], local.width)
        for j in np.unique(pieces):
            rows, used = pieces == j, np.append(j * local.terms + np.arange(local.terms), effects)
            powers = np.vander((x[rows] - self._origins[j]) * local.x_scale, local.terms, increasing=True)
            design = np.hstack((powers, columns[rows]))
            errors[rows] = (design @ self._covariance[np.ix_(used, used)] * design).sum(axis=1)
        return np.sqrt(np.maximum(errors, 0.0)) + 0 * x
