"""What the data chose for each option that was left open, and why, in words."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from .._criterion.estimate import Reported
from .._criterion.posterior import Posterior, Structure
from .._fitting.record import Model
from .._model.joins import joins_of
from .._model.noise import layers_of
from .._model.season import Season
from .._support.text import percent


def with_choices(reported: Reported) -> Model:
    """Return the fit with a reason for each choice."""
    model = reported.model
    reasons = {"noise": _on_noise, "jumps": _on_jumps, "degree": _on_degree, "season": _on_seasons}
    choices = {name: reasons[name](model, posterior) for name, posterior in reported.grounds.items()}
    return replace(model, choices=choices) if choices else model


def _on_noise(model: Model, posterior: Posterior | None) -> str:
    noise = model.noise

    def because(sign: str) -> str:
        return sign + _sureness(posterior, lambda each: sign in [one.sign for one in layers_of(each.noise)])

    signs = [because(layer.sign) for layer in layers_of(noise)]
    if signs:
        return f"{noise.name}, because {' and '.join(signs)}"
    if noise.scale_name:
        return f"{noise.name}, as the residuals show no clear memory"
    if model.outliers:
        return f"{noise.name}, as the rows that are no outliers show no clear memory or changing spread"
    return f"{noise.name}, as the residuals show no clear memory, outliers or changing spread"


def _on_jumps(model: Model, posterior: Posterior | None) -> str:
    if model.evidence and model.evidence.is_capped and not model.count:
        return "none in this fit, as the cap allows too few to follow the level"
    counts = Counter(join.name(model.curve.degree) for join in joins_of(model.curve))
    if counts["kink"] == model.count:
        return "none, as the level shows no break"
    found = []
    for kind, what in {"kink": "only the slope", "step": "only the level", "jump": "level and slope"}.items():
        if counts[kind]:
            noun = "breakpoints" if counts[kind] > 1 else "breakpoint"
            found.append(f"{what} at {counts[kind]} {noun}")
    return f"the evidence favours a change of {', and of '.join(found)}"


def _on_degree(model: Model, posterior: Posterior | None) -> str:
    where = " between the changes" if model.count else ""
    return f"0, as the level is flat{where}{_sureness(posterior, lambda each: each.is_level)}"


def _on_seasons(model: Model, posterior: Posterior | None) -> str:
    periods = [term.cycle.period for term in model.terms if isinstance(term, Season)]
    if not periods:
        return "none, as no pattern recurs"
    found = [f"one of a {each}" if isinstance(each, str) else f"one of period {each:g}" for each in periods]
    sure = _sureness(posterior, lambda each: len(each.seasons) >= len(periods))
    return f"{' and '.join(found)}, as the same pattern recurs{sure}"


def _sureness(posterior: Posterior | None, holds: Callable[[Structure], object]) -> str:
    """Return the probability of the models for which `holds` is true, in brackets, unless it is certain."""
    if posterior is None or posterior.is_certain:
        return ""
    return f" (probability {percent(posterior.probability(holds))})"
