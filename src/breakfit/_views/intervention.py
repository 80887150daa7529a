"""An intervention's effect, and its timing, in plain words."""

import math
from typing import NamedTuple

from .._fitting.evidence import Change
from .._inference.changes import REPORTED
from .._inference.exact import is_exact
from .._inference.impact import impact_of, rows_in
from .._inference.notes import why_no_intervals
from .._inference.request import Request
from .._inference.timing import Timing
from .._inference.uncertainty import Uncertainty
from .._support.text import percent, printable
from .answer import Answer, Spell
from .placebos import on_credibility
from .wording import Place, name_of_y, p_text, rounded, signed

_SURE = 0.9
_MOST_LISTED = 4  # changes in one sentence


class _Effect(NamedTuple):
    """A row of `impact_of`."""

    estimate: float
    lower: float
    upper: float
    p: float
    percent: float
    percent_lower: float
    percent_upper: float

    @property
    def has_percent(self) -> bool:
        """Whether the percentage is told, which it is not if the counterfactual may be zero or is less."""
        return math.isfinite(self.percent_lower + self.percent_upper) and self.estimate * self.percent >= 0


def answer_on_intervention(uncertainty: Uncertainty, request: Request, place: Place, spell: Spell) -> Answer:
    """Return the size of the effect, whether it can be believed, and where the data alone put the change."""
    model = uncertainty.model
    dates = model.curve.breakpoints.tolist()
    name = name_of_y(model)
    remarks = _on_timing(uncertainty.timing, dates, place)
    if reason := why_no_intervals(model):
        title = f"The effect on {name} cannot be judged"
        return Answer(f"{title}: {reason}.", [], remarks, [], [title])
    first, last, mean, total = (_Effect(*row) for row in impact_of(uncertainty, request).tolist())
    start, end = map(place, rows_in(model, request).x[[0, -1]])
    cause = "the intervention" if len(dates) == 1 else f"the {len(dates)} interventions"
    if control := model.series.control_name:
        cause += f", judged by {printable(control)}"
    if not (first.estimate or last.estimate or mean.estimate):
        headline = f"From {start} to {end}, {name} was exactly what it would have been without {cause}."
        return Answer(headline, [], remarks, [], [f"No effect on {name} from {start} on"])

    effect = size_in_words(mean.estimate, mean.percent if mean.has_percent else None)
    headline = (
        f"From {start} to {end}, {name} was on average {effect} than it would have been without {cause}"
    )
    title = f"From {start}, {name} was on average {effect}"
    if is_exact(model):
        headline += ". The data have no noise, so that is exact."
        titles = [title]
    else:
        interval = (
            f"{100 * request.level:g}% interval {interval_in_words(mean.estimate, mean.lower, mean.upper)}"
        )
        p = p_text(mean.p)
        headline += f" ({interval}; {p})."
        titles = [f"{title} ({interval}; {p})", f"{title} ({p})", title]
        if mean.lower <= 0 <= mean.upper:
            headline += " That may be noise."
    sizes = [f"At {end}: {_size(last)}.", f"In total: {_size(total)}."]
    if first.estimate or first.lower or first.upper:  # a change of slope alone begins at zero
        sizes.insert(0, f"At {start}: {_size(first)}.")
    return Answer(headline, sizes, remarks, [], titles, on_credibility(uncertainty, request, spell))


def size_in_words(effect: float, in_percent: float | None) -> str:
    """Return an effect in words, such as "3.2 (12%) higher"."""
    size = rounded(abs(effect))
    if in_percent is not None and in_percent * effect >= 0:
        size += f" ({rounded(abs(in_percent))}%)"
    return f"{size} higher" if effect > 0 else f"{size} lower"


def interval_in_words(estimate: float, lower: float, upper: float) -> str:
    """Return an effect's interval in words, from the end that is nearer to no effect."""
    if lower < 0 < upper:
        ends = [f"{rounded(-lower)} lower", f"{rounded(upper)} higher"]
        return " to ".join(ends if estimate > 0 else reversed(ends))
    if estimate > 0:
        return f"{rounded(lower)} to {rounded(upper)} higher"
    return f"{rounded(-upper)} to {rounded(-lower)} lower"


def _size(effect: _Effect) -> str:
    text = signed(effect.estimate)
    if effect.lower != effect.upper:
        text += f" ({signed(effect.lower)} to {signed(effect.upper)})"
    if effect.has_percent:
        text += f", or {signed(effect.percent)}%"
    return text


def _on_timing(timing: Timing, dates: list[float], place: Place) -> list[str]:
    """Return the sentences on what a search finds that is not told the dates."""
    earlier = [each for each in timing.earlier if each.probability >= REPORTED]
    later = [each for each in timing.later if each.probability >= REPORTED]
    remarks = []
    opening = "Without being told the date, a search"
    for date, change in zip(dates, timing.at_dates, strict=True):
        if change and change.probability >= REPORTED:
            found = _listed([change], place)
            remarks.append(f"{opening} finds a change that agrees with {place(date)}: {found}.")
        elif earlier or later:
            nearest = min(earlier + later, key=lambda each: abs(each.place - date))
            found = _listed([nearest], place)
            remarks.append(f"{opening} puts the change elsewhere, not at {place(date)}: {found}.")
            later = [each for each in later if each is not nearest]
        else:
            doubtful = f", only a doubtful one {_listed([change], place)}" if change else ""
            remarks.append(
                f"{opening} proves no change at {place(date)} or elsewhere{doubtful}. "
                "It needs more evidence than a test at a known date."
            )
        opening = "The search"
    if later:
        remarks.append(f"It also finds a later change, which the effect includes: {_listed(later, place)}.")
    if earlier:
        verb = "had" if max(each.probability for each in earlier) >= _SURE else "may have"
        remarks.append(
            f"The trend {verb} already broken before the intervention: {_listed(earlier, place)}. "
            "The counterfactual runs across that break, so check the effect on the rows after it alone."
        )
    else:
        doubtful = f", only a doubtful one {_listed(timing.earlier, place)}" if timing.earlier else ""
        remarks.append(f"It finds no break in the trend before the intervention{doubtful}.")
    return remarks


def _listed(changes: list[Change], place: Place) -> str:
    listing = " and ".join(_place_and_probability(each, place) for each in changes[:_MOST_LISTED])
    if len(changes) > _MOST_LISTED:
        listing += f", and {len(changes) - _MOST_LISTED} more"
    return listing


def _place_and_probability(change: Change, place: Place) -> str:
    at, lower, upper = map(place, change[:3])
    probability = f"probability {percent(change.probability)}"
    if lower == upper:
        return f"at {at} ({probability})"
    return f"around {at} ({lower} to {upper}; {probability})"
