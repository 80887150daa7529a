"""Wall times, CPU times and memory."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Mapping
from typing import TypeVar

from threadpoolctl import threadpool_limits

Value = TypeVar("Value")

# The idle threads of a BLAS spin, which would count as CPU time.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Unavailable(Exception):
    """A benchmark needs something that this computer lacks."""


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    start = time.perf_counter()
    value = work()
    return value, time.perf_counter() - start


def warm_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median of `repeats` runs, after one to warm up."""
    work()
    return statistics.median(timed(work)[1] for _ in range(repeats))


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of one run, on one thread. Short work is repeated for a twentieth of a second."""
    with threadpool_limits(1):
        start, runs = time.process_time(), 0
        while (spent := time.process_time() - start) < 0.05:
            work()
            runs += 1
    return spent / runs


def in_turns(works: Mapping[str, Callable[[], object]], turns: int) -> dict[str, float]:
    """The median CPU seconds of each, warm. Taking turns lets a slow spell of the machine fall on all."""
    for work in works.values():
        work()
    rounds = [{name: cpu_seconds(work) for name, work in works.items()} for _ in range(turns)]
    return {name: statistics.median(each[name] for each in rounds) for name in works}


def peak_bytes(work: Callable[[], object]) -> int:
    """Of Python's objects and NumPy's arrays. The kernels allocate nothing."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
