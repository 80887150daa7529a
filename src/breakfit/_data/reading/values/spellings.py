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

# Up to five words or numbers with the separators of a date: 2021-03-04 or "Thu, 4. Mar 2021".
_DAY = re.compile(r"[^\W_]+(?:(?:[-/]|\.?,? +|[.,])[^\W_]+){0,4}\.?")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")  # a run of digits, or of letters
_ONLY_NUMBERS = re.compile(r"\d(?:, *| +)-?\d|^\d+\.\d+$")  # in "2021, 3", "2021 3" or 2021.3
_LONGEST = 40  # characters
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "del", "\u0433", "\u0440", "年", "月", "日", "년", "월", "일"}
_ERAS = dict(zip("MTSHR明大昭平令", (1867, 1911, 1925, 1988, 2018) * 2, strict=True))  # the years before them
# A Japanese era and its year, at the start of R3.4.1 or 令和3年4月. 元 is the first year.
_JAPANESE = re.compile(r"([MTSHR]|明治|大正|昭和|平成|令和)(\d\d?|元)(?=[./]\d\d?[./]\d\d?$|年\d\d?月)")

# A spelling's shape has Y for four digits, n for one or two, and M for a month's name.
# Each shape lists the roles that its fields may have, the usual reading first.
_READINGS = {
    "nnY": ("dmy", "mdy"),  # 04/03/2021
    "nnn": ("dmy", "mdy", "ymd"),  # 04/03/21
    "nMn": ("dmy", "ymd"),  # 04-Mar-21
    "nMY": ("dmy",),  # 4 March 2021
    "Ynn": ("ymd",),  # 2021-03-04
    "YMn": ("ymd",),  # 2021-Mar-04
    "MnY": ("mdy",),  # March 4, 2021
    "Mnn": ("mdy",),  # Mar-04-21
    "Yn": ("ym",),  # 2021-03
    "YM": ("ym",),  # 2021 Mar
    "nY": ("my",),  # 03/2021
    "MY": ("my",),  # March 2021
    "Mn": ("my",),  # Mar-21
}
_MONTHS_IN = {"Yqn": 3, "qnY": 3, "Yhn": 6, "hnY": 6, "Ysn": 6}  # quarters and half-years
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Spelling(NamedTuple):
    """The numbers in a date, in the order in which they were written."""

    shape: str  # a key of _READINGS
    fields: tuple[int, ...]

    @property
    def is_ambiguous(self) -> bool:
        return len(_READINGS[self.shape]) > 1

    def field(self, role: str, order: str) -> int:
        """Return the year, month or day ("y", "m" or "d"), read in this order if the shape allows it."""
        roles = order if order in _READINGS[self.shape] else _READINGS[self.shape][0]
        return dict(zip(roles, self.fields, strict=True)).get(role, 1)


@lru_cache(maxsize=1 << 16)
def spelling_of(text: str) -> Spelling | None:
    """Return the fields of a day, or of the start of an ISO week, month, quarter or half-year. Else None."""
    if era := _JAPANESE.match(text):
        year = _ERAS[era[1][0]] + int(era[2].replace("元", "1"))
        text = f"{year}{text[era.end() :]}"
    if len(text) > _LONGEST or not _DAY.fullmatch(text):
        return None
    if re.fullmatch(r"\d{8}", text):
        return Spelling("Ynn", (int(text[:4]), int(text[4:6]), int(text[6:])))
    shape, fields = _shape_and_fields(text)
    if months := _MONTHS_IN.get(shape):
        year, number = fields if shape[0] == "Y" else reversed(fields)
        return Spelling("Yn", (year, months * (number - 1) + 1))
    if shape == "Ywn":  # 2021-W09
        with suppress(ValueError):
            monday = datetime.date.fromisocalendar(fields[0], fields[1], 1)
            return Spelling("Ynn", (monday.year, monday.month, monday.day))
    if "M" not in shape and _ONLY_NUMBERS.search(text):
        return None
    if shape == "Ymn":  # 2021M03
        shape = "Yn"
    return Spelling(shape, tuple(fields)) if shape in _READINGS else None


def _shape_and_fields(text: str) -> tuple[str, list[int]]:
    """Return a letter for each token, with ? for one that no date has, and the numbers of the tokens."""
    shape = ""
    fields = []
    for token in _TOKEN.findall(text.lower()):
        if token.isdecimal():
            shape += {1: "n", 2: "n", 4: "Y"}.get(len(token), "?")
            fields.append(int(token))
        elif month := month_of(token):
            shape += "M"
            fields.append(month)
        elif token not in _FILLERS and ENGLISH.weekday(token) is None:
            shape += token if token in ("h", "s", "q", "m", "w") else "?"
    return shape, fields


