"""The work of a fitting command: read the file, then fit it or each of its groups."""

import warnings
from dataclasses import replace
from typing import Any

import breakfit

from .._api import grouping
from .._api.job import Job
from .._data import reading
from .._inference.uncertainty import Request
from .model import options_from, places_in
from .options import reading_from
from .order import Order
from .single import run_single

_LISTS = ("by", "covariates", "control")


def run(order: Order) -> None:
    flags = order.flags
    request = Request(
        **{name: flags[name] for name in Request._fields if name in flags and name != "between"}
    )
    request.check()
    data, n_controls = _read(order)
    notes, are_dates = (
        list(dict.fromkeys(note for each in data for note in each.notes)),
        data[0].x.dtype.kind == "M",
    )
    if "between" in flags:
        ends = [
            places_in([end], "--between", flags, are_dates, notes)[0] if end else None
            for end in flags["between"]
        ]
        request = request._replace(between=(ends[0], ends[1]))
    options = options_from(flags, are_dates, notes)
    if order.command == "intervention":
        options["at"] = options.pop("breakpoints")
    job = Job(getattr(breakfit, order.command), options, request, "line", with_report=True)
    columns = [_arguments(each, n_controls) for each in data]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)  # the fit's notes say the same
        order.require_groups(has_groups := data[0].by is not None or len(data) > 1)
        if has_groups:
            from .grouped import run_grouped  # one series need not wait for joblib

            run_grouped(order, job, data, columns, notes)
        else:
            run_single(order, job, data[0], columns[0], notes)


def _arguments(data: reading.Columns, n_controls: int) -> grouping.Columns:
    """The controls were read as the last of the covariates."""
    found: dict[str, Any] = {name: getattr(data, name, None) for name in ("x", "y", *grouping.COLUMN_OPTIONS)}
    if n_controls and data.covariates is not None:
        own = data.covariates.iloc[:, :-n_controls]
        found |= {
            "covariates": own if own.shape[1] else None,
            "control": data.covariates.iloc[:, -n_controls:],
        }
    return {name: column for name, column in found.items() if column is not None}


def _read(order: Order) -> tuple[list[reading.Columns], int]:
    """The columns for each y, and how many controls they have. A comma may be part of a name."""
    flags, options = order.flags, reading.Options(**reading_from(order.flags))
    whole: dict[str, Any] = {name: flags.get(name, ()) for name in ("y", *_LISTS)}
    split = {
        name: tuple(part.strip() for text in texts for part in text.split(","))
        for name, texts in whole.items()
    }
    attempts = [split | {"y": whole["y"]}, split, whole]
    roles: dict[str, Any] = {name: flags.get(name) for name in ("x", "weights", "exposure", "se")}
    single = reading.Request(**roles)
    errors = []
    for i, lists in enumerate(attempts[: 1 if order.file == "-" else None]):
        if lists not in attempts[:i]:
            request = replace(single, covariates=lists["covariates"] + lists["control"], by=lists["by"])
            try:
                found = reading.read_each(order.file, request, lists["y"] or [None], options)
                return found, len(lists["control"])
            except ValueError as error:
                errors.append(error)
    raise errors[0]
