"""The table that compares groups: a row for each, with a value to sort each cell by."""

import math
from typing import NamedTuple

from .._fitting.record import Model, monitoring_of
from .alarm_listing import cells_of
from .alarm_words import SHORT_LABEL, cut
from .alarms import ALARM, NO_ALARM, rank_of
from .latest import latest_of
from .report import JsonObject
from .summary import in_percent, interval_text, mean_impact_in, place_writer
from .tables import runs
from .wording import number, number_or

_MOST_PLACES = 4


class Cell(NamedTuple):
    text: str
    order: float | None = None  # without one, the row is sorted last
    detail: str = ""
    is_whole: bool = False  # whether it must keep to one line


def overview_row(model: Model, report: JsonObject) -> dict[str, Cell]:
    """Return a fit's cells by the titles of their columns, in which groups with other models may differ."""
    if model.monitoring:
        return _worst_alarm(model)
    sizes = {
        "Points": Cell(f"{report['n']:,}", report["n"]),
        "Notes": Cell(str(len(report["notes"]) or ""), len(report["notes"])),
    }
    if model.evidence:
        outliers = len(report["outlier_events"])
        return _latest(model, report) | {"Outliers": Cell(str(outliers or ""), outliers)} | sizes
    return _changes(model, report) | _breakpoints(model, report) | sizes


def _worst_alarm(model: Model) -> dict[str, Cell]:
    monitoring = monitoring_of(model)
    if not monitoring.alarms:
        return {"Status": Cell(NO_ALARM, 1, is_whole=True)}
    alarm = min(monitoring.alarms, key=rank_of)
    numbers = runs(monitoring, [alarm]).columns
    orders = {title: float(numbers[title][0]) for title in numbers if title not in ("start", "label")}
    orders["since"] = float(monitoring.new.x[alarm.start]) + model.series.axis.offset
    row = {"Status": Cell(ALARM, 0)}
    for title, text in cells_of(model, alarm).items():
        order = orders.get(title, math.nan)
        shown = title if title == "p" else title.capitalize()
        if title == "label":
            text = cut(text, SHORT_LABEL)
        row[shown] = Cell(text, None if math.isnan(order) else order, is_whole=True)
    return row


def _breakpoints(model: Model, report: JsonObject) -> dict[str, Cell]:
    places = report["breakpoints"]
    shown = ", ".join(map(place_writer(model), places[:_MOST_PLACES]))
    if len(places) > _MOST_PLACES:
        shown += ", …"
    first = float(model.curve.breakpoints[0]) + model.series.axis.offset if places else None
    return {"Breakpoints": Cell(str(model.count), model.count), "at": Cell(shown, first)}


def _latest(model: Model, report: JsonObject) -> dict[str, Cell]:
    latest = latest_of(model, report)
    return {
        "Latest change": Cell(latest.at, latest.place, is_whole=True),
        "Kind": Cell(latest.kind),
        "Size": Cell(latest.size, latest.size_as_number, is_whole=True),
        "Probability": Cell(latest.probability, latest.probability_as_number),
        "Changes": Cell(latest.n_changes, model.count),
    }


def _changes(model: Model, report: JsonObject) -> dict[str, Cell]:
    """Return the cells with the main result of a fit without evidence."""
    last = report["segments"][-1]
    intervals = report["intervals"]
    unit = model.plan.kind.unit_of_slopes(model.series.axis)
    per = f" per {unit}" if unit else ""

    def cell(estimate: float | None, limits: JsonObject | None) -> Cell:
        detail = interval_text(limits, number) if intervals else ""
        return Cell(number_or(estimate, "unbounded"), estimate, detail)

    if mean := mean_impact_in(report):
        return {"Mean effect": cell(mean["estimate"], mean), "in %": cell(mean["percent"], in_percent(mean))}
    if not model.plan.shape.degree:
        return {"Last level": Cell(number(last["y_start"]), last["y_start"])}
    if report["percent_change"]:
        *_, latest, average = report["percent_change"]
        return {
            f"Average % change{per}": cell(average["estimate"], average),
            f"Last % change{per}": cell(latest["estimate"], latest),
        }
    return {f"Last slope{per}": cell(last["slope"], intervals and intervals["slopes"][-1])}
