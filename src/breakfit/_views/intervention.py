"""An intervention's effect, and its timing, in plain words."""

import math
from collections.abc import Callable

from .._fitting.evidence import Change
from .._inference.changes import REPORTED
from .._inference.impact import impact_of, rows_in
from .._inference.notes import why_no_intervals
from .._inference.timing import Timing
from .._inference.uncertainty import Request, Uncertainty
from .._support.text import percent, printable
from .answer import Answer, name_of_y, rounded, signed
from .wording import p_text

Place = Callable[[float], str]
_SURE = 0.9


def answer_on_intervention(uncertainty: Uncertainty, request: Request, place: Place) -> Answer:
    model = uncertainty.model
    dates, name = model.curve.breakpoints.tolist(), name_of_y(model)
    remarks = _on_timing(uncertainty.timing, dates, place)
    if reason := why_no_intervals(model):
        return Answer(f"The effect on {name} cannot be judged: {reason}.", [], remarks, [])
    (first, last, mean, total), x = impact_of(uncertainty, request).tolist(), rows_in(model, request).x
    control = model.series.control_name
    cause = "the intervention" if len(dates) == 1 else f"the {len(dates)} interventions"
    side, other = ("higher", "lower") if mean[0] > 0 else ("lower", "higher")
    near, far = mean[1:3] if mean[0] > 0 else (-mean[2], -mean[1])
    limits = f"{rounded(abs(near))}{f' {other}' * (near < 0)} to {rounded(far)} {side}"
    interval = f"{100 * request.level:g}% interval {limits}"
    share = f" ({abs(mean[4]):.3g}%)" * _has_share(mean)
    headline = (
        f"From {place(x[0])} to {place(x[-1])}, {name} was on average {rounded(abs(mean[0]))}{share} "
        f"{side} than it would have been without {cause}"
        f"{f', judged by {printable(control)}' if control else ''} ({interval}; {p_text(mean[3])})."
    )
    if mean[1] <= 0 <= mean[2]:
        headline += " That may be noise."
    sizes = [f"At {place(x[0])}: {_size(first)}.", f"At {place(x[-1])}: {_size(last)}."]
    return Answer(headline, [*sizes[first[1] == first[2] == 0 :], f"In total: {_size(total)}."], remarks, [])


def _has_share(row: list[float]) -> bool:
    """A counterfactual that may be zero, or is below it, has no percentage worth telling."""
    return math.isfinite(row[5] + row[6]) and row[0] * row[4] >= 0


def _size(row: list[float]) -> str:
    return (
        f"{signed(row[0])} ({signed(row[1])} to {signed(row[2])})"
        + f", or {signed(row[4])}%" * _has_share(row)
    )


def _on_timing(timing: Timing, dates: list[float], place: Place) -> list[str]:
    def listed(changes: list[Change]) -> str:
        def one(change: Change) -> str:
            at, lower, upper = map(place, change[:3])
            where = f"at {at} (" if lower == upper else f"around {at} ({lower} to {upper}; "
            return f"{where}probability {percent(change.probability)})"

        return " and ".join(map(one, changes))

    earlier, later = ([each for each in changes if each.probability >= REPORTED] for changes in timing[1:])
    remarks, opening = [], "Without being told the date, a search"
    for date, change in zip(dates, timing.at_dates, strict=True):
        if change and change.probability >= REPORTED:
            remarks.append(f"{opening} finds a change that agrees with {place(date)}: {listed([change])}.")
        elif earlier or later:
            nearest = min(earlier + later, key=lambda each: abs(each.place - date))
            remarks.append(f"{opening} puts the change elsewhere, not at {place(date)}: {listed([nearest])}.")
            later = [each for each in later if each is not nearest]
        else:
            faint = f", only a doubtful one {listed([change])}" if change else ""
            remarks.append(
                f"{opening} proves no change at {place(date)} or elsewhere{faint}. "
                "It needs more evidence than a test at a known date."
            )
        opening = "The search"
    if later:
        remarks.append(f"It also finds a later change, which the effect includes: {listed(later)}.")
    if earlier:
        verb = "had" if max(each.probability for each in earlier) >= _SURE else "may have"
        return [
            *remarks,
            f"The trend {verb} already broken before the intervention: {listed(earlier)}. The counterfactual "
            "runs across that break, so check the effect on the rows after it alone.",
        ]
    faint = f", only a doubtful one {listed(timing.earlier)}" * bool(timing.earlier)
    return [*remarks, f"It finds no break in the trend before the intervention{faint}."]
