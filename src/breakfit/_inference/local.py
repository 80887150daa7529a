"""The least-squares problem near a fit, on which all its intervals are worked out."""

import math
from dataclasses import replace
from functools import lru_cache

from .._data.arrays import Floats
from .._fitting.record import Model
from .._model.joins import Join, joins_of
from .._model.shape import Shape
from .._search.problem import layout_of, problem_of
from .._support import special


class Local:
    """A fit's rows as weighted least squares, which the core can solve at any breakpoints.

    Knot j is breakpoint j, counted from 1. Knot 0 and the last are the ends of the data. With
    `holds_places`, the breakpoints count as given even if they were searched.
    """

    def __init__(self, model: Model, holds_places: bool = False) -> None:
        self.model = model
        shape = _without_least_segments(model.plan.shape)
        self.layout = layout_of(model.series, shape)
        self.working = model.noise.for_inference(model.series, model.predictor, model.parameters)
        self.problem = problem_of(self.layout, self.working, model.unplaced_columns, model.effects)
        self.variance = self.working.variance
        self.freedom = self.working.freedom
        self.x = model.series.distinct_x
        self.x_scale = self.layout.x_scale
        self.cuts = self.x.searchsorted(model.curve.knots).tolist()  # the points before each knot
        self.cuts[-1] = len(self.x)
        self.is_searched = [False, *(~(model.is_fixed | holds_places)).tolist(), False]  # for each knot
        self.terms = shape.degree + 1  # the coefficients of one piece
        self.width = (model.count + 1) * self.terms + len(model.effects)  # all coefficients

    def quantile(self, level: float) -> float:
        """Return how many standard errors a two-sided interval of this level reaches."""
        share = (1 + level) / 2
        return float(
            special.stdtrit(self.freedom, share) if math.isfinite(self.freedom) else special.ndtri(share)
        )

    def parted(self, but: tuple[int, ...] = ()) -> tuple[Floats, list[Join]]:
        """Return the places and the joins, with the pieces parted at each searched kink but these knots.

        To first order, moving a kink is the same as dropping the highest derivative that its pieces share.
        """
        places = self.model.curve.breakpoints.copy()
        joins = joins_of(self.model.curve)
        for j, cut in enumerate(self.cuts[1:-1], 1):
            is_moving_kink = self.is_searched[j] and joins[j - 1].is_continuous
            if not is_moving_kink or j in but:
                continue
            joins[j - 1] = joins[j - 1].parted()
            # A point under a knot goes to the later piece, unless the earlier one cannot do without it.
            is_on_a_point = places[j - 1] == self.x[cut]
            earlier_needs_it = cut - self.cuts[j - 1] < self.terms
            if is_on_a_point and earlier_needs_it and not self.model.is_abrupt[j - 1]:
                places[j - 1] = math.nextafter(places[j - 1], math.inf)
        return places, joins


@lru_cache(64)
def _without_least_segments(shape: Shape) -> Shape:
    """Return the shape with segments of any length, unless the user asked for longer ones than usual.

    That a segment needs some points is the search's rule, and no reason to think that the truth does.
    """
    if shape.least_points[1] <= shape.degree + 2:
        return replace(shape, min_segment=(1, 1))
    return shape
