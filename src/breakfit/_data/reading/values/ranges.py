"""Spans of time in one cell, such as 2022-06-07 00:00 to 2022-06-07 02:00. Each stands at its start."""

import re

from ..cells import Column
from ..wording import quote
from .dates import looks_like_date
from .times import looks_like_clock

_TIGHT = re.compile(r".*[ T](?P<start>\d\d?:\d\d)-(?P<end>\d\d?:\d\d)")  # 2022-06-07 02:00-03:00
_FEWEST_ENDS = 3  # summer time gives a zone two offsets
_MINUTES_IN_A_DAY = 1440
_LONGEST = 100  # characters
# What stands between a start and an end: " to ", " - ", "--", ".." or a dash.
# A bare hyphen or slash is also part of a date, so it counts only before a whole date with its year first.
_LINK = re.compile(
    r"\s+(?:to|until|through|bis|au|à|al?|até|tot|-)\s+|\s*(?:--|->|\.\.|[\u2013\u2014~\u301c\uff5e→])\s*"
    r"|[-/](?=\d{4}[-/]\d\d|\d{8})",
    re.IGNORECASE,
)


def start_of_range(cell: str) -> str | None:
    """Return the first of two dates, or None if the cell is no range. The end may be only a time."""
    if len(cell) > _LONGEST:
        return None
    for link in _LINK.finditer(cell):
        start = cell[: link.start()]
        end = cell[link.end() :]
        ends_that_day = ":" in start and looks_like_clock(end)
        if looks_like_date(start) and (ends_that_day or looks_like_date(end)):
            return start
    return None


def starts_of_ranges(column: Column, notes: list[str]) -> Column:
    """Return the starts if the column holds ranges, and else the column.

    A single range among dates may be their total, and is left to be refused.
    """
    sample = column.sample(50)
    if _are_tight_ranges(sample):
        note_ranges(column, notes)
        return column.respelt(lambda cell: cell.rpartition("-")[0] if _TIGHT.fullmatch(cell) else cell)
    n_ranges = sum(start_of_range(cell) is not None for cell in sample)
    if 2 * n_ranges <= len(sample):
        return column
    note_ranges(column, notes)
    return column.respelt(lambda cell: start_of_range(cell) or cell)


def _are_tight_ranges(cells: list[str]) -> bool:
    """Return whether cells like 2022-06-07 02:00-03:00 are ranges.

    A UTC offset would not move with the time.
    """
    found = [match for match in map(_TIGHT.fullmatch, cells) if match]
    starts = [_minutes(match["start"]) for match in found]
    ends = [_minutes(match["end"]) for match in found]
    lengths = {(end - start) % _MINUTES_IN_A_DAY for start, end in zip(starts, ends, strict=True)}
    return len(lengths) == 1 and len(set(ends)) >= _FEWEST_ENDS


def _minutes(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def note_ranges(column: Column, notes: list[str]) -> None:
    notes.append(f"{quote(column.name)} holds ranges, and x is the start of each.")
