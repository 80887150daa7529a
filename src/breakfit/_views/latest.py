"""A series' latest change, for the line that it gets in a table of groups."""

from typing import NamedTuple

from .._fitting.record import Model
from .._inference.notes import is_capped
from .._support.text import percent
from .change_words import ChangeWords
from .report import JsonObject
from .summary import place_at
from .wording import signed


class Latest(NamedTuple):
    """The cells of a series' line, and the numbers to sort them by."""

    n_changes: str
    at: str
    kind: str
    size: str
    probability: str
    place: float | None = None
    size_as_number: float | None = None
    probability_as_number: float | None = None


def latest_of(model: Model, report: JsonObject) -> Latest:
    """Return the last change of a fit that the criterion has weighed.

    A departure in the last rows counts too, as it may be the start of one. Its probability is that of the
    departure. Without either, the size is that of the trend, so that no change does not read as no trend.
    """
    count = f"{model.count}+" if is_capped(model) else str(model.count)
    place = place_at(model)
    words = ChangeWords(model, place)
    offset = model.series.axis.offset
    n = len(model.all_rows.x)
    if model.outliers and model.outliers.is_outlier[n - 1]:
        last = report["outlier_events"][-1]
        start = float(model.all_rows.x[n - last["rows"]])
        chance = last["probability"]
        size = last["size"]
        return Latest(
            count, place(start), "outlier?", signed(size), _chance(chance, ""), start + offset, size, chance
        )
    if not model.count:
        if is_capped(model):
            return Latest(count, "too many", "", "", "")
        if not model.curve.degree:
            return Latest(count, "none", "level", "", "")
        return Latest(count, "none", "trend", words.trend_in_brief(), "")
    change = [each for each in report["changes"] if each["in_fit"] and each["kind"] != "spread"][-1]
    at = float(model.curve.breakpoints[-1])
    chance = change["probability"]
    size = words.in_brief(model.count - 1)
    return Latest(
        count, place(at), change["kind"], size, _chance(chance, "given"), at + offset, change["size"], chance
    )


def _chance(probability: float | None, otherwise: str) -> str:
    if probability is None:
        return otherwise
    return percent(probability)
