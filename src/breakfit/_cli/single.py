"""The fit of one series, and its outputs."""

import numpy as np

from .._api import grouping
from .._api.job import Job, located
from .._api.result import Fit
from .._data.reading import Columns
from .._data.series import RowError
from .._inference.request import Request
from .._support.text import printable
from .._views import storage
from .._views.placebos import NO_PLACEBOS
from .._views.report import JsonObject, report_of
from .._views.summary import aligned, placebo_rows, same_model, summary_of
from .._views.tidy import rows_of, tidy_table
from .invocation import Invocation
from .messages import all_with_flags, say_notes, with_flags
from .outputs import print_json, print_text, write_figure, write_table, write_text
from .saved import on_log_scale


def run_single(
    invocation: Invocation, job: Job, data: Columns, columns: grouping.Columns, notes: list[str]
) -> None:
    """Fit the series, write the files and print the report."""
    flags = invocation.flags
    request = job.request
    try:
        fit = job.fit(columns)
    except RowError as error:
        raise ValueError(located(error, job.row_name, np.asarray(data.lines))) from None
    model = fit._model
    uncertainty = fit._uncertainty
    report = report_of(model, uncertainty, request)
    again = invocation.line_for(model)  # the command that gives the same model
    uncertainty.notes = all_with_flags(uncertainty.notes)

    if "plot" in flags:
        write_plot(flags["plot"], fit, request)
    if "table" in flags:
        write_table(flags["table"], tidy_table([], {(): rows_of(model, uncertainty, request)}))
    if "report" in flags:
        from .._views.page import fit_page

        page = fit_page(
            model,
            uncertainty,
            request,
            command=invocation.line,
            notes=all_with_flags(notes),
            same_model=again,
            spell=with_flags,
        )
        write_text(flags["report"], page)
    if "save" in flags:
        write_text(flags["save"], storage.as_text(on_log_scale(model) if "log_y" in flags else model))
    say_notes([*notes, *report["notes"]])
    if "json" in flags:
        if again:
            report["command"] = again
        print_json(report, indent=2)
    else:
        print_text(_as_text(fit, request, report, again, "placebos" in flags) + "\n")


def _as_text(fit: Fit, request: Request, report: JsonObject, again: str | None, with_placebos: bool) -> str:
    """Return the summary. `again` is the command that gives the same model."""
    model = fit._model
    shown = again and printable(again)
    text = summary_of(model, fit._uncertainty, request, with_notes=False, command=shown, spell=with_flags)
    if shown and not model.choices:  # else the summary has it, among the choices
        text += f"\n\n{same_model(model, shown)}"
    if with_placebos:
        text += "\n\n" + "\n".join(aligned(placebo_rows(report)) or [NO_PLACEBOS])
    return text


def write_plot(path: str, fit: Fit, request: Request) -> None:
    from .._views.plot import figure_of

    write_figure(path, figure_of(fit._model, fit._uncertainty, request, with_flags))
