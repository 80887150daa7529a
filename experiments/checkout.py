"""A guard against writing one checkout's results with another's code or settings."""

from importlib.resources import files
from pathlib import Path

import breakfit

from .core_digest import source_digest
from .errors import PipelineError

DECISIVE = (".py", ".yaml")


def refuse_other_checkout() -> None:
    """In a checkout, what runs must be its own files, or an installed copy that equals them."""
    if not _in_checkout():
        return
    running = {
        "src/breakfit": Path(breakfit.__file__).parent,
        "experiments": Path(__file__).parent,
        "conf": Path(str(files("breakfit_experiments.conf"))),
        "data": Path(str(files("breakfit_experiments.data"))),
    }
    for folder, used in running.items():
        for own in sorted(Path(folder).rglob("*")):
            other = used / own.relative_to(folder)
            # Of the data, only what ships with the package is read from it.
            counts = other.is_file() if own.suffix == ".csv" else own.suffix in DECISIVE
            if counts and not (other.is_file() and other.read_bytes() == own.read_bytes()):
                raise PipelineError(
                    f"this folder's {own} differs from the one in {used}, which this command would use. "
                    "Run `python run.py` or `python -m breakfit_experiments.report` here instead"
                )


def refuse_other_core() -> None:
    """In a checkout, the core that runs must have been compiled from its sources."""
    from breakfit import _core  # not above: the report runs without a core

    if _in_checkout() and source_digest(Path.cwd()) != _core.SOURCE_DIGEST:
        raise PipelineError(
            f"{_core.__file__} was compiled from other sources than this folder's src/core and "
            "CMakeLists.txt. Run `python run.py` here instead, which compiles them"
        )


def _in_checkout() -> bool:
    return Path("experiments/runner").is_dir() and Path("src/breakfit").is_dir()
