"""The x column, which holds numbers, times, dates, or numbers that stand for dates."""

import re

import numpy as np
import pandas as pd

from ..cells import Column, Indices, Mask
from ..request import Request
from ..wording import count_rows, fold, quote, remedy
from .dates import parse_dates
from .formats import parse_as
from .kinds import Kind, kind_of, translated
from .numbers import NumberStyle, parse_numbers
from .ranges import starts_of_ranges
from .spellings import spelling_of
from .times import CLOCK_FORMS, parse_elapsed, past_midnight

# A word for a date that is no part of a longer word: in "start_date", but not in "update".
_DATE_NAME = re.compile(r"(?<![^\W_])(?:date|datetime|datum|fecha|month|yyyymm(?:dd)?)(?![^\W_])")
_WEEK_NAME = re.compile(r"week|woche|semaine|semana|yyyyww")
_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_MONTH_FIRST = re.compile(rf"(?P<part>0?[1-9]|1[0-2])\.{_YEAR}")  # 3.2019
_YEAR_FIRST = re.compile(rf"{_YEAR}\.?(?P<part>0[1-9]|1[0-2])")  # 201903 or 2019.03
_WEEK = re.compile(rf"{_YEAR}\.?(?P<part>0[1-9]|[1-4]\d|5[0-3])")  # 201952 or 2019.52
_WITHOUT_YEAR = re.compile(r"[0-3]\d\.[0-3]\d")  # 04.03
_HALF_YEAR = re.compile(r"(?i)(?<![a-z])[hs]\d")  # in 2019-H1 or 2019S2
_GRAINS = ("years", "half-years", "quarters", "months")
_COMPACT_ORDERS = {"dmy": "%d%m%Y", "mdy": "%m%d%Y"}
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")
_LIKELY_DAY_NUMBERS = (18_264, 54_789)  # 1950 to 2050
_LIKELY_DAYS_SINCE_1960 = (3_653, 32_873)  # 1970 to 2050
_POSSIBLE_DAY_NUMBERS = (3_000, 100_000)  # smaller numbers are more likely years or row numbers


def parse_x(column: Column, style: NumberStyle, request: Request, notes: list[str]) -> pd.Index:
    """Return the column as numbers, seconds or dates: as the request says, or as most of its cells look."""
    form = request.x_format
    x_type = request.x_type
    if form and form not in CLOCK_FORMS:
        return parse_as(column, form, notes)
    kinds = [kind_of(cell) for cell in translated(column.sample(50))]
    n_numbers = kinds.count(Kind.NUMBER)
    n_dates = kinds.count(Kind.DATE)
    if form or (x_type != "date" and kinds.count(Kind.CLOCK) > max(n_numbers, n_dates)):
        seconds = parse_elapsed(column, "x", form, notes)
        return pd.Index(past_midnight(seconds, column.name, notes), copy=False)
    if x_type is None and not n_numbers and not n_dates:
        advice = remedy("to state its form", x_format=...) + remedy("to fit against the row number", x=0)
        column.reject(0, "is neither a number nor a date" + advice)
    if x_type == "number":
        return pd.Index(parse_numbers(column, style, notes), copy=False)
    if n_dates >= n_numbers:
        return parse_dates(starts_of_ranges(column, notes), request.date_order, notes)
    return _numbers_or_dates(column, style, request, notes)


def _numbers_or_dates(column: Column, style: NumberStyle, request: Request, notes: list[str]) -> pd.Index:
    """Return a column of numbers as the dates that they stand for, if they do, and else as numbers."""
    is_demanded = request.x_type == "date"
    is_hinted = is_demanded or bool(_DATE_NAME.search(fold(column.name)))
    stamps = _periods(column, is_hinted, notes)
    if stamps is None:
        values = parse_numbers(column, style, notes)
        stamps = _compact_dates(column, values, request, is_hinted)
        if stamps is None and is_hinted:
            stamps = _counted_dates(column, values, is_demanded)
        if stamps is None:
            return pd.Index(values, copy=False)
    first = stamps[:1].astype(str)[0]
    note = f"The numbers in {quote(column.name)} were read as dates ({column[0]} is {first})"
    if not request.x_type:
        note += remedy("to keep them as numbers", x_type="number")
    notes.append(note + ".")
    return stamps


def _periods(column: Column, is_hinted: bool, notes: list[str]) -> pd.Index | None:
    """Return numbers such as 201903 as months or weeks, or None.

    Within one year they are evenly spaced like any numbers, so there they need a hint.
    """
    if not any(pattern.fullmatch(column[0]) for pattern in (_MONTH_FIRST, _WEEK, _WITHOUT_YEAR)):
        return None
    cells = column.distinct()[1].texts()
    are_weeks = bool(_WEEK_NAME.search(fold(column.name)))
    is_hinted = is_hinted or are_weeks
    if is_hinted and all(map(_WITHOUT_YEAR.fullmatch, cells)) and any(cell[0] == "0" for cell in cells):
        advice = remedy("for numbers", x_type="number")
        column.reject(0, "looks like a date without its year; add the year" + advice)
    if are_weeks:
        pattern = _WEEK
    elif _MONTH_FIRST.fullmatch(cells[0]):
        pattern = _MONTH_FIRST
    else:
        pattern = _YEAR_FIRST
    found = [match for match in map(pattern.fullmatch, cells) if match]
    is_likely = is_hinted or pattern is _MONTH_FIRST or len({match["year"] for match in found}) > 1
    if len(found) < len(cells) or not is_likely:
        return None
    link = "-W" if are_weeks else "-"
    iso = {match[0]: f"{match['year']}{link}{match['part']:0>2}" for match in found}
    return parse_dates(column.respelt(iso.__getitem__), "ymd", notes)


