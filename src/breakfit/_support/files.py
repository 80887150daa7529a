"""Writing a file whole or not at all.

Nothing here uses `tempfile`. On Windows before Python 3.13 it takes a folder's refusal for a name that is in
use, and tries 2^31 others.
"""

import os
import re
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import system

# Windows refuses these in a name, but for the colon, which would hide the content in a stream of a file.
_RESERVED_CHARACTER = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]) *(\..*)?", re.IGNORECASE)  # NUL or com1.csv


@contextmanager
def replace_whole(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it onto `path` if the block succeeds."""
    check_name(path)
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it exists and is not a regular file")
    with _file_beside(path) as temporary:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        with _naming(path), _explaining_locks(target):
            temporary.replace(target)


def check_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name that no file can have on this system."""
    if not system.IS_WINDOWS:
        return
    name = Path(path).name
    if reserved := _RESERVED_CHARACTER.search(name):
        raise OSError(f"cannot write {path}: Windows allows no {reserved[0]!r} in a file's name")
    if _DEVICE.fullmatch(name):
        raise OSError(f"cannot write {path}: Windows keeps that name for a device")


def check_replaceable(path: str | os.PathLike[str]) -> None:
    """Raise now the refusal that `replace_whole` would meet, and leave everything as it is."""
    with _file_beside(path):
        pass
    target = Path(path)
    if system.IS_WINDOWS and target.exists():
        with _explaining_locks(target):
            target.open("r+b").close()


@contextmanager
def _file_beside(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a new, empty file in the folder of `path`, and remove it unless it has been moved."""
    temporary = Path(path).resolve().with_name(f".{uuid.uuid4().hex}{Path(path).suffix}")
    with _naming(path):
        temporary.touch(exist_ok=False)
    try:
        yield temporary
    finally:
        with suppress(FileNotFoundError):
            if system.IS_WINDOWS:  # it deletes no read-only file, and this may have the mode of one
                temporary.chmod(stat.S_IWRITE)
            temporary.unlink()


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Name the user's file in an error, and not the temporary one."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


@contextmanager
def _explaining_locks(target: Path) -> Iterator[None]:
    """Explain a refusal on Windows, which replaces no open file and says only that access is denied."""
    try:
        yield
    except PermissionError as error:
        if not system.IS_WINDOWS:
            raise
        reason = "it is read-only, or open in another program"
        raise PermissionError(error.errno, reason, os.fspath(target)) from None
