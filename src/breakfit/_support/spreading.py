"""Who helps with a run of tasks: nobody, threads or worker processes.

The caller works throughout, and helpers join it almost at once. A long run of short tasks gets workers, if
they can be forked. Otherwise threads come first, as they cost nothing to start. If the GIL keeps them from
filling the cores, workers take their place, provided that enough is left to repay their start.
"""

import time
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from .backlog import Backlog
from .helpers import Threads, Workers
from .pools import can_fork, seconds_to_start

Task = TypeVar("Task")
Result = TypeVar("Result")

# In seconds.
_SAMPLE = 0.01  # of work alone, to judge the rest by
_THREADED_SAMPLE = 0.05  # of work with threads, to judge them by
_SHORT_TASK = 0.01  # on longer ones, threads that keep the cores busy beat workers
_LONG_TASK = 1.0  # Ctrl-C waits for a thread's task, so longer ones go only to workers, which can be killed

_LONG_RUN = 8  # times the start of the workers, in work for each core; half a second in all on two
_FULL = 0.9  # of the cores: workers would keep no more busy
_LEAST_BUSY_CORES = 1.25  # below this, handing the GIL back and forth costs threads what they gain
_LIKELY_REST = 3  # times the draws so far: about what a sequential test still needs, on average


def spread(
    work: Callable[[Task], Result], draw: Callable[[], Task], count: int, cores: int, may_stop: bool
) -> Generator[Result, None, None]:
    """Yield the results in order. The helpers stop when the generator ends or is closed."""
    if cores < 2:
        for _ in range(count):
            yield work(draw())
        return
    backlog = Backlog(work, draw, count)
    team = _Team(backlog, cores, may_stop)
    try:
        for number in range(count):
            while not backlog.is_finished(number):
                team.review()
                backlog.work_toward(number)
            yield backlog.pop(number)
    except GeneratorExit:  # the caller has enough
        pass
    except BaseException:
        team.abort()
        raise
    team.dismiss()


def workers_gain(seconds_left: float, busy_cores: float, cores: int, start: float) -> bool:
    """Return whether the work would end sooner with workers than with the cores that are busy now."""
    if busy_cores >= _FULL * cores:
        return False
    with_workers = start + (seconds_left - start) / cores  # the caller is alone until they have started
    return seconds_left > start and with_workers < seconds_left / busy_cores


class _Team:
    """The caller's helpers."""

    def __init__(self, backlog: Backlog[Any, Any], cores: int, may_stop: bool) -> None:
        self._backlog = backlog
        self._cores = cores
        self._may_stop = may_stop
        self._sample_start = 0.0
        self._seconds_each: float | None = None
        self._threads: Threads | None = None
        self._workers: Workers | None = None

    def review(self) -> None:
        """Take on the helpers that pay, and keep them supplied. The caller does this before each task."""
        if self._workers:
            self._workers.exchange()
        elif self._seconds_each is None:
            self._sample()
        elif self._is_worth_a_fork(self._seconds_each):
            self._start_workers(self._seconds_each)
        elif self._threads is None:
            self._consider_workers(self._seconds_each, busy_cores=1.0)
        elif self._threads.age > max(_THREADED_SAMPLE, self._seconds_each):
            busy_cores = self._threads.busy_cores
            if busy_cores < _LEAST_BUSY_CORES:
                self._stop_threads()
            self._consider_workers(self._seconds_each, max(busy_cores, 1.0))

    def dismiss(self) -> None:
        self._stop_threads()
        if self._workers is None:
            return
        if self._has_long_tasks:  # those in hand would hold up the next simulation, or Python's exit
            self._workers.kill()
        else:
            self._workers.release()

    def abort(self) -> None:
        if self._workers:
            self._workers.kill()
        self._stop_threads()

    @property
    def _has_long_tasks(self) -> bool:
        return self._seconds_each is not None and self._seconds_each > _LONG_TASK

    @property
    def _n_left(self) -> int:
        """About how many more tasks the caller will want."""
        n_taken = self._backlog.n_taken
        n_left = self._backlog.count - n_taken
        if self._may_stop:
            return min(n_left, _LIKELY_REST * n_taken)
        return n_left

    def _is_worth_a_fork(self, seconds_each: float) -> bool:
        """Return whether a long run of short tasks is left, and the workers can be forked.

        Threads lose most on those, to their waits for the GIL. With longer tasks they may beat workers,
        whose queued tasks are wasted if the run stops early.
        """
        if seconds_each >= _SHORT_TASK or not can_fork():
            return False
        seconds_for_a_core = self._n_left * seconds_each / self._cores
        return seconds_for_a_core > _LONG_RUN * seconds_to_start(self._cores - 1)

    def _sample(self) -> None:
        """Time the tasks, and then start the first helpers. The first task also pays for imports."""
        timed = self._backlog.n_taken - 1
        if timed < 1:
            self._sample_start = time.thread_time()
            return
        spent = time.thread_time() - self._sample_start
        if spent <= _SAMPLE:
            return
        self._seconds_each = spent / timed
        if self._is_worth_a_fork(self._seconds_each):
            self._start_workers(self._seconds_each)
        elif not self._has_long_tasks:
            self._threads = Threads(self._backlog, self._cores - 1)
            self._threads.start()

    def _consider_workers(self, seconds_each: float, busy_cores: float) -> None:
        start = seconds_to_start(self._cores - 1)
        if workers_gain(self._n_left * seconds_each, busy_cores, self._cores, start):
            self._start_workers(seconds_each)

    def _start_workers(self, seconds_each: float) -> None:
        self._stop_threads()
        self._workers = Workers(self._backlog, self._cores - 1, seconds_each)
        self._workers.start()

    def _stop_threads(self) -> None:
        threads = self._threads
        self._threads = None
        if threads:
            threads.stop()
