"""Writing files so that a failure leaves the old ones as they were."""

import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path


def write_whole(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file aside first, then move each into `folder`. Its other files are left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    aside = _new_folder_in(folder)
    try:
        for name, content in files.items():
            (aside / name).write_bytes(content)
        for name in files:
            (aside / name).replace(folder / name)
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _new_folder_in(folder: Path) -> Path:
    """One attempt: on Windows before Python 3.13, `tempfile` makes 2^31 in a folder that denies writing."""
    new = folder / f".writing-{uuid.uuid4().hex}"
    try:
        new.mkdir()
    except OSError as error:
        raise OSError(error.errno, f"cannot write in the folder ({error.strerror})", str(folder)) from None
    return new
