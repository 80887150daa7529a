"""Threads and worker processes that take tasks from a backlog, while the caller goes on with it too."""

import threading
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

from .backlog import Backlog
from .pools import THREAD_NAME, Batch, pool_for
from .workers import interrupts_deferred

_BATCH = 0.03  # seconds of work: sending it is a small part of that, and little is wasted at the end
_BATCHES_PER_WORKER = 3  # the caller hands out more only between its own tasks


class Threads:
    """Threads that help the caller.

    They start at once, but gain only while compiled code releases the GIL.
    """

    def __init__(self, backlog: Backlog[Any, Any], count: int) -> None:
        self._backlog = backlog
        self._count = count
        self._is_over = threading.Event()
        self._executor = ThreadPoolExecutor(count, THREAD_NAME)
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


class Workers:
    """Processes that help the caller. They get no task until one has loaded the work, so none delays it."""

    def __init__(self, backlog: Backlog[Any, Any], count: int, seconds_each: float) -> None:
        self._backlog = backlog
        self._count = count
        self._batch_size = max(round(_BATCH / seconds_each), 1)
        self._pool = pool_for(backlog.work, count)
        self._batches: dict[Batch, list[int]] = {}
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
        """Let them go. Any that are still starting are killed, or Python's exit would wait for them."""
        if self._is_ready and not self._has_failed:
            self._pool.release()
        else:
            self.kill()

    def kill(self) -> None:
        self._pool.kill()

    def _send(self, tasks: dict[int, Any]) -> None:
        try:
            batch = self._pool.submit(list(tasks.values()))
        except (BrokenExecutor, OSError):  # one has died, or the system allows no more processes
            self._fail(list(tasks))
        else:
            self._batches[batch] = list(tasks)

    def _collect(self, batch: Batch) -> None:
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
