"""Dates and times. Arrow parses ISO 8601; of other spellings, each distinct day and time is read once."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..cells import Column, as_cells, cast, first_places
from ..wording import quote
from .spellings import parse_days, spelling_of

_EPOCH = "1970-01-01"
_END_OF_DAY = ("01T24:00:00", "02T00:00:00")  # 24:00 on the epoch, and how pandas can read it
_ISO_CLOCK = re.compile(r"\d\d:\d\d:\d\d(?:\.\d{1,9})?")  # 14:30:00 or 14:30:00.25
_ISO_ZONE = re.compile(r"(?<=:\d\d)(?:\.\d+)?(Z|[+-]\d\d:?\d\d)$")  # ends 14:30:00Z or 14:30+01:00
_COMPACT_DAY = r"^(?:1[89]|2[01])\d\d[01]\d[0-3]\d"  # 20190402
# What stands between a day and its time.
_CLOCK_START = re.compile(
    r"(?:T|_|,?\s+(?:at )?)(?=\d\d?:\d)|T(?=\d{4})|\s+(?=\d\d?\s?[AaPp][Mm])"  # T14:30, " at 9:15", " 2 pm"
    rf"|(?<={_COMPACT_DAY})(?::(?=\d)|[-_](?=[0-2]\d:?[0-5]))"  # 20190402:0020, 20190402_002000
    r"|(?<=^\d{4}-\d\d-\d\d)(?::(?=\d)|_(?=\d{4}))"  # 2019-04-02:00:20
    r"|(?:(?<=[A-Za-z]{3}\d{4})|(?<=[A-Za-z]{3}[-/]\d{4})|(?<=\d[A-Za-z]{3}\d\d)):(?=\d)"  # 02APR2019:00:20
)
# 14:30, 143000, 14:30:00.25Z, "2:30 p.m." or "14:30 GMT+1".
_CLOCK = re.compile(
    r"\s*(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: utc)?",
    re.IGNORECASE,
)


def looks_like_date(cell: str) -> bool:
    day, *clock = _CLOCK_START.split(cell, maxsplit=1)
    # A zone that we cannot read is still part of a date; a delimiter and another cell are not.
    is_clock = not clock or _CLOCK.fullmatch(re.sub(r" [A-Z]{3,4}$", "", clock[0]))
    return bool(is_clock) and spelling_of(day) is not None


def parse_dates(column: Column, order: str | None, notes: list[str]) -> pd.DatetimeIndex:
    """Dates with one UTC offset keep it; with several they come back in UTC."""
    dates = _parse_iso(column)
    if dates is not None:
        return dates
    days, clocks = _split(column)
    day_codes, first_days = days.distinct()
    clock_codes, first_clocks = clocks.distinct()
    midnights = parse_days(column.take(first_places(day_codes)), first_days.texts(), order, notes)
    written = column.take(first_places(clock_codes))
    respelt = [_respell_clock(text, written, index) for index, text in enumerate(first_clocks.texts())]
    zones = [zone for _, zone in respelt]
    if any(zones) and not all(zones):
        zoned = next(index for index, zone in enumerate(zones) if zone)
        written.reject(zones.index(""), f"has no time zone, unlike {written.cite(zoned)}")
    # pandas reads each time as one on the epoch, and its distance from that is added to the day.
    texts = [f"{_EPOCH}{clock}{zone}".replace(*_END_OF_DAY) for clock, zone in respelt]
    times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce").tz_localize(None)
    written.refuse(np.asarray(times.isna()), "is not a date")
    dates = pd.DatetimeIndex(np.array(midnights, "datetime64[us]")[day_codes], tz="UTC")
    dates += (times - pd.Timestamp(_EPOCH)).take(clock_codes)
    if len(set(zones)) > 1:
        notes.append(f"The times in {quote(column.name)} have several UTC offsets and are reported in UTC.")
        return dates
    return dates.tz_convert(pd.Timestamp(texts[0]).tz)


def _parse_iso(column: Column) -> pd.DatetimeIndex | None:
    """Return the dates if all are in ISO 8601 with the same zone, which Arrow parses fast. Else None."""
    zone = _ISO_ZONE.search(column[0])
    if zone and not pc.all(pc.ends_with(column.cells, zone[1])).as_py():
        return None
    for unit in ("us", "ns"):
        try:
            stamps = column.parsed(partial(_as_stamps, kind=pa.timestamp(unit, zone and "UTC")))
        except pa.ArrowInvalid:
            continue
        dates = pd.DatetimeIndex(stamps, copy=False)
        if zone:
            return dates.tz_localize("UTC").tz_convert(pd.Timestamp(column[0]).tz)
        return dates
    return None


def _as_stamps(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """Cast the cells to timestamps. Numbers go by way of text, and so fail, lest Arrow count from 1970."""
    return cast(cells if pa.types.is_temporal(cells.type) else cells.cast(pa.string()), kind)


def _split(column: Column) -> tuple[Column, Column]:
    """Return the days and the times of the cells, as two columns.

    Up to its first colon a cell has few spellings, so only those heads are searched for the time's start.
    """
    # A zero byte after the first colon, and another at the end, give every cell a head and a tail.
    marked = pc.replace_substring(column.cells, ":", ":\0", max_replacements=1)
    halves = pc.split_pattern(pc.binary_join_element_wise(marked, "", "\0"), "\0")
    codes, heads = column.with_cells(pc.list_element(halves, 0)).distinct()
    days = []
    hours = []
    for head in heads.texts():
        found = _CLOCK_START.search(head + "0" if head.endswith(":") else head)  # it needs a minute's digit
        days.append(head[: found.start()] if found else head)
        hours.append(head[found.end() :] if found else "")
    clocks = pc.binary_join_element_wise(as_cells(hours).take(codes), pc.list_element(halves, 1), "")
    return column.with_cells(as_cells(days).take(codes)), column.with_cells(clocks)


def _respell_clock(text: str, column: Column, index: int) -> tuple[str, str]:
    """Return a time and its zone in ISO 8601, such as "T14:30:00" and "+01:00". The zone may be empty."""
    if _ISO_CLOCK.fullmatch(text):  # a shortcut for logs, in which every time differs
        return "T" + text, ""
    clock = _CLOCK.fullmatch(text or "0")
    if not clock:
        column.reject(index, "has a time that cannot be read; write it like 14:30:00 or 14:30+01:00")
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            column.reject(index, "has an hour that is not on the 12-hour clock")
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    offset = f"{clock['sign'] or '+'}{clock['hours'] or 0:0>2}:{clock['minutes'] or '00'}"
    zone = offset if clock["sign"] or clock["utc"] else ""
    fraction = f".{clock['fraction']}" if clock["fraction"] else ""
    return f"T{hour:02}:{clock['minute'] or '00'}:{clock['second'] or '00'}{fraction}", zone
