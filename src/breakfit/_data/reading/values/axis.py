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

_DATE_NAME = re.compile(r"(?<![^\W_])(?:date|datetime|datum|fecha|month|yyyymm(?:dd)?)(?![^\W_])")
_WEEK_NAME = re.compile(r"week|woche|semaine|semana|yyyyww")
_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_MONTH_FIRST = re.compile(rf"(?P<part>0?[1-9]|1[0-2])\.{_YEAR}")
_YEAR_FIRST = re.compile(rf"{_YEAR}\.?(?P<part>0[1-9]|1[0-2])")
_WEEK = re.compile(rf"{_YEAR}\.?(?P<part>0[1-9]|[1-4]\d|5[0-3])")
_WITHOUT_YEAR = re.compile(r"[0-3]\d\.[0-3]\d")
_GRAINS = ("years", "half-years", "quarters", "months")
_COMPACT_ORDERS = {"dmy": "%d%m%Y", "mdy": "%m%d%Y"}
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")
_LIKELY_DAY_NUMBERS = (18_264, 54_789)  # 1950 to 2050
_LIKELY_DAYS_SINCE_1960 = (3_653, 32_873)  # 1970 to 2050
_POSSIBLE_DAY_NUMBERS = (3_000, 100_000)  # smaller numbers are more likely years or row numbers


def parse_x(column: Column, style: NumberStyle, request: Request, notes: list[str]) -> pd.Index:
    if (form := request.x_format) and form not in CLOCK_FORMS:
        return parse_as(column, form, notes)
    kinds, x_type = [kind_of(cell) for cell in translated(column.sample(50))], request.x_type
    numbers, dates = kinds.count(Kind.NUMBER), kinds.count(Kind.DATE)
    if form or (x_type != "date" and kinds.count(Kind.CLOCK) > max(numbers, dates)):
        seconds = parse_elapsed(column, "x", form, notes)
        return pd.Index(past_midnight(seconds, column.name, notes), copy=False)
    if x_type is None and not numbers and not dates:
        advice = remedy("to state its form", x_format=...) + remedy("to fit against the row number", x=0)
        column.reject(0, "is neither a number nor a date" + advice)
    if x_type == "number":
        return pd.Index(parse_numbers(column, style, notes), copy=False)
    if dates >= numbers:
        return parse_dates(starts_of_ranges(column, notes), request.date_order, notes)
    is_hinted = x_type == "date" or bool(_DATE_NAME.search(fold(column.name)))
    stamps = _periods(column, is_hinted, notes)
    if stamps is None:
        values = parse_numbers(column, style, notes)
        stamps = _compact_dates(column, values, request, is_hinted)
        if stamps is None and is_hinted:
            stamps = _counted_dates(column, values, x_type == "date")
        if stamps is None:
            return pd.Index(values, copy=False)
    first = stamps[:1].astype(str)[0]
    told = f"The numbers in {quote(column.name)} were read as dates ({column[0]} is {first})"
    notes.append(told + remedy("to keep them as numbers", x_type="number") * (not x_type) + ".")
    return stamps


def _periods(column: Column, is_hinted: bool, notes: list[str]) -> pd.Index | None:
    """Months or weeks such as 201903. Within one year they are evenly spaced, so they need a hint there."""
    if not any(pattern.fullmatch(column[0]) for pattern in (_MONTH_FIRST, _WEEK, _WITHOUT_YEAR)):
        return None
    cells, are_weeks = column.distinct()[1].texts(), bool(_WEEK_NAME.search(fold(column.name)))
    is_hinted = is_hinted or are_weeks
    if is_hinted and all(map(_WITHOUT_YEAR.fullmatch, cells)) and any(cell[0] == "0" for cell in cells):
        advice = remedy("for numbers", x_type="number")
        column.reject(0, "looks like a date without its year; add the year" + advice)
    pattern = _WEEK if are_weeks else _MONTH_FIRST if _MONTH_FIRST.fullmatch(cells[0]) else _YEAR_FIRST
    found = [match for match in map(pattern.fullmatch, cells) if match]
    is_likely = is_hinted or pattern is _MONTH_FIRST or len({match["year"] for match in found}) > 1
    if len(found) < len(cells) or not is_likely:
        return None
    iso = {match[0]: f"{match['year']}-{'W' * are_weeks}{match['part']:0>2}" for match in found}
    return parse_dates(column.respelt(iso.__getitem__), "ymd", notes)


