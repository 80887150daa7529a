"""The table that compares groups: a row for each, with a value to sort each cell by."""

from typing import NamedTuple

from .._fitting.record import Model
from .report import Report
from .summary import in_percent, interval_text, place_writer
from .wording import number

_MOST_PLACES = 4


class Cell(NamedTuple):
    text: str
    order: float | None = None  # without one, the row is sorted last
    detail: str = ""


def overview_row(model: Model, report: Report) -> dict[str, Cell]:
    """By the columns' titles. Groups with different models may differ in them."""
    axis, places = model.series.axis, report["breakpoints"]
    shown = ", ".join(map(place_writer(model), places[:_MOST_PLACES])) + ", …" * (len(places) > _MOST_PLACES)
    return {
        **_changes(model, report),
        "Breakpoints": Cell(str(model.count), model.count),
        "at": Cell(shown, float(model.curve.breakpoints[0]) + axis.offset if places else None),
        "Points": Cell(f"{report['n']:,}", report["n"]),
        "Notes": Cell(str(len(report["notes"]) or ""), len(report["notes"])),
    }


def _changes(model: Model, report: Report) -> dict[str, Cell]:
    last, intervals, unit = report["segments"][-1], report["intervals"], model.series.axis.unit
    per = " per year" if model.plan.is_joinpoint else f" per {unit}" if unit else ""

    def cell(estimate: float | None, limits: Report | None) -> Cell:
        text = "unbounded" if estimate is None else number(estimate)
        return Cell(text, estimate, interval_text(limits, number) if intervals else "")

    if report["intervention"] and (impact := report["intervention"]["impact"]):
        mean = impact[2]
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
