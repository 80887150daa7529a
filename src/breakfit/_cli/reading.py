"""Reading the columns that a command's flags name."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from .._data import reading
from .options import reading_from

_LISTS = ("by", "covariates", "control")


@contextmanager
def pointing_to_read() -> Iterator[None]:
    """Add to an error about a file that `breakfit read` can help."""
    try:
        yield
    except reading.FileError as error:
        raise reading.FileError(str(error) + " (breakfit read shows what the file holds)") from None


def read_file(
    files: Sequence[str], flags: Mapping[str, Any], seen: list[reading.Findings], start: str | None = None
) -> tuple[list[reading.Columns], int]:
    """Return the columns for each y, and how many controls they have.

    `seen` gets what each attempt found. `start` names a column of starts.
    """
    attempts = _ways_to_split(flags)
    if "-" in files:  # standard input can be read only once
        attempts = attempts[:1]
    roles: dict[str, Any] = {name: flags.get(name) for name in ("x", "weights", "exposure", "se")}
    common = reading.Request(files, **roles, **reading_from(flags))
    label = flags.get("label", flags.get("subject"))  # both are read as text
    errors = []
    for lists in attempts:
        y, *more_y = lists["y"] or [None]
        request = replace(common, y=y, covariates=lists["covariates"] + lists["control"], by=lists["by"])
        seen.append(reading.Findings())
        try:
            data = reading.read_each(request, more_y, seen[-1], label, start)
            return data, len(lists["control"])
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _ways_to_split(flags: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the distinct readings of the lists of columns, in the order to try them.

    A comma may part two names, or be part of one.
    """
    whole: dict[str, Any] = {name: flags.get(name, ()) for name in ("y", *_LISTS)}
    split = {
        name: tuple(part.strip() for text in texts for part in text.split(","))
        for name, texts in whole.items()
    }
    ways = []
    for lists in (split | {"y": whole["y"]}, split, whole):
        if lists not in ways:
            ways.append(lists)
    return ways
