"""`detect`: `fit`, with the model chosen from the data."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._criterion.estimate import detected, fitted
from .._criterion.space import MOST_BREAKPOINTS, space_for_detect
from .._fitting.record import Model
from .._support.message import option
from .._support.progress import progress_bar
from .._views.choices import with_choices
from .fit import result_with_warnings, space_in
from .options import Call
from .result import Fit


def detect(x: ArrayLike, y: ArrayLike, n_breakpoints: int | None = None, **options: Any) -> Fit:
    """Find where a series changed, and how probable each change is.

    Kinks, steps, flat levels, changes of spread, outliers, seasons and the noise are weighed together. What
    lasts is a change, and what returns is an outlier. The choices may improve from release to release.

    Parameters
    ----------
    x, y : array-like, shape (n,)
        As in `fit`.
    n_breakpoints : int, optional
        How many breakpoints. By default the data choose.
    **options
        Those of `fit`. Each one that is given is left alone: ``season=None`` means no season.

        - "poisson" and "binomial" say what y is, and their errors may still be found to have memory.
        - A departure that is shorter than `min_length` is a burst of outliers, and a longer one is two
          changes.
        - Changes below `resolution` are weighed, and then left out of the fit.
        - The methods "exact" and "greedy" have least squares alone, so with them the rules are `fit`'s,
          and a note says so.

    Returns
    -------
    Fit
        `changes()` and `outliers()` have the probabilities, and `phases()` describes what the series did.
        `summary()` says what was chosen and why, and `options` gives the same model through `fit`.

    Examples
    --------
    >>> import breakfit
    >>> noise = [0.1, -0.2, 0.0, 0.3, -0.1, 0.0, -0.3, 0.2, 0.1, -0.1]
    >>> y = [10 + e for e in noise] + [15 + e for e in reversed(noise)]
    >>> changes = breakfit.detect(range(20), y).changes()
    >>> changes[["place", "kind", "probability"]].round(1).to_numpy().tolist()
    [[10.0, 'step', 1.0]]
    """
    call = call_to_detect(x, y, options | {"n_breakpoints": n_breakpoints})
    model = model_detected(call, keeps_degree="degree" in options)
    return result_with_warnings(model, stacklevel=3)


def call_to_detect(x: ArrayLike, y: ArrayLike, options: dict[str, Any]) -> Call:
    """Return the arguments of `fit`, with `detect`'s defaults for the options that are not given."""
    return Call(x, y, **(_defaults(options) | options))


def model_detected(call: Call, keeps_degree: bool) -> Model:
    """Return the model that `detect` reports. `keeps_degree` says that the user gave the degree."""
    space = space_in(call)
    with progress_bar("Detecting", call.progress) as report:
        if space.plan.method in ("exact", "greedy"):  # these have least squares alone
            model = with_choices(fitted(space, report))
            return replace(model, is_criterion_skipped=True)
        wider_space = space_for_detect(space, keeps_degree=keeps_degree)
        return with_choices(detected(wider_space, report))


def _defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that leave to the data every choice that the given options do not rule out."""
    method = options.get("method", "auto")
    if method == "exact":
        return {"season": "auto"}
    if method != "auto":
        return {}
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
