"""The standard streams, made to behave on Windows as they do elsewhere."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._support import system


def prepare_streams() -> None:
    """Let any name of a column be printed."""
    # On Windows a console has UTF-8 already, but a file or a pipe has the ANSI code page.
    needs_utf8 = system.IS_WINDOWS and not os.environ.get("PYTHONIOENCODING")
    encoding = "utf-8" if needs_utf8 else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def printing() -> Iterator[None]:
    """Raise `BrokenPipeError` for a closed pipe, which Windows reports as EINVAL.

    A bad name of a file gives EINVAL too, so the block must write to standard output alone.
    """
    try:
        yield
    except OSError as error:
        if system.IS_WINDOWS and error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise
