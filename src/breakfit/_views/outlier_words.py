"""A fit's outliers and bursts, in words."""

import math

import numpy as np

from .._fitting.record import Model
from .._inference.departures import OutlierRun
from .._support.text import percent
from .wording import Place, apart, counted, listed, rounded, signed

_MOST_NAMED = 3
_SLIGHT = 0.02  # of the range of the other rows
_LARGE = 0.2  # of that range: a departure that nobody would overlook in a plot


def is_large(departure: OutlierRun, model: Model) -> bool:
    """Return whether a departure is large beside the range of the other rows."""
    return abs(departure.size) >= _LARGE * float(np.ptp(model.series.observed))


def is_large_and_last(departure: OutlierRun, model: Model) -> bool:
    """Return whether a large departure ends the series. There half the usual size counts as large."""
    return departure.is_last and is_large(departure._replace(size=2 * departure.size), model)


def is_worth_naming(departure: OutlierRun, model: Model) -> bool:
    """Return whether a departure has a probability, or is large enough to show in a plot.

    Heavy tails also name rows that are far out only beside the last digits of a smooth series.
    """
    is_weighed = not math.isnan(departure.probability)
    return is_weighed or abs(departure.size) >= _SLIGHT * float(np.ptp(model.series.observed))


def on_last_rows(departure: OutlierRun, model: Model, place: Place) -> str:
    """Return the sentence on a departure from which the series has had no time to come back."""
    observed = model.all_rows.observed
    verb = "leapt" if departure.size > 0 else "dropped"
    before, last = apart(float(observed[-departure.rows - 1]), float(observed[-1]))
    if departure.rows == 1:
        what = (
            f"In the last row ({place(departure.end)}) it {verb} by {rounded(abs(departure.size))}, to {last}"
        )
    else:
        rows = f"{departure.rows} rows (from {place(departure.start)})"
        what = f"In the last {rows} it {verb} from {before} to {last}"
    return f"{what}: that may be an outlier or the start of a change."


def on_outliers(departures: list[OutlierRun], model: Model, place: Place) -> str:
    """Return a sentence that counts them, and names the largest."""
    singles = sum(each.rows == 1 for each in departures)
    counts = [(singles, "outlier"), (len(departures) - singles, "burst")]
    how_many = " and ".join(counted(count, noun) for count, noun in counts if count)
    largest = sorted(departures, key=lambda each: -abs(each.size))[:_MOST_NAMED]
    largest = [each for each in largest if is_worth_naming(each, model)]
    if not largest:
        return f"It has {how_many}, too slight to show in a plot."
    named = listed([_named(each, place) for each in largest])
    if len(departures) > len(largest):
        verb = "are" if len(largest) > 1 else "is"
        return f"It has {how_many}. The largest {verb} {named}."
    return f"It has {how_many}: {named}."


def _named(departure: OutlierRun, place: Place) -> str:
    start = place(departure.start)
    where = f"at {start}" if departure.rows == 1 else f"for {departure.rows} rows from {start}"
    text = f"{signed(departure.size)} {where}"
    if math.isnan(departure.probability):
        return text
    return f"{text} ({percent(departure.probability)})"
