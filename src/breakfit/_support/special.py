"""The functions of `scipy.special`, each loaded on first use. Import them within the function that needs one.

They are compiled, and load in a few milliseconds. Their package takes over a hundred, as it imports most of
NumPy and rewrites its docstrings. So a process of our own takes them from the compiled modules, and falls
back on the package for whatever it does not find there. Either way the same code computes them.
"""

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any

_PACKAGE = "scipy.special"
_COMPILED_NAMES = {"digamma": "psi", "zeta": "_zeta"}  # this zeta is Hurwitz's, and needs both arguments

_may_skip_package = False


def skip_package() -> None:
    """Allow the shortcut. It is not for a user's process, where any thread may be importing SciPy."""
    global _may_skip_package
    _may_skip_package = True


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = _loaded(name)
    return globals()[name]


def _loaded(name: str) -> Any:
    if _may_skip_package and _PACKAGE not in sys.modules:
        with suppress(KeyError):
            return _compiled()[_COMPILED_NAMES.get(name, name)]
    return getattr(import_module(_PACKAGE), name)


@cache
def _compiled() -> dict[str, Any]:
    """Return the compiled functions by name, or none if this SciPy keeps them elsewhere."""
    spec = find_spec(_PACKAGE)
    if spec is None:
        return {}
    # An empty package stands in while they load. A later import runs the real one, which adopts them.
    sys.modules[_PACKAGE] = module_from_spec(spec)
    try:
        functions = import_module(f"{_PACKAGE}._ufuncs")
    except (ImportError, AttributeError):
        return {}
    finally:
        del sys.modules[_PACKAGE]
    return vars(functions)
