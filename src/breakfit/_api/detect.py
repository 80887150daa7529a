"""`detect`: `fit`, with the model chosen from the data."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._criterion.estimate import detected, fitted
from .._criterion.space import EVERY_LAYER, MEMORIES, MOST_BREAKPOINTS, roomier
from .._model.noise.counted import Counted
from .._support.message import option
from .._support.progress import progress_bar
from .fit import published, question_in
from .options import Call
from .result import Fit


def detect(x: ArrayLike, y: ArrayLike, n_breakpoints: int | None = None, **options: Any) -> Fit:
    """Find where a series changed, and how probable each change is.

    Kinks, steps, flat levels, changes of spread, seasons and the noise are weighed together. `changes()` has
    the probabilities, and `phases()` describes a series that wanders.

    It takes the options of `fit`, and leaves alone each one that is given: ``season=None`` means no season.
    "poisson" and "binomial" say what y is, and their errors may still be found to have memory. `summary()`
    says what was chosen and why, and `options` gives the same model through `fit`. The choices may improve
    from release to release.
    """
    call = Call(x, y, n_breakpoints, **_defaults(options) | options)
    question = question_in(call)
    plan = question.plan
    with progress_bar("Detecting", call.progress) as report:
        if plan.method in ("exact", "greedy"):
            model = fitted(question, report)
        else:
            is_open = plan.count is None and not len(plan.fixed)
            question = replace(
                question,
                plan=roomier(plan, question.series) if is_open and question.layers else plan,
                layers=MEMORIES if isinstance(question.noise, Counted) else question.layers and EVERY_LAYER,
                may_be_level=is_open
                and "degree" not in options
                and plan.shape.departures == ["jumps"]
                and "jumps" not in options,
            )
            model = detected(question, "jumps" not in options and plan.shape.jumps == "auto", report)
    return published(model, 3)


def _defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Nothing is left to the data that the given options rule out."""
    method = options.get("method", "auto")
    if method != "auto":
        return {"season": "auto"} if method == "exact" else {}
    if options.get("exposure") is not None and "noise" not in options:
        raise ValueError(
            "with exposure, say what it is: "
            + option("noise", "poisson")
            + " for person-time, "
            + option("noise", "binomial")
            + " for trials"
        )
    jumps = False if options.get("smooth") else "auto"
    return {"noise": "auto", "jumps": jumps, "season": "auto", "max_breakpoints": MOST_BREAKPOINTS}
