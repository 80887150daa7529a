"""Control series: what they have in common with y is taken out before the fit."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.message import option
from .arrays import Floats
from .axis import as_floats, require_finite
from .covariates import named_columns
from .frames import as_pandas
from .series import Series


def with_control(series: Series, control: Any, x: Any, y: Any, noise: str) -> Series:
    """Their mean is subtracted from y, on its scale. For counts it joins the exposure."""
    if "binomial" in noise:
        raise ValueError(
            option("control")
            + " cannot be combined with "
            + option("noise", "binomial")
            + "; give the shares as y and control"
        )
    if isinstance(control, str):
        raise ValueError(f"control takes the values, such as table[{control!r}], not a column's name")
    control = as_pandas(control)
    columns = named_columns(_in_order_of_x(control, series, as_pandas(x), as_pandas(y)), None, "control")
    if not columns:
        raise ValueError(option("control") + " has no column")
    rows = series.position_of(np.arange(len(series.x)))
    table = np.array([_checked(column, name, series)[rows] for name, column in columns.items()])
    name = next(iter(columns)) if len(columns) == 1 else f"the mean of {len(columns)} controls"
    series = replace(series, control_name="the control" if name == "control_1" else name)
    if "poisson" in noise:
        series.refuse(table.min(axis=0) < 0, "a control's counts must be at least 0", table.min(axis=0))
        means = table.mean(axis=0)
        series.refuse(means == 0, "for a ratio the control must be above zero", means)
        exposure = means if series.exposure is None else means * series.exposure
        return replace(series, exposure=exposure, control=np.log(means))
    if series.log_y:
        series.refuse(
            table.min(axis=0) <= 0,
            (option("log_y", True) + " needs each control above zero"),
            table.min(axis=0),
        )
    means = (np.log(table) if series.log_y else table).mean(axis=0)
    return replace(series, y=series.y - means, control=means)


def _checked(column: pd.Series, name: str, series: Series) -> Floats:
    called, n = f"the control {name!r}", len(series.x) + series.n_left_out
    values = as_floats(column, called)
    if len(values) != n:
        raise ValueError(
            option("control")
            + f" must be on the same x as y, but x has {n} values and {called} {len(values)}"
        )
    require_finite(values, called)
    return values


def _in_order_of_x(control: Any, series: Series, x: Any, y: Any) -> Any:
    """An index that holds places must hold those of x. Any other says nothing of them."""
    if not isinstance(control, pd.Series | pd.DataFrame):
        return control
    index, places = control.index, series.axis.to_numbers(x)

    def places_in(labels: pd.Index) -> Floats:
        try:
            return series.axis.to_numbers(labels)
        except ValueError:
            return np.empty(0)

    own, is_y_by_x = places_in(index), isinstance(y, pd.Series) and np.array_equal(places_in(y.index), places)
    is_named = index.name is not None and str(index.name) == series.x_name
    holds_places = is_named or (is_y_by_x and not isinstance(index, pd.RangeIndex))
    if not len(own) or np.array_equal(own, places) or not (holds_places or series.axis.unit):
        return control
    if len(absent := np.setdiff1d(places, own)):
        raise ValueError(
            option("control")
            + f" must be on the same x as y, but its index lacks {series.axis.show(absent[0])}"
        )
    if not index.is_unique:
        raise ValueError(
            option("control") + " must be on the same x as y, but its index repeats them in another order"
        )
    return control.iloc[pd.Index(own).get_indexer(pd.Index(places))]
