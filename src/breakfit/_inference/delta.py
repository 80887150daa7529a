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
    """A quantity's *gradient* is how it depends on the coefficients and the effects."""

    def __init__(self, local: Local) -> None:
        self._local, self._curve = local, local.model.curve
        places, parted = local.parted()
        covariance, self._origins = local.problem.covariance(places, self._curve.joins.tolist(), parted)
        self._covariance = local.variance * covariance
        self._offsets = (
            np.array([self._curve.knots[:-1], self._curve.knots[1:]]) - self._origins
        ) * local.x_scale
        self._starts, self._ends = self._at_ends(0)
        self._places = self._place_gradients()
        self._slopes = self._slope_gradients()
        self._slope_errors = self._errors(self._slopes)

    def _at_ends(self, order: int) -> Floats:
        """The gradients of each piece's derivative on the scaled x: at its start, and at its end."""
        local, count = self._local, len(self._origins)
        gradients = np.zeros((2, count, local.width))
        flat = gradients.reshape(2, -1)  # piece j's coefficients lie in row j, from column j * terms
        for power in range(order, local.terms):
            flat[:, power :: local.width + local.terms] = math.perm(power, order) * self._offsets ** (
                power - order
            )
        return gradients

    def _place_gradients(self) -> Floats:
        """For each knot; zero for one that does not move."""
        curve, local, scale = self._curve, self._local, self._local.x_scale
        places, joins = np.zeros((len(curve.knots), local.width)), curve.joins.tolist()
        self.undetermined: list[int] = []  # the numbers of searched kinks that do not bend
        self.faintness: dict[int, float] = {}  # of each other one: (standard error / bend)²
        kinks = [j for j, leaps in enumerate(local.model.is_abrupt, 1) if local.is_searched[j] and not leaps]
        if not kinks:
            return places
        order = int(SMOOTH in joins)  # of the highest derivative that is shared
        (starts, ends), (later, earlier) = self._at_ends(order), self._at_ends(order + 1)
        bends = curve.at_starts[1:, order + 1] - curve.at_ends[:-1, order + 1]
        errors = self._errors(later[1:] - earlier[:-1]) * scale ** (order + 1) / (order + 1)
        y = local.working.response
        least = _NO_KINK * (y.max() - y.min() or 1.0)
        for j in kinks:
            bend = bends[j - 1]
            if abs(bend) * (curve.knots[j + 1] - curve.knots[j - 1]) ** (order + 1) > least:
                self.faintness[j] = float((errors[j - 1] / bend) ** 2)
                places[j] = (ends[j - 1] - starts[j]) * scale**order / ((order + 1) * bend)
            else:
                self.undetermined.append(j)
        return places

    def _slope_gradients(self) -> Floats:
        """A mean slope is the rise over the width, and both change as the ends move."""
        curve, places = self._curve, self._places
        if not curve.degree:
            return np.zeros_like(self._starts)
        means = curve.mean_slopes()[:, None]
        at_start, at_end = curve.at_starts[:, 1:2] - means, curve.at_ends[:, 1:2] - means
        rises = self._ends - self._starts + at_end * places[1:] - at_start * places[:-1]
        # A flat last piece may hold the last x alone.
        return np.asarray(rises / np.where(curve.widths > 0, curve.widths, 1.0)[:, None])

    def _errors(self, gradients: Floats) -> Floats:
        return np.sqrt(np.maximum(self.covariances(gradients, gradients), 0.0))

    def covariances(self, these: Floats, those: Floats) -> Floats:
        """Of each quantity with its like, from their gradients."""
        return np.asarray((these @ self._covariance * those).sum(axis=1))

    @property
    def levels(self) -> slice:
        """Where a gradient has the pieces' constants."""
        return slice(0, len(self._origins) * self._local.terms, self._local.terms)

    def design(self, x: Floats, columns: Floats, pieces: NDArray[np.intp]) -> Floats:
        """The gradients of these pieces at these x, plus the terms."""
        local = self._local
        table = np.zeros((len(x), local.width))
        powers = np.vander((x - self._origins[pieces]) * local.x_scale, local.terms, increasing=True)
        np.put_along_axis(table, pieces[:, None] * local.terms + np.arange(local.terms), powers, axis=1)
        table[:, local.width - columns.shape[1] :] = columns
        return table

    def standard_errors(self, span: Span = None) -> Quantities:
        """Infinite where the data says nothing, and 0 for the place of a jump."""
        curve, starts, ends = self._curve, self._starts, self._ends
        contrasts = contrasts_of(self._local.model.placed_terms)
        effects = np.zeros((len(contrasts), self._local.width))
        effects[:, len(self._origins) * self._local.terms :] = contrasts
        jumps = (starts[1:] - ends[:-1])[curve.is_jump]
        knots, pieces = curve.knots_within(span), np.arange(len(starts))
        if span is not None:
            starts, ends = (self.design(at, np.empty((len(at), 0)), pieces) for at in (knots[:-1], knots[1:]))
        used = np.flatnonzero(knots[1:] > knots[:-1]) if span else pieces
        leaps = (starts[1:] - ends[:-1])[used[:-1]][curve.is_jump[used[:-1]]].sum(axis=0)
        average = (ends[used[-1:]] - starts[used[0]] - leaps) / (knots[-1] - knots[0] or 1.0)
        errors = Quantities(
            self._errors(self._places[1:-1]),
            self._slope_errors.copy(),
            *map(self._errors, (self._slopes[1:] - self._slopes[:-1], jumps, effects, average)),
        )
        for j in self.undetermined:
            errors.breakpoints[j - 1] = np.inf
            if (
                curve.degree > 1
            ):  # the mean slope of a curve, unlike that of a line, depends on where the piece ends
                errors.slopes[j - 1 : j + 1] = errors.changes[max(j - 2, 0) : j + 1] = np.inf
        return errors

    def slope_correlations(self) -> list[float]:
        """Between each mean slope and the next; 0 without noise."""
        products = self.covariances(self._slopes[1:], self._slopes[:-1]).tolist()
        scales = (self._slope_errors[1:] * self._slope_errors[:-1]).tolist()
        return [
            product / scale if scale > 0 else 0.0 for product, scale in zip(products, scales, strict=True)
        ]

    def errors_at(self, x: Floats, columns: Floats, is_counterfactual: bool = False) -> Floats:
        """The standard error of the curve plus the terms, at each x."""
        local = self._local
        pieces, errors = local.model.pieces_at(x, is_counterfactual), np.empty(len(x))
        effects = np.arange(local.width - columns.shape[1], local.width)
        for j in np.unique(pieces):
            rows, used = pieces == j, np.append(j * local.terms + np.arange(local.terms), effects)
            powers = np.vander((x[rows] - self._origins[j]) * local.x_scale, local.terms, increasing=True)
            design = np.hstack((powers, columns[rows]))
            errors[rows] = (design @ self._covariance[np.ix_(used, used)] * design).sum(axis=1)
        return np.sqrt(np.maximum(errors, 0.0)) + 0 * x
