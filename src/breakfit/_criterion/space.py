"""From a question to the criterion's verdict on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._data.series import Series
from .._fitting.loop import Fitter
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.residuals import is_noiseless
from .._fitting.rounding import is_rounding, may_be_rounding
from .._fitting.run import checked_fitter, fit_model
from .._model.noise import LAYERS, SLOTS, Noise, Normal, layered, layers_of
from .._model.noise.autoregressive import Autoregressive
from .._model.noise.counted import Counted
from .._model.season import Season
from .._model.terms import MOST_COLUMNS, Term, width_of
from .._support.progress import Report, silent
from .family import Family
from .posterior import Posterior, posterior_of
from .proposals.noises import NoiseSpace
from .proposals.periods import proposed_seasons
from .sample import is_long, stretches_of
from .score import NO_SLOPE
from .search import Search

EVERY_LAYER = tuple(LAYERS)
MEMORIES = tuple(layer.label for layer in SLOTS[0])
MOST_BREAKPOINTS = 100
_ROOMY = 30  # distinct x
_NEARLY_EXACT = 1e-6  # of y's sum of squares


@dataclass(frozen=True)
class Question:
    """What is given, and what is left to the data."""

    series: Series
    plan: Plan
    terms: tuple[Term, ...]
    noise: Noise  # or with `layers`, what those may be added to
    layers: tuple[str, ...] = ()
    may_be_level: bool = False
    finds_seasons: bool = False
    expects_seasons: bool = False  # as the user asked for them

    @cached_property
    def seasons(self) -> "Seasons":
        series, terms = self.series, self.terms
        if not self.finds_seasons:
            return []
        found = proposed_seasons(
            series, self.noise.rough_predictor(series), list(terms), self.expects_seasons
        )
        return [each for each in found if width_of(terms + each[0]) <= MOST_COLUMNS]


def roomier(plan: Plan, series: Series) -> Plan:
    """A piece with no point to spare can pass through an outlier, which would then never show as one."""
    if plan.shape.min_segment is not None or len(plan.fixed) or len(series.first_rows) < _ROOMY:
        return plan
    return replace(plan, shape=replace(plan.shape, min_segment=(plan.shape.degree + 2,) * 2))


def opened(question: Question) -> Question:
    """With the changes and the noise left to the data, as far as the shape allows."""
    plan, noise = question.plan, question.noise.independent
    shape = plan.shape if plan.shape.smooth or not plan.shape.degree else replace(plan.shape, jumps="auto")
    plan = Plan("auto", shape, plan.fixed, max_breakpoints=MOST_BREAKPOINTS + len(plan.fixed))
    return replace(
        question,
        plan=roomier(plan, question.series),
        noise=noise,
        layers=MEMORIES if noise.scale_name else EVERY_LAYER,
        may_be_level=shape.degree == 1 and shape.departures == ["jumps"] and not len(plan.fixed),
    )


Seasons = list[tuple[tuple[Season, ...], float]]  # each set on offer, with the log of its prior


def answer(question: Question, report: Report = silent) -> Posterior | Model:
    """A verdict, or a fit that leaves no noise to weigh it against."""
    series, plan, noise = question.series, question.plan, question.noise
    noise.check(series)
    checked_fitter(series, plan, question.terms)
    seasons: Seasons = [((), 0.0), *question.seasons]
    levels = replace(plan.shape, degree=0, jumps=True, min_segment=plan.shape.min_segment or (2, 2))
    plans = [plan] + [replace(plan, shape=levels)] * question.may_be_level
    from_null = True
    if is_long(series):
        # A sample shows the seasons, and whether there is a slope or a memory to explain the changes away.
        sample = replace(question, series=series.taken(stretches_of(series)))
        if isinstance(first := _answer(sample, plans, seasons, True, silent, may_be_exact=False), Posterior):
            seasons = [(first.chosen.family.seasons, 0.0)]
            plans = plans if first.probability(lambda each: each.is_level) > 0.01 else plans[:1]
            from_null = first.probability(lambda each: each.noise.memory) > 0.01
    if (found := _answer(question, plans, seasons, from_null, report, may_be_exact=True)) is None:
        # No model could be scored, as with a handful of rows. Or none exists, which this will explain.
        return fit_model(series, plan, question.terms, noise)
    return found


def _answer(
    question: Question,
    plans: list[Plan],
    seasons: Seasons,
    from_null: bool,
    report: Report,
    may_be_exact: bool,
) -> Posterior | Model | None:
    series, noise, least_variance = question.series, question.noise, 0.0
    if isinstance(counts := noise.independent, Counted):
        series, least_variance = counts.as_continuous(series), series.total_weight / len(series.x)
    layers = question.layers
    if "season" in question.plan.shape.breaking:  # a memory that swings would stand in for its change
        layers = tuple(label for label in layers if not isinstance(LAYERS[label], Autoregressive))
    noises = NoiseSpace(None, layers) if layers else NoiseSpace(layered(layers_of(noise)))
    search = Search(series, noises.suited_to(series), least_variance)
    families = [
        Family(
            Fitter(series, plan, question.terms + terms), terms, log_prior - NO_SLOPE * (plan is not plans[0])
        )
        for terms, log_prior in reversed(seasons)
        for plan in plans
    ]
    errors = [search.propose(family) for family in families]
    exact = [
        model
        for family, sse in zip(families, errors, strict=True)
        if may_be_exact and not least_variance and (model := _exact_fit(family.fitter, sse))
    ]
    if exact:
        simplest = min(exact, key=lambda model: model.parameters)
        return simplest if noise.is_least_squares else fit_model(series, simplest.plan, simplest.terms, noise)
    scored = search.scored_models(from_null, report)
    return posterior_of(series, scored) if scored else None


def _exact_fit(fitter: Fitter, sse: float) -> Model | None:
    """The plain fit, if it leaves only the rounding of the arithmetic or, with few parameters, of y."""
    series = fitter.series
    total = float(np.var(series.y)) * series.total_weight
    if not (sse <= _NEARLY_EXACT * total or may_be_rounding(series, sse)):
        return None
    model = fit_model(series, fitter.plan, fitter.terms, Normal())
    is_rounded = model.degrees_of_freedom > 2 * model.parameters and may_be_rounding(series, model.sse)
    is_rounded = is_rounded and is_rounding(series, model.curve, series.y - model.predictor)
    if is_noiseless(model):
        return model if model.degrees_of_freedom > 0 else None
    return replace(model, passed_over="rounding") if is_rounded else None
