"""Chains to start from, for each count. They come from a noise model's pilot problem, which needs no fit."""

from functools import cached_property

import numpy as np

from .._data.arrays import Floats
from .._model.noise.base import sample_of
from .._model.shape import FREE, KINK
from .._search.general.kernels.pieces import Chain
from .._search.general.moves import Search, Trial, ranked
from .._search.general.programme import Programme
from .._search.general.room import without
from .._search.general.system import System

_PROPOSED = (2, 4, 6, 8, 10, 14, 20, 30, 50)
_FEW_SITES = 500  # up to here, a grid of all ways to place a few breakpoints beats the programme on time


class Starts:
    def __init__(self, system: System, effects: Floats | None = None) -> None:
        """`effects` are taken out of the response for the programme. By default they are estimated."""
        self.system, self._room, self._effects = system, system.room, effects
        self._proposed: set[int] = set()  # the counts that the programme has seen
        self._found: dict[int, Trial | None] = {}

    def best(self, count: int, price: float) -> Trial | None:
        """None if the shape allows no chain that was tried."""
        if count not in self._found:
            search = Search(self.system, price)
            trials = self._trials(search, count)
            if not trials:
                packed = self._room.packed(count - self._room.n_fixed)
                trials = search.rivals(packed) if len(packed.slots) == count + 2 else []
            self._found[count] = trials[0] if trials else None
        return self._found[count]

    def has_seen(self, count: int, effects: Floats, error: float) -> bool:
        """Whether the programme has had this count, with effects that differ by less than the noise
        can show.
        """
        if count not in self._proposed or self._effects is None:
            return count in self._proposed
        return float(np.var(sample_of(self.system.columns) @ (effects - self._effects))) < 1e-3 * error / len(
            self._room.x
        )

    def is_quick(self, count: int) -> bool:
        """Whether the programme has nothing to add to the general search."""
        more, n_sites = count - self._room.n_fixed, len(self._room.sites.slots)
        return more == 0 or (more <= 3 and n_sites <= _FEW_SITES)

    def _trials(self, search: Search, count: int) -> list[Trial]:
        more = count - self._room.n_fixed
        if more == 0:
            return ranked([search.descended(self._room.fixed)])
        below = self._found.get(count - 1)
        trials = [] if below is None else search.grown(below.chain)
        if self.is_quick(count):
            return ranked(trials + search.grown(self._room.fixed, more))
        # The programme is dear, and counts that it skips borrow from their neighbours.
        if below is None or count in _PROPOSED:
            self._proposed.add(count)
            for programme in self._programmes:
                trials += self._mended(search, programme.proposal(count) or self._room.fixed, count)
        return ranked(trials)

    def _mended(self, search: Search, chain: Chain, count: int) -> list[Trial]:
        """The programme knows few of the shape's rules: drop what breaks one, and add the rest anew."""
        while self.system.error(chain) == np.inf and (searched := self._room.is_searched(chain)).any():
            lengths = np.minimum(np.diff(chain.places, prepend=-np.inf), np.diff(chain.places, append=np.inf))
            chain = without(chain, (int(np.where(searched, lengths, np.inf).argmin()),))
        trials = [search.descended(chain)]
        while trials and len(trials[0].chain.slots) < count + 2:
            trials = search.grown(trials[0].chain)
        return trials

    @cached_property
    def _programmes(self) -> list[Programme]:
        system, joins = self.system, self._room.shape.joins
        y = system.working.response
        if system.columns.shape[1]:
            self._effects = self._rough_effects() if self._effects is None else self._effects
            y = y - system.columns @ self._effects
        weights = system.working.whitening.own**2
        kinds = dict.fromkeys(KINK if join & KINK else FREE for join in joins)
        return [Programme(self._room, y, weights, kind if len(joins) > 1 else joins[0]) for kind in kinds]

    def _rough_effects(self) -> Floats:
        """Those beside a curve with evenly spread breakpoints, which can follow most trends."""
        room = self._room
        for count in (min(24, len(room.x) // 20), 3):
            places = room.x[np.arange(1, count + 1) * len(room.x) // (count + 1)] / room.x_scale
            chain = room.chain_at(places, np.full(count, room.shape.joins[0]))
            if self.system.error(chain) < np.inf:
                return self.system.solve(chain).effects
        return self.system.solve(room.fixed).effects
