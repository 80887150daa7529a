"""Progress of long work, as a share from 0 to 1."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Progress = Callable[[float], None]

CLOCK_THREAD = "breakfit's clock"

_DELAY = 1.0  # seconds; quick work shows nothing unless asked to
_IS_HUSHED = ContextVar("is_hushed", default=False)


def silent(share: float) -> None:
    """Ignore a report of progress."""


def part_of(report: Progress, start: float, stop: float) -> Progress:
    """Return the callback for a stage that takes the whole work from the share `start` to `stop`."""
    if report is silent:
        return silent
    return lambda share: report(start + (stop - start) * share)


def callback_or_none(report: Progress) -> Progress | None:
    """Return the callback for the core, or None for a silent one, whose calls would only wait for the GIL."""
    return None if report is silent else report


@contextmanager
def without_progress_bars() -> Iterator[None]:
    """Show no bars within the block, which is part of some work that has its own."""
    token = _IS_HUSHED.set(True)
    try:
        yield
    finally:
        _IS_HUSHED.reset(token)


@contextmanager
def progress_bar(label: str, show: bool | None) -> Iterator[Progress]:
    """Yield the callback of a bar on standard error.

    If `show` is None, the bar appears only in a terminal or a notebook, and once the work proves long.
    """
    is_watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    is_wanted = is_watched if show is None else show
    if _IS_HUSHED.get() or not is_wanted:
        yield silent
        return
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # its own thread would outlast it, and keep workers from being forked

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    delay = 0 if show else _DELAY
    is_over = threading.Event()
    pace: dict[str, Any] = {"delay": delay, "miniters": 0, "mininterval": _DELAY / 10}
    with Bar(total=1.0, desc=label, bar_format=layout, leave=False, **pace) as bar:

        def report(share: float) -> None:
            bar.update(max(0.0, min(share, 1.0) - bar.n))

        def tick() -> None:
            """Keep the time running through a long step that reports nothing."""
            while not is_over.wait(_DELAY):
                bar.update(0)

        clock = threading.Thread(target=tick, name=CLOCK_THREAD, daemon=True)
        clock.start()
        try:
            yield report
        finally:
            is_over.set()
            clock.join()
