"""Work on random draws, which moves to all cores once it proves long.

The draws themselves are always made here, one after another. So the results are the same bytes on any number
of cores.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Result = TypeVar("Result")

_SAMPLE = 0.3  # seconds of work, to judge the rest by
_ROUND = 2.0  # seconds of work for each worker at a time; a test that stops early wastes no more
_MOST_VALUES = 20_000_000  # in the draws of a round


@contextmanager
def results_of(
    work: Callable[[Floats], Result | None], draw: Callable[[], Floats], count: int
) -> Iterator[Iterator[Result | None]]:
    """Give the result of each of so many draws in turn, or None for one that killed its worker."""
    from .workers import TaskSettings, idle_cores  # a fit without draws need not wait for joblib

    cores = idle_cores()
    with TaskSettings.held():
        yield _results(work, (draw() for _ in range(count)), count, cores)


def _results(
    work: Callable[[Floats], Result | None], draws: Iterator[Floats], count: int, cores: int
) -> Iterator[Result | None]:
    from .workers import run_all, workers_pay

    spent = 0.0
    for done, values in enumerate(draws):
        start = time.process_time()
        result = work(values)
        if done:  # the first also pays for imports
            spent += time.process_time() - start
        yield result
        if spent > _SAMPLE and workers_pay(spent / done, count - done - 1, cores):
            break
    else:
        return
    size = max(min(int(cores * _ROUND * done / spent), _MOST_VALUES // values.size), cores)
    while batch := list(islice(draws, size)):
        yield from run_all(work, batch, cores, None)
