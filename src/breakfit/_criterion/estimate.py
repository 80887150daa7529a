"""From the posterior to the fit that is reported.

`detect` reports the model that was scored, with no second search. `fit` and `intervention` take only their
seasons and their noise from the posterior.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._fitting.evidence import SLACK, SPREAD, Evidence, matched
from .._fitting.held import fit_held, settled, with_jumps_placed
from .._fitting.outliers import Outliers
from .._fitting.record import Model
from .._fitting.run import fit_model
from .._fitting.seasons import seasons_for
from .._model.joins import FREE, KINK, Join
from .._model.noise import Noise, layers_of, noise_named
from .._model.season import Season
from .._model.shape import Shape
from .._model.terms import Term
from .._support.progress import Progress, part_of
from .posterior import Posterior
from .proposals.periods import in_full
from .rows import Rows
from .sizes import without_small_changes
from .space import ModelSpace, opened
from .weighing import posterior_in, season_sets_of

_SAME = 0.25  # the least probability of a change that may be the one at a breakpoint of the fit


class Reported(NamedTuple):
    model: Model
    # For each option that was left to the data, the posterior that settled it, if it took one.
    grounds: dict[str, Posterior | None]


def detected(space: ModelSpace, report: Progress) -> Reported:
    """Return `detect`'s fit."""
    posterior = posterior_in(space, report)
    chosen = posterior.chosen
    outliers = Outliers(space.series, posterior.events) if posterior.events else None
    series = outliers.others if outliers else space.series
    terms = space.terms + in_full(space.series, chosen.seasons)
    noise = _noise_named_for(space, posterior)
    plan = replace(space.plan, shape=_narrowed(chosen.shape, chosen.breakpoints.joins))

    at = chosen.breakpoints
    if not posterior.is_certain:
        at = settled(series, plan, terms, noise, at)
    model = fit_held(series, plan, terms, noise, at)
    model = with_jumps_placed(replace(model, outliers=outliers, passed_over=posterior.passed_over))
    if space.plan.count is None:
        if space.plan.resolution:
            model = without_small_changes(model, space.plan.least_change)
        model = replace(model, evidence=posterior.evidence, selection=_selection(posterior, model))
    else:
        model = replace(model, evidence=evidence_on(model))
    model = replace(model, margins=_margins(model))
    model = replace(model, is_noise_averaged=bool(space.layers) and not posterior.is_certain)

    is_open = {
        "noise": bool(space.layers),
        "jumps": space.plan.shape.jumps == "auto",
        "degree": space.may_be_level and chosen.is_level,
        "season": space.finds_seasons,
    }
    return Reported(model, {name: posterior for name in is_open if is_open[name]})


def fitted(space: ModelSpace, report: Progress) -> Reported:
    """Return `fit`'s fit. The criterion chooses its seasons, and then its noise, where those are open."""
    grounds: dict[str, Posterior | None] = {}
    noise = space.noise
    if space.finds_seasons:
        # Whatever else is given, steps and memory must have their chance to explain a pattern.
        wide = opened(replace(space, expects_seasons=True))
        posterior = grounds["season"] = posterior_in(wide) if season_sets_of(Rows(wide), wide) else None
        seasons = posterior.chosen.seasons if posterior else ()
        space = replace(space, terms=_terms_with(space, seasons), finds_seasons=False)
    if space.layers:
        posterior = grounds["noise"] = posterior_in(space, part_of(report, 0.0, 0.5))
        noise = _noise_named_for(space, posterior)
        report = part_of(report, 0.5, 1.0)
    model = fit_model(space.series, space.plan, space.terms, noise, report)
    if space.layers:
        model = replace(model, is_noise_averaged=True)
    return Reported(model, grounds)


def at_given_places(space: ModelSpace, report: Progress) -> Reported:
    """Return the fit with known breakpoints. The criterion chooses its seasons and its noise together."""
    if not (space.layers or space.finds_seasons):
        return Reported(fit_model(space.series, space.plan, space.terms, space.noise), {})
    posterior = posterior_in(space, report)
    terms = _terms_with(space, posterior.chosen.seasons)
    model = fit_model(space.series, space.plan, terms, _noise_named_for(space, posterior))
    is_open = {"noise": bool(space.layers), "season": space.finds_seasons}
    return Reported(model, {name: posterior for name in is_open if is_open[name]})


def evidence_on(model: Model) -> Evidence:
    """Return what the criterion makes of the rows and the terms of a fit that it did not choose."""
    space = ModelSpace(model.all_rows, model.plan, model.terms, model.noise, finds_outliers=True)
    return posterior_in(opened(space)).evidence


def _terms_with(space: ModelSpace, seasons: tuple[Season, ...]) -> tuple[Term, ...]:
    """Return the given terms, and these seasons as `fit` makes them from their periods."""
    y = space.noise.rough_predictor(space.series)
    periods = [each.cycle.period for each in seasons]
    return (*space.terms, *seasons_for(space.series, y, periods, list(space.terms)))


def _noise_named_for(space: ModelSpace, posterior: Posterior) -> Noise:
    """Return the chosen noise, yet to be fitted."""
    if not space.layers:
        return space.noise
    labels = [space.noise.name, *(layer.label for layer in layers_of(posterior.chosen.noise))]
    return noise_named("+".join(labels).removeprefix("normal+"))


def _margins(model: Model) -> tuple[tuple[float, float], ...]:
    """Return for each breakpoint how far the interval of its change reaches, over all the models."""
    assert model.evidence is not None
    changes = [each for each in model.evidence.changes if each.kind != SPREAD and each.probability >= _SAME]
    places = model.curve.breakpoints
    extents = np.array([each[:3] for each in changes]).reshape(-1, 3)
    pairs = matched(np.repeat(places[:, None], 3, axis=1), extents, SLACK * model.series.step)
    margins = [(0.0, 0.0)] * model.count
    for j, number in pairs.items():
        if not model.is_fixed[j]:
            before = max(places[j] - changes[number].lower, 0.0)
            after = max(changes[number].upper - places[j], 0.0)
            margins[j] = float(f"{before:.3g}"), float(f"{after:.3g}")  # more digits would say nothing
    return tuple(margins)


def _narrowed(shape: Shape, found: list[Join]) -> Shape:
    """Return the shape with no more kinds of change than were found."""
    joins = set(found)
    if shape.jumps != "auto" or len(joins) > 1:
        return shape
    if joins <= {KINK}:
        return replace(shape, jumps=False)
    return replace(shape, jumps=True if joins == {FREE} else "step")


def _selection(posterior: Posterior, model: Model) -> dict[str, np.ndarray]:
    """Return the table of counts. Its `bic` is minus twice a count's log evidence, beside the best one's."""
    counts = sorted(posterior.by_count)
    logs = np.array([posterior.by_count[count].log_evidence for count in counts])
    errors = [model.sse if count == model.count else posterior.by_count[count].sse for count in counts]
    shares = np.exp(logs - logs.max())
    return {
        "n_breakpoints": np.array(counts),
        "sse": np.array(errors),
        "bic": 2 * (logs.max() - logs),
        "chosen": np.array(counts) == model.count,
        "probability": shares / shares.sum(),
    }
