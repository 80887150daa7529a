"""Other outliers that are worth a search, given the best model so far."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._data.arrays import Flags, Ints
from .._fitting.outliers import runs_of
from .._model.noise import layers_of
from .._model.noise.spread import Spread
from .given_outliers import Searched
from .proposals.outliers import comes_back, is_wild, with_runs
from .rows import Rows
from .score import MARGIN
from .scored import Scored

_WORTH_A_SEARCH = 1.0  # what other outliers must promise to add to the score
_SUSPECT = 3.0  # in scales: a run so far out, next to a change, is tried as outliers in its place
_NEXT_TO = 3  # rows
_BACK = 0.3  # of a move, that must be undone at once for its row to be tried as an outlier
_FEW_BURSTS = 2


def revisions_of(searched: Searched, rows: Rows) -> Iterator[Flags]:
    """Yield the outliers that may score better, the likeliest first."""
    improved, gain = searched.improved
    # A curve that follows a far row, or a noise that widens for it, hides it from `improved`.
    yield from _with_hidden(improved, _bumps(searched.best, rows), rows)
    if gain > MARGIN:
        yield improved
    suspects = _far_rows_at_changes(searched.best, rows) + _overshoots(searched.best, rows)
    yield from _with_hidden(improved, suspects, rows)
    if gain > _WORTH_A_SEARCH:
        yield improved
    yield _without_doubtful_bursts(searched, rows)


def _cuts_of(model: Scored, rows: Rows) -> Ints:
    """Return 0, the first row after each searched change of the curve, and the number of rows."""
    places = model.proposal.solution.knots[1:-1][model.proposal.searched]
    return np.array([0, *rows.given.x.searchsorted(places), len(rows.given.x)])


def _with_hidden(flags: Flags, runs: list[tuple[int, int]], rows: Rows) -> Iterator[Flags]:
    """Yield the flags with those runs that are new, if there are any."""
    new = [(a, b) for a, b in runs if rows.may_be_outlier[a:b].all() and not flags[a:b].all()]
    if new:
        yield with_runs(flags, new, rows.longest_wild)


def _bumps(model: Scored, rows: Rows) -> list[tuple[int, int]]:
    """Return the runs between changes that lie so close that together they may be a burst."""
    screen = rows.screen(model.family.seasons)
    is_short = np.zeros(len(screen.y), bool)
    for start, stop in pairwise(_cuts_of(model, rows).tolist()):
        is_short[start:stop] = stop - start <= rows.longest_wild
    runs = runs_of(is_short)
    runs = runs[runs[:, 1] - runs[:, 0] <= rows.longest_wild]
    departures = screen.departures(rows.longest_wild)
    returning = runs[comes_back(screen.y, runs)].tolist()
    return [(a, b) for a, b in returning if b - a <= rows.longest or is_wild(departures, a, b)]


def _far_rows_at_changes(model: Scored, rows: Rows) -> list[tuple[int, int]]:
    """Return the runs that are somewhat far out, and lie next to a change of the curve or of spread."""
    cuts = _cuts_of(model, rows)[1:-1]
    for layer in layers_of(model.noise):
        if isinstance(layer, Spread):
            cuts = np.append(cuts, rows.given.x.searchsorted(layer.places))
    if not len(cuts):
        return []
    runs = rows.screen(model.family.seasons).far_runs(rows.longest, _SUSPECT)
    return [(a, b) for a, b in runs if ((cuts >= a - _NEXT_TO) & (cuts <= b + _NEXT_TO)).any()]


def _overshoots(model: Scored, rows: Rows) -> list[tuple[int, int]]:
    """Return the rows next to a jump at which the series moves far, and then goes much of the way back.

    Under a memory, a jump can take up the larger of a spike's two moves, and the noise the other.
    """
    screen = rows.screen(model.family.seasons)
    is_jump = np.array([not join.is_continuous for join in model.proposal.searched_joins], bool)
    cuts = _cuts_of(model, rows)[1:-1][is_jump]
    found = []
    for row in np.union1d(cuts - 1, cuts).tolist():
        if not 0 < row < len(screen.y) - 1:
            continue
        moves = screen.y[row] - screen.y[[row - 1, row + 1]]
        lesser, greater = np.sort(np.abs(moves))
        if moves.prod() > 0 and lesser > max(_BACK * greater, _SUSPECT * screen.scale[row]):
            found.append((row, row + 1))
    return found


def _without_doubtful_bursts(searched: Searched, rows: Rows) -> Flags:
    """Return the outliers without the bursts that another curve or noise might explain.

    A burst next to a change may be a part of it, and at an end nothing shows that it comes back. Under a
    memory, one or two may be no more than large moves.
    """
    cuts = _cuts_of(searched.best, rows)
    bursts = [(start, stop) for start, stop in runs_of(searched.is_outlier).tolist() if stop - start > 1]
    may_be_moves = bool(searched.best.noise.memory) and len(bursts) <= _FEW_BURSTS
    flags = searched.is_outlier.copy()
    for start, stop in bursts:
        if may_be_moves or ((cuts >= start - rows.longest) & (cuts <= stop + rows.longest)).any():
            flags[start:stop] = False
    return flags
