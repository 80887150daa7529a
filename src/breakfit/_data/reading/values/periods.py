"""Years, quarters, months and weeks: those spelt like numbers, such as 201903, and columns that mix them."""

import re

import numpy as np
import pandas as pd

from ...._support.message import option
from ..cells import Column, Indices, Mask
from ..wording import count_rows, fold, quote
from .spellings import spelling_of

_YEAR, _MONTH = r"(?P<year>(?:18|19|20|21)\d\d)", r"(?P<part>0[1-9]|1[0-2])"
_MONTH_FIRST = re.compile(rf"(?P<part>0?[1-9]|1[0-2])\.{_YEAR}")
_YEAR_FIRST = re.compile(rf"{_YEAR}\.?{_MONTH}")
_WEEK = re.compile(rf"{_YEAR}\.?(?P<part>0[1-9]|[1-4]\d|5[0-3])")
_WEEK_NAME = re.compile(r"week|woche|semaine|semana|yyyyww")
_WITHOUT_YEAR = re.compile(r"[0-3]\d\.[0-3]\d")
_GRAINS = ("years", "half-years", "quarters", "months")


def as_periods(column: Column, is_hinted: bool) -> Column | None:
    """The column respelt as ISO months or weeks, if every cell is one and numbers are less likely.

    Within one year such numbers are evenly spaced, so they stay numbers unless the name or the user hints.
    """
    if not any(pattern.fullmatch(column[0]) for pattern in (_MONTH_FIRST, _WEEK, _WITHOUT_YEAR)):
        return None
    cells = column.distinct()[1].texts()
    if _WEEK_NAME.search(fold(column.name)):
        pattern, mark, is_hinted = _WEEK, "W", True
    else:
        pattern, mark = _MONTH_FIRST if _MONTH_FIRST.fullmatch(cells[0]) else _YEAR_FIRST, ""
    if not all(map(pattern.fullmatch, cells)):
        if is_hinted and all(map(_WITHOUT_YEAR.fullmatch, cells)) and any(cell[0] == "0" for cell in cells):
            column.reject(
                0, ("looks like a date without its year; add the year, or pass " + option("x_type", "number"))
            )
        return None
    fields = [match for match in map(pattern.fullmatch, cells) if match]
    if not (is_hinted or pattern is _MONTH_FIRST or len({match["year"] for match in fields}) > 1):
        return None
    iso = {match[0]: f"{match['year']}-{mark}{match['part']:0>2}" for match in fields}
    return column.respelt(iso.__getitem__)


def finest_periods(column: Column, groups: Indices | None, notes: list[str]) -> tuple[Column, Mask] | None:
    """Where years, quarters and months share a column: it with dates for them all, and the rows to keep.

    A year that is also given by its months is their summary, so each group keeps its shortest periods.
    """
    some = [_period(cell) for cell in (*column.sample(50), column[len(column) - 1])]
    if None in some or not any(period and period[0] for period in some):
        return None
    codes, distinct = column.distinct()
    periods = [period for period in map(_period, distinct.texts()) if period]
    found = sorted({grain for grain, _ in periods})
    if len(periods) < len(distinct) or len(found) == 1:
        return None
    grains, starts = (np.array(part)[codes] for part in zip(*periods, strict=True))
    rows = pd.DataFrame({"group": 0 if groups is None else groups, "start": starts, "grain": grains})
    rows["is_summary"] = rows.groupby(["group", "start"]).grain.transform("max") > grains
    by_group = rows.groupby("group")
    keep = (~by_group.is_summary.transform("any") | (by_group.grain.transform("max") == grains)).to_numpy()
    outcome = "each stands at its first day"
    if not keep.all():
        outcome = f"the {_GRAINS[found[-1]]} were kept, and {count_rows(int((~keep).sum()))} dropped"
    notes.append(f"{quote(column.name)} mixes {' and '.join(_GRAINS[grain] for grain in found)}; {outcome}.")
    return column.respelt(lambda cell: f"{cell}-01" if cell.isdecimal() else cell), keep


def _period(cell: str) -> tuple[int, int] | None:
    """Its place in _GRAINS, and its first month as a count."""
    if re.fullmatch(_YEAR, cell):
        return 0, 12 * int(cell) + 1
    spelling = spelling_of(cell)
    if not spelling or len(spelling.fields) != 2 or "Y" not in spelling.shape:
        return None
    grain = 1 if re.search(r"(?i)(?<![a-z])[hs]\d", cell) else 2 if "q" in cell.lower() else 3
    return grain, 12 * spelling.field("y", "ymd") + spelling.field("m", "ymd")
