"""The calendar part of a date, in its many spellings."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ...._support.message import joined, option
from ..cells import Column
from ..wording import quote, remedy
from .months import ENGLISH, in_english, month_of

_DAY = re.compile(r"[^\W_]+(?:(?:[-/]|\.?,? +|[.,])[^\W_]+){0,4}\.?")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "del", "\u0433", "\u0440", "年", "月", "日", "년", "월", "일"}
_ERAS = dict(zip("MTSHR明大昭平令", (1867, 1911, 1925, 1988, 2018) * 2, strict=True))  # the years before them
_JAPANESE = re.compile(r"([MTSHR]|明治|大正|昭和|平成|令和)(\d\d?|元)(?=[./]\d\d?[./]\d\d?$|年\d\d?月)")

# A spelling's shape has Y for four digits, n for one or two, and M for a month's name.
# Each shape lists the roles that its fields may have, the usual reading first.
_READINGS = {"nnY": ("dmy", "mdy"), "nnn": ("dmy", "mdy", "ymd"), "nMn": ("dmy", "ymd"), "nMY": ("dmy",)}
_READINGS |= dict.fromkeys(["Ynn", "YMn"], ("ymd",)) | dict.fromkeys(["MnY", "Mnn"], ("mdy",))
_READINGS |= dict.fromkeys(["Yn", "YM"], ("ym",)) | dict.fromkeys(["nY", "MY", "Mn"], ("my",))
_MONTHS_IN = {"Yqn": 3, "qnY": 3, "Yhn": 6, "hnY": 6, "Ysn": 6}  # quarters and half-years
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Spelling(NamedTuple):
    shape: str
    fields: tuple[int, ...]

    def field(self, role: str, order: str) -> int:
        roles = order if order in _READINGS[self.shape] else _READINGS[self.shape][0]
        return dict(zip(roles, self.fields, strict=True)).get(role, 1)


@lru_cache(maxsize=1 << 16)
def spelling_of(text: str) -> Spelling | None:
    """The fields of a day, or of the first in an ISO week, a month, a quarter or a half-year. Else None."""
    if era := _JAPANESE.match(text):
        text = f"{_ERAS[era[1][0]] + int(era[2].replace('元', '1'))}{text[era.end() :]}"
    if len(text) > 40 or not _DAY.fullmatch(text):
        return None
    if re.fullmatch(r"\d{8}", text):
        return Spelling("Ynn", (int(text[:4]), int(text[4:6]), int(text[6:])))
    shape, fields = "", []
    for token in _TOKEN.findall(text.lower()):
        if token.isdecimal():
            shape += {1: "n", 2: "n", 4: "Y"}.get(len(token), "?")
            fields.append(int(token))
        elif month := month_of(token):
            shape += "M"
            fields.append(month)
        elif token not in _FILLERS and ENGLISH.weekday(token) is None:
            shape += token if token in ("h", "s", "q", "m", "w") else "?"
    if months := _MONTHS_IN.get(shape):
        year, number = fields if shape[0] == "Y" else reversed(fields)
        return Spelling("Yn", (year, months * (number - 1) + 1))
    if shape == "Ywn":
        with suppress(ValueError):
            return Spelling("Ynn", datetime.date.fromisocalendar(fields[0], fields[1], 1).timetuple()[:3])
    if "M" not in shape and re.search(r"\d(?:, *| +)-?\d|^\d+\.\d+$", text):
        return None  # a decimal number, or numbers side by side
    shape = "Yn" if shape == "Ymn" else shape
    return Spelling(shape, tuple(fields)) if shape in _READINGS else None


def parse_days(column: Column, texts: Sequence[str], order: str | None, notes: list[str]) -> list[str]:
    """ISO days for `texts`, the calendar parts of the column's cells, all read in one order of fields."""
    if not all(map(spelling_of, texts)):
        texts = in_english(texts)
    problem = "is not a date" + remedy("to state its form", x_format=...)
    spellings = [spelling_of(text) or column.reject(i, problem) for i, text in enumerate(texts)]
    if order is None:
        _check_months(column, spellings)
    open_orders = {o for s in spellings if len(_READINGS[s.shape]) > 1 for o in _READINGS[s.shape]}
    orders = [order] if order else [o for o in _ORDER_NAMES if o in open_orders] or ["ymd"]
    readings = {o: _read(spellings, o) for o in orders}
    valid = {o: [day for day in days if day] for o, days in readings.items() if None not in days}
    if not valid:
        closest = min(readings, key=lambda o: readings[o].count(None))
        index = readings[closest].index(None)
        how = f" when read {_ORDER_NAMES[closest]}" if len(_READINGS[spellings[index].shape]) > 1 else ""
        column.reject(index, f"is not a date{how}")
    days = valid[_choose_order(column, texts, valid, notes)]
    if any("Y" not in spelling.shape for spelling in spellings):
        notes.append(f"The two-digit years of {quote(column.name)} were read as {min(days)} to {max(days)}.")
    return [day.isoformat() for day in days]


