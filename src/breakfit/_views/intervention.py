"""An intervention's effect, and its timing, in plain words."""

import math

from .._fitting.evidence import Change
from .._inference.changes import REPORTED
from .._inference.exact import is_exact
from .._inference.impact import impact_of, rows_in
from .._inference.notes import why_no_intervals
from .._inference.timing import Timing
from .._inference.uncertainty import Request, Uncertainty
from .._support.text import percent, printable
from .answer import Answer, Spell
from .placebos import on_belief
from .wording import Place, name_of_y, p_text, rounded, signed

_SURE = 0.9
_MOST_LISTED = 4  # changes in one sentence


def answer_on_intervention(uncertainty: Uncertainty, request: Request, place: Place, spell: Spell) -> Answer:
    model = uncertainty.model
    dates, name = model.curve.breakpoints.tolist(), name_of_y(model)
    remarks = _on_timing(uncertainty.timing, dates, place)
    if reason := why_no_intervals(model):
        title = f"The effect on {name} cannot be judged"
        return Answer(f"{title}: {reason}.", [], remarks, [], [title])
    first, last, mean, total = impact_of(uncertainty, request).tolist()
    start, end = map(place, rows_in(model, request).x[[0, -1]])
    cause = "the intervention" if len(dates) == 1 else f"the {len(dates)} interventions"
    if control := model.series.control_name:
        cause += f", judged by {printable(control)}"
    if not (first[0] or last[0] or mean[0]):
        headline = f"From {start} to {end}, {name} was exactly what it would have been without {cause}."
        return Answer(headline, [], remarks, [], [f"No effect on {name} from {start} on"])

    effect = size_in_words(mean[0], mean[4] if _has_share(mean) else None)
    headline = (
        f"From {start} to {end}, {name} was on average {effect} than it would have been without {cause}"
    )
    title = f"From {start}, {name} was on average {effect}"
    if is_exact(model):
        headline += ". The data have no noise, so that is exact."
        titles = [title]
    else:
        interval = f"{100 * request.level:g}% interval {interval_in_words(mean)}"
        headline += f" ({interval}; {p_text(mean[3])})."
        titles = [f"{title} ({interval}; {p_text(mean[3])})", f"{title} ({p_text(mean[3])})", title]
        if mean[1] <= 0 <= mean[2]:
            headline += " That may be noise."
    sizes = [f"At {end}: {_size(last)}.", f"In total: {_size(total)}."]
    if any(first[:3]):
        sizes.insert(0, f"At {start}: {_size(first)}.")
    return Answer(headline, sizes, remarks, [], titles, on_belief(uncertainty, request, spell))


def size_in_words(effect: float, share: float | None) -> str:
    """`share` is the effect in percent."""
    size = rounded(abs(effect))
    if share is not None and share * effect >= 0:
        size += f" ({rounded(abs(share))}%)"
    return f"{size} higher" if effect > 0 else f"{size} lower"


def interval_in_words(row: list[float]) -> str:
    """Return an effect's interval in words, from the end that is nearer to no effect."""
    estimate, lower, upper = row[:3]
    if lower < 0 < upper:
        ends = [f"{rounded(-lower)} lower", f"{rounded(upper)} higher"]
        return " to ".join(ends if estimate > 0 else reversed(ends))
    if estimate > 0:
        return f"{rounded(lower)} to {rounded(upper)} higher"
    return f"{rounded(-upper)} to {rounded(-lower)} lower"


def _has_share(row: list[float]) -> bool:
    """A counterfactual that may be zero, or is below it, has no percentage worth telling."""
    return math.isfinite(row[5] + row[6]) and row[0] * row[4] >= 0


def _size(row: list[float]) -> str:
    text = signed(row[0])
    if row[1] != row[2]:
        text += f" ({signed(row[1])} to {signed(row[2])})"
    if _has_share(row):
        text += f", or {signed(row[4])}%"
    return text


def _on_timing(timing: Timing, dates: list[float], place: Place) -> list[str]:
    def listed(changes: list[Change]) -> str:
        def one(change: Change) -> str:
            at, lower, upper = map(place, change[:3])
            where = f"at {at} (" if lower == upper else f"around {at} ({lower} to {upper}; "
            return f"{where}probability {percent(change.probability)})"

        listing = " and ".join(map(one, changes[:_MOST_LISTED]))
        if len(changes) > _MOST_LISTED:
            listing += f", and {len(changes) - _MOST_LISTED} more"
        return listing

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
