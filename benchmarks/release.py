"""The cases of docs/performance.md beside the last release: `python -m benchmarks.release [PART OF A NAME]`.

Each version has a process, and they take turns. The table is printed, and goes into no page.
"""

import io
import os
import pickle
import runpy
import shutil
import statistics
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import breakfit
from breakfit_experiments.errors import MissingData

from . import growth, models, options
from .cases import DISTURBANCES, disturbed, zigzag
from .paper_data import cases_folder, paper_series
from .timing import ONE_THREAD, Unavailable, duration

ROOT = Path(__file__).parent.parent
RELEASE = "99ab976"
_TURNS, _PATIENCE = 7, 10.0  # the most turns, and the seconds after which a case takes no more

# Answers each job with its misfit and peak memory, and each None with the CPU seconds of the last job.
_WORKER = """
import pickle, sys, breakfit
from benchmarks.timing import cpu_seconds, peak_bytes
while sys.stdin.buffer.peek():
    if job := pickle.load(sys.stdin.buffer):
        work = lambda job=job: getattr(breakfit, job[0])(*job[1], **job[2])
        print(-2 * work().log_likelihood, peak_bytes(work), flush=True)
    else:
        print(cpu_seconds(work), flush=True)
"""

# Answers each series with the CPU seconds that its table of changes takes.
_DETECTOR = """
import pickle, sys, time, breakfit, numpy
while sys.stdin.buffer.peek():
    y = pickle.load(sys.stdin.buffer)
    start = time.process_time()
    breakfit.detect(numpy.arange(float(len(y))), y).changes()
    print(time.process_time() - start, flush=True)
"""
_WARMING = 8  # series, after which all that `detect` needs is imported


def released_python() -> Path:
    """An interpreter that has the release with its own dependencies. It is made once."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    python, mark = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python", folder / "ready"
    if mark.exists():
        return python
    command = ["git", "archive", "--format=zip", RELEASE]
    if not shutil.which("git") or (done := subprocess.run(command, cwd=ROOT, capture_output=True)).returncode:
        raise Unavailable(f"git, or the commit {RELEASE}, is absent")
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "-c", "constraints.txt", "."], cwd=folder, check=True
    )
    mark.touch()
    return python


def _jobs() -> Iterator[tuple[str, partial[breakfit.Fit]]]:
    for name, count in (("sp500", 3), ("covid", 12), ("fixed_curve", 5)):
        with suppress(MissingData):
            for method in growth.METHODS:
                yield (
                    f"{name}, {count}, {method}",
                    partial(breakfit.fit, *paper_series(name), count, method=method),
                )
    for degree, count in growth.DEGREES_AND_COUNTS:
        for method in growth.METHODS:
            job = partial(breakfit.fit, *paper_series("sp500"), count, degree=degree, method=method)
            yield f"sp500, {count}, {method}, degree {degree}", job
    with suppress(Unavailable):
        folder = cases_folder("models")
        cases: list[Any] = pd.read_csv(folder / "expected.csv").to_dict("records")
        for case in cases:
            yield case["case"], models.our_fit(case, pd.read_csv(folder / case["file"]))
    for n, wanted in (
        (30, 1),
        (100, None),
        (300, 3),
        (2000, 10),
        (2000, None),
        *((n, 10) for n in growth.SIZES),
    ):
        yield f"zigzag, {n:,} points, {wanted}", partial(breakfit.fit, *zigzag(n)[:2], wanted)
    for n in options.SIZES:
        yield from ((f"{name}, {n:,} points", job) for name, job in options.fits_of(n).items())
    for name in DISTURBANCES:
        for function, n in (
            (breakfit.fit, 100),
            (breakfit.fit, 2000),
            (breakfit.detect, 2000),
            (breakfit.detect, 10**6),
        ):
            yield f"{function.__name__}, {n:,} points, {name}", partial(function, *disturbed(name, n))


def _worker(python: Path | str, script: str) -> subprocess.Popen[bytes]:
    command, pipe = [str(python), "-W", "ignore", "-c", script], subprocess.PIPE
    return subprocess.Popen(command, cwd=ROOT, env=os.environ | ONE_THREAD, stdin=pipe, stdout=pipe)


def _ask(worker: Any, message: object) -> list[float]:
    pickle.dump(message, worker.stdin)
    worker.stdin.flush()
    return [float(word) for word in worker.stdout.readline().split()]


def _compare(workers: list[subprocess.Popen[bytes]], job: partial[breakfit.Fit]) -> str:
    (misfit_then, bytes_then), (misfit, peak) = (
        _ask(worker, (job.func.__name__, job.args, job.keywords)) for worker in workers
    )
    turns: list[list[float]] = []
    while len(turns) < _TURNS and sum(map(sum, turns)) < _PATIENCE:
        turns.append([_ask(worker, None)[0] for worker in workers])
    then, now = (statistics.median(times) for times in zip(*turns, strict=True))
    ratio = statistics.median(before / after for before, after in turns)
    return (
        f"{duration(then):>9} {duration(now):>9} {ratio:7.2f} "
        f"{bytes_then / 1e6:8.1f} {peak / 1e6:8.1f} {misfit - misfit_then:+10.5f}"
    )


def _real_series() -> Iterator[tuple[str, list[np.ndarray]]]:
    with suppress(Unavailable):
        script = runpy.run_path(str(cases_folder("real") / "score.py"))
        yield "detect, short real series", script["pool"]()
        delays = script["read"]("latency.csv.gz").groupby("series")
        yield "detect, long real series", [rows["y"].to_numpy() for _, rows in delays]


def _compare_detection(series: list[np.ndarray]) -> str:
    """The times are the means over the series."""
    with _worker(released_python(), _DETECTOR) as released, _worker(sys.executable, _DETECTOR) as present:
        turns = [[_ask(each, y)[0] for each in (released, present)] for y in series[:_WARMING] + series]
    then, now = np.mean(turns[_WARMING:], axis=0)
    return f"{duration(then):>9} {duration(now):>9} {then / now:7.2f}"


def _is_wanted(name: str) -> bool:
    return not sys.argv[1:] or any(part in name for part in sys.argv[1:])


def main() -> None:
    print(f"{'Case':56}      Then       Now  Faster  MB then   MB now  -2 log L")
    with _worker(released_python(), _WORKER) as released, _worker(sys.executable, _WORKER) as present:
        for name, job in _jobs():
            if _is_wanted(name):
                print(f"{name:56} {_compare([released, present], job)}", flush=True)
    for name, series in _real_series():
        if _is_wanted(name):
            print(f"{name:56} {_compare_detection(series)}", flush=True)


if __name__ == "__main__":
    main()
