"""Saved fits: versioned JSON, with a checksum.

Floats are written in their shortest exact form, so a loaded fit computes the very same numbers.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfoNotFoundError

from .._fitting.record import Model
from .._support.files import replace_whole
from .encoding import decode, encode, from_format_1, from_format_2, from_format_4

FORMAT = "breakfit"
VERSION = 5


def as_text(model: Model) -> str:
    """Return the content of a saved fit: its format, version and checksum, and then the fit."""
    body = _canonical(encode(model))
    head = json.dumps({"format": FORMAT, "version": VERSION, "sha256": _digest(body)})
    return f'{head[:-1]}, "fit": {body}}}\n'


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the fit to a file, which is replaced whole or not at all."""
    text = as_text(model)
    with replace_whole(path) as temporary:
        temporary.write_text(text, encoding="ascii")


def read(path: str | os.PathLike[str]) -> Model:
    return from_text(Path(path).read_bytes(), str(path))


def from_text(text: str | bytes, path: str) -> Model:
    """Return the fit that `as_text` wrote, in this format or an older one. `path` names it in errors."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged, or not a saved fit: it is not valid JSON ({error})") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved fit: Fit.save and --save write those")
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"{path} has the newer format {version}; this breakfit reads up to {VERSION}, so upgrade it"
        )
    try:
        if not isinstance(version, int) or not 1 <= version <= VERSION:
            raise ValueError(f"its format version is {version!r}")
        if _digest(_canonical(content["fit"])) != content["sha256"]:
            raise ValueError("its content does not match its checksum")
        body = content["fit"]
        for last_version, converted in [(1, from_format_1), (2, from_format_2), (4, from_format_4)]:
            if version <= last_version:
                body = converted(body)
        return decode(body)
    except ZoneInfoNotFoundError as error:
        raise ValueError(f"{path} uses a time zone that this computer lacks: {error.args[0]}") from error
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks the entry {error}") from error
    except (ValueError, TypeError, IndexError, AttributeError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error


def _canonical(body: Any) -> str:
    """Return the one JSON text of these entries, so that the checksum does not depend on a file's layout."""
    return json.dumps(
        body, default=lambda value: value.tolist(), allow_nan=False, separators=(",", ":"), sort_keys=True
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
