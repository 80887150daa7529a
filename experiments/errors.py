"""Faults that the user can mend. The command prints them without a traceback."""

import sys


class PipelineError(ValueError):
    """A setting, a file or a cluster is not as the run needs it."""


class MissingData(PipelineError):
    """A data set is not on disk and could not be fetched."""


def printable(text: str) -> str:
    """Text from outside, on one line and with no control codes."""
    return "".join(character if character.isprintable() else " " for character in text)


def say(*lines: str) -> None:
    """Tell the user something, apart from the results on standard output."""
    for line in lines:
        print(line, file=sys.stderr)