def _compact_dates(column: Column, values: np.ndarray, request: Request, is_hinted: bool) -> pd.Index | None:
    """Return numbers such as 20200121 as dates, or None.

    Lengths that other numbers often have need a hint from the user or from the column's name.
    """
    sample = values[:: max(1, len(values) // 200)]
    length = len(str(int(np.median(sample))))
    if (sample % 1).any() or sample.min() < 0 or sample.max() >= 1e14:
        return None
    order = _COMPACT_ORDERS.get(request.date_order or "")
    if length in (7, 8) and order:  # as a number, 01022020 has lost its first digit
        stamps = _stamps(values, 8, order)
        if not stamps.hasnans:
            return stamps
    is_usual = length in (8, 14) or (is_hinted and length in (6, 10, 12))
    are_demanded_years = request.x_type == "date" and length == 4
    if not (is_usual or are_demanded_years):
        return None
    form = "%Y%m%d%H%M%S"[: length - 2]  # %Y stands for four digits, and each other directive for two
    share = np.mean(_stamps(sample, length, form).notna())
    if share < (0.6 if is_hinted else 0.9):
        return None
    problem = "is not a date like the rest" + remedy("if none of them is a date", x_type="number")
    stamps = _stamps(values, length, form)
    column.refuse(np.asarray(stamps.isna()), problem)
    return stamps


def _stamps(values: np.ndarray, length: int, form: str) -> pd.Index:
    """Return each number of `length` digits as a date of this form, or NaT."""
    distinct, codes = np.unique(values, return_inverse=True)
    texts = [f"{each:0{length}.0f}" if each % 1 == 0 else "" for each in distinct.tolist()]
    stamps = pd.to_datetime(texts, format=form, errors="coerce")
    is_plausible = (stamps.year >= 1800) & (stamps.year < 2200) & (distinct < 10**length)
    return pd.DatetimeIndex(stamps.where(is_plausible)[codes])


def _counted_dates(column: Column, values: np.ndarray, is_demanded: bool) -> pd.Index | None:
    """Return as dates the day numbers of a spreadsheet, SAS or Stata or, on demand only, Unix time."""
    epoch = _SPREADSHEET_EPOCH
    low, high = _LIKELY_DAY_NUMBERS
    if column.rows.day_zero:
        epoch = pd.Timestamp(column.rows.day_zero)
        low, high = _LIKELY_DAYS_SINCE_1960
    if is_demanded:
        low, high = _POSSIBLE_DAY_NUMBERS
    if low <= values.min() and values.max() <= high:
        milliseconds = np.round(values * 86_400_000.0).astype(np.int64)
        return epoch + pd.to_timedelta(milliseconds, unit="ms")
    if not is_demanded:
        return None
    # Seconds from 1e8 to 9e9 are the years 1973 to 2255, so the ranges of the units do not overlap.
    for power, unit in enumerate(("s", "ms", "us", "ns")):
        if values.min() >= 1e8 * 1000**power and values.max() < 9e9 * 1000**power:
            return pd.DatetimeIndex(pd.to_datetime(values, unit=unit, utc=True))  # type: ignore[call-overload]
    column.reject(values.argmin(), "is not a date")


def finest_periods(column: Column, groups: Indices | None, notes: list[str]) -> tuple[Column, Mask] | None:
    """Return a column that mixes years, quarters and months as dates, and the rows to keep. Else None.

    A year that is also given by its months is their summary, so such a group keeps its shortest periods.
    """
    sample = [_period(cell) for cell in column.sample(50)]
    if None in sample or not any(period and period[0] for period in sample):
        return None
    codes, distinct = column.distinct()
    periods = [period for period in map(_period, distinct.texts()) if period]
    found = sorted({grain for grain, _ in periods})
    if len(found) == 1 or len(periods) < len(distinct):
        return None
    grains, starts = (np.array(part)[codes] for part in zip(*periods, strict=True))
    rows = pd.DataFrame({"group": 0 if groups is None else groups, "start": starts, "grain": grains})
    rows["is_summary"] = rows.groupby(["group", "start"]).grain.transform("max") > grains
    by_group = rows.groupby("group")
    has_summaries = by_group.is_summary.transform("any")
    is_finest = by_group.grain.transform("max") == grains
    keep = (~has_summaries | is_finest).to_numpy()
    if keep.all():
        outcome = "each stands at its first day"
    else:
        outcome = f"the {_GRAINS[found[-1]]} were kept, and {count_rows(~keep)} dropped"
    notes.append(f"{quote(column.name)} mixes {' and '.join(_GRAINS[grain] for grain in found)}; {outcome}.")
    return column.respelt(lambda cell: f"{cell}-01" if cell.isdecimal() else cell), keep


def _period(cell: str) -> tuple[int, int] | None:
    """Return a period's index in _GRAINS and its first month, as 12 * year + month. None for other cells."""
    if re.fullmatch(_YEAR, cell):
        return _GRAINS.index("years"), 12 * int(cell) + 1
    spelling = spelling_of(cell)
    if not spelling or len(spelling.fields) != 2 or "Y" not in spelling.shape:
        return None
    if _HALF_YEAR.search(cell):
        grain = "half-years"
    elif "q" in cell.lower():
        grain = "quarters"
    else:
        grain = "months"
    return _GRAINS.index(grain), 12 * spelling.field("y", "ymd") + spelling.field("m", "ymd")
