"""`noise="auto"`: from normal noise, add the layer that lowers BIC most, for as long as one does."""

import math
from typing import NamedTuple

import numpy as np

from .._model.noise import LAYERS, Noise, Normal, noise_named
from .._model.noise.base import sample_of
from .._support.progress import Report, part_of
from .each_count import Counts, fit_each_count
from .loop import Estimate, Fitter

_MARGIN = 4.0  # by which a layer may trail on another model's curve, and still win on its own
_LEAST_ROWS = 8  # beyond the curve's parameters; fewer say nothing about the noise
_HEAP = 0.25  # of the rows on one value, as with rare counts or dry days
_SCREENED_ROWS = 30_000  # in all the fits that a layer is first tried on


class NoiseChoice(NamedTuple):
    counts: Counts
    gains: dict[str, float]  # the fall in BIC that each chosen layer brought


def choose_noise(fitter: Fitter, normal: Counts, report: Report) -> NoiseChoice:
    best, guide = normal, normal.chosen.contender.count
    gains: dict[str, float] = {}
    if normal.chosen.contender.leaves_only_rounding or normal.is_perfect:
        return NoiseChoice(normal, {})
    y = sample_of(fitter.series.y)
    has_heap = np.unique(y, return_counts=True)[1].max() > _HEAP * len(y)
    layers = [name for name, layer in LAYERS.items() if not (has_heap and layer.needs_distinct_y)]
    for turn in range(len(layers)):
        bic = best.chosen.contender.bic
        rivals = {layer: noise_named("+".join([*gains, layer])) for layer in layers if layer not in gains}
        guesses = {layer: _guess(fitter, noise, best) for layer, noise in rivals.items()}
        for layer in sorted(
            (layer for layer in rivals if guesses[layer] < bic + _MARGIN), key=guesses.__getitem__
        ):
            counts = fit_each_count(
                fitter, rivals[layer], guide, part_of(report, 1 - 0.5**turn, 1 - 0.5 ** (turn + 1))
            )
            if _beats(counts, best) and _is_credible(fitter, counts.chosen, best.chosen):
                best, gains[layer] = counts, bic - counts.chosen.contender.bic
                break
        else:
            break
    return NoiseChoice(best, gains)


def _guess(fitter: Fitter, noise: Noise, counts: Counts) -> float:
    """The least BIC of a noise model on the curves of another, which may have spent breakpoints on
    its noise.
    """
    series, n = fitter.series, len(fitter.series.x)
    try:
        noise.check(series)
    except ValueError:
        return math.inf
    estimates = counts.estimates[: counts.choice.number + 1][::-1]
    scores = [math.inf]
    for estimate in estimates[:: math.ceil(len(estimates) / max(_SCREENED_ROWS // n, 2))]:
        if _has_rows_to_spare(fitter, estimate):
            predictor = fitter.predictor(estimate.solution)
            fitted = noise.refitted(series, predictor)
            price = fitter.penalty(estimate.solution, fitted)
            scores.append(fitted.criterion(series, predictor) + price)
    return min(scores)


def _beats(counts: Counts, rival: Counts) -> bool:
    """A layer must not win only because the resolution denies its rival a few clear breakpoints."""
    scores, rival_scores = ([each.contender.bic for each in one.estimates] for one in (counts, rival))
    is_endless = np.argmin(rival_scores) >= len(rival_scores) - 2
    return counts.chosen.contender.bic < rival.chosen.contender.bic and bool(
        is_endless or min(scores) < min(rival_scores)
    )


def _is_credible(fitter: Fitter, estimate: Estimate, rival: Estimate) -> bool:
    parameters = rival.solution.rank + rival.contender.count
    predictor = fitter.predictor(rival.solution)
    is_refuted = estimate.noise.is_refuted_by(fitter.series, predictor, parameters)
    return _has_rows_to_spare(fitter, estimate) and (
        not is_refuted or rival.contender.count <= estimate.contender.count
    )


def _has_rows_to_spare(fitter: Fitter, estimate: Estimate) -> bool:
    searched = estimate.contender.count - fitter.layout.n_fixed
    return len(fitter.series.x) - estimate.solution.rank - searched >= _LEAST_ROWS


def reason_for(noise: Noise, gains: dict[str, float]) -> str:
    if isinstance(noise, Normal) and not gains:
        return "normal, as the residuals show no clear memory, outliers or changing spread"
    signs = [f"{LAYERS[layer].sign} (BIC falls by {gain:.0f})" for layer, gain in gains.items()]
    return f"{noise.name}, because {' and '.join(signs)}"
