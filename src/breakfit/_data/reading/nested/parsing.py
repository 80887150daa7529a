"""From the text of JSON, or of JSON Lines, to Python's lists and dictionaries."""

import gc
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..files.source import Content, TooLarge, check_json_size, memory_cap
from ..wording import quote

MAX_VALUES = 25_000_000
MAX_DEPTH = 100

# What Python's objects take, in bytes.
_OF_AN_OBJECT = 190
_OF_A_LIST = 80
_OF_A_VALUE = 50
_SPREAD = re.compile(r"\n[^[{]")  # a line that does not begin a value
_SPACE = re.compile(r"[ \t\n\r\x1e]*")  # RFC 7464 puts the last of these before each value


class NotJson(ValueError):
    """The text breaks the rules of JSON."""


def too_deep() -> ValueError:
    return ValueError(f"the JSON is nested more deeply than the limit of {MAX_DEPTH} levels")


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Parsed JSON has no cycles, and looking for them among millions of new objects doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def parse(content: Content) -> Any:
    """Return the value in this UTF-8 text. Several, one after another, are returned as a list."""
    _check_room(content[:])
    text = str(content, "utf-8", "replace")
    decoder = json.JSONDecoder(object_pairs_hook=_object_of, strict=False)
    try:
        first, end = decoder.raw_decode(text, _after_space(text, 0))
        if _after_space(text, end) == len(text):
            return first
        return _one_to_a_line(text, decoder) or list(_one_by_one(text, decoder))
    except json.JSONDecodeError as error:
        raise NotJson(_describe(error)) from None
    except RecursionError:
        raise too_deep() from None


def _check_room(content: bytes) -> None:
    """Refuse what would take too much memory. Signs within strings count too, which errs on the safe side."""
    check_json_size(len(content))
    n_objects = content.count(b"{")
    n_lists = content.count(b"[")
    n_values = content.count(b",") + n_objects + n_lists
    if n_values > MAX_VALUES:
        raise TooLarge(f"the JSON has more values than the limit of {MAX_VALUES:,}; save it as CSV")
    needed = n_objects * _OF_AN_OBJECT + n_lists * _OF_A_LIST + n_values * _OF_A_VALUE + 3 * len(content)
    cap = memory_cap()
    if cap is not None and needed > cap / 2:
        raise TooLarge(
            f"the JSON needs about {needed / 1e9:.1f} GB, and the limit is half of the {cap / 1e9:.1f} GB "
            "that this process may use; save it as CSV"
        )


def _object_of(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the pairs as a dictionary, and refuse a repeated key, whose earlier values would be lost."""
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"an object of the JSON has the key {quote(key)} twice")
    return found


def _after_space(text: str, start: int) -> int:
    space = _SPACE.match(text, start)
    assert space is not None
    return space.end()


def _one_to_a_line(text: str, decoder: json.JSONDecoder) -> list[Any] | None:
    """Return the values if each has a line. As one list they parse twice as fast, and share their keys."""
    text = text.strip()
    if _SPREAD.search(text):
        return None
    with suppress(json.JSONDecodeError):
        values = decoder.decode("[" + text.replace("\n", ",\n") + "]")
        if len(values) == text.count("\n") + 1:
            return list(values)
    return None


def _one_by_one(text: str, decoder: json.JSONDecoder) -> Iterator[Any]:
    start = _after_space(text, 0)
    while start < len(text):
        value, end = decoder.raw_decode(text, start)
        yield value
        start = _after_space(text, end)


def _describe(error: json.JSONDecodeError) -> str:
    place = f"line {error.lineno}, character {error.colno}"
    if error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated"):
        return f"the JSON is cut short: it ends within a value, at {place}"
    problem = error.msg[0].lower() + error.msg[1:]
    return f"the JSON is not valid at {place} ({problem}): {quote(error.doc[error.pos :][:20])}"
