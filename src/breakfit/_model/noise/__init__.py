"""How y scatters about the predictor, which is the curve plus the terms. A file for each model."""

from typing import Any

from .ar1 import AR1
from .base import Noise, Whitening, Working
from .binomial import Binomial
from .normal import Layer, Normal
from .poisson import Poisson
from .robust import Robust
from .unequal import Unequal

__all__ = ["LAYERS", "Noise", "Normal", "Whitening", "Working", "noise_from", "noise_named", "noise_state"]

# These wrap normal noise and each other, from the inside out.
LAYERS: dict[str, type[Layer]] = {"ar1": AR1, "unequal": Unequal, "robust": Robust}
_WHOLE: dict[str, type[Noise]] = {"normal": Normal, "poisson": Poisson, "binomial": Binomial}
_CLASSES: dict[str, type[Noise]] = {**LAYERS, **_WHOLE}


def noise_named(name: object) -> Noise:
    """A model yet to be fitted. Layers are joined by a plus, as in "ar1+robust"."""
    parts = name.split("+") if isinstance(name, str) else [""]
    if len(parts) == 1 and parts[0] in _WHOLE:
        return _WHOLE[parts[0]]()
    if not set(parts) <= set(LAYERS):
        raise ValueError(
            "noise must be 'normal', 'ar1', 'robust', 'unequal', 'poisson', 'binomial', 'auto', "
            f"or a combination such as 'ar1+robust'; got {name!r}"
        )
    noise = Normal()
    for part, layer in LAYERS.items():
        noise = layer(noise) if part in parts else noise
    return noise


def noise_state(noise: Noise) -> dict[str, Any]:
    """In plain types, for `noise_from`."""
    fields = {
        key: noise_state(value) if isinstance(value, Noise) else value for key, value in vars(noise).items()
    }
    return {"kind": next(name for name, kind in _CLASSES.items() if type(noise) is kind), **fields}


def noise_from(state: dict[str, Any]) -> Noise:
    fields = {key: noise_from(value) if isinstance(value, dict) else value for key, value in state.items()}
    return _CLASSES[str(fields.pop("kind"))](**fields)
