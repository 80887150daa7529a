"""Fits as HTML: a page that needs no other file and no network, and a fragment for notebooks."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, FunctionLoader, StrictUndefined

from .._fitting.record import Model
from .._inference.mean_impact import have_impacts
from .._inference.uncertainty import Request, Uncertainty
from .._support.progress import progress_bar
from .._support.text import percent, printable
from .answer import Answer, Spell
from .chart import SIZE, Chart, chart_of
from .effect_sketches import sketches_of
from .impacts import on_controls, on_mean_impact, sketch_since_start, with_impacts
from .overview import Cell, overview_row
from .placebos import weight_rows
from .report import Report, report_of
from .scene import COLOURS, MOST_RINGS, Groups
from .sketch_chart import SketchChart, chart_of_sketch
from .summary import answer_for, footing, heading, outlier_lines, place_writer, placebo_rows, tables
from .together import blocks_on_all, report_on_all
from .wording import call_for

Table = list[list[str]]

# The rows that are drawn, which decide a page's size: of one fit, and of all groups together.
_MOST_ROWS, _MOST_ROWS_IN_ALL, _LEAST_ROWS = 4000, 60_000, 100
_ROWS_FOR_SKETCHES = 2000  # a group with a smaller share has no room for its placebos' lines


class Section(NamedTuple):
    """All that is shown of one fit."""

    answer: Answer | None
    heading: list[str]
    chart: Chart
    n: int
    lead: list[Table]  # those that come before the plot
    tables: list[Table]
    footing: list[str]
    notes: list[str]
    choices: dict[str, str]
    same_model: str
    counts: Table  # empty if the count was given
    overview: dict[str, Cell]
    sketches: list[SketchChart]  # of an intervention
    folded: dict[str, Table]  # long tables, by their titles


def fit_page(
    model: Model,
    uncertainty: Uncertainty,
    request: Request,
    *,
    command: str | None = None,
    notes: Sequence[str] = (),
    same_model: str | None = None,
    spell: Spell = str,
) -> str:
    """`command` made the page, and `notes` are the reader's. `same_model` is as `summary_of`'s command."""
    section = _section(model, uncertainty, request, _MOST_ROWS, same_model=same_model, spell=spell)
    return _render("fit.html", title=_title(section), fit=section, command=command, notes=notes)


def groups_page(
    groups: Groups,
    request: Request,
    *,
    by: str,
    command: str | None = None,
    notes: Sequence[str] = (),
    same_models: Mapping[str, str] | None = None,
    on_all: Report | None = None,
    spell: Spell = str,
    verdict: Sequence[str] = (),
    controls: Sequence[str] | None = None,
) -> str:
    """`verdict` is for monitored groups: a headline, and the sentences that follow it.

    `controls` is for groups with starts of their own: the labels of those that have none.
    """
    most_rows = min(max(_MOST_ROWS_IN_ALL // max(len(groups), 1), _LEAST_ROWS), _MOST_ROWS)
    sections: dict[str, Section | str] = {}
    with progress_bar("Writing the report", None) as report:
        for label, group in groups.items():
            same = (same_models or {}).get(label)
            sections[label] = (
                group
                if isinstance(group, str)
                else _section(*group, request, most_rows, same_model=same, spell=spell)
            )
            report(len(sections) / len(groups))
    fits = [section for section in sections.values() if not isinstance(section, str)]
    found, blocks = [group[1] for group in groups.values() if not isinstance(group, str)], []
    if found and not verdict:
        on_all = on_all or with_impacts(report_on_all(found, request.level, None), found, request)
        blocks = blocks_on_all(on_all, found[0].model, len(found), request.level)
    titles = {_title(each) for each in fits}
    return _render(
        "groups.html",
        title=f"{titles.pop()}, by {by}" if len(titles) == 1 else f"Groups by {by}",
        share=on_all and on_all["share"],
        blocks=blocks,
        verdict=verdict,
        mean_impact=on_mean_impact(on_all, found, request.level) if on_all else [],
        controls="" if controls is None else on_controls(controls, found),
        since_start=chart_of_sketch(sketch_since_start(found)) if found[1:] and have_impacts(found) else None,
        by=by,
        groups=sections,
        failures=len(groups) - len(fits),
        columns=list(dict.fromkeys(title for fit in fits for title in fit.overview)),
        has_intervals=any(cell.detail for fit in fits for cell in fit.overview.values()),
        level=f"{100 * request.level:g}%",
        command=command,
        notes=notes,
    )


def fit_fragment(model: Model, uncertainty: Uncertainty, request: Request) -> str:
    """It has no script and no id, and its style reaches nothing outside it."""
    return _render("fragment.html", fit=_section(model, uncertainty, request, _MOST_ROWS, hovers=False))


def _title(section: Section) -> str:
    return "{y} against {x}".format(**section.chart.scene.labels)


def _section(
    model: Model,
    uncertainty: Uncertainty,
    request: Request,
    most_rows: int,
    hovers: bool = True,
    same_model: str | None = None,
    spell: Spell = str,
) -> Section:
    report, place = report_of(model, uncertainty, request), place_writer(model)
    found, leading = tables(model, report, place), int(model.plan.is_joinpoint or model.plan.is_intervention)
    answer = answer_for(model, uncertainty, request, spell)
    tips = _tips(found, answer, uncertainty.outline.model.count) if hovers else None
    sketches = sketches_of(uncertainty, request.level) if most_rows >= _ROWS_FOR_SKETCHES else []
    folded = {"The placebos": placebo_rows(report), "The weights of the controls": weight_rows(model)}
    return Section(
        answer,
        [" ".join(line.split()) for line in heading(model, report)],
        chart_of(model, uncertainty, request, most_rows, tips),
        report["n"],
        found[:leading],
        found[leading:],
        outlier_lines(model, report, place) + footing(report, uncertainty),
        report["notes"],
        model.choices,
        same_model or (call_for(model) if model.choices else ""),
        _counts(model),
        overview_row(model, report),
        [chart_of_sketch(each) for each in sketches],
        {title: rows for title, rows in folded.items() if rows},
    )


def _tips(found: list[Table], answer: Answer | None, count: int) -> list[str]:
    """Each row of the table of breakpoints, or of the phases that they begin, as lines."""
    titles, *rows = (answer and answer.phases) or next(
        (table for table in found if table[0][1] == "at"), [[]]
    )
    rows = rows[len(rows) - count :]
    return ["\n".join(f"{title}: {cell}" for title, cell in zip(titles, row, strict=True)) for row in rows]


def _counts(model: Model) -> Table:
    """What each count scored. The last cell marks the chosen one."""
    if model.selection is not None:
        scores = {k: v for k, v in model.selection.items() if k not in ("n_breakpoints", "chosen")}
        if "probability" in scores:
            scores = {
                "sse": scores["sse"],
                "probability": np.array(list(map(percent, scores["probability"]))),
            }
        titles = [name.upper() if len(name) <= 4 else name.replace("_", " ") for name in scores]
        columns = zip(*scores.values(), strict=True)
        rows = list(zip(model.selection["n_breakpoints"].tolist(), map(list, columns), strict=True))
    elif model.path and model.plan.tau is not None:
        titles = ["MSE", "ratio"]
        rows = [(len(visit.breakpoints), [visit.mse, visit.ratio]) for visit in model.path]
    else:
        return []
    cells = [[str(count), *map(_score, values), "chosen" * (count == model.count)] for count, values in rows]
    return [["Breakpoints", *titles, ""], *cells]


def _score(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def _source(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text("utf-8")


@cache
def _environment() -> Environment:
    """Whatever a template is given is escaped, and the page's policy lets no script run but its own."""
    environment = Environment(
        loader=FunctionLoader(_source),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    script = _source("page.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals |= {"script": script, "script_digest": digest, "colours": COLOURS, "size": SIZE}
    environment.globals["most_rings"] = MOST_RINGS
    environment.filters["printable"] = printable
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
