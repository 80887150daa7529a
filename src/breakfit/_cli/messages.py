"""Notes and errors for standard error, with the command's flags for the options that they speak of."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import click

from .._support.message import Mention, spelt
from .._support.text import printable
from .model import FLAGS
from .quoting import in_quotes, quoted

_FLAGS = FLAGS | {"p": "--min-breakpoints", "n_jobs": "--jobs"}


def with_flags(message: str) -> str:
    """Return the message with flags for its options: `date_order='dmy'` becomes `--date-order dmy`."""
    return spelt(message, _as_flag)


def all_with_flags(messages: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(with_flags, messages))


def _as_flag(mention: Mention) -> str:
    name, value = mention
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is None or value is ... or value is True:
        return flag
    if isinstance(value, dict):
        value = [f"{column}={cell}" for column, cell in value.items()]
    values = value if isinstance(value, list) else [value]
    words = [f"{each:.15g}" if isinstance(each, float) else str(each) for each in values]
    return " ".join(f"{flag} {_in_a_sentence(word)}" for word in words)


def _in_a_sentence(word: str) -> str:
    """Return the word as it is typed. A point or a comma is quoted, or it would read as punctuation."""
    return in_quotes(word) if word in (".", ",") else quoted(word)


def say(kind: str, message: str) -> None:
    """Print the message in one line on standard error, after its kind: "note" or "error"."""
    with suppress(OSError):  # with standard error gone, there is nowhere left to complain
        click.echo(f"{kind}: {printable(' '.join(with_flags(message).splitlines()))}", err=True)


def say_notes(notes: Iterable[str]) -> None:
    """Print each distinct note on standard error."""
    for note in dict.fromkeys(notes):
        say("note", note)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print the block's warnings as notes, without Python's path and line of source."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    say_notes(_note_for(str(warning.message)) for warning in caught)


def _note_for(warning: str) -> str:
    if "missing from" in warning:  # matplotlib gives one for each letter
        return "The plot's font lacks some letters of a column's name; an .svg plot keeps them."
    return warning
