"""The x column, which holds numbers, times, dates, or numbers that stand for dates."""

import re

import numpy as np
import pandas as pd

from ..cells import Column
from ..request import Options
from ..wording import fold, quote, remedy
from .dates import parse_as, parse_dates
from .kinds import Kind, kind_of, translated
from .numbers import NumberStyle, parse_numbers
from .periods import as_periods
from .times import IN_HOURS, IN_MINUTES, parse_elapsed, past_midnight

_DATE_NAME = re.compile(r"(?<![^\W_])(?:date|datetime|datum|fecha|month|yyyymm(?:dd)?)(?![^\W_])")
_COMPACT_FORMATS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_COMPACT_ORDERS = {"dmy": "%d%m%Y", "mdy": "%m%d%Y"}
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")
_LIKELY_DAY_NUMBERS = (18_264, 54_789)  # 1950 to 2050
_POSSIBLE_DAY_NUMBERS = (3_000, 100_000)  # smaller numbers are more likely years or row numbers


def parse_x(column: Column, style: NumberStyle, options: Options, notes: list[str]) -> pd.Index:
    if (form := options.x_format) and form not in IN_MINUTES + IN_HOURS:
        return parse_as(column, form)
    kinds = [kind_of(cell) for cell in translated(column.sample(50))]
    numbers, dates = kinds.count(Kind.NUMBER), kinds.count(Kind.DATE)
    if form or (options.x_type != "date" and kinds.count(Kind.CLOCK) > max(numbers, dates)):
        return pd.Index(
            past_midnight(parse_elapsed(column, "x", form, notes), column.name, notes), copy=False
        )
    if options.x_type is None and not numbers and not dates:
        column.reject(
            0,
            (
                "is neither a number nor a date"
                + remedy("to state its form", x_format=...)
                + remedy("to fit against the row number", x=0)
            ),
        )
    if options.x_type != "number" and dates >= numbers:
        return parse_dates(column, options.date_order, notes)
    if options.x_type == "number":
        return pd.Index(parse_numbers(column, style, notes), copy=False)
    if periods := as_periods(column, options.x_type == "date" or _is_named_as_dates(column)):
        return _announced(column, column[0], parse_dates(periods, "ymd", notes), options, notes)
    values = parse_numbers(column, style, notes)
    stamps = _compact_dates(column, values, options)
    if stamps is None:
        stamps = _counted_dates(column, values, options.x_type == "date")
    if stamps is None:
        return pd.Index(values, copy=False)
    return _announced(column, values[0], stamps, options, notes)


def _announced(
    column: Column, number: object, stamps: pd.Index, options: Options, notes: list[str]
) -> pd.Index:
    first = stamps[:1].astype(str)[0]
    advice = "" if options.x_type else (remedy("to keep them as numbers", x_type="number"))
    notes.append(
        f"The numbers in {quote(column.name)} were read as dates ({number} is {first})" + advice + "."
    )
    return stamps


def _is_named_as_dates(column: Column) -> bool:
    return bool(_DATE_NAME.search(fold(column.name)))


def _compact_dates(column: Column, values: np.ndarray, options: Options) -> pd.DatetimeIndex | None:
    """Dates such as 20200121. Lengths that other numbers often have need a hint from the user or the name."""
    some = values[:: max(1, len(values) // 200)]
    length = len(str(int(np.median(some))))
    if (some % 1).any() or values.min() < 0 or values.max() >= 1e14:
        return None
    whole = values.astype(np.int64, copy=False)
    if (whole != values).any():
        return None
    demanded = options.x_type == "date"
    hinted = demanded or _is_named_as_dates(column)
    if length in (7, 8) and options.date_order in _COMPACT_ORDERS:
        stamps = _stamps(whole, 8, _COMPACT_ORDERS[options.date_order])
        if not stamps.hasnans:
            return stamps
    if not (length in (8, 14) or (hinted and length in (6, 10, 12)) or (demanded and length == 4)):
        return None
    sample = _stamps(whole[:: max(1, len(whole) // 200)], length, _COMPACT_FORMATS[length])
    if len(sample.dropna()) / len(sample) < (0.6 if hinted else 0.9):
        return None
    stamps = _stamps(whole, length, _COMPACT_FORMATS[length])
    if stamps.hasnans:
        column.reject(
            int(stamps.isna().argmax()),
            ("is not a date like the rest" + remedy("for numbers", x_type="number")),
        )
    return stamps


def _stamps(whole: np.ndarray, length: int, form: str) -> pd.DatetimeIndex:
    distinct, codes = np.unique(whole, return_inverse=True)
    texts = [f"{number:0{length}}" for number in distinct.tolist()]
    stamps = pd.to_datetime(texts, format=form, errors="coerce")
    plausible = (stamps.year >= 1800) & (stamps.year < 2200) & (distinct < 10**length)
    return pd.DatetimeIndex(stamps.where(plausible)[codes])


def _counted_dates(column: Column, values: np.ndarray, demanded: bool) -> pd.DatetimeIndex | None:
    """A spreadsheet's day numbers or, on demand only, Unix time."""
    low, high = _POSSIBLE_DAY_NUMBERS if demanded else _LIKELY_DAY_NUMBERS
    if (demanded or _is_named_as_dates(column)) and low <= values.min() and values.max() <= high:
        return _SPREADSHEET_EPOCH + pd.to_timedelta(
            np.round(values * 86_400_000.0).astype(np.int64), unit="ms"
        )
    if not demanded:
        return None
    for power, unit in enumerate(("s", "ms", "us", "ns")):
        if values.min() >= 1e8 * 1000**power and values.max() < 9e9 * 1000**power:
            return pd.DatetimeIndex(pd.to_datetime(values, unit=unit, utc=True))  # type: ignore[call-overload]
    column.reject(int(values.argmin()), "is not a date")
