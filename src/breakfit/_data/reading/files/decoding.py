"""From bytes in any encoding to UTF-8."""

import codecs
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...._support.message import option
from ..request import Request
from ..wording import fold, remedy
from .source import Content

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_LE, codecs.BOM_BE)}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp932", "cp949", "cp950", "euc_jp", "mac_roman", "cp850", "cp866", "koi8_r"),
]
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")  # one that text has no use for
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # what "surrogateescape" makes of a byte that is not UTF-8
# Three bytes in a row beyond ASCII, or one that cp1252 leaves undefined.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")
# The byte order mark, the space of no width and the marks of direction are dropped.
_INVISIBLE = dict.fromkeys("\ufeff\u200b\u200e\u200f", b"") | {"\0": b" "}
_SAMPLE_BYTES = 65_536


def decode(content: Content, request: Request, notes: list[str]) -> Content:
    """Return the text in UTF-8, without invisible characters. A large file is copied only if it changes."""
    head = content[:_SAMPLE_BYTES]
    is_ascii = False
    encoding = request.encoding or _unicode_form(head)
    if encoding:
        content = _decode_as(content[:], encoding).encode(errors="replace")
    elif _is_binary(head):
        raise ValueError("this is a binary file, not a table; save it as CSV or xlsx")
    else:
        is_ascii = bool(np.frombuffer(content, np.int8).min(initial=1) > 0)  # other bytes are negative
        if not is_ascii and not _is_utf8(content):
            content = _decode_legacy(content[:], request.names, notes).encode()
    if not is_ascii:
        content = _without_invisible(content)
    return content[:-1] if content[-1:] == b"\x1a" else content  # the end-of-file mark of DOS


def _is_binary(head: bytes) -> bool:
    return len(_CONTROL_BYTE.findall(head)) > max(2, len(head) / 100) or head.count(0) > 0.9 * len(head)


def _without_invisible(content: Content) -> Content:
    # One byte is found much faster than three, so their first bytes are looked for.
    present = {lead for lead in (b"\xef", b"\xe2", b"\0") if content.find(lead) >= 0}
    for sign, plain in _INVISIBLE.items():
        if sign.encode()[:1] in present:
            content = content[:].replace(sign.encode(), plain)
    return content


def _is_utf8(content: Content) -> bool:
    """Return whether the bytes are UTF-8.

    Arrow checks them in place, where Python would build a whole text.
    """
    bounds = pa.py_buffer(np.array([0, len(content)], dtype=np.int64))
    try:
        pa.LargeStringArray.from_buffers(1, bounds, pa.py_buffer(content)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise ValueError(option("encoding", encoding) + " is not a known text encoding") from None
    except UnicodeDecodeError as error:
        line = len((content[: error.start].decode(encoding, "replace") + ".").splitlines())
        advice = remedy("to name the right one", encoding=...)
        raise ValueError(f"line {line} is not valid {encoding}" + advice) from None


def _unicode_form(head: bytes) -> str | None:
    """Return the encoding if it is UTF-16 or UTF-32, and else None."""
    for encoding, marks in _MARKS.items():
        if head.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(content: bytes, wanted: Sequence[str], notes: list[str]) -> str:
    """Decode what is not valid UTF-8: as UTF-8 with a few stray bytes, or else by a code page."""
    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])[:_SAMPLE_BYTES]
    text = sample.decode("utf-8", "surrogateescape")
    n_stray = len(_STRAY_BYTE.findall(text))
    is_mostly_utf8 = sum(not letter.isascii() for letter in text) >= 3 * n_stray
    if content.startswith(codecs.BOM_UTF8) or is_mostly_utf8:
        notes.append("Some bytes are not UTF-8 like the rest, and were read as cp1252.")
        return _STRAY_BYTE.sub(_as_cp1252, content.decode("utf-8", "surrogateescape"))
    page = _guess_code_page(sample, wanted)
    advice = remedy("if names look wrong", encoding=...)
    notes.append(f"The text is not UTF-8 and was read as {page}" + advice + ".")
    return content.decode(page, "replace")


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _guess_code_page(sample: bytes, wanted: Sequence[str]) -> str:
    """Return the first code page under which the `wanted` column names occur, or else the likeliest."""
    names = [fold(name) for name in wanted if not name.isascii()]
    for page in _CODE_PAGES:
        if names and all(name in fold(sample.decode(page, "replace")) for name in names):
            return page
    # A few scattered accents are too little for a detector, and nearly always Western European.
    if not _NOT_WESTERN.search(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
