"""What makes two fits the same fit: the settings, the data, the code and its dependencies."""

import hashlib
import inspect
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

import breakfit

from .settings import Call, locate

DEPENDENCIES = ("clarabel", "cvxpy", "numpy", "pandas", "ruptures", "scikit-learn", "scipy")


def fit_key(code: str, method: Call, data: str, drawn: bool) -> str:
    return _hash(repr((code, method.target, sorted(method.settings.items()), data, drawn)))


@cache
def code_fingerprint(target: str) -> str:
    """The method's own file counts too, since a user's method may live outside the project."""
    return _hash(_project_fingerprint(), _source(Path(inspect.getfile(locate(target)))))


@cache
def _project_fingerprint() -> str:
    from breakfit import _core  # not above: a checkout may yet have to be given its core

    parts = [repr(sys.version_info[:2]), _core.SOURCE_DIGEST, *(version(name) for name in DEPENDENCIES)]
    for package in (Path(breakfit.__file__).parent, Path(__file__).parent.parent):
        # conf and data lie inside the package only in a wheel, which must agree with a checkout.
        parts += sorted(
            _source(path)
            for path in package.rglob("*.py")
            if path.relative_to(package).parts[0] not in ("conf", "data")
        )
    return _hash(*parts)


def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _hash(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()
