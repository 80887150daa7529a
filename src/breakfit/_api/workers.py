"""Many tasks, in this process or in joblib's workers, with the same results either way."""

import gc
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from typing import ClassVar, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend
from threadpoolctl import ThreadpoolController

from .._support.progress import hushed

Task = TypeVar("Task")
Result = TypeVar("Result")

ALL_CORES = -1

# In seconds of processor time: on a busy computer the clock runs on, but workers would not help.
_START = 2.5  # for a worker to import the library and load its kernels
_SAMPLE = 0.3  # of work, to judge the rest by
_LONG_TASK = 5.0  # more than a first task loses to loading

# Searching Numba's and pandas' objects for cycles would be a fifth of a worker's start.
_OWN_WORKERS = {"initializer": gc.set_threshold, "initargs": (100_000,), "max_nbytes": None}


def run_all(work: Callable[[Task], Result], tasks: Sequence[Task], n_jobs: int | None) -> Iterator[Result]:
    """The results in order. With `ALL_CORES`, local workers start only once they would save time."""
    workers, done = effective_n_jobs(n_jobs), 0
    if len(tasks) < 2 or workers == 1 or (n_jobs == ALL_CORES and _must_start_workers()):
        seconds: list[float] = []
        while done < len(tasks) and not _do_workers_pay(seconds, len(tasks) - done, workers):
            start = time.process_time()
            yield _alone(work, tasks[done])
            seconds.append(time.process_time() - start)
            done += 1
    if rest := tasks[done:]:
        settings = (
            {"n_jobs": min(workers, len(rest)), **_OWN_WORKERS}
            if _must_start_workers()
            else {"n_jobs": n_jobs}
        )
        yield from Parallel(return_as="generator", **settings)(delayed(_alone)(work, task) for task in rest)


def _must_start_workers() -> bool:
    """A back end that the user chose, such as a cluster, is running already."""
    return isinstance(get_active_backend()[0], LokyBackend)


def _do_workers_pay(seconds: list[float], n_left: int, workers: int) -> bool:
    if min(workers, n_left) < 2 or not seconds:
        return False
    sample = seconds if seconds[0] > _LONG_TASK else seconds[1:]
    spent = sum(sample)
    return spent > _SAMPLE and n_left * spent / len(sample) * (1 - 1 / min(workers, n_left)) > _START


def _alone(work: Callable[[Task], Result], task: Task) -> Result:
    with _OneThread.held(), hushed():
        return work(task)


class _OneThread:
    """BLAS sums in an order that depends on its threads, so every task gets one, and warns of nothing.

    Both settings belong to the process, in which a Dask worker runs several tasks at once. So the first
    task to come makes them, and the last to go undoes them.
    """

    _lock = threading.Lock()
    _settings = ExitStack()
    _tasks: ClassVar[int] = 0

    @classmethod
    @contextmanager
    def held(cls) -> Iterator[None]:
        with cls._lock:
            if not cls._tasks:
                cls._settings.enter_context(_thread_pools().limit(limits=1))
                cls._settings.enter_context(warnings.catch_warnings(action="ignore"))
            cls._tasks += 1
        try:
            yield
        finally:
            with cls._lock:
                cls._tasks -= 1
                if not cls._tasks:
                    cls._settings.close()


@cache
def _thread_pools() -> ThreadpoolController:
    import_module("scipy.linalg")  # it brings a BLAS of its own, which must be loaded to be seen
    return ThreadpoolController()
