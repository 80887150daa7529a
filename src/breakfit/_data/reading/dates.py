"""Dates and times. Each distinct day and clock time is respelled as ISO 8601, which pandas parses fast."""

import re

import numpy as np
import pandas as pd

from .days import parse_days, spelling_of
from .grid import Cells, Column, Indices, quote

_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,9})?)?%s)%s"
_ISO_CLOCK = re.compile(r"\d\d:\d\d:\d\d(?:\.\d{1,9})?")
_ISO_ZONE = re.compile(r"(?<=:\d\d)(?:\.\d+)?(Z|[+-]\d\d:?\d\d)$")
_CLOCK_START = re.compile(r"(?:T|,?\s+(?:at )?)(?=\d\d?:\d)|T(?=\d{4})|\s+(?=\d\d?\s?[AaPp][Mm])")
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
    found = _ISO_ZONE.search(column.cells[0])
    zone = found[1] if found else ""
    is_iso = re.compile(_ISO % (re.escape(zone), "" if zone else "?")).fullmatch
    if all(map(is_iso, column.cells.tolist())):
        texts, zones = column.cells, {zone}
    else:
        texts, zones = _respell(column, order, notes)
    dates = pd.to_datetime(
        pd.Index(texts, dtype=object), format="ISO8601", utc=True, errors="coerce", cache=False
    )
    if dates.hasnans:
        column.reject(int(dates.isna().argmax()), "is not a date")
    if len(zones) > 1:
        notes.append(f"The times in {quote(column.name)} have several UTC offsets and are reported in UTC.")
        return dates
    return dates.tz_convert(pd.Timestamp(texts[0]).tz)


def _respell(column: Column, order: str | None, notes: list[str]) -> tuple[Cells, set[str]]:
    days, clocks = _split(column.cells.tolist())
    day_codes, first_days = _distinct(days)
    iso_days = parse_days(column.take(first_days), [days[i] for i in first_days], order, notes)
    clock_codes, first_clocks = _distinct(clocks)
    iso_clocks = [_respell_clock(clocks[i], column, i) for i in first_clocks]
    zones = [zone for _, zone in iso_clocks]
    if any(zones) and not all(zones):
        zoned = next(row for row, zone in zip(first_clocks, zones, strict=True) if zone)
        column.reject(first_clocks[zones.index("")], f"has no time zone, unlike {column.cite(zoned)}")
    times = np.array([clock + zone for clock, zone in iso_clocks], dtype=object)
    return np.array(iso_days, dtype=object)[day_codes] + times[clock_codes], set(zones)


def _split(cells: list[str]) -> tuple[list[str], list[str]]:
    days, clocks = [], []
    day, prefix = "", "\0"
    for cell in cells:
        # Neighbours mostly share their day, and comparing is much cheaper than searching.
        if not cell.startswith(prefix):
            found = _CLOCK_START.search(cell)
            day, prefix = (cell[: found.start()], cell[: found.end()]) if found else (cell, cell + "\0")
        days.append(day)
        clocks.append(cell[len(prefix) :])
    return days, clocks


def _distinct(texts: list[str]) -> tuple[Indices, Indices]:
    """A code for each text, and the position at which each code first occurs."""
    codes, _ = pd.factorize(np.array(texts, dtype=object))
    return codes, np.unique(codes, return_index=True)[1]


def _respell_clock(text: str, column: Column, index: int) -> tuple[str, str]:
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
    zone = "+00:00" if clock["utc"] else ""
    if clock["sign"]:
        zone = f"{clock['sign']}{clock['hours']:0>2}:{clock['minutes'] or '00'}"
    fraction = f".{clock['fraction']}" if clock["fraction"] else ""
    return f"T{hour:02}:{clock['minute'] or '00'}:{clock['second'] or '00'}{fraction}", zone
