"""The least-squares problem near a fit, on which all its intervals are worked out."""

import math
from dataclasses import replace

from .._data.arrays import Floats
from .._fitting.record import Model
from .._model.shape import KINK
from .._search.problem import layout_of, problem_of


class Local:
    """Knot j is breakpoint j, and 0 and the last are the ends of the data."""

    def __init__(self, model: Model, holds_places: bool = False) -> None:
        self.model, shape = model, model.plan.shape
        # That a segment needs some points is the search's rule, and no reason to think that the truth has
        # them.
        is_relaxed = shape.least_points[1] <= shape.degree + 2
        layout = layout_of(model.series, replace(shape, min_segment=(1, 1)) if is_relaxed else shape)
        self.layout = layout
        self.working = model.noise.for_inference(model.series, model.predictor, model.parameters)
        self.problem = problem_of(layout, self.working, model.unplaced_columns, model.effects)
        self.variance, self.freedom = self.working.variance, self.working.freedom
        self.x, self.x_scale = model.series.distinct_x, layout.x_scale
        self.cuts = self.x.searchsorted(model.curve.knots).tolist()  # the points before each knot
        self.cuts[-1] = len(self.x)
        self.is_searched = [False, *(~(model.is_fixed | holds_places)).tolist(), False]
        self.terms = shape.degree + 1
        self.width = (model.count + 1) * self.terms + len(model.effects)

    def quantile(self, level: float) -> float:
        from .._support.special import ndtri, stdtrit

        share = (1 + level) / 2
        return float(stdtrit(self.freedom, share) if math.isfinite(self.freedom) else ndtri(share))

    def parted(self, but: tuple[int, ...] = ()) -> tuple[Floats, list[int]]:
        """The places and joins of the breakpoints. To first order, moving a kink is the same as dropping the
        highest derivative that its pieces share.
        """
        places, joins = self.model.curve.breakpoints.copy(), self.model.curve.joins.tolist()
        for j, cut in enumerate(self.cuts[1:-1], 1):
            if self.is_searched[j] and joins[j - 1] & KINK and j not in but:
                joins[j - 1] >>= 1
                # A point under a knot goes to the later piece, unless the earlier one cannot do without it.
                if (
                    places[j - 1] == self.x[cut]
                    and cut - self.cuts[j - 1] < self.terms
                    and not self.model.is_abrupt[j - 1]
                ):
                    places[j - 1] = math.nextafter(places[j - 1], math.inf)
        return places, joins
