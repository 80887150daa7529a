"""Python's search for cycles, which is wasted on work that makes many objects and hardly any cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 100_000  # new objects between searches


@contextmanager
def seldom_collected() -> Iterator[None]:
    """Search for cycles seldom within the block.

    The setting is the whole process's. So a block that finds it made, or turned off, leaves it alone.
    """
    thresholds = gc.get_threshold()
    if not 0 < thresholds[0] < SELDOM:
        yield
        return
    gc.set_threshold(SELDOM)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
