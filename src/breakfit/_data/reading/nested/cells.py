"""A column of JSON's values as Arrow's."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Found in "start_date" or "created_at", but not in "update".
_NAME_OF_A_DATE = re.compile(r"(?<![a-z])(?:date|datetime|timestamp)(?![a-z])|_at$", re.IGNORECASE)
_NAME_OF_A_TIME = re.compile(r"|t|ts|time|day|week|month", re.IGNORECASE)  # a whole name, or none
_LEAST_MILLISECONDS = 1e10  # from 1970. As seconds, that would be the year 2286
_MOST_MILLISECONDS = 7.3e12  # the year 2200
_SECOND = 1000
_DAY = 86_400 * _SECOND


def as_arrow(values: list[Any]) -> pa.Array:
    """Return numbers if all that are not null are numbers, and else text."""
    types = set(map(type, values)) - {type(None)}
    if types and types <= {int, float}:
        with suppress(pa.ArrowInvalid, OverflowError):  # a whole number may be too long for either type
            return pa.array(values, pa.float64() if float in types else pa.int64(), from_pandas=True)
    if types - {str}:
        values = [each if each is None or isinstance(each, str) else json.dumps(each) for each in values]
    try:
        texts = pa.array(values, pa.string())
    except UnicodeEncodeError:
        texts = pa.array([each and valid_text(each) for each in values], pa.string())
    return pc.utf8_trim_whitespace(texts.fill_null(""))


def valid_text(text: str) -> str:
    """Return the text with ? for any half of a surrogate pair, which JSON can spell but is no character."""
    return text.encode(errors="replace").decode()


def as_dates(cells: pa.Array, name: str) -> pa.Array | None:
    """Return the dates, if the column holds milliseconds since 1970.

    JSON has no dates, and this is how pandas and JavaScript write them. Other numbers can be as large, so it
    takes the name of a date; or whole seconds, under the name of a time or none; or whole days.
    """
    if cells.type == pa.string():
        if not pc.all(pc.match_substring_regex(cells[:20], r"^-?\d+$")).as_py():
            return None
        try:
            cells = cells.cast(pa.int64())
        except pa.ArrowInvalid:
            return None
    if cells.type != pa.int64() or cells.null_count == len(cells):
        return None
    counts = cells.drop_null().to_numpy()
    if not _LEAST_MILLISECONDS <= np.abs(counts.astype(float)).max() <= _MOST_MILLISECONDS:
        return None
    has_whole_seconds = not (counts % _SECOND).any()
    has_whole_days = not (counts % _DAY).any()
    is_time = bool(_NAME_OF_A_TIME.fullmatch(name)) and has_whole_seconds
    if not (_NAME_OF_A_DATE.search(name) or is_time or has_whole_days):
        return None
    return cells.cast(pa.timestamp("ms"))
