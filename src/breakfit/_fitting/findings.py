"""What `detect` found and no other option of `fit` can say, as the text of the option `found`.

The text is a list of parts with slashes between them, as in

    3f2a91c0/kink:100.25:3.2:4.1/step:220/outliers:3,7-10/harmonics:14/averaged

The first part is a checksum of the rows, so that the findings are never taken for those of other data. Places
are on the series' axis, each with its margins if it has any, and outliers are numbered from 0 in the order
of x.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np

from .._data.series import Series
from .._model.joins import joins_of
from .._model.season import Harmonics, Pulses, Season
from .._support.message import option
from .outliers import Event
from .record import Model

_KINDS = ("kink", "step", "jump")


class Findings(NamedTuple):
    """The parsed text of the option `found`."""

    checksum: str
    changes: list[tuple[str, float]]  # the kind and the place of each breakpoint
    margins: list[tuple[float, float]]
    events: list[Event]
    harmonics: list[int]  # for each season the highest order, or 0 if it has effects by position
    pulses: list[int]  # the positions that have an effect, if the one season has only a few
    is_noise_averaged: bool


def checksum_of(series: Series) -> str:
    """Return the CRC-32 of x and y, which is the same on every platform."""
    rows = np.ascontiguousarray([series.x, series.y], "<f8")
    return f"{zlib.crc32(rows.tobytes()):08x}"


def text_of(model: Model) -> str:
    """Return the text from which `fit` can rebuild this model."""
    parts = [checksum_of(model.all_rows)]
    margins = model.margins or [(0.0, 0.0)] * model.count
    places = model.curve.breakpoints.tolist()
    for place, join, own in zip(places, joins_of(model.curve), margins, strict=True):
        numbers = [place, *own] if any(own) else [place]
        texts = [repr(each).removesuffix(".0") for each in numbers]
        parts.append(":".join([join.name(model.curve.degree), *texts]))
    if model.outliers:
        parts.append("outliers:" + ",".join(map(_rows_of, model.outliers.events)))
    seasons = [term for term in model.terms if isinstance(term, Season)]
    if seasons:
        orders = [max(each.orders) if isinstance(each, Harmonics) else 0 for each in seasons]
        parts.append("harmonics:" + ",".join(map(str, orders)))
    for season in seasons:
        if isinstance(season, Pulses):
            parts.append("pulses:" + ",".join(map(str, season.seen)))
    if model.is_noise_averaged:
        parts.append("averaged")
    return "/".join(parts)


def findings_in(text: object) -> Findings:
    """Parse the option `found`, or raise a ValueError that names it."""
    try:
        if not isinstance(text, str):
            raise ValueError
        return _parsed(text)
    except ValueError:
        raise ValueError(
            option("found") + f" must be the text that a result of detect gives for it, got {text!r}"
        ) from None


def _parsed(text: str) -> Findings:
    """Parse the text. Any fault in it raises a ValueError, whose message the caller replaces."""
    checksum, *parts = text.split("/")
    int(checksum, 16)  # raises unless it is hexadecimal
    found = Findings(checksum, [], [], [], [], [], "averaged" in parts)
    for part in parts:
        name, _, value = part.partition(":")
        if name in _KINDS:
            place, *margins = map(float, value.split(":"))
            before, after = margins or (0.0, 0.0)
            if not math.isfinite(place + before + after):
                raise ValueError
            found.changes.append((name, place))
            found.margins.append((before, after))
        elif name == "outliers":
            found.events.extend(map(_event_of, value.split(",")))
        elif name == "harmonics":
            found.harmonics.extend(map(int, value.split(",")))
        elif name == "pulses":
            found.pulses.extend(map(int, value.split(",")))
        elif part != "averaged":
            raise ValueError
    return found


def _rows_of(event: Event) -> str:
    """Return the event's rows as text, such as "3" or "7-10"."""
    last = event.stop - 1
    return f"{event.start}-{last}" if last > event.start else str(last)


def _event_of(rows: str) -> Event:
    """Return the event that such a text stands for."""
    first, _, last = rows.partition("-")
    return Event(int(first), int(last or first) + 1, math.nan)
