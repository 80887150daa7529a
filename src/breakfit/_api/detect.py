"""`detect`: `fit`, with the model chosen from the data."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._fitting.run import fit_model
from .._support.progress import progress_bar
from .fit import prepared, published
from .options import Call
from .result import Fit


def detect(x: ArrayLike, y: ArrayLike, n_breakpoints: int | None = None, **options: Any) -> Fit:
    defaults: dict[str, Any] = {"noise": "auto", "jumps": "auto", "season": "auto", "max_breakpoints": 100}
    call = Call(
        x,
        y,
        n_breakpoints,
        **defaults | options,
    )
    series, plan, terms, noise, choices = prepared(call)
    with progress_bar("Detecting", call.progress) as report:
        model = fit_model(series, plan, terms, noise, report)
    return published(replace(model, choices=model.choices | choices), 3)
