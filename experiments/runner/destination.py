"""The folder that a run's results go to, chosen so that no run overwrites another's unasked."""

import hashlib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from .replay import Replay
from .settings import OPERATIONAL, Settings

PAPER_RESULTS = Path("results")
LONGEST_NAME = 60


@dataclass(frozen=True)
class Request:
    """How a run was asked for."""

    overrides: Sequence[str]
    in_sweep: bool
    # Whether the settings are the experiment's own; None if it has none complete, as `custom`.
    standard: bool | None
    taken: Collection[Path] = ()  # the folders of the sweep's earlier jobs
    is_stage: bool = False  # DVC takes every file in the folder for this run's
    replay: Replay | None = None


def destination(settings: Settings, request: Request, record: bytes) -> Path:
    """`record` is the run's config.yaml, which identifies its settings and data."""
    plain = settings.output_dir / settings.name
    # The jobs of a sweep may replace earlier results, but not each other's.
    if settings.overwrite and plain.resolve() not in request.taken:
        return plain
    if not request.in_sweep:
        is_papers = settings.output_dir.resolve() == PAPER_RESULTS.resolve() and request.standard is not None
        if request.standard if is_papers else _is_free(plain, record):
            return plain
    return settings.output_dir / "variants" / settings.name / _variant_name(request, record)


def _is_free(folder: Path, record: bytes) -> bool:
    earlier = folder / "config.yaml"
    if earlier.is_file():
        return earlier.read_bytes() == record
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def _variant_name(request: Request, record: bytes) -> str:
    changes = [
        o
        for o in request.overrides
        if re.split(r"[.=]", o.lstrip("+~"))[0] not in ("experiment", *OPERATIONAL)
    ]
    readable = re.sub(r"[^\w.=]+", "_", " ".join(sorted(changes)), flags=re.ASCII)[:LONGEST_NAME].strip("_.")
    unchanged = "standard" if request.standard else "from_file"
    return f"{readable or unchanged}-{hashlib.sha256(record).hexdigest()[:10]}"
