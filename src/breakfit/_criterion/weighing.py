"""From a space of models to their posterior."""

from dataclasses import replace

from .._fitting.loop import Fitter
from .._fitting.plan import Plan
from .._fitting.run import checked_fitter, fit_model
from .._model.noise.counted import Counted
from .._model.terms import MOST_COLUMNS, width_of
from .._support.progress import Report, silent
from .family import Family
from .noiseless import noiseless_fit
from .posterior import Posterior, certain_of, posterior_of
from .proposals.periods import SeasonSet, proposed_seasons
from .sample import is_long, stretches_of
from .score import NO_SLOPE
from .search import Search
from .space import ModelSpace

_NO_SEASON = SeasonSet((), 0.0)
_POSSIBLE = 0.01  # the least probability, in a sample, of what is tried on a long series


def season_sets_of(space: ModelSpace) -> list[SeasonSet]:
    """Return the sets of seasons that are worth scoring."""
    if not space.finds_seasons:
        return []
    y = space.noise.rough_predictor(space.series)
    found = proposed_seasons(space.series, y, list(space.terms), space.expects_seasons)
    return [each for each in found if width_of(space.terms + each.seasons) <= MOST_COLUMNS]


def posterior_in(space: ModelSpace, report: Report = silent) -> Posterior:
    series = space.series
    space.noise.check(series)
    checked_fitter(series, space.plan, space.terms)
    season_sets = [_NO_SEASON, *season_sets_of(space)]
    plans = space.plans
    from_null = True
    if is_long(series):
        # A sample shows the seasons, and whether there is a slope or a memory to explain the changes away.
        sample = replace(space, series=series.taken(stretches_of(series)))
        first = _weighed(sample, plans, season_sets, True, silent, may_be_exact=False)
        if first:
            season_sets = [SeasonSet(first.chosen.seasons, 0.0)]
            if first.probability(lambda each: each.is_level) <= _POSSIBLE:
                plans = plans[:1]
            from_null = first.probability(lambda each: each.noise.memory) > _POSSIBLE
    posterior = _weighed(space, plans, season_sets, from_null, report, may_be_exact=True)
    if posterior is None:
        # No model could be scored, as with a handful of rows. Or none exists, which this will explain.
        return certain_of(fit_model(series, space.plan, space.terms, space.noise), ())
    return posterior


def _weighed(
    space: ModelSpace,
    plans: list[Plan],
    season_sets: list[SeasonSet],
    from_null: bool,
    report: Report,
    may_be_exact: bool,
) -> Posterior | None:
    series = space.series
    least_variance = 0.0
    counts = space.noise.independent
    if isinstance(counts, Counted):
        least_variance = series.total_weight / len(series.x)
        series = counts.as_continuous(series)
    search = Search(series, space.noises.suited_to(series), least_variance)
    exact = []
    for seasons, log_prior in reversed(season_sets):
        sloping = None
        for plan in plans:
            fitter = Fitter(series, plan, space.terms + seasons)
            family = Family(fitter, seasons, log_prior - NO_SLOPE if sloping else log_prior, sloping)
            sloping = family
            least_sse = search.propose(family)
            if may_be_exact and not least_variance and (model := noiseless_fit(fitter, least_sse)):
                exact.append((model, seasons))
    if exact:
        return certain_of(*min(exact, key=lambda each: each[0].parameters))
    scored = search.scored_models(from_null, report)
    return posterior_of(series, scored) if scored else None
