"""Threads and worker processes that take tasks from a backlog, while the caller goes on with it too."""

import os
import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import lru_cache
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend.reduction import dumps

from .backlog import Backlog
from .workers import TaskSettings, dropped_tasks_ignored, interrupts_deferred, prepare_worker

_BATCH = 0.03  # seconds of work: sending it is a small part of that, and little is wasted at the end
_BATCHES_PER_WORKER = 3  # the caller hands out more only between its own tasks
_IDLE = 60.0  # seconds for which workers wait for the next simulation
_ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # others would spin as it loads, and never be used


class Threads:
    """Threads that help the caller.

    They start at once, but gain only while compiled code releases the GIL.
    """

    def __init__(self, backlog: Backlog[Any, Any], count: int) -> None:
        self._backlog = backlog
        self._count = count
        self._is_over = threading.Event()
        self._executor = ThreadPoolExecutor(count, "breakfit")
        self._runs: list[Future[None]] = []
        self._wall_at_start = time.perf_counter()
        self._cpu_at_start = time.process_time()

    def start(self) -> None:
        for _ in range(self._count):
            # The context holds NumPy's handling of floating-point errors.
            self._runs.append(self._executor.submit(copy_context().run, self._run))

    @property
    def age(self) -> float:
        """The seconds since the threads were made."""
        return time.perf_counter() - self._wall_at_start

    @property
    def busy_cores(self) -> float:
        """How many cores the process has kept busy since then, on average."""
        return (time.process_time() - self._cpu_at_start) / self.age

    def stop(self) -> None:
        """Wait for the tasks in hand, as a thread cannot be interrupted."""
        self._is_over.set()
        self._executor.shutdown()
        for run in self._runs:
            run.result()  # raises the error of a draw

    def _run(self) -> None:
        while not self._is_over.is_set() and self._backlog.do_a_new_task():
            pass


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


class Workers:
    """Processes that help the caller. They get no task until one has loaded the work, so none delays it."""

    def __init__(self, backlog: Backlog[Any, Any], count: int, seconds_each: float) -> None:
        self._backlog = backlog
        self._count = count
        self._batch_size = max(round(_BATCH / seconds_each), 1)
        self._work = bytes(dumps(backlog.work))
        self._executor = _executor_of(count)
        self._batches: dict[Future[list[Any]], list[int]] = {}
        self._is_ready = False
        self._has_failed = False

    def start(self) -> None:
        """Start the processes, by sending each an empty batch that makes it load the work."""
        with interrupts_deferred():
            for _ in range(self._count):
                self._send({})

    def exchange(self) -> None:
        """Collect the batches that are done, and hand out new ones."""
        for batch in [each for each in self._batches if each.done()]:
            self._collect(batch)
        if not self._is_ready:
            return
        while not self._has_failed and len(self._batches) < _BATCHES_PER_WORKER * self._count:
            tasks = self._backlog.take(self._batch_size)
            if not tasks:
                return
            self._send(tasks)

    def release(self) -> None:
        """Leave them for the next simulation, unless Python's exit would have to wait for their start."""
        if self._is_ready and not self._has_failed:
            _idle[os.getpid()] = _Idle(self._executor, self._count, time.monotonic())
        else:
            self.kill()

    def kill(self) -> None:
        _kill(self._executor)

    def _send(self, tasks: dict[int, Any]) -> None:
        try:
            batch = self._executor.submit(_run_batch, self._work, list(tasks.values()))
        except (BrokenExecutor, OSError):  # one has died, or the system allows no more processes
            self._fail(list(tasks))
        else:
            self._batches[batch] = list(tasks)

    def _collect(self, batch: Future[list[Any]]) -> None:
        numbers = self._batches.pop(batch)
        if batch.exception():
            self._fail(numbers)
            return
        self._is_ready = True
        for number, result in zip(numbers, batch.result(), strict=True):
            self._backlog.finish(number, result)

    def _fail(self, numbers: list[int]) -> None:
        self._has_failed = True
        self._backlog.give_up(numbers)


def _executor_of(count: int) -> ProcessPoolExecutor:
    """Return idle or new workers. joblib's own executor cannot have a single worker beside the caller."""
    if has_idle_workers(count):
        return _idle.pop(os.getpid()).executor
    end_idle_workers()
    return ProcessPoolExecutor(count, timeout=_IDLE, initializer=prepare_worker, env=_ONE_BLAS_THREAD)


def end_idle_workers() -> None:
    if idle := _idle.pop(os.getpid(), None):
        _kill(idle.executor)


def _kill(executor: ProcessPoolExecutor) -> None:
    with dropped_tasks_ignored():
        executor.shutdown(kill_workers=True)


def _run_batch(pickled_work: bytes, tasks: list[Any]) -> list[Any]:
    with TaskSettings.held():
        work = _loaded(pickled_work)
        return [work(task) for task in tasks]


@lru_cache(1)
def _loaded(pickled_work: bytes) -> Callable[[Any], Any]:
    work: Callable[[Any], Any] = pickle.loads(pickled_work)
    return work
