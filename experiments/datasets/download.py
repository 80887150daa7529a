"""A pinned file: found on disk or downloaded, and used only if its SHA-256 is right."""

import hashlib
import os
import queue
import threading
import urllib.request
from http.client import HTTPException
from pathlib import Path

from ..errors import MissingData, PipelineError
from ..files import write_whole

CACHE = Path("data")
DEADLINE_SECONDS = 10.0
LARGEST_BYTES = 100_000_000


def pinned_file(name: str, url: str, sha256: str) -> bytes:
    """Look in the folder that BREAKFIT_DATA names, then in the cache, then download into the cache."""
    folder = os.environ.get("BREAKFIT_DATA")
    if folder and (given := Path(folder, name)).is_file():
        content = given.read_bytes()
        if (found := _sha256(content)) != sha256:
            raise PipelineError(f"{given} is not the pinned file: its SHA-256 is {found}, not {sha256}")
        return content

    cached = CACHE / name
    damaged = ""
    if cached.is_file():
        content = cached.read_bytes()
        if _sha256(content) == sha256:
            return content
        damaged = f"{cached} has the wrong SHA-256, and "

    try:
        content = _download(url)
        if (found := _sha256(content)) != sha256:
            raise OSError(f"what arrived has the SHA-256 {found}")
    except OSError as error:
        raise MissingData(
            f"{damaged}{name} could not be downloaded ({error}).\n"
            f"Fetch {url}\n(SHA-256 {sha256})\n"
            f"and save it as {cached.resolve()}, or set BREAKFIT_DATA to a folder that holds it."
        ) from error
    write_whole(CACHE, {name: content})
    return content


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _download(url: str) -> bytes:
    # A socket's timeout covers neither a stalled name look-up nor a trickle, hence the thread.
    replies: queue.Queue[bytes | OSError] = queue.Queue()

    def request() -> None:
        try:
            with urllib.request.urlopen(url, timeout=DEADLINE_SECONDS) as reply:
                content = reply.read(LARGEST_BYTES)
                if reply.length:
                    raise OSError(f"the reply was cut off after {len(content)} bytes")
                replies.put(content)
        except (OSError, HTTPException, ValueError) as error:
            replies.put(OSError(error))

    threading.Thread(target=request, daemon=True).start()
    try:
        answer = replies.get(timeout=DEADLINE_SECONDS)
    except queue.Empty:
        raise OSError(f"timed out after {DEADLINE_SECONDS:g} s") from None
    if isinstance(answer, OSError):
        raise answer
    return answer
