"""Notes and errors for standard error, reworded from Python's arguments to the command's flags."""

import ast
import re
import shlex
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import click

from .._support.text import printable
from .model import FLAGS

_OTHERS = [
    *("start", "tau", "level", "bootstrap", "block", "seed", "weights", "se", "by"),
    *("share", "control", "change", "at", "jump"),
    *("x_type", "date_order", "decimal", "encoding", "delimiter", "sheet", "header", "missing", "where"),
]
_FLAGS = (
    FLAGS
    | {"p": "--min-breakpoints", "n_jobs": "--jobs"}
    | {name: "--" + name.replace("_", "-") for name in _OTHERS}
)

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ARGUMENT = re.compile(
    rf"""(?<!\w)(?:{_QUOTED})  # the user's own text stays as it is
    | (?<![\w./\\-])
      (?: (?P<assigned>{"|".join(_FLAGS)}|[xy](?==(?:[ ;]|$))|(?<=pass\ )x|x(?==0\ is))
          =(?![\w.]*\.[a-z])  # not a file's name
          (?P<value>{_QUOTED}|[\[{{](?:(?:{_QUOTED})[:,]?\ ?)+[\]}}]|-?\w+(?:[.+-]\d+)*)?
        | (?P<bare>{"|".join(name for name in _FLAGS if "_" in name)})(?![\w/\\]|\.\w)
        | ^(?P<subject>{"|".join(_FLAGS)})(?=\ (?:must|has|holds|cannot|gives|does|is\ for)\ )
        | (?<=combined\ with\ )(?P<object>{"|".join(_FLAGS)})(?=[:,]|$)
      )""",
    re.VERBOSE,
)


def with_flags(message: str) -> str:
    """`pass date_order='dmy'` becomes `pass --date-order dmy`."""
    return _ARGUMENT.sub(_as_flag, message)


def all_with_flags(messages: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(with_flags, messages))


def _as_flag(match: re.Match[str]) -> str:
    name = match["assigned"] or match["bare"] or match["subject"] or match["object"]
    if not name:
        return match[0]
    flag, value = _FLAGS.get(name, f"--{name}"), match["value"]
    if value in (None, "True"):
        return flag
    if value[0] in "[{":  # a flag that is repeated
        several = ast.literal_eval(value)
        words = map("=".join, several.items()) if isinstance(several, dict) else several
        return " ".join(f"{flag} {shlex.quote(word)}" for word in words)
    if value[0] in "'\"":
        value = value[1:-1]
    return f"{flag} '{value}'" if value in (".", ",") else f"{flag} {shlex.quote(value)}"


def say(kind: str, message: str) -> None:
    with suppress(OSError):  # with standard error gone, there is nowhere left to complain
        click.echo(f"{kind}: {printable(with_flags(' '.join(message.splitlines())))}", err=True)


def say_notes(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        say("note", note)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Python prints a warning with a path and a line of source, which tell a command's user nothing."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    say_notes(
        "The plot's font lacks some letters of a column's name; an .svg plot keeps them."
        if "missing from" in str(warning.message)
        else str(warning.message)
        for warning in caught
    )
