"""From the flags to the reader."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from .._data import reading
from .options import reading_from

_LISTS = ("by", "covariates", "control")


@contextmanager
def pointing_to_read() -> Iterator[None]:
    try:
        yield
    except reading.FileError as error:
        raise reading.FileError(str(error) + " (breakfit read shows what the file holds)") from None


def read_file(
    files: Sequence[str], flags: Mapping[str, Any], seen: list[reading.Findings], start: str | None = None
) -> tuple[list[reading.Columns], int]:
    """The columns for each y, and how many controls they have. `seen` gets what each attempt found.

    A comma may be part of a name, so lists are tried both ways. `start` names a column of starts.
    """
    whole: dict[str, Any] = {name: flags.get(name, ()) for name in ("y", *_LISTS)}
    split = {
        name: tuple(part.strip() for text in texts for part in text.split(","))
        for name, texts in whole.items()
    }
    attempts = [split | {"y": whole["y"]}, split, whole]
    roles: dict[str, Any] = {name: flags.get(name) for name in ("x", "weights", "exposure", "se")}
    single, errors = reading.Request(files, **roles, **reading_from(flags)), []
    label = flags.get("label", flags.get("subject"))  # both are read as text
    for i, lists in enumerate(attempts[: 1 if "-" in files else None]):
        if lists not in attempts[:i]:
            y, *more_y = lists["y"] or [None]
            request = replace(single, y=y, covariates=lists["covariates"] + lists["control"], by=lists["by"])
            seen.append(reading.Findings())
            try:
                data = reading.read_each(request, more_y, seen[-1], label, start)
                return data, len(lists["control"])
            except ValueError as error:
                errors.append(error)
    raise errors[0]
