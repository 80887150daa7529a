"""Continuous piecewise polynomial regression. Start with :func:`breakfit.fit`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._estimator import PiecewiseRegressor as PiecewiseRegressor
    from ._fit import FitWarning as FitWarning
    from ._fit import fit as fit
    from ._reading import read_columns as read_columns
    from ._result import Fit as Fit
    from ._search.greedy import Greedy as Greedy
    from ._storage import load as load

__version__ = "0.1.0"

# Names load on first use, so that `breakfit --help` waits for neither Numba nor pandas.
_HOMES = {
    "Fit": "._result",
    "FitWarning": "._fit",
    "Greedy": "._search.greedy",
    "PiecewiseRegressor": "._estimator",
    "fit": "._fit",
    "load": "._storage",
    "read_columns": "._reading",
}

# The estimator is left out: `from breakfit import *` must work without scikit-learn.
__all__ = ["Fit", "FitWarning", "Greedy", "fit", "load", "read_columns"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(_HOMES)
