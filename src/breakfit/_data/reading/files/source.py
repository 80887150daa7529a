"""The bytes of a file or of standard input, unpacked, and refused early when they cannot be a table."""

import bz2
import gzip
import io
import lzma
import mmap
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO

from ..request import Request
from ..wording import fold, quote, quoted, remedy

if sys.platform != "win32":
    import resource

Content = bytes | mmap.mmap

MAX_BYTES = 2_000_000_000
MAX_ROWS = 50_000_000
MAX_COLUMNS = 100_000
MAX_JSON_BYTES = 250_000_000  # as Python's objects, it takes about eight times as much
ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_PIECE = 1 << 22  # bytes that are read at a time; a larger file of text is mapped instead
_BINARY = re.compile(rb"[\x00-\x08]|^BZh|^%PDF")  # a control byte, or the start of bzip2 or PDF
_MOST_LAYERS = 3  # of archives within archives
# These and the other formats are known by their first bytes.
_PACKERS: dict[bytes, Callable[..., IO[bytes]]] = {
    b"\x1f\x8b": gzip.open,  # type: ignore[dict-item]
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_OTHER_FORMATS = {
    rb"\x28\xb5\x2f\xfd": "a zstd archive; unpack it first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it first",
    rb"%PDF-": "a PDF document; save it as CSV or xlsx",
    rb"SQLite format": "an SQLite database; save it as CSV or xlsx",
}
# A text that begins with {" or [{" or [[. Also below comments or a fence of Markdown, which are then named
# as the fault.
_SURELY_JSON = re.compile(rb'(?:\s*+(?://|/\*|#|```).*+)*+[\s\x1e]*(?:\[?\s*\{\s*"|\[\s*\[)')
# A text that begins with {} or [] or [" or [1.5, as a table of intervals such as [0,10) does too.
_PERHAPS_JSON = re.compile(rb'[\s\x1e]*(?:\{\s*\}|\[\s*(?:[]{"]|(?:[-+.\deE]+|null|NaN)\s*,))')
_HEAD = 4096  # bytes, that show whether a text is JSON
# Paths such as .DS_Store, __macosx/a.csv, folder/ or report.pdf, in lower case.
_CLUTTER = re.compile(r"(?:^|/)(?:\.|__macosx/)|/$|\.(?:pdf|xml|html?|md|docx?|png|jpe?g|svg|rels|bin)$")
# Names such as metadata.csv, readme.txt or gdp_notes.csv.
_ABOUT_THE_DATA = re.compile(
    r"meta_?data|read_?me|licen[cs]e|citation|codebook|dictionary|(?:\b|_)(?:notes|flags)\."
)


class TooLarge(ValueError):
    """The input is beyond one of the limits."""


def memory_cap() -> int | None:
    """Return the bytes that this process may use, if there is a cap."""
    if sys.platform == "win32":
        return None
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return cap if cap > 0 and cap != resource.RLIM_INFINITY else None


def check_size(n_bytes: int, what: str = "the input", growth: int = 0) -> None:
    """Refuse what is too large.

    If it takes `growth` times its size in memory, that must fit under any cap.
    """
    limit: float = MAX_BYTES
    if growth and (cap := memory_cap()):
        limit = min(limit, cap / 2 / growth)
    if n_bytes > limit:
        advice = "keep only the columns to fit"
        raise TooLarge(f"{what} is larger than the limit of {limit / 1e9:.2g} GB; {advice}")


def check_shape(n_rows: int, n_columns: int) -> None:
    if n_rows > MAX_ROWS:
        raise TooLarge(f"there are more rows than the limit of {MAX_ROWS:,}")
    if n_columns > MAX_COLUMNS:
        raise ValueError(f"a line has more cells than the limit of {MAX_COLUMNS:,}; give each value a line")


def is_surely_json(content: Content) -> bool:
    return bool(_SURELY_JSON.match(_as_ascii(content)))


def may_be_json(content: Content) -> bool:
    return is_surely_json(content) or bool(_PERHAPS_JSON.match(_as_ascii(content)))


def _as_ascii(content: Content) -> bytes:
    """Return the start of a text, without the marks and the zero bytes of Unicode's encodings."""
    return content[:_HEAD].translate(None, b"\0").lstrip(b"\xef\xbb\xbf\xfe\xff")


def check_json_size(n_bytes: int) -> None:
    if n_bytes > MAX_JSON_BYTES:
        raise TooLarge(f"the JSON is larger than the limit of {MAX_JSON_BYTES / 1e6:.0f} MB; save it as CSV")


def is_clutter(name: str) -> bool:
    """Return whether a file, by its path within an archive or a folder, is hidden or holds no table."""
    return bool(_CLUTTER.search(name.lower()))


def is_about_the_data(name: str) -> bool:
    return bool(_ABOUT_THE_DATA.search(name.lower().rpartition("/")[2]))


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return content.startswith(_XLS)
    names = set(zipfile.ZipFile(io.BytesIO(content)).namelist())
    return "xl/workbook.xml" in names or {"mimetype", "content.xml"} <= names


def read_bytes(request: Request, notes: list[str]) -> tuple[Content, str | int | None]:
    """Return the unpacked content, and the request's sheet unless that named a file of an archive."""
    (path,) = request.paths
    if path == "-":
        content = _read_all(sys.stdin.buffer, "the input") if sys.stdin else b""
    else:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size)
            head = file.peek()
            if may_be_json(head):
                check_json_size(size)
            is_long_text = size > _PIECE and b"\n" in head and not _BINARY.search(head)
            if is_long_text:
                with suppress(OSError):  # not every file system can map
                    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), request.sheet
            content = _read_all(file, "the input")
    sheet = request.sheet
    try:
        for _ in range(_MOST_LAYERS):
            unpack = next((_PACKERS[mark] for mark in _PACKERS if content.startswith(mark)), None)
            if unpack:
                content = _read_all(unpack(io.BytesIO(content)), "the unpacked input")
            elif content.startswith(ZIP) and not is_workbook(content):
                archive = zipfile.ZipFile(io.BytesIO(content))
                name, sheet = _choose_member(archive, request, notes)
                check_size(archive.getinfo(name).file_size, "the unpacked input")
                content = _read_all(archive.open(name), "the unpacked input")
            else:
                break
        else:
            raise ValueError("this is an archive of archives; unpack it first")
    except _DAMAGE as error:
        raise ValueError(f"the file is damaged, or has a password ({error})") from error
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise ValueError(f"this is {description}")
    return content, sheet


