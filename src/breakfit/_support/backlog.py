"""Numbered tasks that are drawn in order, and that several threads may take and finish in any order."""

import threading
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from .interrupts import is_interrupt

Task = TypeVar("Task")
Result = TypeVar("Result")


class Backlog(Generic[Task, Result]):
    """A task is kept until it is finished, so the caller can always do it instead of waiting for it."""

    def __init__(self, work: Callable[[Task], Result], draw: Callable[[], Task], count: int) -> None:
        self.work = work
        self.count = count
        self.n_taken = 0
        self._draw = draw
        self._lock = threading.Lock()
        self._unfinished: dict[int, Task] = {}
        self._given_up: set[int] = set()
        self._results: dict[int, Result] = {}

    def take(self, most: int) -> dict[int, Task]:
        """Return up to so many new tasks, by their numbers."""
        with self._lock:
            numbers = range(self.n_taken, min(self.n_taken + most, self.count))
            tasks = {number: self._draw() for number in numbers}
            self.n_taken = numbers.stop
            self._unfinished.update(tasks)
        return tasks

    def finish(self, number: int, result: Result) -> None:
        with self._lock:
            if number in self._unfinished:
                del self._unfinished[number]
                self._results[number] = result

    def give_up(self, numbers: Iterable[int]) -> None:
        """Leave these tasks to the caller, which then meets any error just where it would on one core."""
        with self._lock:
            self._given_up.update(numbers)

    def do_a_new_task(self) -> bool:
        """Take a new task and do it. Return whether there was one."""
        tasks = self.take(1)
        for number, task in tasks.items():
            self._attempt(number, task)
        return bool(tasks)

    def work_toward(self, wanted: int) -> None:
        """Do another task while a helper has the wanted one, or else do the wanted one here."""
        if wanted not in self._given_up:
            if self.do_a_new_task():
                return
            if self._do_last_task(after=wanted):
                return
        with self._lock:
            if wanted in self._results:
                return
            task = self._unfinished[wanted]
        self.finish(wanted, self.work(task))

    def _do_last_task(self, after: int) -> bool:
        """Do the task that the helpers would come to last. Return whether there was one after this number."""
        with self._lock:
            number = max(self._unfinished.keys() - self._given_up, default=after)
            if number <= after:
                return False
            task = self._unfinished[number]
        self._attempt(number, task)
        return True

    def _attempt(self, number: int, task: Task) -> None:
        """Do a task out of its turn. An error must wait for that turn."""
        try:
            self.finish(number, self.work(task))
        except Exception as error:
            if is_interrupt(error):
                raise
            self.give_up([number])

    def is_finished(self, number: int) -> bool:
        return number in self._results

    def pop(self, number: int) -> Result:
        with self._lock:
            return self._results.pop(number)
