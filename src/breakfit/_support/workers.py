"""Many tasks, in this process or in joblib's workers, with the same results either way."""

import atexit
import gc
import math
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from importlib import import_module
from multiprocessing import resource_tracker
from typing import ClassVar, Generic, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky.backend import resource_tracker as loky_resource_tracker
from joblib.parallel import LokyBackend, get_active_backend
from threadpoolctl import ThreadpoolController

from .collector import SELDOM, seldom_collected
from .message import option
from .progress import Progress, silent, without_progress_bars

Task = TypeVar("Task")
Result = TypeVar("Result")

ALL_CORES = -1

# In seconds of processor time: on a busy computer the clock runs on, but workers would not help.
_LEAST_SAVING = 3.0  # a worker takes over a second to import the library, and results must travel too
_SAMPLE = 0.2  # of work, to judge the rest by
_LONG_TASK = 1.0  # more than a first task loses to imports

_BATCHES_PER_WORKER = 16  # so that all end at about the same time
_LARGEST_BATCH = 64  # tasks; sending them is then a small part of their time
_DEATHS = ("TerminatedWorkerError", "KilledWorker")  # as loky and Dask report one


def run_all(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    n_jobs: int | None,
    lost: Result,
    report: Progress = silent,
) -> list[Result]:
    """Return the result of `work` for each task in order, with `lost` for a task that kills its worker.

    With `ALL_CORES`, local workers start only once they would save time.
    """
    workers = min(effective_n_jobs(n_jobs), len(tasks))
    is_local = isinstance(get_active_backend()[0], LokyBackend)  # a cluster is running already
    run = _Run(work, tasks, lost, report)
    with TaskSettings.held(), without_progress_bars():
        if workers < 2 or (n_jobs == ALL_CORES and is_local):
            run.here_until_workers_pay(workers)
        run.rest_in_workers(workers)
    return [run.results[number] for number in range(len(tasks))]


class _Run(Generic[Task, Result]):
    """One call of `run_all`, with its results so far. A batch is a range of the tasks' numbers."""

    def __init__(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], lost: Result, report: Progress
    ) -> None:
        self._work = work
        self._tasks = tasks
        self._lost = lost
        self._report = report
        self.results: dict[int, Result] = {}

    def here_until_workers_pay(self, workers: int) -> None:
        """Do tasks in this process, until their pace shows that workers would finish the rest sooner."""
        start = time.process_time()
        n_timed = 0
        for number, task in enumerate(self._tasks):
            self._keep(number, [self._work(task)])
            spent = time.process_time() - start
            n_timed += 1
            n_left = len(self._tasks) - number - 1
            if number == 0 and spent < _LONG_TASK:  # it may have gone on imports, so the timing starts again
                start += spent
                n_timed = 0
            elif spent > _SAMPLE and _workers_pay(spent / n_timed, n_left, workers):
                return

    def rest_in_workers(self, workers: int) -> None:
        rest = range(len(self.results), len(self._tasks))
        if not rest:
            return
        workers = min(workers, len(rest))
        size = min(math.ceil(len(rest) / (workers * _BATCHES_PER_WORKER)), _LARGEST_BATCH)
        batches = [rest[start : start + size] for start in range(0, len(rest), size)]
        while batches:
            if not self._survive(batches, workers):
                # A death ends the work of all, and nothing tells which of the batches in hand caused it.
                for batch in self._unfinished(batches)[:workers]:
                    self._isolate(batch, workers)
            batches = self._unfinished(batches)

    def _unfinished(self, batches: list[range]) -> list[range]:
        return [batch for batch in batches if batch.start not in self.results]

    def _isolate(self, batch: range, workers: int) -> None:
        """Run a batch by itself, so that a second death is its own doing, and find the tasks at fault."""
        if self._survive([batch], workers):
            return
        if len(batch) > 1:
            for number in batch:
                self._isolate(range(number, number + 1), workers)
        elif self._survive([range(0)], workers):  # they live through an empty batch, so the task is at fault
            self._keep(batch.start, [self._lost])
        else:
            raise ChildProcessError(
                "the workers die before they do any work; pass " + option("n_jobs", 1) + " to do without them"
            )

    def _survive(self, batches: list[range], workers: int) -> bool:
        """Run the batches, and return whether all the workers lived. What was done before a death is kept."""
        calls = (delayed(_run_batch)(self._work, self._tasks[b.start : b.stop], b.start) for b in batches)
        streams = get_active_backend()[0].supports_return_generator
        parallel = Parallel(
            workers,
            return_as="generator_unordered" if streams else "list",
            batch_size=1,
            max_nbytes=None,
            initializer=prepare_worker,
        )
        try:
            with ExitStack() as stack:
                if streams:
                    stack.enter_context(dropped_tasks_ignored())
                    start_trackers()
                    with interrupts_deferred():
                        finished = stack.enter_context(closing(parallel(calls)))
                else:
                    finished = parallel(calls)
                for first, results in finished:
                    self._keep(first, pickle.loads(results))
        except Exception as error:
            if type(error).__name__ not in _DEATHS:
                raise
            return False
        return True

    def _keep(self, first: int, results: list[Result]) -> None:
        self.results.update(enumerate(results, first))
        self._report(len(self.results) / len(self._tasks))


