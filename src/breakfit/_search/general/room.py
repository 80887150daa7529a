"""Where a shape lets breakpoints go on one series, and chains made of such places."""

import numpy as np

from ..._data.series import Series
from ..._model.shape import KINK, Shape
from ..kernels.jit import Flags, Floats, Ints
from ..problem import scale_for
from .kernels.descent import Sites
from .kernels.pieces import Chain


class Room:
    """Places in a chain are scaled by a power of two, as a `Problem`'s are."""

    def __init__(
        self, series: Series, shape: Shape, fixed: Floats, candidates: Floats | None, on_grid: bool = False
    ) -> None:
        self.series, self.shape = series, shape
        self.x_scale = scale_for(float(series.x[-1]) - float(series.x[0]), "the range of x")
        self.x = x = series.distinct_x * self.x_scale
        self.min_length = shape.min_length * self.x_scale
        self.fixed = self.chain_at(fixed, np.full(len(fixed), shape.joins[0]))
        self.is_free = candidates is None and not on_grid
        if candidates is None:
            slots = 2 * np.arange(1, len(x))
            lows, highs = x[:-1], x[1:]
            if on_grid and not shape.jumps:
                lows = highs = 0.5 * (lows + highs)
        else:
            inside = np.unique(candidates[(candidates > series.x[0]) & (candidates < series.x[-1])])
            lows = highs = inside * self.x_scale
            slots = self.slots_at(lows)
        self.sites = Sites(slots, lows, highs)

    @property
    def n_fixed(self) -> int:
        return len(self.fixed.slots) - 2

    def slots_at(self, places: Floats) -> Ints:
        return np.searchsorted(self.x, places, "left") + np.searchsorted(self.x, places, "right")

    def chain_at(self, places: Floats, joins: Ints) -> Chain:
        """From breakpoints on the series' axis."""
        scaled = np.concatenate((self.x[:1], places * self.x_scale, self.x[-1:]))
        slots = self.slots_at(scaled)
        slots[0], slots[-1] = 0, 2 * len(self.x)
        return Chain(slots, scaled, np.concatenate(([0], joins, [0])).astype(np.int64))

    def is_searched(self, chain: Chain) -> Flags:
        """For each knot. The ends of the data are not."""
        is_inner = (chain.slots > 0) & (chain.slots < 2 * len(self.x))
        return is_inner & ~np.isin(chain.places, self.fixed.places[1:-1]) if self.n_fixed else is_inner

    def numbers_of(self, chain: Chain) -> Ints:
        """Each knot's site; -1 for those that are not searched."""
        by_place = np.searchsorted(self.sites.highs, chain.places)
        numbers = np.maximum(by_place, np.searchsorted(self.sites.slots, chain.slots & ~1))
        return np.where(self.is_searched(chain), np.minimum(numbers, len(self.sites.slots) - 1), -1)

    def knots_in(self, numbers: Ints, join: int, shares: Floats | float = 0.5) -> Chain:
        """A knot at each of these sites, without the ends. A kink lies this share of the way across."""
        lows, highs = self.sites.lows[numbers], self.sites.highs[numbers]
        places = np.minimum(lows + shares * (highs - lows), highs) if join & KINK else highs
        return Chain(self.sites.slots[numbers], places, np.full(len(numbers), join))

    def packed(self, most: int) -> Chain:
        """As many breakpoints as fit beside the fixed ones, up to `most` more, each as far left as may be."""
        first, inner, last = self.shape.least_points
        join, (slots, lows, highs) = self.shape.joins[0], self.sites
        stops = (slots + (join & KINK)) // 2
        found: list[tuple[int, float]] = []
        for j in range(self.n_fixed + 1):
            slot, place = self.fixed.slots[j], self.fixed.places[j]
            end_stop = (self.fixed.slots[j + 1] + (1 if j == self.n_fixed else join & KINK)) // 2
            while len(found) < most:
                earliest = place + self.min_length
                number = max(
                    np.searchsorted(stops, slot // 2 + (inner if slot else first)),
                    np.searchsorted(slots, slot + 2 - slot % 2),
                    np.searchsorted(highs, earliest - 1e-14),
                )
                if number == len(slots):
                    break
                slot = slots[number]
                is_tight = join & KINK and self.min_length
                place = min(max(lows[number], earliest), highs[number]) if is_tight else highs[number]
                has_points = end_stop - slot // 2 >= (last if j == self.n_fixed else inner)
                if not has_points or self.fixed.places[j + 1] - place < self.min_length - 1e-14:
                    break
                found.append((slot, place))
        new_slots, new_places = np.array(found).reshape(-1, 2).T
        return merged(self.fixed, Chain(new_slots.astype(np.int64), new_places, np.full(len(found), join)))[0]

    def require_fixed(self, name: str) -> None:
        """Refuse given breakpoints, or a series, that leave a segment too short."""
        (slots, places, joins), show = self.fixed, self.series.axis.show
        first, inner, last = self.shape.least_points
        knots = places / self.x_scale
        is_outside = (
            (places <= self.x[0]) | (places > self.x[-1]) | ((places == self.x[-1]) & (joins & KINK > 0))
        )
        if is_outside[1:-1].any():
            raise ValueError(
                f"{name} must lie strictly between the first x, {show(knots[0])}, and the last, "
                f"{show(knots[-1])}; {show(knots[1:-1][is_outside[1:-1]][0])} does not"
            )
        sizes = (slots[1:] + (joins[1:] & KINK)) // 2 - slots[:-1] // 2
        for j, size in enumerate(sizes):
            least = first if j == 0 else last if j == self.n_fixed else inner
            cause = f"with these {name} " * bool(self.n_fixed)
            segment = f"{cause}the segment from {show(knots[j])} to {show(knots[j + 1])}"
            least = max(least, 2 * bool(self.shape.degree and not self.n_fixed))  # a slope needs a range of x
            if size < least:
                raise ValueError(f"too few distinct x: {segment} holds {size}, and it needs {least}")
            if places[j + 1] - places[j] < self.min_length - 1e-14:
                raise ValueError(f"min_length is {self.shape.min_length:g}, but {segment} is shorter")
        if not len(self.sites.slots) and len(self.x) > 1:
            raise ValueError(
                f"no candidate lies between the first x, {show(knots[0])}, and the last, {show(knots[-1])}"
            )


def merged(chain: Chain, knots: Chain) -> tuple[Chain, Ints]:
    """All in order, and where each of the chain's knots and then each of the others has gone."""
    slots, places, joins = (np.concatenate(pair) for pair in zip(chain, knots, strict=True))
    order = np.lexsort((places, slots))
    return Chain(slots[order], places[order], joins[order]), np.argsort(order)


def picked(chain: Chain, index: Ints | int) -> Chain:
    """Some knots of a chain, or one of many chains. With a table of numbers, a chain for each row."""
    return Chain(chain.slots[index], chain.places[index], chain.joins[index])


def repeated(chain: Chain, many: int) -> Chain:
    """Copies of one chain, as many chains."""
    slots, places, joins = chain
    return Chain(slots[None].repeat(many, 0), places[None].repeat(many, 0), joins[None].repeat(many, 0))


def without(chain: Chain, knots: tuple[int, ...]) -> Chain:
    return picked(chain, np.array([j for j in range(len(chain.slots)) if j not in knots]))
