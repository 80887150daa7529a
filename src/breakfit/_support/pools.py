"""Worker processes for one simulation's work: copies of this process where that is safe, or else new ones.

joblib's own executor cannot have a single worker beside the caller, so these use loky's.
"""

import gc
import multiprocessing
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend.reduction import dumps

from . import system
from .progress import CLOCK_THREAD, without_progress_bars
from .workers import TaskSettings, dropped_tasks_ignored, prepare_worker, start_trackers

Work = Callable[[Any], Any]
Batch = Future[list[Any]]

THREAD_NAME = "breakfit"  # of the threads that help, which stop before any worker starts

# In seconds.
_FORK = 0.03  # to copy this process, and to end the copy
_SPAWN = 0.4  # for a new one's imports; 0.3 if it needs neither SciPy nor pandas, and else 0.6
_IDLE = 60.0  # for which workers wait for more

_ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # others would spin as it loads, and never be used


def pool_for(work: Work, count: int) -> "Pool":
    return ForkedPool(work, count) if can_fork() else SpawnedPool(work, count)


def seconds_to_start(count: int) -> float:
    """Return about how long so many workers would take to be ready."""
    if can_fork():
        return _FORK * count  # one after the other
    return 0.0 if has_idle_workers(count) else _SPAWN


def can_fork() -> bool:
    """Return whether workers may be copies of this process.

    A copy lacks the other threads, and would wait forever for a lock that one of them held. The libraries of
    macOS do not survive a fork, and loky refuses one within its own workers.
    """
    harmless = (THREAD_NAME, CLOCK_THREAD)  # a progress bar's clock locks only what no worker uses
    threads = [each for each in threading.enumerate() if not each.name.startswith(harmless)]
    is_a_worker = multiprocessing.parent_process() is not None
    return system.IS_LINUX and len(threads) == 1 and not is_a_worker


class ForkedPool:
    """Copies of this process. They need no imports, and have the work already."""

    def __init__(self, work: Work, count: int) -> None:
        context = multiprocessing.get_context("fork")
        self._executor = ProcessPoolExecutor(
            count, timeout=_IDLE, context=context, initializer=_inherit, initargs=(work,)
        )

    def submit(self, tasks: list[Any]) -> Batch:
        batch: Batch = self._executor.submit(_run_inherited, tasks)
        return batch

    def release(self) -> None:
        """End them. They know only this work, and would keep the caller's files open."""
        self.kill()

    def kill(self) -> None:
        _kill(self._executor)


class SpawnedPool:
    """New processes, or those of an earlier simulation. So each batch brings the work along."""

    def __init__(self, work: Work, count: int) -> None:
        start_trackers()
        self._pickled_work = bytes(dumps(work))
        self._count = count
        self._executor = _idle_or_new_executor(count)

    def submit(self, tasks: list[Any]) -> Batch:
        batch: Batch = self._executor.submit(_run_pickled, self._pickled_work, tasks)
        return batch

    def release(self) -> None:
        """Leave them for the next simulation."""
        _idle[os.getpid()] = _Idle(self._executor, self._count, time.monotonic())

    def kill(self) -> None:
        _kill(self._executor)


Pool = ForkedPool | SpawnedPool


class _Idle(NamedTuple):
    executor: ProcessPoolExecutor
    n_workers: int
    since: float


# By the id of the process that owns them: a forked child inherits this table, but not the workers.
_idle: dict[int, _Idle] = {}


def has_idle_workers(count: int) -> bool:
    """Return whether an earlier simulation has left so many that are still alive."""
    idle = _idle.get(os.getpid())
    return idle is not None and idle.n_workers == count and time.monotonic() - idle.since < _IDLE


def end_idle_workers() -> None:
    if idle := _idle.pop(os.getpid(), None):
        _kill(idle.executor)


def _idle_or_new_executor(count: int) -> ProcessPoolExecutor:
    if has_idle_workers(count):
        return _idle.pop(os.getpid()).executor
    end_idle_workers()
    return ProcessPoolExecutor(count, timeout=_IDLE, initializer=prepare_worker, env=_ONE_BLAS_THREAD)


def _kill(executor: ProcessPoolExecutor) -> None:
    """Kill the workers, and free the thread that may be writing a large batch to them.

    loky leaves its own end for reading open, so that thread would wait forever, and rule out later forks.
    """
    reader = getattr(getattr(executor, "_call_queue", None), "_reader", None)
    with dropped_tasks_ignored():
        executor.shutdown(kill_workers=True)
    if reader is not None:
        reader.close()


# The rest runs in the workers.

_inherited_work: Work


def _inherit(work: Work) -> None:
    global _inherited_work
    _inherited_work = work
    gc.freeze()  # the caller's garbage may own files, which only the caller may close or delete
    sys.stderr = sys.__stderr__  # loky needs a real file, where the caller may have redirected it
    prepare_worker()


def _run_inherited(tasks: list[Any]) -> list[Any]:
    with without_progress_bars():  # the caller's `TaskSettings` are inherited
        return [_inherited_work(task) for task in tasks]


def _run_pickled(pickled_work: bytes, tasks: list[Any]) -> list[Any]:
    with TaskSettings.held():
        work = _loaded(pickled_work)
        return [work(task) for task in tasks]


@lru_cache(1)
def _loaded(pickled_work: bytes) -> Work:
    work: Work = pickle.loads(pickled_work)
    return work