def _workers_pay(seconds_each: float, n_tasks: int, workers: int) -> bool:
    """Return whether so many workers would save more time than they take to start."""
    return seconds_each * (n_tasks - math.ceil(n_tasks / workers)) > _LEAST_SAVING


def idle_cores() -> int:
    """Return the cores that new work may take.

    A task of `run_all`, or of the user's joblib, has its own alone.
    """
    if TaskSettings.are_held() or not isinstance(get_active_backend()[0], LokyBackend):
        return 1
    return int(effective_n_jobs(ALL_CORES))


def _run_batch(work: Callable[[Task], Result], tasks: Sequence[Task], first: int) -> tuple[int, bytes]:
    """Return `first` and the pickled results.

    joblib would pack each small array by itself, far more slowly.
    """
    with TaskSettings.held(), without_progress_bars():
        return first, pickle.dumps([work(task) for task in tasks], pickle.HIGHEST_PROTOCOL)


def prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to all, and the caller ends them
    gc.set_threshold(SELDOM)  # searching pandas' objects for cycles would be a fifth of the start
    atexit.register(gc.freeze)  # the caller's exit waits for the worker's, which would search them again


def start_trackers() -> None:
    """Start the processes that track what spawned workers share.

    Left to themselves they start with the first worker, and that lifts the mask of `interrupts_deferred`.
    """
    if _masks_signals():
        with interrupts_deferred():
            resource_tracker.ensure_running()
            loky_resource_tracker.ensure_running()


def _masks_signals() -> bool:
    return hasattr(signal, "pthread_sigmask") and isinstance(get_active_backend()[0], LokyBackend)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the end of the block, and keep it from any process that starts within it.

    A worker that is interrupted before `prepare_worker`, or that is left half started, prints a traceback.
    """
    heard: list[int] = []
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT):
            handler = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
            undo.callback(signal.signal, signal.SIGINT, handler)
        if _masks_signals():
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
    if heard:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def dropped_tasks_ignored() -> Iterator[None]:
    """Silence a KeyError in loky's manager thread, and let that thread finish.

    If loky is stopped as it starts, it kills its workers, and the manager looks up a task that it dropped.
    """
    report = threading.excepthook

    def filtered(failure: threading.ExceptHookArgs) -> None:
        finish = getattr(failure.thread, "join_executor_internals", None)  # the manager's next and last step
        if finish and failure.exc_type is KeyError:
            finish()
        else:
            report(failure)

    threading.excepthook = filtered
    try:
        yield
    finally:
        threading.excepthook = report


class TaskSettings:
    """The settings under which every task runs: one BLAS thread, no warnings, and little garbage collection.

    BLAS sums in an order that depends on its threads. The results pile up and hold no cycles, so the search
    for those is made seldom.

    These settings belong to the process, in which a Dask worker runs several tasks at once. So the first task
    to come makes them, and the last to go undoes them.
    """

    _lock = threading.Lock()
    _settings = ExitStack()
    _tasks: ClassVar[int] = 0

    @classmethod
    def are_held(cls) -> bool:
        return cls._tasks > 0

    @classmethod
    @contextmanager
    def held(cls) -> Iterator[None]:
        with cls._lock:
            if not cls._tasks:
                cls._settings.enter_context(_thread_pools().limit(limits=1))
                cls._settings.enter_context(warnings.catch_warnings(action="ignore"))
                cls._settings.enter_context(seldom_collected())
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
    # SciPy brings an OpenBLAS of its own, which must be loaded to be limited. That would delay a worker.
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import_module("scipy.linalg")
    return ThreadpoolController()
