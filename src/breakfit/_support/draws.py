"""Work on random draws, or on any run of like tasks, which spreads over the idle cores once it proves long.

The draws are made one after another, and their results are given in that order. So they are the same bytes on
any number of cores.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


@contextmanager
def results_of(
    work: Callable[[Task], Result], draw: Callable[[], Task], count: int, *, may_stop: bool = False
) -> Iterator[Iterator[Result]]:
    """Give the result of each of so many draws in turn. `work` must be safe to run in several threads.

    `may_stop` says that the caller may well need far fewer.
    """
    # A fit without draws need not wait for joblib.
    from .spreading import spread
    from .workers import TaskSettings, idle_cores

    cores = idle_cores()
    with TaskSettings.held(), closing(spread(work, draw, count, cores, may_stop)) as results:
        yield results


def results_for(work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """Return the result of each task."""
    with results_of(work, iter(tasks).__next__, len(tasks)) as results:
        return list(results)


@contextmanager
def reproducibly() -> Iterator[None]:
    """Work as a task does, with one BLAS thread, so that no sum depends on the number of cores."""
    from .workers import TaskSettings

    with TaskSettings.held():
        yield
