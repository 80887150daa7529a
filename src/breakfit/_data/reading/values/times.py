"""Times without a date, such as 00:01:03, as seconds."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..cells import Column
from ..wording import fold, quote, remedy

# 5:40, -0:01:03.25, 2:30 PM or "1 day, 2:03:04". Of two fields, the first may be hours or minutes.
_CLOCK = (
    r"(?P<sign>-?)(?:(?P<days>\d+) days?,? )?(?P<first>\d{1,6}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?"
    r"(?:[.,](?P<fraction>\d{1,9}))?(?: ?(?P<half>[AaPp])[Mm])?"
)
# Names of columns that tell which, such as "lap time" or "start (hh:mm)".
_NAMES_MINUTES = re.compile(r"mm?:ss|\b(?:min|sec|elapsed|duration|lap|split|pace)")
_NAMES_HOURS = re.compile(r"hh?:mm|hour|sleep")
_IN_MINUTES = ("m:ss", "mm:ss", "%M:%S")
CLOCK_FORMS = (*_IN_MINUTES, "h:mm", "hh:mm", "%H:%M")
_DAY = 86_400

looks_like_clock = re.compile(_CLOCK).fullmatch


class _Fields:
    """The groups of _CLOCK in each cell of a column."""

    def __init__(self, column: Column) -> None:
        self._groups = pc.extract_regex(column.cells, f"^{_CLOCK}$")
        column.refuse(self._groups.is_null().to_numpy(), "is not a time like 1:02:03")

    def has(self, name: str) -> np.ndarray:
        return pc.not_equal(pc.struct_field(self._groups, name), "").to_numpy()

    def number(self, name: str, prefix: str = "0") -> np.ndarray:
        """Return the group as a number. The prefix makes 0 of a group that is empty."""
        texts = pc.binary_replace_slice(pc.struct_field(self._groups, name), 0, 0, prefix)
        return texts.cast("double").to_numpy()

    def is_pm(self) -> np.ndarray:
        return pc.equal(pc.ascii_lower(pc.struct_field(self._groups, "half")), "p").to_numpy()


def parse_elapsed(column: Column, role: str, form: str | None, notes: list[str]) -> np.ndarray:
    """Return the times in seconds.

    `role` is "x", "y" or "", and `form` is the user's format for that role.
    """
    fields = _Fields(column)
    first = fields.number("first")
    is_12_hour = fields.has("half")
    if is_12_hour.any():
        first = np.where(is_12_hour, first % 12 + 12 * fields.is_pm(), first)
    seconds = 3600 * first + 60 * fields.number("second") + fields.number("third")

    reading = ""
    advice = ""
    has_three_fields = fields.has("third")
    if not has_three_fields.all():
        in_minutes = form in _IN_MINUTES if form else _looks_like_minutes(column, fields, role)
        if in_minutes:
            seconds = np.where(has_three_fields, seconds, seconds / 60)
        reading = f", and those of two parts as {'minutes:seconds' if in_minutes else 'hours:minutes'}"
        if role and not form:
            advice = remedy("if that is wrong", **{f"{role}_format": "h:mm" if in_minutes else "m:ss"})

    sign = np.where(fields.has("sign"), -1, 1)
    seconds = sign * (seconds + _DAY * fields.number("days") + fields.number("fraction", "0."))
    example = int(seconds[:2].argmax())  # the first time is often zero, which shows nothing
    shown = f"{column[example]} is {seconds[example]:.10g}"
    notes.append(f"The times in {quote(column.name)} were read as seconds{reading} ({shown})" + advice + ".")
    return seconds


def _looks_like_minutes(column: Column, fields: _Fields, role: str) -> bool:
    """Return whether 5:40 in this column is more likely minutes and seconds than hours and minutes."""
    name = fold(column.name)
    if fields.has("half").any() or _NAMES_HOURS.search(name):
        return False
    # A stopwatch goes from 59:59 to 1:00:00, and only seconds have a fraction. A clock pads its hours.
    is_stopwatch = fields.has("third").any() or fields.has("fraction").any()
    is_measure = role != "x" and not column.matching("0.*").any()
    return bool(is_stopwatch or is_measure or _NAMES_MINUTES.search(name))


def past_midnight(seconds: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    """Return times of day counted on from the first day, if the clock steps over midnight.

    Times that repeat are left alone, as the clock may start again for each group.
    """
    steps = np.diff(seconds, prepend=seconds[0])
    falls = steps < 0
    is_clock = falls.any() and seconds.max() < _DAY and (steps[falls] + _DAY <= 2 * steps.max()).all()
    if not (is_clock and pd.Index(seconds).is_unique):
        return seconds
    notes.append(f"The times in {quote(name)} pass midnight, and were counted on from the first day.")
    return seconds + _DAY * np.cumsum(falls)
