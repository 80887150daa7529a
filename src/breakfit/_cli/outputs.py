"""Standard output, the plot and the saved fit."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support.files import replace_whole

if TYPE_CHECKING:
    from .. import Fit

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


@contextmanager
def writing(what: str) -> Iterator[None]:
    """Name the user's target in an error, and not a temporary file."""
    try:
        yield
    except OSError as error:
        if isinstance(error, BrokenPipeError) or not error.strerror:
            raise
        raise OSError(f"cannot write {what}: {error.strerror}") from None


def print_text(text: str) -> None:
    if sys.stdout is None:
        raise OSError("cannot write the output: standard output is closed")
    with writing("the output"):
        for start in range(0, len(text), 4096):  # one large write to a closed pipe can be cut short silently
            sys.stdout.write(text[start : start + 4096])
        sys.stdout.flush()


def print_json(content: dict[str, Any], indent: int | None = None) -> None:
    print_text(json.dumps(content, indent=indent, allow_nan=False) + "\n")


def check_outputs(source: str, plot: str | None, save: str | None) -> None:
    """Fail now rather than after the fit."""
    if plot is not None and Path(plot).suffix.lower() not in PLOT_SUFFIXES:
        raise ValueError(f"cannot write {plot}: a plot's name must end in one of {', '.join(PLOT_SUFFIXES)}")
    if plot is not None and save is not None and Path(plot).resolve() == Path(save).resolve():
        raise ValueError(f"--plot and --save both name {plot}")
    for path in (plot, save):
        if path is not None:
            _check_writable(path, source)


def _check_writable(path: str, source: str) -> None:
    target = Path(path).resolve()
    if path == "-":
        raise ValueError("--save needs the name of a file; --json prints the report")
    if path.endswith(("/", os.sep)) or (target.exists() and not target.is_file()):
        raise ValueError(f"cannot write {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if target.exists() and _is_source(target, source):
        raise ValueError(f"cannot write {path}: it is the input file")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only")
    with writing(path), tempfile.TemporaryFile(dir=target.parent):
        pass


def _is_source(target: Path, source: str) -> bool:
    with suppress(OSError, AttributeError):  # a source that cannot be opened is reported when it is read
        return os.path.samestat(target.stat(), os.stat(sys.stdin.fileno() if source == "-" else source))
    return False


def write_plot(fit: "Fit", path: str, uncertainty: dict[str, Any]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    fit.plot(figure.add_subplot(), **uncertainty)
    with writing(path), replace_whole(path) as temporary, rc_context({"svg.fonttype": "none"}):
        figure.savefig(temporary, dpi=150)
