"""The work of a fitting command: read the file, then fit it or each of its groups."""

import warnings
from dataclasses import replace
from typing import Any

import breakfit

from .._api import grouping
from .._api.job import Job
from .._api.starts import start_of_series
from .._data import reading
from .._data.reading.cells import MISSING
from .._data.reading.roles.starts import names_a_column
from .._inference.request import Request
from .invocation import Invocation
from .model import options_from, places_in
from .reading import pointing_to_read, read_file
from .single import run_single


def run(invocation: Invocation) -> None:
    """Carry out `fit`, `detect`, `intervention` or `joinpoint`."""
    job, data, columns, notes = prepared(invocation)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)  # the fit's notes say the same
        has_groups = data[0].by is not None or len(data) > 1
        invocation.require_groups(has_groups)
        if has_groups:
            from .grouped import run_grouped  # one series need not wait for joblib

            run_grouped(invocation, job, data, columns, notes)
        else:
            if data[0].starts is not None:
                job = replace(job, options={**job.options, "at": start_of_series(data[0].starts, data[0].x)})
            run_single(invocation, job, data[0], columns[0], notes)


def prepared(invocation: Invocation) -> tuple[Job, list[reading.Columns], list[grouping.Columns], list[str]]:
    """Return the job, what was read for each y, that as the job's arguments, and the notes so far."""
    flags = invocation.flags
    request = Request(
        **{name: flags[name] for name in Request._fields if name in flags and name != "between"}
    )
    request.check()
    start = _column_of_starts(invocation)
    if start is not None:
        flags = {name: value for name, value in flags.items() if name != "breakpoints"}
    with pointing_to_read():
        data, n_controls = read_file(invocation.files, flags, [], start)
    notes = list(dict.fromkeys(note for each in data for note in each.notes))
    are_dates = data[0].x.dtype.kind == "M"
    if "between" in flags:
        ends = [
            places_in([end], "--between", flags, are_dates, notes)[0] if end else None
            for end in flags["between"]
        ]
        request = request._replace(between=(ends[0], ends[1]))
    options = options_from(flags, are_dates, notes)
    if invocation.command == "intervention" and start is None:
        options["at"] = options.pop("breakpoints")
    job = Job(getattr(breakfit, invocation.command), options, request, "line", with_report=True)
    columns = [arguments_in(each, n_controls) for each in data]
    if "subject" in flags:
        marks = [*MISSING, *flags.get("missing", ())]
        for each, own in zip(data, columns, strict=True):
            assert each.labels is not None
            own[grouping.SUBJECT] = each.labels.mask(each.labels.isin(marks))
    return job, data, columns, notes


def _column_of_starts(invocation: Invocation) -> str | None:
    """Return the name that follows --at, unless that gives places."""
    if invocation.command != "intervention":
        return None
    first, *others = invocation.flags["breakpoints"]
    if others or not names_a_column(first):
        return None
    return str(first)


def arguments_in(data: reading.Columns, n_controls: int) -> grouping.Columns:
    """Return the columns that were read as a fit's arguments. The controls are the last of the covariates."""
    found: dict[str, Any] = {name: getattr(data, name, None) for name in ("x", "y", *grouping.COLUMN_OPTIONS)}
    if n_controls and data.covariates is not None:
        own = data.covariates.iloc[:, :-n_controls]
        found["covariates"] = own if own.shape[1] else None
        found["control"] = data.covariates.iloc[:, -n_controls:]
    return {name: column for name, column in found.items() if column is not None}
