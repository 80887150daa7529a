"""Proposing outliers: runs of rows that leave a running median and come back. No curve is needed for that."""

import math
from collections.abc import Sequence

import numpy as np

from ..._data.arrays import Flags, Floats
from ..._data.running import baseline_of, running_median
from ..._data.series import Series
from ..._fitting.outliers import runs_of
from ..._model.terms import Term, columns_of
from ..sample import stretches_of

FAR = 5.0  # in local scales: such a row starts out as an outlier
_REACH = 25  # rows to each side, that give a local scale
_MEDIAN_MOVE = 0.6745 * math.sqrt(2)  # between neighbours of normal noise, in standard deviations
_MEDIAN_BEND = 0.6745 * math.sqrt(6)  # the same for second differences
_TURNS = 12  # of the reweighting toward least absolute errors


class Screen:
    """Finds the rows of y that lie far from their neighbours.

    `least_scale` has the least scatter that each row may be taken to have.
    """

    def __init__(self, y: Floats, weights: Floats | None, least_scale: Floats) -> None:
        self.y = y
        roots = np.ones(len(y)) if weights is None else np.sqrt(weights)
        moves = np.abs(np.diff(y, prepend=y[1])) * roots
        bends = np.abs(np.pad(np.diff(y, 2), 1, mode="edge")) * roots
        least_scale = least_scale + 1e-9 * float(np.ptp(y)) + np.finfo(float).tiny
        # Moves include the trend, which is right for a long run. A single row shows against the bends.
        self.scale = np.maximum(running_median(moves, _REACH) / _MEDIAN_MOVE / roots, least_scale)
        self._fine_scale = np.maximum(running_median(bends, _REACH) / _MEDIAN_BEND / roots, least_scale)

    def departures(self, longest: int) -> Floats:
        """Return each row's distance from a baseline that no run of up to `longest` rows moves."""
        return self.y - baseline_of(self.y, longest)

    def far_runs(self, longest: int, limit: float = FAR) -> list[tuple[int, int]]:
        """Return the start and the stop of each run beyond the limit. Runs may overlap."""
        is_far = np.abs(self.departures(longest)) > limit * self.scale
        is_lone = np.abs(self.departures(1)) > limit * self._fine_scale
        runs = [*runs_of(is_far).tolist(), *runs_of(is_lone).tolist()]
        return sorted({(start, stop) for start, stop in runs if stop - start <= longest})

    def far_rows(self, longest: int) -> Flags:
        flags = np.abs(self.departures(longest)) > FAR * self.scale
        return without_long_runs(flags, longest)

    def leaps(self, longest: int) -> np.ndarray:
        """Return the rows at which the level leaps, and then stays for more than `longest` rows."""
        moves = np.abs(np.diff(baseline_of(self.y, longest)))
        return np.flatnonzero(moves > FAR * self.scale[1:]) + 1


def without_long_runs(flags: Flags, longest: int) -> Flags:
    flags = flags.copy()
    runs = runs_of(flags)
    for start, stop in runs[runs[:, 1] - runs[:, 0] > longest].tolist():
        flags[start:stop] = False
    return flags


def less_terms(series: Series, y: Floats, terms: Sequence[Term]) -> Floats:
    """Return y less a resistant estimate of what the terms add, so that a seasonal peak is no outlier.

    Their effects are fitted to the moves of y by least absolute errors. Trends, steps and outliers then have
    next to no say.
    """
    if not terms:
        return y
    columns = columns_of(terms, series.x, series.axis, series.covariates)
    rows = stretches_of(series)
    moves = np.diff(y[rows])
    design = np.column_stack((np.diff(columns[rows], axis=0), np.ones(len(moves))))
    design_scales = np.abs(design).max(axis=0) + np.finfo(float).tiny
    design /= design_scales
    least_error = 1e-3 * float(np.abs(moves).mean()) + np.finfo(float).tiny
    weights = np.ones(len(moves))
    for _ in range(_TURNS):
        weighted = design.T * weights
        effects = np.linalg.lstsq(weighted @ design, weighted @ moves, rcond=1e-12)[0]
        weights = least_error / np.maximum(np.abs(moves - design @ effects), least_error)
    return np.asarray(y - columns @ (effects / design_scales)[:-1])
