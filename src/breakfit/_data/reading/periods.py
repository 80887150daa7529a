"""Months and weeks that are spelt like numbers: 03.2019, 2019.03, 201903, and 201912 for a week."""

import re
from dataclasses import replace

import numpy as np

from .grid import Column, fold

_YEAR, _MONTH = r"(?P<year>(?:18|19|20|21)\d\d)", r"(?P<part>0[1-9]|1[0-2])"
_MONTH_FIRST = re.compile(rf"(?P<part>0?[1-9]|1[0-2])\.{_YEAR}")
_YEAR_FIRST = re.compile(rf"{_YEAR}\.?{_MONTH}")
_WEEK = re.compile(rf"{_YEAR}\.?(?P<part>0[1-9]|[1-4]\d|5[0-3])")
_WEEK_NAME = re.compile(r"week|woche|semaine|semana|yyyyww")
_WITHOUT_YEAR = re.compile(r"[0-3]\d\.[0-3]\d")


def as_periods(column: Column, is_hinted: bool) -> Column | None:
    """The column respelt as ISO months or weeks, if every cell is one and numbers are less likely.

    Within one year such numbers are evenly spaced, so they stay numbers unless the name or the user hints.
    """
    cells = column.cells.tolist()
    if _WEEK_NAME.search(fold(column.name)):
        pattern, mark, is_hinted = _WEEK, "W", True
    else:
        pattern, mark = _MONTH_FIRST if _MONTH_FIRST.fullmatch(cells[0]) else _YEAR_FIRST, ""
    if not all(map(pattern.fullmatch, cells)):
        if is_hinted and all(map(_WITHOUT_YEAR.fullmatch, cells)) and any(cell[0] == "0" for cell in cells):
            column.reject(0, "looks like a date without its year; add the year, or pass x_type='number'")
        return None
    fields = [match for match in map(pattern.fullmatch, cells) if match]
    if not (is_hinted or pattern is _MONTH_FIRST or len({match["year"] for match in fields}) > 1):
        return None
    texts = [f"{match['year']}-{mark}{match['part']:0>2}" for match in fields]
    return replace(column, cells=np.array(texts, dtype=object))
