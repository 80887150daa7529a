"""The finished fits of unfinished runs, a file for each, so that a stopped study can resume."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from .worker import Outcome


class Checkpoint:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def load(self, key: str) -> Outcome | None:
        try:
            return Outcome(**json.loads(self._path(key).read_bytes()))
        except (OSError, ValueError, TypeError):  # never written, or cut short by the stop
            return None

    def save(self, outcome: Outcome) -> None:
        """A failure is not kept: its cause, such as a lack of memory, may be gone next time."""
        if not outcome.error:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._path(outcome.key).write_text(json.dumps(asdict(outcome)))

    def discard(self, keys: Iterable[str]) -> None:
        """Forget a finished run's fits, so that running it again recomputes them."""
        for key in keys:
            self._path(key).unlink(missing_ok=True)
        with suppress(OSError):  # it may still hold the fits of other runs
            self.folder.rmdir()

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.json"
