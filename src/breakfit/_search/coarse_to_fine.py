"""The fast search: the programme on a few well-chosen candidates at a time, with local descent between."""

from typing import NamedTuple

import numpy as np

from .._kernels.chain import Knots
from .._kernels.descent import Descent, descend
from .._kernels.programme import Limits
from .._progress import Report, silent
from .programme import find_states, lattice_of, rival_paths, unjoined_rest
from .proposals import Proposals, P
from .space import Space


class Trial(NamedTuple):
    error: float
    knots: Knots


def coarse_to_fine(space: Space, start: Knots, off_grid: bool, report: Report = silent) -> Trial:
    """A fit at least as good as `start`, with as many breakpoints."""
    problem, count = space.problem, len(start.slots) - 2
    best = Trial(problem.error(start), start)
    if count == space.n_fixed:
        return best
    proposals = Proposals(space, count, off_grid)
    quick = Descent(np.empty(0, bool), max(1, int(proposals.spacing / 4)), off_grid, P["sweeps"], 1e-6)
    best = _descend(space, start, quick)
    pool, slack, idle = [best], 0.0, 0
    for turn in range(P["rounds"]):
        if best.error <= problem.rounding or idle == P["patience"]:
            break
        parts = proposals.for_round(turn, best.knots if turn else None)
        candidates, fixed = space.merge(parts + [trial.knots for trial in pool])
        lattice = lattice_of(problem, candidates, fixed)
        bound = (best.error + slack) * (1 + 1e-9) + problem.rounding
        rest = unjoined_rest(lattice, count, bound)
        tolerance = (
            P["tol"] * (best.error - rest[0, 0]) / count if turn else P["tol"] * rest[0, 0] / problem.size
        )
        states = find_states(lattice, Limits(rest, bound, max(tolerance, problem.rounding), 0.0))
        paths = rival_paths(lattice, states, bound, P["rivals"])
        trials = [
            _descend(space, Knots(candidates.slots[path], candidates.places[path]), quick) for path in paths
        ]
        pool = sorted([best, *trials], key=lambda trial: trial.error)
        if turn == 0 and trials:
            slack = P["slack"] * max(states.lowest[-1, -1] - pool[0].error, 0.0)
        idle = 0 if pool[0].error < best.error * (1 - 1e-6) else idle + 1
        best = pool[0]
        report((turn + 1) / P["rounds"])
    P["turns"] = turn
    return _descend(space, best.knots, quick._replace(stride=1, sweeps=2000, tolerance=1e-13))


def _descend(space: Space, knots: Knots, descent: Descent) -> Trial:
    if space.given is not None:  # the programme alone moves breakpoints among the user's candidates
        return Trial(space.problem.error(knots), knots)
    knots = Knots(knots.slots.copy(), knots.places.copy())
    fixed = np.isin(knots.slots, space.fixed.slots) if space.n_fixed else np.zeros(len(knots.slots), bool)
    rights = np.empty((len(fixed), 3))
    return Trial(descend(space.problem.tree, knots, descent._replace(fixed=fixed), rights), knots)
