"""How y scatters about the predictor, which is the curve plus the terms. A file for each model."""

from collections.abc import Iterable
from typing import Any

from ..._support.message import option
from .ar1 import AR1
from .autoregressive import Autoregressive
from .base import Noise, Working
from .binomial import Binomial
from .correlated import Correlated
from .counted import Counted
from .drift import Drift
from .normal import Layer, Normal
from .poisson import Poisson
from .robust import Robust
from .spread import Spread
from .unequal import Unequal
from .whitening import Whitening

__all__ = [
    "LAYERS",
    "SLOTS",
    "Noise",
    "Normal",
    "Whitening",
    "Working",
    "layered",
    "layers_of",
    "noise_from",
    "noise_named",
    "noise_state",
]

_MEMORIES = [
    AR1(Normal()),
    *(Autoregressive(Normal(), (0.0,) * order) for order in range(2, 6)),
    Drift(Normal()),
]
# These wrap normal noise and each other, from the inside out, with one from each slot at most.
SLOTS: list[list[Layer]] = [[*_MEMORIES], [Unequal(Normal()), Spread(Normal())], [Robust(Normal())]]
LAYERS = {layer.label: layer for slot in SLOTS for layer in slot}
_COUNTS: dict[str, type[Counted]] = {"poisson": Poisson, "binomial": Binomial}
# By their names in a saved fit.
_CLASSES: dict[str, type[Noise]] = {
    "normal": Normal,
    "ar1": AR1,
    "autoregressive": Autoregressive,
    "drift": Drift,
    "unequal": Unequal,
    "spread": Spread,
    "robust": Robust,
    "correlated": Correlated,
    **_COUNTS,
}


def noise_named(name: object) -> Noise:
    """Return the unfitted model of this name. Layers are joined by a plus, as in "ar1+robust"."""
    if isinstance(name, str) and name == "normal":
        return Normal()
    parts = set(name.split("+")) if isinstance(name, str) else {""}
    counts = [kind() for part, kind in _COUNTS.items() if part in parts]
    allowed = SLOTS[:1] if counts else SLOTS  # counts take only a memory
    slots = [[layer for layer in slot if layer.label in parts] for slot in allowed]
    # An unknown part, or a second of one kind, leaves fewer kinds than parts.
    n_kinds = sum(1 for named in [counts, *slots] if named)
    if n_kinds < len(parts):
        raise ValueError(
            option("noise")
            + " must be 'normal', 'auto', a memory ('ar1' to 'ar5', or 'drift'), a variance ('unequal' or "
            "'spread'), 'robust', or one of each, as in 'ar1+robust'; or 'poisson' or 'binomial', with a "
            f"memory or without; got {name!r}"
        )
    noise = layered(layer for slot in slots for layer in slot)
    if not counts:
        return noise
    has_memory = bool(slots[0])
    return Correlated(counts[0], noise) if has_memory else counts[0]


def layered(layers: Iterable[Layer]) -> Normal:
    """Return normal noise wrapped in these layers, from the inside out."""
    noise = Normal()
    for layer in layers:
        noise = layer.replaced(inner=noise)
    return noise


def layers_of(noise: Noise) -> list[Layer]:
    """Return the noise's layers, from the inside out."""
    layers = []
    inner = noise.inner if isinstance(noise, Correlated) else noise
    while isinstance(inner, Layer):
        layers.append(inner)
        inner = inner.inner
    return layers[::-1]


def noise_state(noise: Noise) -> dict[str, Any]:
    """Return the noise in plain types, for saving."""
    fields = {
        key: noise_state(value) if isinstance(value, Noise) else value for key, value in vars(noise).items()
    }
    return {"kind": next(name for name, kind in _CLASSES.items() if type(noise) is kind), **fields}


def noise_from(state: dict[str, Any]) -> Noise:
    """Return the noise that `noise_state` gave this state for."""
    fields = {key: noise_from(value) if isinstance(value, dict) else value for key, value in state.items()}
    return _CLASSES[str(fields.pop("kind"))](**fields)
