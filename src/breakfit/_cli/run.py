"""The work of a fitting command: read the file, then fit it or each of its groups."""

import warnings
from typing import Any

import breakfit

from .._api.grouping import COLUMN_OPTIONS
from .._api.job import Job
from .._data.reading import Columns
from .._inference.uncertainty import Request
from .model import options_from
from .options import reading_from
from .order import Order
from .single import run_single


def run(order: Order) -> None:
    request = Request(**{name: order.flags[name] for name in Request._fields if name in order.flags})
    request.check()
    data = _read(order)
    notes = list(data.notes)
    options = options_from(order.flags, data.x.dtype.kind == "M", notes)
    job = Job(getattr(breakfit, order.command), options, request, "line", with_report=True)
    found = {name: getattr(data, name) for name in ("x", "y", *COLUMN_OPTIONS)}
    columns = {name: column for name, column in found.items() if column is not None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", breakfit.FitWarning)  # the fit's notes say the same
        if data.by is None:
            run_single(order, job, data, columns, notes)
        else:
            from .grouped import run_grouped  # one series need not wait for joblib

            run_grouped(order, job, data, columns, notes)


def _read(order: Order) -> Columns:
    flags = order.flags
    settings = reading_from(flags)
    settings |= {name: flags[name] for name in ("x", "y", "by", *COLUMN_OPTIONS) if name in flags}
    lists: dict[str, Any] = {
        name: tuple(part.strip() for text in flags[name] for part in text.split(","))
        for name in ("by", "covariates")
        if name in flags
    }
    try:
        return breakfit.read_columns(order.file, **settings | lists)
    except ValueError as error:
        if order.file == "-" or all(names == flags[name] for name, names in lists.items()):
            raise
        try:  # a comma may be part of a name
            return breakfit.read_columns(order.file, **settings)
        except ValueError:
            raise error from None
