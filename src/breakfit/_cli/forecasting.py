"""The work of `breakfit forecast`: from data or a saved fit to the forecast of each series."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import click
import pandas as pd

import breakfit

from .._api.forecasting import NoRegularStep
from .._api.grouping import Group
from .._api.job import Job, attempt
from .._api.result import Fit
from .._data.series import Series
from .._support.progress import progress_bar
from .._support.workers import ALL_CORES, run_all
from .._views import storage
from .._views.forecast import Forecast
from .flags import Option
from .forecast_outputs import Outcomes, write_forecasts
from .future import Future, Names, futures_for
from .grouped import grouping_of
from .invocation import Invocation
from .run import prepared
from .saved import on_own_scale, saved_text

_LOST: Forecast | str = "the worker that was forecasting this group died, perhaps for lack of memory"


class Task(NamedTuple):
    """One series to fit and forecast, as it is sent to a worker."""

    job: Job
    group: Group
    future: Future


def run_forecast(invocation: Invocation, data_flags: list[Option]) -> None:
    """Forecast from the saved fit or the data in the command's files, and write the outputs.

    `data_flags` are those that a saved fit has settled, and that are refused with one.
    """
    text = saved_text(invocation.files[0]) if len(invocation.files) == 1 else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)  # they are about the count of breakpoints
        if text is None:
            _from_data(invocation)
        else:
            _from_saved_fit(invocation, text, data_flags)


def _from_saved_fit(invocation: Invocation, text: bytes, data_flags: list[Option]) -> None:
    (file,) = invocation.files
    source = "standard input" if file == "-" else file
    for flag in data_flags:
        if flag.name in invocation.flags:
            raise click.UsageError(f"{flag.opts[-1]} is for data, but {source} is a saved fit")
    model = on_own_scale(storage.from_text(text, source))
    series = model.all_rows
    names = Names(series.x_name, list(series.covariates), series.exposure_name, [], series.axis.is_date)
    notes: list[str] = []
    (future,) = futures_for(invocation, names, [()], notes, is_saved=True)
    level = invocation.flags.get("level", 0.95)
    write_forecasts(invocation.flags, [], {(): _forecast(Fit(model), future, level)}, notes)


def _from_data(invocation: Invocation) -> None:
    job, data, columns, notes = prepared(replace(invocation, command="detect"))
    by, groups = grouping_of(data, columns)
    invocation.require_groups(bool(by))
    first = data[0]
    names = Names(
        x=str(first.x.name),
        covariates=[] if first.covariates is None else list(first.covariates.columns),
        exposure=None if first.exposure is None else str(first.exposure.name),
        by=[] if first.by is None else list(first.by.columns),
        is_date=first.x.dtype.kind == "M",
    )
    futures = futures_for(invocation, names, groups.keys, notes, is_saved=False)
    tasks = [Task(job, group, future) for group, future in zip(groups, futures, strict=True)]
    if by:
        outcomes = _in_workers(tasks, groups.keys, invocation.flags.get("jobs", ALL_CORES))
    else:
        outcomes = {(): _carry_out(tasks[0])}
    if all(isinstance(outcome, str) for outcome in outcomes.values()):
        raise ValueError(_why_none(outcomes, groups.labels[0]))
    write_forecasts(invocation.flags, [str(name) for name in by], outcomes, notes)


def _in_workers(tasks: list[Task], keys: list[tuple[Hashable, ...]], n_jobs: int) -> Outcomes:
    with progress_bar(f"Forecasting {len(tasks):,} groups", None) as report:
        return dict(zip(keys, run_all(_carry_out, tasks, n_jobs, _LOST, report), strict=True))


def _carry_out(task: Task) -> Forecast | str:
    job, group, future = task
    return attempt(lambda: _forecast(job.fit(group.columns), future, job.request.level), group, job.row_name)


def _why_none(outcomes: Outcomes, first_label: str) -> str:
    reasons = [str(outcome) for outcome in outcomes.values()]
    if len(set(reasons)) == 1:
        return reasons[0]
    return f"no group could be forecast; {first_label!r}: " + reasons[0]


def _forecast(fit: Fit, future: Future, level: float) -> Forecast:
    series = fit._model.all_rows
    future = future.after(series)
    if series.control is None:  # else the library says why no future would help
        _require_terms(series, future)
    x = future.x
    if x is not None and series.axis.is_duration:
        x = pd.to_timedelta(x, unit="s")
    try:
        table = fit.forecast(
            x, steps=future.steps, level=level, covariates=future.covariates, exposure=future.exposure
        )
    except NoRegularStep:
        raise ValueError(f"{NoRegularStep.PROBLEM}; give the new x in a file, with --future") from None
    exposure = None if future.exposure is None else future.exposure.to_numpy(float)
    return Forecast(fit._model, table, level, exposure)


def _require_terms(series: Series, future: Future) -> None:
    """Refuse a future that lacks covariates or exposure. The library would too, but names no flag."""
    lacking = []
    if future.covariates is None:
        lacking += [repr(name) for name in series.covariates]
    exposure_varies = series.exposure is not None and series.exposure.min() < series.exposure.max()
    if future.exposure is None and exposure_varies:
        lacking.append(repr(series.exposure_name) if series.exposure_name else "the exposure")
    if lacking:
        raise ValueError(
            f"a forecast needs the future values of {', '.join(lacking)}; "
            "give them beside the new x in a file, with --future"
        )
