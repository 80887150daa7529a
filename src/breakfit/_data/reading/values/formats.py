"""Dates and times in a format of `strptime` that the user gives."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._support.message import option
from ..cells import Column
from .months import in_english
from .ranges import note_ranges, start_of_range
from .times import CLOCK_FORMS, looks_like_clock

_DIRECTIVE = re.compile(r"%.")
_OF_A_DATE = {f"%{letter}" for letter in "YyGmbBdjcx"}
_OF_A_ZONE = {"%z", "%Z"}


class _Range(NamedTuple):
    """A format that spells a start, a link and an end."""

    start: str
    link: str

    def start_of(self, cell: str) -> str:
        """Return the cell up to its link. The link may also occur inside the start, as a hyphen does."""
        n_pieces = self.start.count(self.link) + 1
        return self.link.join(cell.split(self.link)[:n_pieces])


def parse_as(column: Column, form: str, notes: list[str]) -> pd.Index:
    """Return dates, or seconds if the format has no date."""
    codes, distinct = column.distinct()
    stamps = fitting(distinct.texts(), form).take(codes)
    column.refuse(np.asarray(stamps.isna()), "does not fit " + option("x_format", form))
    if _as_range(form) or start_of_range(column[0]):
        note_ranges(column, notes)
    if _OF_A_DATE.isdisjoint(_DIRECTIVE.findall(form)):
        return (stamps - stamps.normalize()).total_seconds()
    return stamps


def fits(texts: list[str], form: str) -> bool:
    """Return whether most of the texts have this format."""
    if form in CLOCK_FORMS:
        n_fitting = sum(looks_like_clock(text) is not None for text in texts)
    else:
        n_fitting = len(fitting(texts, form).dropna())
    return 2 * n_fitting > len(texts)


def fitting(texts: list[str], form: str) -> pd.DatetimeIndex:
    """Return the date of each text, or NaT. A range gives its start, whether or not the format has an end."""
    if span := _as_range(form):
        return _stamps([span.start_of(text) for text in texts], span.start, form)
    stamps = _stamps(texts, form, form)
    if stamps.isna().all():
        return _stamps([start_of_range(text) or "" for text in texts], form, form)
    return stamps


def _stamps(texts: list[str], form: str, given: str) -> pd.DatetimeIndex:
    """Return the date of each text, or NaT. `form` is all of the format that was `given`, or its start."""
    directives = _DIRECTIVE.findall(form)
    if "%b" in directives:
        texts = in_english(texts)
    has_zone = not _OF_A_ZONE.isdisjoint(directives)
    try:
        return pd.to_datetime(texts, format=form, errors="coerce", utc=has_zone)
    except re.error:  # each directive becomes a named group of a pattern
        raise ValueError(option("x_format", given) + " has a part of the date or time twice") from None
    except (ValueError, LookupError, OverflowError) as error:
        raise ValueError(option("x_format", given) + f" is not a format of strptime ({error})") from None


def _as_range(form: str) -> _Range | None:
    """Return the start and the link of a format such as "%d/%m/%Y - %d/%m/%Y", or None if it is no range.

    The end of a range begins where a directive comes again. It repeats the start, or the start's time.
    """
    seen: set[str] = set()
    last_end = 0
    for directive in _DIRECTIVE.finditer(form):
        if directive[0] in seen and directive[0] != "%%":
            start = form[:last_end]
            link = form[last_end : directive.start()]
            end = _DIRECTIVE.findall(form[directive.start() :])
            is_a_time = end[0] in ("%H", "%I") and _OF_A_DATE.isdisjoint(end)
            if link and (is_a_time or end == _DIRECTIVE.findall(start)):
                return _Range(start, link)
            return None
        seen.add(directive[0])
        last_end = directive.end()
    return None