def parse_days(column: Column, texts: Sequence[str], order: str | None, notes: list[str]) -> list[str]:
    """Return ISO days for `texts`, the calendar parts of the cells, all read in one order of fields."""
    if not all(map(spelling_of, texts)):
        texts = in_english(texts)
    problem = "is not a date" + remedy("to state its form", x_format=...)
    spellings = [spelling_of(text) or column.reject(i, problem) for i, text in enumerate(texts)]
    if order is None:
        _check_months(column, spellings)
    orders = [order] if order else _possible_orders(spellings)
    readings = {o: _read(spellings, o) for o in orders}
    valid = {o: [day for day in days if day] for o, days in readings.items() if None not in days}
    if not valid:
        closest = min(readings, key=lambda o: readings[o].count(None))
        index = readings[closest].index(None)
        how = f" when read {_ORDER_NAMES[closest]}" if spellings[index].is_ambiguous else ""
        column.reject(index, f"is not a date{how}")
    days = valid[_choose_order(column, texts, valid, notes)]
    if any("Y" not in spelling.shape for spelling in spellings):
        notes.append(f"The two-digit years of {quote(column.name)} were read as {min(days)} to {max(days)}.")
    return [day.isoformat() for day in days]


def _possible_orders(spellings: list[Spelling]) -> list[str]:
    possible = {order for each in spellings if each.is_ambiguous for order in _READINGS[each.shape]}
    return [order for order in _ORDER_NAMES if order in possible] or ["ymd"]


def _check_months(column: Column, spellings: list[Spelling]) -> None:
    """Refuse what looks like months, but may be days without a year (Mar-21) or pairs of years (2010-11)."""
    short = [i for i, spelling in enumerate(spellings) if spelling.shape == "Mn"]
    fields = [spellings[i].fields for i in short]
    # Mar-21 is a month if the names change more often than the numbers.
    n_name_changes = sum(earlier[0] != later[0] for earlier, later in pairwise(fields))
    n_number_changes = sum(earlier[1] != later[1] for earlier, later in pairwise(fields))
    if short and n_name_changes <= n_number_changes and all(1 <= number <= 31 for _, number in fields):
        column.reject(short[0], "may lack its year" + remedy("if the number is the year", date_order="mdy"))
    are_pairs = all(s.shape == "Yn" and (s.fields[0] + 1) % 100 == s.fields[1] for s in spellings)
    if are_pairs and len(spellings) > 1:
        column.reject(0, "looks like a pair of years; keep one" + remedy("for a month", date_order="ymd"))


def _read(spellings: list[Spelling], order: str) -> list[datetime.date | None]:
    """Return the day that each spelling means in this order of fields, or None where there is no such day.

    Two-digit years go in the shortest span that holds them, ending between 1969 and 2068.
    """
    years = sorted({s.field("y", order) for s in spellings if "Y" not in s.shape}) or [0]
    # On a circle of 100 years, the span ends where the widest gap begins.
    last, _ = max(pairwise([*years, years[0] + 100]), key=lambda gap: (gap[1] - gap[0], gap[0]))
    end = last + (1900 if last >= 69 else 2000)

    def day_of(spelling: Spelling) -> datetime.date | None:
        year, month, day = (spelling.field(role, order) for role in "ymd")
        if "Y" not in spelling.shape:
            year = end - (last - year) % 100
        with suppress(ValueError):
            return datetime.date(year, month, day)
        return None

    return list(map(day_of, spellings))


def _choose_order(
    column: Column, texts: Sequence[str], valid: dict[str, list[datetime.date]], notes: list[str]
) -> str:
    """Return one of the orders under which all the dates are `valid`, or refuse if it is not clear."""
    spans = {order: max(days) - min(days) for order, days in valid.items()}
    # Nearly every 04/03/21 is also a valid 2004-03-21: that rare order counts only if it fits better.
    if len(valid) > 1 and "ymd" in valid and spans["ymd"] >= min(spans[o] for o in spans if o != "ymd"):
        valid = {order: days for order, days in valid.items() if order != "ymd"}
    differing = [i for i, days in enumerate(zip(*valid.values(), strict=True)) if len(set(days)) > 1]
    if not differing:
        return next(iter(valid))
    example = differing[0]
    if "." in texts[example] and set(valid) == {"dmy", "mdy"}:  # dates with dots seldom begin with the month
        advice = remedy("if that is wrong", date_order="mdy")
        notes.append(f"{column.cite(example)} was read day first" + advice + ".")
        return "dmy"
    meanings = joined(" or ", (f"{valid[o][example]} (" + option("date_order", o) + ")" for o in valid))
    column.reject(example, "may mean " + meanings + ", and no other date settles it")
