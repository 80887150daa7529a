"""The least-squares problem near a fit, on which all its intervals are worked out."""

import math
from dataclasses import replace

import numpy as np

from .._data.arrays import Floats, Ints
from .._fitting.record import Model
from .._model.shape import KINK
from .._search.general.kernels.pieces import Chain
from .._search.general.room import Room
from .._search.general.system import System


class Local:
    """Knot j is breakpoint j, and 0 and the last are the ends of the data."""

    def __init__(self, model: Model) -> None:
        self.model, shape = model, model.plan.shape
        # That a segment needs some points is the search's rule, and no reason to think that the truth has
        # them.
        is_relaxed = shape.least_points[1] <= shape.degree + 2
        self.room = Room(
            model.series, replace(shape, min_segment=(1, 1)) if is_relaxed else shape, np.empty(0), None
        )
        working = model.noise.for_inference(model.series, model.predictor, model.parameters)
        self.system = System(self.room, model.columns, working)
        self.variance, self.freedom = working.variance, working.freedom
        self.chain = self.room.chain_at(model.curve.breakpoints, model.curve.joins)
        self.is_searched = np.pad(~model.is_fixed, 1)
        self.terms = shape.degree + 1
        self.width = (model.count + 1) * self.terms + len(model.effects)

    def quantile(self, level: float) -> float:
        from scipy.special import ndtri, stdtrit

        share = (1 + level) / 2
        return float(stdtrit(self.freedom, share) if math.isfinite(self.freedom) else ndtri(share))

    def parted(self, but: tuple[int, ...] = ()) -> Chain:
        """To first order, moving a kink is the same as dropping the highest derivative that its
        pieces share.
        """
        slots, places, joins = self.chain
        is_parted = self.is_searched & (joins & KINK > 0)
        is_parted[list(but)] = False
        # A point under a knot goes to the later piece, unless the earlier one cannot do without it.
        is_needed = is_parted & (slots % 2 == 1) & (np.diff(slots // 2, prepend=0) < self.terms)
        return Chain(slots + is_needed, places, np.where(is_parted, joins >> 1, joins))

    def rows(self, pieces: Ints | int, offsets: Floats, order: int = 0) -> Floats:
        """How a derivative of each piece, this far from its centre, depends on the coefficients and
        effects.
        """
        powers = np.arange(order, self.terms)
        factors = np.array([math.perm(power, order) for power in powers])
        rows = np.zeros((len(offsets), self.width))
        columns = np.asarray(pieces)[..., None] * self.terms + powers
        rows[np.arange(len(offsets))[:, None], columns] = factors * offsets[:, None] ** (powers - order)
        return rows