def _compact_dates(column: Column, values: np.ndarray, request: Request, is_hinted: bool) -> pd.Index | None:
    """Dates such as 20200121. Lengths that other numbers often have need a hint from the user or the name."""
    length = len(str(int(np.median(some := values[:: max(1, len(values) // 200)]))))
    if (some % 1).any() or some.min() < 0 or some.max() >= 1e14:
        return None
    order = _COMPACT_ORDERS.get(request.date_order or "")
    if length in (7, 8) and order and not (stamps := _stamps(values, 8, order)).hasnans:
        return stamps
    is_usual = length in (8, 14) or (is_hinted and length in (6, 10, 12))
    form, is_demanded = "%Y%m%d%H%M%S"[: length - 2], request.x_type == "date" and length == 4
    share = np.mean(_stamps(some, length, form).notna()) if is_usual or is_demanded else 0.0
    if share < (0.6 if is_hinted else 0.9):
        return None
    problem = "is not a date like the rest" + remedy("if none of them is a date", x_type="number")
    column.refuse(np.asarray((stamps := _stamps(values, length, form)).isna()), problem)
    return stamps


def _stamps(values: np.ndarray, length: int, form: str) -> pd.Index:
    distinct, codes = np.unique(values, return_inverse=True)
    texts = [f"{each:0{length}.0f}" if each % 1 == 0 else "" for each in distinct.tolist()]
    stamps = pd.to_datetime(texts, format=form, errors="coerce")
    is_plausible = (stamps.year >= 1800) & (stamps.year < 2200) & (distinct < 10**length)
    return pd.DatetimeIndex(stamps.where(is_plausible)[codes])


def _counted_dates(column: Column, values: np.ndarray, is_demanded: bool) -> pd.Index | None:
    """The day numbers of a spreadsheet, SAS or Stata or, on demand only, Unix time."""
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
    for power, unit in enumerate(("s", "ms", "us", "ns")):
        if values.min() >= 1e8 * 1000**power and values.max() < 9e9 * 1000**power:
            return pd.DatetimeIndex(pd.to_datetime(values, unit=unit, utc=True))  # type: ignore[call-overload]
    column.reject(values.argmin(), "is not a date")


def finest_periods(column: Column, groups: Indices | None, notes: list[str]) -> tuple[Column, Mask] | None:
    """Where years, quarters and months share a column: it with dates for them all, and the rows to keep.

    A year that is also given by its months is their summary, so each group keeps its shortest periods.
    """
    some = [_period(cell) for cell in column.sample(50)]
    if None in some or not any(period and period[0] for period in some):
        return None
    codes, distinct = column.distinct()
    periods = [period for period in map(_period, distinct.texts()) if period]
    if len(found := sorted({grain for grain, _ in periods})) == 1 or len(periods) < len(distinct):
        return None
    grains, starts = (np.array(part)[codes] for part in zip(*periods, strict=True))
    rows = pd.DataFrame({"group": 0 if groups is None else groups, "start": starts, "grain": grains})
    rows["is_summary"] = rows.groupby(["group", "start"]).grain.transform("max") > grains
    by_group = rows.groupby("group")
    keep = (~by_group.is_summary.transform("any") | (by_group.grain.transform("max") == grains)).to_numpy()
    dropped = f"the {_GRAINS[found[-1]]} were kept, and {count_rows(~keep)} dropped"
    outcome = "each stands at its first day" if keep.all() else dropped
    notes.append(f"{quote(column.name)} mixes {' and '.join(_GRAINS[grain] for grain in found)}; {outcome}.")
    return column.respelt(lambda cell: f"{cell}-01" if cell.isdecimal() else cell), keep


def _period(cell: str) -> tuple[int, int] | None:
    """Its place in _GRAINS, and its first month as a count."""
    if re.fullmatch(_YEAR, cell):
        return 0, 12 * int(cell) + 1
    if not (spelling := spelling_of(cell)) or len(spelling.fields) != 2 or "Y" not in spelling.shape:
        return None
    grain = 1 if re.search(r"(?i)(?<![a-z])[hs]\d", cell) else 2 if "q" in cell.lower() else 3
    return grain, 12 * spelling.field("y", "ymd") + spelling.field("m", "ymd")
