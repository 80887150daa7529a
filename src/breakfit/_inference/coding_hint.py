"""Whether the `jump` of a joinpoint fit was given one x too early.

`jump` is the first x of the new coding. NCI's program asks for the last of the old, so its users are apt to
give that. The step then misses the change, and false joinpoints make up for it.
"""

import math
from collections.abc import Sequence

from .._data.axis import Axis
from .._data.series import Series
from .._fitting.joinpoint import default_most, fit_joinpoints, has_room_for_jump, is_too_large
from .._fitting.panel import Panel
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._model.terms import Step, Term
from .._support.message import option

_CLEAR_GAIN = 6.0  # in BIC: strong evidence, on the usual scale
_MIDNIGHT = " 00:00:00"


def note_on_early_jump(model: Model) -> str | None:
    """Return the note, if the same rules fit the rates clearly better with the step one x later."""
    later = _next_place(model.series, model.terms)
    if later is None or _gain_at(later, model) <= _CLEAR_GAIN:
        return None
    return _note("The rates", model.series.axis, later)


def note_on_early_jump_in(panel: Panel) -> str | None:
    """Return the note for groups that share a part. Each is fitted alone, and their evidence is added up."""
    later = _next_place(panel.stack, panel.terms)
    if later is None:
        return None
    gains = []
    for member in panel.members:
        series = member.series
        most = default_most(len(series.x))
        if has_room_for_jump(series, later) and not is_too_large(series, most):
            alone = fit_joinpoints(series, _steps_in(member.terms), None, most)
            gains.append(_gain_at(later, alone))
    # Where no group steps at all, the gains are noise about zero, and their sum spreads as this root.
    if sum(gains) <= _CLEAR_GAIN * math.sqrt(len(gains)):
        return None
    return _note("The groups' rates", panel.stack.axis, later)


def _steps_in(terms: Sequence[Term]) -> tuple[Step, ...]:
    return tuple(term for term in terms if isinstance(term, Step))


def _next_place(series: Series, terms: Sequence[Term]) -> float | None:
    """Return the second x of the new coding, if there is a jump and it could be there."""
    steps = _steps_in(terms)
    if not steps:
        return None
    x = series.distinct_x
    later = float(x[x.searchsorted(steps[0].place) + 1])
    if not has_room_for_jump(series, later):
        return None
    return later


def _gain_at(place: float, model: Model) -> float:
    """Return how far the BIC falls if the step moves there, and the joinpoints are found anew."""
    if is_noiseless(model):
        return 0.0
    count = model.count if model.selection is None else None
    moved = fit_joinpoints(model.series, (Step(place),), count, model.plan.max_breakpoints)
    # The degrees of freedom stand in for n, since few of them let an SSE fall far by chance.
    freedom = min(model.degrees_of_freedom, moved.degrees_of_freedom)
    if freedom < 1:
        return 0.0
    return freedom * (_bic_per_row(model) - _bic_per_row(moved))


def _bic_per_row(model: Model) -> float:
    """Return the BIC over n. With a given count, the penalty is left out: it is the same for both fits."""
    if model.selection is not None:
        return float(model.selection["bic"].min())
    return math.log(max(model.sse, math.ulp(0.0)))


def _note(subject: str, axis: Axis, place: float) -> str:
    shown = axis.show(place).removesuffix(_MIDNIGHT)
    value = shown if axis.is_date else float(shown)
    return (
        f"{subject} fit clearly better with the step one x later, at {shown}. "
        + option("jump")
        + " is the first x of the new coding, whereas NCI's program asks for the last of the old. "
        f"If the new coding began at {shown}, pass " + option("jump", value) + "."
    )
