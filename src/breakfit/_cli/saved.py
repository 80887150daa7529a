"""Saved fits as the command writes them, and reads them back."""

import re
import sys
from dataclasses import replace
from io import BufferedReader
from pathlib import Path
from typing import IO

from .._fitting.record import Model

# A tool that lays JSON out anew may also sort its keys.
_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"(?:format|version|sha256|fit)"')
_HEAD = 256  # bytes


def saved_text(file: str) -> bytes | None:
    """Return the content of a saved fit. Anything else is left unread, for the reader of tables."""
    if file == "-":
        return _read_if_saved(sys.stdin.buffer) if sys.stdin else None
    if not Path(file).is_file():  # a named pipe can be opened only once
        return None
    with open(file, "rb") as stream:
        return _read_if_saved(stream)


def _read_if_saved(stream: IO[bytes]) -> bytes | None:
    if isinstance(stream, BufferedReader):
        head = stream.peek(_HEAD)
    else:
        head = stream.read(_HEAD)
        stream.seek(-len(head), 1)
    return stream.read() if _START.match(head) else None


def on_log_scale(model: Model) -> Model:
    """Return a fit with `log_y` as a fit of the column ln(name), which is how --log-y saves it."""
    return _with_log_y(model, False)


def on_own_scale(model: Model) -> Model:
    """Return a fit of the column ln(name) as the fit of that name with `log_y`, and any other as it is."""
    if model.series.logged_name is None or model.noise.scale_name:
        return model
    return _with_log_y(model, True)


def _with_log_y(model: Model, log_y: bool) -> Model:
    outliers = model.outliers and replace(model.outliers, series=replace(model.all_rows, log_y=log_y))
    return replace(model, series=replace(model.series, log_y=log_y), outliers=outliers)
