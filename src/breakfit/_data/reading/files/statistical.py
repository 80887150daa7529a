"""Stata, SPSS and SAS: numbers, with formats that make them dates or times, and labels that name them."""

import io
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.io.stata import StataReader

from ..values.times import past_midnight
from .time_formats import DAY, from_sas, from_spss, from_stata


class Dataset(NamedTuple):
    """A file's columns as its own program shows them."""

    frame: pd.DataFrame
    codes: dict[str, pd.Series]  # the numbers of the columns that are shown as labels


class _Stored(NamedTuple):
    """A file's columns as it holds them."""

    frame: pd.DataFrame
    formats: Mapping[str, str | None]
    labels: Mapping[str, Mapping[Any, str]]
    as_times: Callable[[np.ndarray, str], np.ndarray | None]


def read_statistical(content: bytes, kind: str) -> Dataset:
    """Return the columns of a file in the format `kind`, with their dates and labels.

    The libraries' own conversions are off: they miss many formats, and wrap durations at 24 hours.
    """
    stored = _read_stata(content) if kind == "Stata" else _read_spss_or_sas(content, kind)
    shown: dict[str, pd.Series] = {}
    codes: dict[str, pd.Series] = {}
    follows_a_date = False
    for name in stored.frame.columns:
        values = stored.frame[name]
        is_numeric = values.dtype.kind in "iuf"
        times = None
        if is_numeric:
            times = stored.as_times(values.to_numpy(float), stored.formats.get(name) or "")
        if times is not None:
            shown[name] = _time_column(times, follows_a_date)
        elif (labels := _labelled(values, stored.labels.get(name, {}))) is not None:
            shown[name] = labels
            if is_numeric:
                codes[name] = values
        else:
            shown[name] = values
        follows_a_date = times is not None and times.dtype.kind == "M"
    return Dataset(pd.DataFrame(shown), codes)


def _read_stata(content: bytes) -> _Stored:
    with StataReader(io.BytesIO(content), convert_dates=False, convert_categoricals=False) as reader:
        frame = reader.read()  # type: ignore[attr-defined]
        label_sets = reader.value_labels()
        # pandas has no public way to a column's format, or to the name of its set of labels.
        formats = dict(zip(frame.columns, vars(reader)["_fmtlist"], strict=True))
        set_names = dict(zip(frame.columns, vars(reader)["_lbllist"], strict=True))
    labels = {name: label_sets.get(set_name, {}) for name, set_name in set_names.items()}
    return _Stored(frame, formats, labels, from_stata)


def _read_spss_or_sas(content: bytes, kind: str) -> _Stored:
    import pyreadstat

    readers: dict[str, Callable[..., Any]] = {
        "SPSS": pyreadstat.read_sav,
        "SAS": pyreadstat.read_sas7bdat,
        "SAS transport": pyreadstat.read_xport,
    }
    frame, about = readers[kind](io.BytesIO(content), disable_datetime_conversion=True)
    as_times = from_spss if kind == "SPSS" else from_sas
    return _Stored(frame, about.original_variable_types, about.variable_value_labels, as_times)


def _labelled(values: pd.Series, labels: Mapping[Any, str]) -> pd.Series | None:
    """Return the labels, if every value has one of its own."""
    if not labels:
        return None
    used = {value: labels.get(value) for value in values.dropna().unique()}
    if not used or not all(used.values()) or len(set(used.values())) < len(used):
        return None
    return values.map(used)


def _time_column(times: np.ndarray, follows_a_date: bool) -> pd.Series:
    """Return dates, durations, or times of day, which a later stage adds to their dates."""
    if times.dtype == "datetime64[D]":
        return pd.Series(pd.arrays.ArrowExtensionArray(pa.array(times, from_pandas=True)))
    column = pd.Series(times)
    if times.dtype.kind == "m" and _are_times_of_day(column, follows_a_date):
        return (pd.Timestamp(0) + column).dt.time
    return column


def _are_times_of_day(durations: pd.Series, follows_a_date: bool) -> bool:
    seconds = durations.dropna().dt.total_seconds().to_numpy()
    if not len(seconds) or seconds.min() < 0 or seconds.max() >= DAY:
        return False
    return follows_a_date or bool(past_midnight(seconds, "", []).max() >= DAY)
