"""The first `breakfit detect` after an install, beside the next."""

import statistics
import subprocess
import sys
import sysconfig
import tempfile
import venv
from functools import partial
from pathlib import Path

import pandas as pd

from .command import DETECT, run
from .release import ROOT
from .timing import duration, timed

TURNS = 7
_PIP = [sys.executable, "-m", "pip", "--quiet"]


def measure() -> dict[str, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.check_call([*_PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", name, str(ROOT)])
        (wheel,) = folder.glob("*.whl")
        turns = [_first_and_next(wheel, folder / str(turn)) for turn in range(TURNS)]
    first, later = map(statistics.median, zip(*turns, strict=True))
    row = {
        "Command": f"`breakfit {' '.join(DETECT)}`",
        "First after an install": duration(first),
        "Later": duration(later),
        "Ratio": f"{first / later:.2f}",
    }
    return {"first-call": pd.DataFrame([row])}


def _first_and_next(wheel: Path, home: Path) -> tuple[float, float]:
    """In a new environment, which borrows the dependencies of this one."""
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": str(home), "platbase": str(home)})
    subprocess.check_call([*_PIP, "--python", str(home), "install", "--no-deps", str(wheel)])
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    detect = partial(run, [str(Path(paths["scripts"], "breakfit")), *DETECT])
    return timed(detect)[1], timed(detect)[1]
