"""Plain fits beside the same fits by the last release. Each version has a process, and they take turns."""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .cases import zigzag
from .timing import ONE_THREAD, Unavailable, duration

ROOT = Path(__file__).parent.parent
RELEASE = "e8027e2"
TURNS = 15
FITS: list[tuple[int, dict[str, Any]]] = [
    (30, {"n_breakpoints": 1}),
    (300, {"n_breakpoints": 3}),
    (2000, {"n_breakpoints": 10}),
    (2000, {}),
    (2000, {"n_breakpoints": 10, "method": "exact"}),
    (2000, {"n_breakpoints": 10, "method": "greedy"}),
    (1_000_000, {"n_breakpoints": 10}),
]

# Answers each line, a file and the options, with one fit's CPU seconds and its SSE.
_WORKER = """
import ast, os, sys, numpy, breakfit
from benchmarks.timing import cpu_seconds
if not breakfit.__file__.startswith(os.environ["PYTHONPATH"]):
    sys.exit(f"the wrong breakfit was imported: {breakfit.__file__}")
for line in sys.stdin:
    path, options = ast.literal_eval(line)
    x, y = numpy.load(path)
    sse = breakfit.fit(x, y, **options).sse
    print(cpu_seconds(lambda: breakfit.fit(x, y, **options)), sse, flush=True)
"""


@contextmanager
def released_source() -> Iterator[Path]:
    """A folder for PYTHONPATH."""
    command = ["git", "archive", "--format=zip", RELEASE, "src"]
    if not shutil.which("git") or (done := subprocess.run(command, cwd=ROOT, capture_output=True)).returncode:
        raise Unavailable(f"git, or the commit {RELEASE}, is absent")
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
        yield Path(folder) / "src"


def measure() -> dict[str, pd.DataFrame]:
    with ExitStack() as stack:
        source = stack.enter_context(released_source())
        workers = [stack.enter_context(_worker(each)) for each in (source, ROOT / "src")]
        rows = [_compare(workers, source / "series.npy", n, options) for n, options in FITS]
    return {"release": pd.DataFrame(rows)}


def _worker(source: Path) -> subprocess.Popen[str]:
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(source)}
    command, pipe = [sys.executable, "-W", "ignore", "-c", _WORKER], subprocess.PIPE
    return subprocess.Popen(command, cwd=ROOT, env=environment, stdin=pipe, stdout=pipe, text=True)


def _compare(
    workers: list[subprocess.Popen[str]], path: Path, n: int, options: dict[str, Any]
) -> dict[str, str]:
    def turn(worker: Any) -> list[float]:
        print((str(path), options), file=worker.stdin, flush=True)
        return [float(word) for word in worker.stdout.readline().split()]

    np.save(path, zigzag(n)[:2])
    (then, old_sse), (now, sse) = np.transpose([list(map(turn, workers)) for _ in range(TURNS)], (1, 2, 0))
    return {
        "Points": f"{n:,}",
        "Options": ", ".join(f"`{name}={value!r}`" for name, value in options.items()) or "none",
        f"At {RELEASE}": duration(statistics.median(then)),
        "Now": duration(statistics.median(now)),
        "Ratio of times": f"{statistics.median(now / then):.2f}",
        "Ratio of SSE": f"{sse[0] / old_sse[0]:.6f}",
    }
