"""Standard output, and the files that a command writes."""

import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support import system
from .._support.files import check_name, check_replaceable, replace_whole
from .streams import printing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# For each flag that names a file, the endings that its name may have, if that matters.
SUFFIXES = {
    "plot": (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp"),
    "table": (".csv", ".tsv", ".txt"),
    "report": (".html", ".htm"),
    "save": (),
    "markdown": (),
}
_CHUNK = 4096  # characters: one large write to a closed pipe can be cut short silently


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
    """Write the text to standard output, or raise an OSError that says why that failed."""
    if sys.stdout is None:
        raise OSError("cannot write the output: standard output is closed")
    with writing("the output"), printing():
        for start in range(0, len(text), _CHUNK):
            sys.stdout.write(text[start : start + _CHUNK])
        sys.stdout.flush()


def print_json(content: dict[str, Any], indent: int | None = None) -> None:
    print_text(json.dumps(content, indent=indent, allow_nan=False) + "\n")


def check_outputs(sources: Sequence[str], paths: Mapping[str, str]) -> None:
    """Raise an error before the fit if an output cannot be written. `paths` are by their flags."""
    for (kind, path), (other_kind, other) in combinations(paths.items(), 2):
        if _identity_of(path) == _identity_of(other):
            raise ValueError(f"--{kind} and --{other_kind} both name {path}")
    for kind, path in paths.items():
        if path == "-" and kind == "markdown":
            continue
        if path == "-":
            raise ValueError(f"--{kind} needs the name of a file; --json prints the report")
        if SUFFIXES[kind] and Path(path).suffix.lower() not in SUFFIXES[kind]:
            raise ValueError(
                f"cannot write {path}: a {kind}'s name must end in one of {', '.join(SUFFIXES[kind])}"
            )
        _check_writable(path, sources)
        if kind in ("table", "save"):
            _check_outside_folders(path, sources)


def _check_outside_folders(path: str, sources: Sequence[str]) -> None:
    """Refuse a path in a folder of input, where it could replace data, or be read as data next time."""
    for source in filter(os.path.isdir, sources):
        if Path(path).resolve().is_relative_to(Path(source).resolve()):
            raise ValueError(f"cannot write {path}: it lies in {source}, whose files are the input")


def _identity_of(path: str) -> str:
    """Return a text that all names of a file share. The usual disks of Windows and macOS ignore case."""
    resolved = str(Path(path).resolve())
    if system.IS_WINDOWS or system.IS_MACOS:
        return resolved.lower()
    return resolved


def _check_writable(path: str, sources: Sequence[str]) -> None:
    check_name(path)
    target = Path(path).resolve()
    if path.endswith(("/", os.sep)) or (target.exists() and not target.is_file()):
        raise ValueError(f"cannot write {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if target.exists() and any(_is_source(target, source) for source in sources):
        raise ValueError(f"cannot write {path}: it is the input file")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only")
    with writing(path):
        check_replaceable(path)


def _is_source(target: Path, source: str) -> bool:
    with suppress(OSError, AttributeError):  # a source that cannot be opened is reported when it is read
        return os.path.samestat(target.stat(), os.stat(sys.stdin.fileno() if source == "-" else source))
    return False


def write_text(path: str, text: str) -> None:
    with writing(path), replace_whole(path) as temporary:
        temporary.write_bytes(text.encode(errors="backslashreplace"))


def write_table(path: str, table: "pd.DataFrame") -> None:
    """Write the table with commas, or with tabs if the name ends in .tsv."""
    from .._views.tidy import as_csv

    write_text(path, as_csv(table, "\t" if path.lower().endswith(".tsv") else ","))


def write_figure(path: str, figure: "Figure") -> None:
    """Write the figure in the format that the ending of the name gives."""
    from matplotlib import rc_context

    with writing(path), replace_whole(path) as temporary, rc_context({"svg.fonttype": "none"}):
        if path.lower().endswith(".eps"):
            _without_transparency(figure)
        figure.savefig(temporary, dpi=150)


def _without_transparency(figure: "Figure") -> None:
    """Make each colour what it looks like on white, for EPS, which has no transparency."""
    from matplotlib.collections import Collection
    from matplotlib.colors import to_rgba_array
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    for artist in figure.findobj(lambda each: isinstance(each, Collection | Line2D | Patch)):
        if isinstance(artist, Line2D):  # unlike the others', its colours do not hold its alpha
            names = ["color", "markerfacecolor", "markeredgecolor"]
            alpha = artist.get_alpha()
        else:
            names = ["facecolor", "edgecolor"]
            alpha = None
        colours = {name: to_rgba_array(getattr(artist, f"get_{name}")(), alpha) for name in names}
        artist.set_alpha(None)
        for name, rgba in colours.items():
            if rgba[:, 3].any():
                solid = 1 - rgba[:, 3:] * (1 - rgba[:, :3])
                artist.set(**{name: tuple(solid[0]) if len(solid) == 1 else solid})
