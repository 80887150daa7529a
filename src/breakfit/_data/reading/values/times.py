"""Times without a date, such as 00:01:03, as seconds."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..cells import Column
from ..wording import fold, quote, remedy

_CLOCK = (
    r"(?P<sign>-?)(?:(?P<days>\d+) days?,? )?(?P<first>\d{1,6}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?"
    r"(?:[.,](?P<fraction>\d{1,9}))?(?: ?(?P<half>[AaPp])[Mm])?"
)
_NAMES_MINUTES = re.compile(r"mm?:ss|\b(?:min|sec|elapsed|duration|lap|split|pace)")
_NAMES_HOURS = re.compile(r"hh?:mm|hour|sleep")
CLOCK_FORMS = (*(_IN_MINUTES := ("m:ss", "mm:ss", "%M:%S")), "h:mm", "hh:mm", "%H:%M")
_DAY = 86_400

looks_like_clock = re.compile(_CLOCK).fullmatch


def parse_elapsed(column: Column, role: str, form: str | None, notes: list[str]) -> np.ndarray:
    """`form` is the user's, for the `role` x or y."""
    fields = pc.extract_regex(column.cells, f"^{_CLOCK}$")
    column.refuse(fields.is_null().to_numpy(), "is not a time like 1:02:03")

    def has(name: str) -> np.ndarray:
        return pc.not_equal(pc.struct_field(fields, name), "").to_numpy()

    def number(name: str, prefix: str = "0") -> np.ndarray:
        return pc.binary_replace_slice(pc.struct_field(fields, name), 0, 0, prefix).cast("double").to_numpy()

    first, is_long = number("first"), has("third")
    if (is_halved := has("half")).any():
        is_late = pc.equal(pc.ascii_lower(pc.struct_field(fields, "half")), "p").to_numpy()
        first = np.where(is_halved, first % 12 + 12 * is_late, first)
    seconds = 3600 * first + 60 * number("second") + number("third")
    reading = advice = ""
    if not is_long.all():
        # A stopwatch goes from 59:59 to 1:00:00, and only seconds have a fraction. A clock pads its hours.
        name, is_measure = fold(column.name), role != "x" and not column.matching("0.*").any()
        hints_minutes = is_long.any() or has("fraction").any() or is_measure or _NAMES_MINUTES.search(name)
        hints_hours = is_halved.any() or _NAMES_HOURS.search(name)
        in_minutes = form in _IN_MINUTES if form else hints_minutes and not hints_hours
        seconds = np.where(is_long, seconds, seconds / 60) if in_minutes else seconds
        reading = f", and those of two parts as {'minutes:seconds' if in_minutes else 'hours:minutes'}"
        if role and not form:
            advice = remedy("if that is wrong", **{f"{role}_format": "h:mm" if in_minutes else "m:ss"})
    seconds = np.where(has("sign"), -1, 1) * (seconds + _DAY * number("days") + number("fraction", "0."))
    example = int(seconds[:2].argmax())
    shown = f"{column[example]} is {seconds[example]:.10g}"
    notes.append(f"The times in {quote(column.name)} were read as seconds{reading} ({shown})" + advice + ".")
    return seconds


def past_midnight(seconds: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    """A clock that falls by a step over midnight has begun another day, unless it repeats for a group."""
    falls = (steps := np.diff(seconds, prepend=seconds[0])) < 0
    is_clock = falls.any() and seconds.max() < _DAY and (steps[falls] + _DAY <= 2 * steps.max()).all()
    if not (is_clock and pd.Index(seconds).is_unique):
        return seconds
    notes.append(f"The times in {quote(name)} pass midnight, and were counted on from the first day.")
    return seconds + _DAY * np.cumsum(falls)
