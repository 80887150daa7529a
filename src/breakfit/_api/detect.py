"""`detect`: `fit`, with the model chosen from the data."""

from collections import Counter
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._fitting.record import Model
from .._fitting.resolution import fit_at_own_resolution
from .._fitting.run import fit_model
from .._support.progress import progress_bar
from .fit import prepared, published
from .options import Call
from .result import Fit

_MOST_BREAKPOINTS = 100
_ROOMY = 30  # distinct x
_ORDER = ("noise", "jumps", "season", "resolution")


def detect(x: ArrayLike, y: ArrayLike, n_breakpoints: int | None = None, **options: Any) -> Fit:
    """Find where a series changed, with noise, jumps, season and resolution chosen from the data.

    It takes the options of `fit`, and leaves alone each one that is given: ``season=None`` means no season.
    `summary()` says what was chosen and why, and `options` gives the same model through `fit`.
    The choices may improve from release to release.
    """
    call = Call(x, y, n_breakpoints, **_defaults(options) | options)
    series, plan, terms, noise, choices = prepared(call)
    if (
        noise is None
        and "min_segment" not in options
        and plan.count is None
        and not len(plan.fixed)
        and len(series.first_rows) >= _ROOMY
    ):
        # A piece with no point to spare can pass through an outlier, which would then never show as one.
        plan = replace(plan, shape=replace(plan.shape, min_segment=(plan.shape.degree + 2,) * 2))
    with progress_bar("Detecting", call.progress) as report:
        if "resolution" in options or plan.count is not None or plan.method == "greedy":
            model = fit_model(series, plan, terms, noise, report)
        else:
            model = fit_at_own_resolution(series, plan, terms, noise, report)
    choices |= model.choices
    if plan.shape.jumps == "auto":
        choices["jumps"] = _reason_for_jumps(model)
    return published(replace(model, choices={name: choices[name] for name in _ORDER if name in choices}), 3)


def _defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Nothing is left to the data that the given options rule out."""
    method = options.get("method", "auto")
    if method != "auto":
        return {"season": "auto"} if method == "exact" else {}
    if options.get("exposure") is not None and "noise" not in options:
        raise ValueError(
            "with exposure, say what it is: noise='poisson' for person-time, noise='binomial' for trials"
        )
    jumps = False if options.get("smooth") else "auto"
    return {"noise": "auto", "jumps": jumps, "season": "auto", "max_breakpoints": _MOST_BREAKPOINTS}


def _reason_for_jumps(model: Model) -> str:
    kink, step, both = model.plan.shape.joins
    counts = Counter(model.curve.joins.tolist())
    if counts[kink] == model.count:
        return "none, as BIC finds no break in the level"
    kinds = {"only the slope": counts[kink], "only the level": counts[step], "level and slope": counts[both]}
    found = [f"{what} at {count} breakpoint{'s' * (count > 1)}" for what, count in kinds.items() if count]
    return f"BIC prefers a change of {', and of '.join(found)}"
