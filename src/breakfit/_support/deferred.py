"""pandas, imported on first use.

Its import is over half of a worker's start, and a worker that refits plain numbers never needs it. So the
files that such a worker loads take `pd` from here, and do not use it as they are imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["pd"]


class _DeferredPandas:
    def __getattr__(self, name: str) -> Any:
        value = getattr(import_module("pandas"), name)
        setattr(self, name, value)  # later uses then find it without this method
        return value


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _DeferredPandas()
