"""Wall times."""

import statistics
import time
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    start = time.perf_counter()
    value = work()
    return value, time.perf_counter() - start


def warm_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median of `repeats` runs, after one to warm up."""
    work()
    return statistics.median(timed(work)[1] for _ in range(repeats))


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
