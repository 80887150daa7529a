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
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.progress import progress_bar
from .._support.text import percent, printable
from .answer import Answer, Spell
from .chart import SIZE, Chart, chart_of
from .effect_sketches import sketches_of
from .impacts import on_controls, on_mean_impact, sketch_since_start, with_impacts
from .overview import Cell, overview_row
from .placebos import weight_rows
from .report import JsonObject, report_of
from .scene import COLOURS, MOST_RINGS, Groups
from .sketch_chart import SketchChart, chart_of_sketch
from .summary import answer_for, footing, heading, outlier_lines, place_writer, placebo_rows, tables
from .together import blocks_on_all, report_on_all
from .wording import call_for

Table = list[list[str]]

# The rows that are drawn, which decide a page's size.
_MOST_ROWS = 4000  # of one fit
_MOST_ROWS_IN_ALL = 60_000  # of all groups together
_LEAST_ROWS = 100  # of each group, however many there are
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
    """Return the page of one fit.

    `command` made the page, and `notes` are those on reading the file. `same_model` is the command that
    gives the model again; by default, the call of `fit`.
    """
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
    on_all: JsonObject | None = None,
    spell: Spell = str,
    alarm_summary: Sequence[str] = (),
    controls: Sequence[str] | None = None,
) -> str:
    """Return the page of many fits: a table that compares them, and a section for each.

    `alarm_summary` is for monitored groups: a headline, and the sentences that follow it.
    `controls` is for groups with starts of their own: the labels of those that have none.
    """
    sections = _sections(groups, request, same_models or {}, spell)
    fits = [section for section in sections.values() if not isinstance(section, str)]
    found = [group[1] for group in groups.values() if not isinstance(group, str)]
    blocks = []
    if found and not alarm_summary:
        on_all = on_all or with_impacts(report_on_all(found, request.level, None), found, request)
        blocks = blocks_on_all(on_all, found[0].model, len(found), request.level)
    since_start = None
    if len(found) > 1 and have_impacts(found):
        since_start = chart_of_sketch(sketch_since_start(found))
    titles = {_title(each) for each in fits}
    return _render(
        "groups.html",
        title=f"{titles.pop()}, by {by}" if len(titles) == 1 else f"Groups by {by}",
        share=on_all and on_all["share"],
        blocks=blocks,
        alarm_summary=alarm_summary,
        mean_impact=on_mean_impact(on_all, found, request.level) if on_all else [],
        controls="" if controls is None else on_controls(controls, found),
        since_start=since_start,
        by=by,
        groups=sections,
        failures=len(groups) - len(fits),
        columns=list(dict.fromkeys(title for fit in fits for title in fit.overview)),
        has_intervals=any(cell.detail for fit in fits for cell in fit.overview.values()),
        level=f"{100 * request.level:g}%",
        command=command,
        notes=notes,
    )


def _sections(
    groups: Groups, request: Request, same_models: Mapping[str, str], spell: Spell
) -> dict[str, Section | str]:
    """Return each group's section, or why it has no fit."""
    rows_per_group = _MOST_ROWS_IN_ALL // max(len(groups), 1)
    most_rows = min(max(rows_per_group, _LEAST_ROWS), _MOST_ROWS)
    sections: dict[str, Section | str] = {}
    with progress_bar("Writing the report", None) as show_progress:
        for label, group in groups.items():
            if isinstance(group, str):
                sections[label] = group
            else:
                same_model = same_models.get(label)
                sections[label] = _section(*group, request, most_rows, same_model=same_model, spell=spell)
            show_progress(len(sections) / len(groups))
    return sections


def fit_fragment(model: Model, uncertainty: Uncertainty, request: Request) -> str:
    """Return a fit's HTML for a notebook. It has no script and no id, and its style stays within it."""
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
    report = report_of(model, uncertainty, request)
    place = place_writer(model)
    found = tables(model, report, place)
    n_leading = 1 if model.plan.kind.leads_with_a_table else 0
    answer = answer_for(model, uncertainty, request, spell)
    tips = _tips(found, answer, uncertainty.outline.model.count) if hovers else None
    sketches = sketches_of(uncertainty, request.level) if most_rows >= _ROWS_FOR_SKETCHES else []
    folded = {"The placebos": placebo_rows(report), "The weights of the controls": weight_rows(model)}
    if not same_model:
        same_model = call_for(model) if model.choices else ""
    return Section(
        answer=answer,
        heading=[" ".join(line.split()) for line in heading(model, report)],
        chart=chart_of(model, uncertainty, request, most_rows, tips),
        n=report["n"],
        lead=found[:n_leading],
        tables=found[n_leading:],
        footing=outlier_lines(model, report, place) + footing(report, uncertainty),
        notes=report["notes"],
        choices=model.choices,
        same_model=same_model,
        counts=_counts(model),
        overview=overview_row(model, report),
        sketches=[chart_of_sketch(each) for each in sketches],
        folded={title: rows for title, rows in folded.items() if rows},
    )


def _tips(found: list[Table], answer: Answer | None, count: int) -> list[str]:
    """Return each breakpoint's text on hover: its row of the table, or that of the phase that it begins."""
    if answer and answer.phases:
        titles, *rows = answer.phases
    else:
        of_breakpoints = (table for table in found if table[0][1] == "at")
        no_table: Table = [[]]
        titles, *rows = next(of_breakpoints, no_table)
    rows = rows[len(rows) - count :]  # no breakpoint begins the first phase
    return ["\n".join(f"{title}: {cell}" for title, cell in zip(titles, row, strict=True)) for row in rows]


def _counts(model: Model) -> Table:
    """Return the table of what each number of breakpoints scored. The last cell marks the chosen one."""
    selection = model.selection
    if selection is not None:
        if "probability" in selection:
            percents = np.array([percent(each) for each in selection["probability"]])
            scores = {"sse": selection["sse"], "probability": percents}
        else:
            scores = {name: selection[name] for name in selection if name not in ("n_breakpoints", "chosen")}
        # The short names are acronyms.
        titles = [name.upper() if len(name) <= 4 else name.replace("_", " ") for name in scores]
        counts = selection["n_breakpoints"].tolist()
        rows = list(zip(*scores.values(), strict=True))
    elif model.path and model.plan.tau is not None:
        titles = ["MSE", "ratio"]
        counts = [len(visit.breakpoints) for visit in model.path]
        rows = [(visit.mse, visit.ratio) for visit in model.path]
    else:
        return []
    table = [["Breakpoints", *titles, ""]]
    for count, values in zip(counts, rows, strict=True):
        mark = "chosen" if count == model.count else ""
        table.append([str(count), *map(_score, values), mark])
    return table


def _score(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def _source(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text("utf-8")


@cache
def _environment() -> Environment:
    """Return the templates' environment. It escapes every value, and lets no script run but the page's."""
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
