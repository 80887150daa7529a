"""The pictures beside an intervention's own: its gap among the placebos' gaps, and its running total."""

import numpy as np
import pandas as pd

from .._controls.effects import DATE
from .._data.arrays import Flags, Floats
from .._inference.gaps import gaps_of, running_total
from .._inference.placebos import Placebo, placebos_of
from .._inference.uncertainty import Uncertainty
from .._support.text import printable
from .placebos import can_be_checked
from .sketch import Sketch
from .wording import name_of_y

_MOST_POINTS = 150  # of a line, on each side of the intervention
_MOST_LINES = 60
_WORSE_FIT = 10.0  # times the real gap's size before the date


def sketches_of(uncertainty: Uncertainty, level: float) -> list[Sketch]:
    """Return the sketches of the gaps and of the running total, or none for a fit without placebos."""
    if not can_be_checked(uncertainty.model):
        return []
    return [_gaps(uncertainty, level), _running_total(uncertainty, level)]


def _gaps(uncertainty: Uncertainty, level: float) -> Sketch:
    model = uncertainty.model
    series = model.all_rows
    start = float(model.curve.breakpoints[0])
    gaps = gaps_of(uncertainty)
    placebos = placebos_of(uncertainty, level)
    comparable = [each for each in placebos if _is_comparable(each, gaps, series.x < start)]
    shown = [_shown_gaps(each, series.x) for each in comparable[:_MOST_LINES]]
    lines = pd.DataFrame(np.column_stack((series.x, gaps, *shown)))
    x, own, *others = lines.groupby(_runs(series.x, start)).mean().to_numpy().T
    label = "the real gap"
    if len(x) < len(series.distinct_x):
        label += ", in means of neighbouring rows"
    others_label = "placebos"
    if len(shown) < len(comparable):
        others_label = f"{len(shown)} of the {len(placebos):,} placebos"
    elif len(shown) < len(placebos):
        others_label = f"placebos, but for {len(placebos) - len(shown):,} that fit far worse before"
    return Sketch(
        title=f"The gap: {name_of_y(model)}, less the counterfactual",
        x_label=printable(series.x_name or "x"),
        axis=series.axis,
        x=x,
        line=own,
        line_label=label,
        start=start,
        others=np.array(others) if others else None,
        others_label=others_label,
    )


def _is_comparable(placebo: Placebo, gaps: Floats, is_before: Flags) -> bool:
    """Return whether a placebo is drawn. A control that fits badly before the date would dwarf the gap."""
    if placebo.kind == DATE:
        return True
    return bool(np.linalg.norm(placebo.gaps[is_before]) <= _WORSE_FIT * np.linalg.norm(gaps[is_before]))


def _shown_gaps(placebo: Placebo, x: Floats) -> Floats:
    """Return a placebo's gaps. Those of an earlier date begin there, as before it they are the real ones."""
    if placebo.kind == DATE:
        return np.where(x < placebo.date, np.nan, placebo.gaps)
    return placebo.gaps


def _runs(x: Floats, start: float) -> Floats:
    """Return a number for each row, which those share that are drawn as one point. None spans the start."""
    distinct, ranks = np.unique(x, return_inverse=True)
    n_before = int(distinct.searchsorted(start))
    length = np.ceil(max(n_before, len(distinct) - n_before) / _MOST_POINTS)
    return np.asarray(np.floor((ranks - n_before) / length))


def _running_total(uncertainty: Uncertainty, level: float) -> Sketch:
    model = uncertainty.model
    x, totals = running_total(uncertainty, level)
    return Sketch(
        title=f"The running total of the effect on {name_of_y(model)}",
        x_label=printable(model.series.x_name or "x"),
        axis=model.series.axis,
        x=x,
        line=totals[0],
        line_label="total so far",
        start=float(model.curve.breakpoints[0]),
        band=totals[1:],
        band_label=f"{100 * level:g}% interval",
    )