def _read_all(stream: IO[bytes], what: str) -> bytes:
    """Read a stream to its end, or to the limit: pipes and archives tell no size, or a false one."""
    content = io.BytesIO()
    is_json = False
    while piece := stream.read(min(_PIECE, MAX_BYTES + 1 - content.tell())):
        if content.tell() == 0:
            is_json = may_be_json(piece)
        content.write(piece)
        if is_json:
            check_json_size(content.tell())
        check_size(content.tell(), what)
    return content.getvalue()


def _choose_member(
    archive: zipfile.ZipFile, request: Request, notes: list[str]
) -> tuple[str, str | int | None]:
    """Return the file that `sheet` names, or the only one with data, or the only one with the wanted columns.

    The second result is the request's sheet, or None if that has been used up in naming the file.
    """
    names = [name for name in archive.namelist() if not is_clutter(name)]
    if request.sheet is not None:
        for name in names:
            if fold(str(request.sheet)) in (fold(name), fold(name.rpartition("/")[2])):
                return name, None
    # Beside a table in another format, JSON describes it.
    names = [name for name in names if not name.lower().endswith(".json")] or names
    tables = [name for name in names if not is_about_the_data(name)] or names
    tables = [name for name in tables if _mentions(archive.open(name), request.names)] or tables
    if not tables:
        raise ValueError("this is a zip archive with no table in it; save the table as CSV or xlsx")
    if len(tables) > 1:
        problem = f"several files of the archive may hold the data ({quoted(tables)})"
        raise ValueError(problem + remedy("to choose one", sheet=...))
    if len(names) > 1:
        notes.append(f"The table was taken from the file {quote(tables[0], 100)}.")
    return tables[0], request.sheet


def _mentions(file: IO[bytes], names: Sequence[str]) -> bool:
    """Return whether the top of the file has all the names, as whole words."""
    top = fold(file.read(20_000).decode(errors="replace"))
    return all(re.search(rf"(?<!\w){re.escape(fold(name))}(?!\w)", top) for name in names)
