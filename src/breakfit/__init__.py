"""Piecewise regression. Start with :func:`breakfit.detect` or :func:`breakfit.fit`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api.detect import detect as detect
    from ._api.estimator import PiecewiseRegressor as PiecewiseRegressor
    from ._api.fit import FitWarning as FitWarning
    from ._api.fit import fit as fit
    from ._api.groups import fit_groups as fit_groups
    from ._api.intervention import intervention as intervention
    from ._api.joinpoint import joinpoint as joinpoint
    from ._api.monitor import monitor as monitor
    from ._api.result import Fit as Fit
    from ._api.result import load as load
    from ._data.reading import read_columns as read_columns
    from ._search.greedy import Greedy as Greedy

__version__ = "0.1.0"

# Names load on first use, so that `breakfit --help` does not wait for pandas.
_MODULE_OF = {
    "Fit": "._api.result",
    "FitWarning": "._api.fit",
    "Greedy": "._search.greedy",
    "PiecewiseRegressor": "._api.estimator",
    "_unpickle": "._api.result",  # the name that a pickled Fit refers to
    "detect": "._api.detect",
    "fit": "._api.fit",
    "fit_groups": "._api.groups",
    "intervention": "._api.intervention",
    "joinpoint": "._api.joinpoint",
    "load": "._api.result",
    "monitor": "._api.monitor",
    "read_columns": "._data.reading",
}

# The estimator is left out: `from breakfit import *` must work without scikit-learn.
__all__ = [
    "Fit",
    "FitWarning",
    "Greedy",
    "detect",
    "fit",
    "fit_groups",
    "intervention",
    "joinpoint",
    "load",
    "monitor",
    "read_columns",
]


def __getattr__(name: str) -> Any:
    """Import a public name on its first use."""
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(_MODULE_OF[name], __name__)
    value = getattr(module, name)
    globals()[name] = value  # later uses then find it without this function
    return value


def __dir__() -> list[str]:
    return sorted(name for name in _MODULE_OF if not name.startswith("_"))
