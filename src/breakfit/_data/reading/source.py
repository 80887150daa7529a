"""The bytes of a file or of standard input, refused early when they cannot be a table."""

import os
import sys

MAX_BYTES = 200_000_000

_SAVE_AGAIN = "save it as CSV or xlsx"
_UNPACK = "unpack it first"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": f"an old .xls workbook, or one with a password; {_SAVE_AGAIN}, with no password",
    b"\x1f\x8b": f"a gzip archive; {_UNPACK}",
    b"\xfd7zXZ": f"an xz archive; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"a zstd archive; {_UNPACK}",
    b"BZh91AY": f"a bzip2 archive; {_UNPACK}",
    b"%PDF-": f"a PDF document; {_SAVE_AGAIN}",
    b"PAR1\x15": f"a Parquet file; {_SAVE_AGAIN}",
    b"SQLite format": f"an SQLite database; {_SAVE_AGAIN}",
}


def source_name(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def check_size(n_bytes: int, what: str = "the input") -> None:
    if n_bytes > MAX_BYTES:
        raise ValueError(
            f"{what} is larger than the limit of {MAX_BYTES / 1e6:g} MB; keep only the columns to fit"
        )


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    # Pipes report no size, so the read itself is bounded too.
    if path == "-":
        content = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
    else:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            content = file.read(MAX_BYTES + 1)
    check_size(len(content))
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise ValueError(f"this is {description}")
    return content
