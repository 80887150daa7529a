"""The one scorer: the paper's metrics, and those that need the truth or held-out points."""

import numpy as np

from ..methods.estimate import Estimate
from ..sample import Floats, Sample


def score(sample: Sample, estimate: Estimate) -> dict[str, float]:
    """Means are weighted. A ratio that constant y leaves undefined is NaN, and an empty cell."""

    def mean(values: Floats) -> float:
        return float(np.average(values, weights=sample.weights))

    fitted = estimate.predict(sample.x)
    if not np.isfinite(fitted).all():
        raise ValueError("the fitted values are not all finite")
    residuals, deviations = sample.y - fitted, sample.y - mean(sample.y)
    mae, mse = mean(np.abs(residuals)), mean(residuals**2)
    varies = np.ptp(sample.y) > 0
    scores = {
        "mae": mae,
        "rae": mae / mean(np.abs(deviations)) if varies else np.nan,
        "mse": mse,
        "rmse": mse**0.5,
        "r2": 1 - mse / mean(deviations**2) if varies else np.nan,
        "breakpoints": len(estimate.breakpoints),
    }
    if sample.truth is not None:
        scores["true_breakpoints"] = len(sample.truth.x) - 2
        scores["true_mse"] = mean((sample.truth(sample.x) - fitted) ** 2)
        if estimate.unjoined is not None:
            scores["unjoined_true_mse"] = mean((sample.truth(sample.x) - estimate.unjoined(sample.x)) ** 2)
        scores |= distances(sample.truth.x[1:-1], estimate.breakpoints, sample.x[-1] - sample.x[0])
    if sample.held_out is not None:
        x, y = sample.held_out
        scores["held_out_mse"] = float(np.mean((y - estimate.predict(x)) ** 2))
    return scores | {name: float(value) for name, value in estimate.extras.items()}


def distances(true: Floats, found: Floats, width: float) -> dict[str, float]:
    """The mean distance from a true breakpoint to the nearest found, and the Hausdorff distance.

    The first rewards finding many; the second also counts the worst false one. A method that finds
    none, or finds some where there are none, is as far off as x allows.
    """
    if not len(true) or not len(found):
        distance = float(width) if len(true) or len(found) else 0.0
        return {"distance": distance, "hausdorff": distance}
    gaps = np.abs(true[:, None] - found[None, :])
    missed, false = gaps.min(axis=1), gaps.min(axis=0)
    return {"distance": float(missed.mean()), "hausdorff": float(max(missed.max(), false.max()))}
