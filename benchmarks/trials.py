"""Repeating a random trial, and counting how often its outcomes hold."""

import zlib
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike


class Named(Protocol):
    @property
    def name(self) -> str: ...


def percentages(
    trial: Callable[..., dict[str, Any]], setting: Named, draws: int, *extra: Any
) -> dict[str, str]:
    """An outcome with several parts gives their mean, then the lowest and the highest."""
    seed = zlib.crc32(f"{trial.__name__} {setting.name}".encode())
    outcomes = Parallel(-1)(
        delayed(trial)(setting, np.random.default_rng([seed, i]), *extra) for i in range(draws)
    )
    shown = {}
    for name in outcomes[0]:
        rates = 100 * np.mean([outcome[name] for outcome in outcomes], axis=0)
        extent = f" ({rates.min():.1f} to {rates.max():.1f})" if rates.size > 1 else ""
        shown[name] = f"{rates.mean():.1f}{extent}"
    return shown


def holds(table: pd.DataFrame, truth: ArrayLike) -> Any:
    """For each row of intervals, whether it covers its true value."""
    return ((table["lower"] <= np.asarray(truth)) & (np.asarray(truth) <= table["upper"])).to_numpy()
