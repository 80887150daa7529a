"""One least-squares problem, ready for any chain: the Python side of the general solver."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._model.curve import Curve
from ..._model.noise import Whitening, Working
from ..kernels.jit import Floats, Ints
from ..problem import scale_for
from .kernels.descent import Descent, descend
from .kernels.limits import Held
from .kernels.pieces import Chain, Frames, Rules
from .kernels.skyline import Skyline
from .kernels.solver import Answers, Solver, solve_each
from .kernels.sums import Sums, build_tree
from .room import Room, repeated

_WIDE_LEAVES_FROM = 1 << 14  # points; wider leaves keep the tree smaller than the data
_NO_PROBES = np.empty((0, 0, 0))


class Solution(NamedTuple):
    curve: Curve
    effects: Floats
    rank: int  # how many coefficients were free
    is_repeated: Ints  # for each added column, whether the curve and the columns before it determine it


class Measures(NamedTuple):
    """For each of many chains. `values` are each piece's coefficients about its centre, then the effects."""

    errors: Floats
    values: Floats
    centres: Floats


class System:
    """Errors and values are in the response's units, and places in the room's."""

    def __init__(self, room: Room, columns: Floats, working: Working) -> None:
        self.room, self.columns, self.working = room, columns, working
        shape, (own, previous), y = room.shape, working.whitening, working.response
        through = np.array(shape.through).reshape(-1, 2)
        root_scale = 1 / float(own.max())
        self._whitening = whitening = Whitening(
            own / own.max(), None if previous is None else previous * root_scale
        )
        weights = whitening.own**2

        # Centred, the sums lose fewer digits. A forced point would have to allow for centred columns.
        self._centre = float(weights @ y / weights.sum())
        self._means = (
            np.zeros(columns.shape[1]) if len(through) else columns[:: len(y) // 1000 + 1].mean(axis=0)
        )
        size = math.sqrt(float(weights @ (y - self._centre) ** 2 / weights.sum()))
        size = max(size, np.abs(through[:, 1] - self._centre).max(initial=0.0), 1e-16 * abs(self._centre))
        self._y_scale = scale_for(size, "the spread of y")
        self._unit = (1 / root_scale / self._y_scale) ** 2

        pulls, corner = self._products((y - self._centre) * self._y_scale)
        mass = weights if previous is None else whitening.transposed(whitening(np.ones(len(y))))
        links = np.zeros(len(room.x)) if whitening.previous is None else whitening.own * whitening.previous
        if room.series.has_ties:
            pulls, mass = (np.add.reduceat(values, room.series.first_rows) for values in (pulls, mass))
        terms, bits = shape.degree + 1, 5 if len(mass) >= _WIDE_LEAVES_FROM else 2
        nodes = np.zeros((2 * (len(mass) >> bits), terms * (terms + len(corner))))
        self._sums = Sums(room.x, mass, links, pulls, corner, nodes, np.zeros(len(nodes)), bits, terms)
        build_tree(self._sums)

        low, high = (limit * self._y_scale / room.x_scale for limit in shape.slope_range)
        through = (through - (0.0, self._centre)) * (room.x_scale, self._y_scale)
        flat = shape.flat_first, shape.flat_last
        self._rules = Rules(*flat, *shape.least_points, room.min_length, low, high, through)
        self._solver: Solver | None = None

    def _products(self, y: Floats) -> tuple[Floats, Floats]:
        """Ω times the columns and y, and their products with each other."""
        values = np.empty((len(y), len(self._means) + 1))
        np.subtract(self.columns, self._means, out=values[:, :-1])
        values[:, -1] = y
        if self._whitening.previous is not None:
            white = self._whitening(values)
            return np.ascontiguousarray(self._whitening.transposed(white)), white.T @ white
        own = self._whitening.own
        if own.min() == own.max():  # the roots were scaled to 1, and a pass over a long table is dear
            return values, values.T @ values
        values *= own[:, None]
        corner = values.T @ values
        values *= own[:, None]
        return values, corner

    @cached_property
    def rounding(self) -> float:
        """Errors closer than this cannot be told apart."""
        return 1e-13 * max(self._sums.corner[-1, -1], float(np.abs(self._sums.mass).sum())) * self._unit

    def measure(self, chains: Chain, probes: Floats | None = None) -> Measures:
        """Solve for each chain. Each of its probes is multiplied by the inverse normal matrix, in place."""
        (many, knots), terms, extra = chains.slots.shape, self._sums.terms, len(self._means)
        values, centres = np.zeros((many, (knots - 1) * terms + extra)), np.zeros((many, knots - 1))
        levels, effects = np.s_[..., : (knots - 1) * terms : terms], np.s_[..., (knots - 1) * terms :]
        if probes is not None and extra:  # the kernel's levels are those at the columns' means
            probes[effects] -= probes[levels].sum(axis=-1, keepdims=True) * self._means
        errors = self._run(chains, values, centres, _NO_PROBES if probes is None else probes)
        values /= self._y_scale
        values[levels] += (self._centre - values[effects] @ self._means)[:, None]
        if probes is not None:
            probes[levels] -= (probes[effects] @ self._means)[..., None]
            probes /= self._unit * self._y_scale**2
        return Measures(errors, values, centres)

    def errors(self, chains: Chain) -> Floats:
        return self._run(chains, np.empty((0, 0)), np.empty((0, 0)), _NO_PROBES)

    def error(self, chain: Chain) -> float:
        return float(self.errors(repeated(chain, 1))[0])

    def solve(self, chain: Chain) -> Solution:
        _, values, centres = self.measure(repeated(chain, 1))
        pieces, terms, scale = centres.shape[1], self._sums.terms, self.room.x_scale
        coefficients = values[0, : pieces * terms].reshape(pieces, terms) * scale ** np.arange(terms)
        curve = Curve(chain.places / scale, centres[0] / scale, coefficients, chain.joins[1:-1])
        solver = self._solver_for(pieces)
        inverses = solver.system.inverses[: solver.frames.offsets[pieces]]
        is_repeated = inverses[len(inverses) - len(self._means) :] == 0
        return Solution(curve, values[0, pieces * terms :], int(np.sign(inverses).sum()), is_repeated)

    def descend(
        self, chain: Chain, price: float, strides: Ints, sweeps: int, tolerance: float
    ) -> tuple[float, Chain]:
        """The chain's cost after descent: its error, and `price` for each coefficient that a join
        leaves free.
        """
        chain, shape = Chain(chain.slots.copy(), chain.places.copy(), chain.joins.copy()), self.room.shape
        prices = np.array([shape.price_of(join) * price / self._unit for join in shape.joins])
        numbers = self.room.numbers_of(chain)
        descent = Descent(self.room.sites, numbers, np.array(shape.joins), prices, strides, sweeps, tolerance)
        error = descend(self._solver_for(len(numbers) - 1), chain, descent) * self._unit
        return error + price * self.parameters_in(chain), chain

    def parameters_in(self, chain: Chain) -> int:
        return sum(map(self.room.shape.price_of, chain.joins[1:-1].tolist()))

    def _run(self, chains: Chain, values: Floats, centres: Floats, probes: Floats) -> Floats:
        solver = self._solver_for(chains.slots.shape[1] - 1)
        errors, spare = np.empty(len(chains.slots)), np.empty((2, len(solver.system.starts)))
        solve_each(solver, chains, Answers(errors, values, centres, probes), spare)
        return errors * self._unit

    def _solver_for(self, pieces: int) -> Solver:
        if self._solver is None or len(self._solver.spans) < pieces:
            self._solver = _solver(self._sums, self._rules, pieces + 2)
        return self._solver


def _solver(sums: Sums, rules: Rules, pieces: int) -> Solver:
    terms, border = sums.terms, len(rules.through) + len(sums.corner)
    size = 2 * terms * pieces + border
    has_limits = math.isfinite(rules.lowest_slope) or math.isfinite(rules.highest_slope)
    limits = terms * pieces * has_limits
    places, signs, forces = np.empty((3, limits))
    responses, products = np.empty((limits, size)), _skyline(limits, limits)
    held = Held(np.empty(limits, np.int64), places, signs, forces, responses, products)
    frames = Frames(np.empty(pieces), np.empty(pieces), np.empty(pieces + 1, np.int64), terms)
    blocks = np.empty((pieces, sums.nodes.shape[1]))
    return Solver(
        sums, rules, frames, np.full((pieces, 2), -1), blocks, _skyline(size, 4 * terms + border), held
    )


def _skyline(size: int, width: int) -> Skyline:
    starts, firsts = np.empty((2, size), np.int64)
    return Skyline(np.empty(size * width), starts, firsts, np.empty(size), np.empty(size))
