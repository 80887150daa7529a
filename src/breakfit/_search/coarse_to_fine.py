"""The fast search: the programme on a few well-chosen candidates at a time, with local descent between.

Each round yields several rival fits. Descent takes each to the bottom of its valley, and their breakpoints
join the next round's candidates, where the programme combines the best parts of all.
"""

import math
from typing import NamedTuple

import numpy as np

from .._support.progress import Report, silent
from .kernels.chain import Knots
from .kernels.descent import Descent, descend
from .kernels.programme import Limits
from .programme import bound_above, find_states, lattice_of, rival_paths, unjoined_rest
from .proposals import FINE_ROUND, MAX_ROUNDS, Proposals
from .space import Space

_RIVALS = 8
_FEW = 4
_TOLERANCE_SHARE = 0.15  # of what joining costs a breakpoint; the envelope leaves out smaller gains


class Trial(NamedTuple):
    error: float
    knots: Knots


def coarse_to_fine(space: Space, start: Knots, off_grid: bool, report: Report = silent) -> Trial:
    """A fit at least as good as `start`, with as many breakpoints."""
    problem, count = space.problem, len(start.slots) - 2
    if count == space.n_fixed:
        return Trial(problem.error(start), start)
    proposals = Proposals(space, count, off_grid)
    stride = max(1, int(proposals.spacing / 4))
    patience = 2 + count // 10 + (problem.tree.degree > 1)
    best = _descend(space, start, off_grid, stride)
    if not math.isfinite(best.error):
        raise problem.lost_precision()
    pool, grid_loss, idle = [best], 0.0, 0
    for turn in range(MAX_ROUNDS):
        weakest = problem.errors_without_each(best.knots).min() - best.error
        if best.error <= problem.rounding or (idle >= patience and not proposals.has_features(turn, weakest)):
            break
        parts = proposals.for_round(turn, best.knots, weakest) + [trial.knots for trial in pool]
        # A rival may trail by what the grid costs it, or by a few points' noise, and still win after descent.
        slack = max(grid_loss, 4 * best.error / problem.size)
        # Envelopes confirm the result. With few breakpoints they are cheap enough for the fine grid too.
        is_thorough = count <= _FEW if turn == FINE_ROUND else idle == 1
        on_grid, rivals = _rivals(space, parts, count, best.error + slack, is_thorough)
        trials = [_descend(space, knots, off_grid, stride) for knots in rivals]
        trials = [trial for trial in trials if math.isfinite(trial.error)]
        pool = sorted([best, *trials], key=lambda trial: trial.error)
        if turn == 0 and trials:
            grid_loss = on_grid - trials[0].error
        idle = 0 if pool[0].error < best.error * (1 - 1e-6) else idle + 1
        best = pool[0]
        report((turn + 1) / MAX_ROUNDS)
    # Valleys of nearly equal depth can only be told apart at their very bottom.
    close = {
        trial.knots.slots.tobytes(): trial
        for trial in pool[::-1]
        if trial.error <= best.error * (1 + 1 / problem.size)
    }
    finals = [settle(space, trial.knots, off_grid) for trial in close.values()]
    return min(finals[::-1], key=lambda trial: trial.error)


def _rivals(
    space: Space, parts: list[Knots], count: int, bound: float, is_thorough: bool
) -> tuple[float, list[Knots]]:
    """The least error found among the candidates, and the rival fits. A quick round keeps no envelopes."""
    candidates, fixed = space.merge(parts)
    lattice = lattice_of(space.problem, candidates, fixed)
    bound = bound_above(space.problem, bound)
    rest = unjoined_rest(lattice, count, bound)
    tolerance = max(_TOLERANCE_SHARE * (bound - rest[0, 0]) / count, space.problem.rounding)
    states = find_states(lattice, Limits(rest, bound, tolerance if is_thorough else math.inf, 0.0))
    paths = rival_paths(lattice, states, bound, _RIVALS)
    return states.lowest[-1, -1], [Knots(candidates.slots[path], candidates.places[path]) for path in paths]


def settle(space: Space, knots: Knots, off_grid: bool) -> Trial:
    """The bottom of the valley in which the knots lie."""
    return _descend(space, knots, off_grid, 1, to_the_end=True)


def _descend(space: Space, knots: Knots, off_grid: bool, stride: int, to_the_end: bool = False) -> Trial:
    if space.given is not None:  # the programme alone moves breakpoints among the user's candidates
        return Trial(space.problem.error(knots), knots)
    knots = Knots(knots.slots.copy(), knots.places.copy())
    fixed = np.isin(knots.slots, space.fixed.slots) if space.n_fixed else np.zeros(len(knots.slots), bool)
    descent = Descent(fixed, stride, off_grid, *((3000, 1e-12) if to_the_end else (2, 1e-6)))
    return Trial(descend(space.problem.tree, knots, descent, np.empty((len(fixed), 3))), knots)
