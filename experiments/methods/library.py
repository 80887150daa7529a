"""The searches that breakfit itself provides: the paper's, and the project's own."""

import warnings
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

import breakfit

from ..sample import Sample
from .estimate import Estimate, from_fit

Start = NonNegativeInt | list[float] | None  # a count, places, or the library's default


def proposed(sample: Sample, *, n_breakpoints: NonNegativeInt, start: Start, degree: PositiveInt) -> Estimate:
    """Algorithm 4 down to an exact count; Algorithm 3 alone if it starts with that many."""
    return _with_ratio(search(sample, n_breakpoints, degree=degree, method=breakfit.Greedy(start=start)))


def tau_rule(
    sample: Sample,
    *,
    tau: Annotated[float, Field(ge=1)],
    p: NonNegativeInt,
    start: Start,
    degree: PositiveInt,
) -> Estimate:
    """Algorithm 4 as printed."""
    return _with_ratio(search(sample, None, degree=degree, method=breakfit.Greedy(start=start, tau=tau, p=p)))


def best(
    sample: Sample, *, n_breakpoints: NonNegativeInt, method: Literal["exact", "auto"], degree: PositiveInt
) -> Estimate:
    return from_fit(search(sample, n_breakpoints, degree=degree, method=method))


def bic(sample: Sample, *, max_breakpoints: NonNegativeInt, degree: PositiveInt) -> Estimate:
    return from_fit(search(sample, None, degree=degree, max_breakpoints=max_breakpoints))


def detect(sample: Sample, *, degree: PositiveInt) -> Estimate:
    """It is told the degree, which rules out flat levels, but neither the count nor the kind of noise."""
    return from_fit(search(sample, None, breakfit.detect, degree=degree))


def search(
    sample: Sample,
    n_breakpoints: int | None,
    using: Callable[..., breakfit.Fit] = breakfit.fit,
    **options: Any,
) -> breakfit.Fit:
    with warnings.catch_warnings():
        # A study measures how often BIC is wrong; a warning for each draw would bury the progress bar.
        warnings.simplefilter("ignore", breakfit.FitWarning)
        return using(sample.x, sample.y, n_breakpoints, weights=sample.weights, progress=False, **options)


def _with_ratio(fit: breakfit.Fit) -> Estimate:
    assert fit.path is not None  # every greedy search records its path
    return from_fit(fit, removal_ratio=float(fit.path["ratio"].iloc[-1]))
