"""Control series: what they have in common with y is taken out before the fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.message import option
from .arrays import Floats
from .axis import as_floats, require_finite
from .covariates import named_columns
from .frames import as_pandas
from .series import EQUAL, GIVEN, SYNTHETIC, Controls, Series


def with_controls(series: Series, control: Any, weights: Any, x: Any, y: Any, noise: str) -> Series:
    """Return the series with its checked controls, which are yet to be taken out of y."""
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
    table = np.column_stack([_checked(column, name, series)[rows] for name, column in columns.items()])
    least = table.min(axis=1)
    if "poisson" in noise:
        series.refuse(least < 0, "a control's counts must be at least 0", least)
    elif series.log_y:
        series.refuse(least <= 0, option("log_y", True) + " needs each control above zero", least)
    kind, numbers = _weights_in(weights, list(columns))
    controls = Controls(tuple(columns), table, numbers, kind)
    return replace(series, controls=controls, control_name=_name_of(controls))


def weighted_mean(series: Series, is_counted: bool) -> Floats:
    """Return the controls' weighted mean on the scale of the fit.

    Counts are pooled before their logarithm.
    """
    controls = series.controls
    assert controls is not None
    values = np.log(controls.values) if series.log_y else controls.values
    means = values.mean(axis=1) if controls.kind == EQUAL else values @ controls.weights
    if not is_counted:
        return np.asarray(means)
    series.refuse(means <= 0, "for a ratio the control must be above zero", means)
    return np.asarray(np.log(means))


def against(series: Series, control: Floats, is_counted: bool) -> Series:
    """Return the series less this control, which is on the scale of the fit.

    For counts it joins the exposure.
    """
    if not is_counted:
        return replace(series, y=series.y - control, control=control)
    exposure = np.exp(control) if series.exposure is None else np.exp(control) * series.exposure
    return replace(series, exposure=exposure, control=control)


def _weights_in(given: Any, names: list[str]) -> tuple[str, Floats]:
    """Return the kind of the `control_weights` that were given, and a weight for each control."""
    if isinstance(given, str):
        if given not in (EQUAL, SYNTHETIC):
            raise ValueError(
                option("control_weights")
                + f" must be 'equal', 'synthetic' or a number for each control, got {given!r}"
            )
        return given, np.full(len(names), 1 / len(names))
    given = as_pandas(given)
    if isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex):
        given = given.to_dict()
    if isinstance(given, Mapping):
        by_name = {str(name): weight for name, weight in given.items()}
        unknown = [name for name in by_name if name not in names]
        if unknown:
            raise ValueError(option("control_weights") + f" names {unknown[0]!r}, which is no control")
        given = [by_name.get(name, 0.0) for name in names]
    numbers = as_floats(given, "control_weights")
    require_finite(numbers, "control_weights")
    if len(numbers) != len(names):
        raise ValueError(
            option("control_weights")
            + f" needs a number for each of the {len(names)} controls, but has {len(numbers)}"
        )
    if not numbers.any():
        raise ValueError(option("control_weights") + " are all zero")
    return GIVEN, numbers


def _name_of(controls: Controls) -> str:
    count = len(controls.names)
    if count == 1:
        return "the control" if controls.names[0] == "control_1" else controls.names[0]
    if controls.kind == EQUAL:
        return f"the mean of {count} controls"
    return f"a weighted sum of {count} controls"


def _checked(column: pd.Series, name: str, series: Series) -> Floats:
    called = f"the control {name!r}"
    n = len(series.x) + series.n_left_out
    values = as_floats(column, called)
    if len(values) != n:
        raise ValueError(
            option("control")
            + f" must be on the same x as y, but x has {n} values and {called} {len(values)}"
        )
    require_finite(values, called)
    return values


def _in_order_of_x(control: Any, series: Series, x: Any, y: Any) -> Any:
    """Return the control with its rows in the order of x, if its index holds values of x. Else as it is.

    An index holds them if they are dates or durations, if it has the name of x, or if y is indexed by x too.
    """
    if not isinstance(control, pd.Series | pd.DataFrame):
        return control
    index = control.index
    places = series.axis.to_numbers(x)

    def places_in(labels: pd.Index) -> Floats:
        try:
            return series.axis.to_numbers(labels)
        except ValueError:
            return np.empty(0)

    own = places_in(index)
    is_y_by_x = isinstance(y, pd.Series) and np.array_equal(places_in(y.index), places)
    is_named = index.name is not None and str(index.name) == series.x_name
    holds_places = is_named or (is_y_by_x and not isinstance(index, pd.RangeIndex))
    if not len(own) or np.array_equal(own, places) or not (holds_places or series.axis.unit):
        return control
    absent = np.setdiff1d(places, own)
    if len(absent):
        raise ValueError(
            option("control")
            + f" must be on the same x as y, but its index lacks {series.axis.show(absent[0])}"
        )
    if not index.is_unique:
        raise ValueError(
            option("control") + " must be on the same x as y, but its index repeats them in another order"
        )
    return control.iloc[pd.Index(own).get_indexer(pd.Index(places))]