def _check_months(column: Column, spellings: list[Spelling]) -> None:
    """Mar-21 is a month when the names run faster than the numbers; otherwise it may be a day."""
    short = [i for i, spelling in enumerate(spellings) if spelling.shape == "Mn"]
    steps = list(pairwise(fields := [spellings[i].fields for i in short]))
    months_lead = sum(a[0] != b[0] for a, b in steps) > sum(a[1] != b[1] for a, b in steps)
    if short and not months_lead and all(1 <= number <= 31 for _, number in fields):
        column.reject(short[0], "may lack its year" + remedy("if the number is the year", date_order="mdy"))
    are_pairs = all(s.shape == "Yn" and (s.fields[0] + 1) % 100 == s.fields[1] for s in spellings)
    if are_pairs and len(spellings) > 1:
        column.reject(0, "looks like a pair of years; keep one" + remedy("for a month", date_order="ymd"))


def _read(spellings: list[Spelling], order: str) -> list[datetime.date | None]:
    """Two-digit years go in the shortest span that holds them, ending between 1969 and 2068."""
    years = sorted({s.field("y", order) for s in spellings if "Y" not in s.shape}) or [0]
    last, _ = max(pairwise([*years, years[0] + 100]), key=lambda gap: (gap[1] - gap[0], gap[0]))
    end = last + (1900 if last >= 69 else 2000)

    def day_of(spelling: Spelling) -> datetime.date | None:
        year, month, day = (spelling.field(role, order) for role in "ymd")
        with suppress(ValueError):
            return datetime.date(year if "Y" in spelling.shape else end - (last - year) % 100, month, day)
        return None

    return list(map(day_of, spellings))


def _choose_order(
    column: Column, texts: Sequence[str], valid: dict[str, list[datetime.date]], notes: list[str]
) -> str:
    spans = {order: max(days) - min(days) for order, days in valid.items()}
    # Nearly every 04/03/21 is also a valid 2004-03-21: that rare order counts only if it fits better.
    if len(valid) > 1 and "ymd" in valid and spans["ymd"] >= min(spans[o] for o in spans if o != "ymd"):
        valid = {order: days for order, days in valid.items() if order != "ymd"}
    differing = [i for i, days in enumerate(zip(*valid.values(), strict=True)) if len(set(days)) > 1]
    if not differing:
        return next(iter(valid))
    if "." in texts[example := differing[0]] and set(valid) == {"dmy", "mdy"}:
        advice = remedy("if that is wrong", date_order="mdy")
        notes.append(f"{column.cite(example)} was read day first" + advice + ".")
        return "dmy"
    meanings = joined(" or ", (f"{valid[o][example]} (" + option("date_order", o) + ")" for o in valid))
    column.reject(example, "may mean " + meanings + ", and no other date settles it")
