"""Wall times, CPU times and memory."""

import ctypes
import gc
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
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


def resident_bytes(field: str) -> int:
    """VmRSS, which this process holds now, or VmHWM, its peak."""
    if sys.platform != "linux":
        raise Unavailable("memory is measured on Linux alone")
    return 1024 * int(Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0])


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that the process grows by, which counts the core's memory as well as Python's."""
    resident_bytes("VmRSS")
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)  # or memory that was freed earlier would be used again unseen
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident_bytes("VmRSS")
    work()
    return max(resident_bytes("VmHWM") - before, 0)


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
