"""The fit that stands for a posterior, and the reasons for what was chosen.

It is made by `fit`'s own search, so that its options give it again.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._fitting.centring import shift_to_centre
from .._fitting.evidence import BINS, SLACK, Change, Evidence, matched
from .._fitting.plan import Plan
from .._fitting.record import Model
from .._fitting.run import fit_model
from .._fitting.seasons import seasons_for
from .._model.noise import Noise, layers_of, noise_named
from .._model.season import Season
from .._model.shape import FREE, KINK, Shape, name_of_join
from .._model.terms import Term
from .._support.progress import Report, part_of
from .._support.text import percent
from .evaluation import Scored
from .posterior import Posterior, extents_of
from .space import Question, answer, opened

_OFF_CENTRE = 1.05  # times the least SSE that a shift of the curve could give


def detected(question: Question, frees_jumps: bool, report: Report) -> Model:
    """With `frees_jumps`, the shape is narrowed to the kinds of change that were found."""
    series, plan, found = question.series, question.plan, answer(question, part_of(report, 0.0, 0.8))
    if isinstance(found, Model):
        if seasons := _seasons_of(found, question):
            refit = fit_model(series, found.plan, terms_of(question, seasons), question.noise)
            found = replace(refit, passed_over=found.passed_over)
        # With a given count, the fit may merely have no rows to spare.
        model = replace(found, evidence=certain_of(found) if plan.count is None else evidence_on(found))
        return replace(model, choices=_reasons(question, model, None, frees_jumps))
    noise, terms = _noise_of(question, found), terms_of(question, found.chosen.family.seasons)
    solution, shape = found.chosen.proposal.solution, found.chosen.family.fitter.plan.shape
    joins = set(solution.joins.tolist())
    if shape.degree < plan.shape.degree and (memory := found.chosen.noise.memory) and memory.wanders(series):
        # Such noise cannot tell whether there is a slope, and without one the line may leave the data.
        shape, joins = plan.shape, {plan.shape.joins[1] for _ in joins}
    if plan.resolution and plan.count is None:
        model = fit_model(series, replace(plan, shape=shape), terms, noise, part_of(report, 0.8, 1.0))
    else:
        shape = _narrowed(shape, joins) if frees_jumps else shape
        model = _refitted(question, found, replace(plan, shape=shape, count=solution.count), terms, noise)
        model = model if plan.count is not None else replace(model, selection=_selection(found, model))
    return replace(
        model,
        evidence=found.evidence if plan.count is None else evidence_on(model),
        choices=_reasons(question, model, found, frees_jumps),
        is_noise_averaged=bool(question.layers),
    )


def fitted(question: Question, report: Report) -> Model:
    """`fit`'s answer. The criterion chooses only its seasons and its noise, where those are left open."""
    choices, noise = {}, question.noise
    if question.finds_seasons:
        seasons, posterior = _seasons_in(question)
        choices["season"] = reason_for_seasons(seasons, posterior)
        question = replace(question, terms=terms_of(question, seasons), finds_seasons=False)
    if question.layers:
        found, report = answer(question, part_of(report, 0.0, 0.5)), part_of(report, 0.5, 1.0)
        posterior = found if isinstance(found, Posterior) else None
        noise = noise_named(posterior.chosen.noise.name) if posterior else noise
        choices["noise"] = reason_for_noise(noise, posterior)
    model = fit_model(question.series, question.plan, question.terms, noise, report)
    return replace(model, choices=choices, is_noise_averaged=bool(question.layers)) if choices else model


def at_given_places(question: Question, report: Report) -> Model:
    """The criterion chooses the seasons and the noise together, about changes that are all known."""
    series, plan, noise, terms = question.series, question.plan, question.noise, question.terms
    if not (question.layers or question.finds_seasons):
        return fit_model(series, plan, terms, noise)
    found = answer(question, report)
    posterior = found if isinstance(found, Posterior) else None
    seasons = found.chosen.family.seasons if isinstance(found, Posterior) else _seasons_of(found, question)
    if posterior and question.layers:
        noise = _with_layers(noise, [layer.label for layer in layers_of(posterior.chosen.noise)])
    model = fit_model(series, plan, terms_of(question, seasons), noise)
    return replace(model, choices=_reasons(question, model, posterior, False))


def _seasons_in(question: Question) -> tuple[tuple[Season, ...], Posterior | None]:
    """Whatever else is given, steps and memory must have their chance to explain a pattern."""
    question = opened(replace(question, expects_seasons=True))
    if not question.seasons:
        return (), None
    if isinstance(found := answer(question), Posterior):
        return found.chosen.family.seasons, found
    return _seasons_of(found, question), None


def _seasons_of(model: Model, question: Question) -> tuple[Season, ...]:
    return tuple(term for term in model.terms[len(question.terms) :] if isinstance(term, Season))


def evidence_on(model: Model) -> Evidence:
    """For a fit that the criterion did not choose: what it makes of the same series and terms."""
    found = answer(opened(Question(model.series, model.plan, model.terms, model.noise)))
    return found.evidence if isinstance(found, Posterior) else certain_of(found)


def terms_of(question: Question, seasons: tuple[Season, ...]) -> tuple[Term, ...]:
    """As `fit` makes them from the periods."""
    series, periods = question.series, [each.cycle.period for each in seasons]
    return (
        *question.terms,
        *seasons_for(series, question.noise.rough_predictor(series), periods, list(question.terms)),
    )


def certain_of(model: Model) -> Evidence:
    """For a fit that leaves no noise."""
    x, is_searched = model.series.x, ~model.is_fixed
    places, joins = model.curve.breakpoints[is_searched], model.curve.joins[is_searched].tolist()
    kinds = [name_of_join(join, model.curve.degree) for join in joins]
    changes = tuple(Change(at, at, at, kind, 1.0) for at, kind in zip(places.tolist(), kinds, strict=True))
    density = np.histogram(places, BINS, (x[0], x[-1]))[0].astype(float)
    return Evidence(changes, float(not changes), tuple(density.tolist()))


def _noise_of(question: Question, posterior: Posterior) -> Noise:
    """An AR(1) that wanders so that its curve runs beside the data is reported as the drift that it is."""
    chosen = posterior.chosen
    if not question.layers:
        return question.noise
    labels, fitter, memory = (
        [layer.label for layer in layers_of(chosen.noise)],
        chosen.family.fitter,
        chosen.noise.memory,
    )
    if memory and not memory.is_centred and memory.wanders(fitter.series):
        series, predictor = fitter.series, fitter.predictor(chosen.proposal.solution)
        level, slope = shift_to_centre(
            series, chosen.noise.independent, predictor, question.plan.shape.degree > 0
        )
        errors = series.y - predictor
        if (
            np.square(errors).sum()
            > _OFF_CENTRE * np.square(errors - level - slope * (series.x - series.x[0])).sum()
        ):
            labels[0] = "drift"
    return _with_layers(question.noise, labels)


def _with_layers(noise: Noise, labels: list[str]) -> Noise:
    return noise_named("+".join([noise.name, *labels]).removeprefix("normal+"))


def _narrowed(shape: Shape, joins: set[int]) -> Shape:
    if len(joins) > 1 or not shape.degree:
        return shape
    return replace(shape, jumps=False if joins <= {KINK} else True if joins == {FREE} else "step")


def _refitted(
    question: Question, posterior: Posterior, plan: Plan, terms: tuple[Term, ...], noise: Noise
) -> Model:
    """Where the search by likelihood alone ends at other changes, it is held to the posterior's places."""
    wanted = extents_of(posterior.chosen)
    model = fit_model(question.series, plan, terms, noise)
    found = np.repeat(model.curve.breakpoints[~model.is_fixed, None], 3, axis=1)
    if question.plan.count is not None or len(matched(found, wanted, SLACK * question.series.step)) == len(
        wanted
    ):
        return model
    try:
        return fit_model(question.series, replace(plan, candidates=wanted[:, 0].copy()), terms, noise)
    except ValueError:  # a kink that lies on a point may leave a segment of candidates too short
        return model


def _selection(posterior: Posterior, model: Model) -> dict[str, np.ndarray]:
    """`bic` is minus twice the log evidence of a count, beside the best one's."""
    counts = sorted(posterior.by_count)
    logs = np.array([posterior.by_count[count][0] for count in counts])
    errors = [model.sse if count == model.count else posterior.by_count[count][1] for count in counts]
    shares = np.exp(logs - logs.max())
    return {
        "n_breakpoints": np.array(counts),
        "sse": np.array(errors),
        "bic": 2 * (logs.max() - logs),
        "chosen": np.array(counts) == model.count,
        "probability": shares / shares.sum(),
    }


def _reasons(
    question: Question, model: Model, posterior: Posterior | None, frees_jumps: bool
) -> dict[str, str]:
    reasons = {}
    if question.layers:
        reasons["noise"] = reason_for_noise(model.noise, posterior)
    if frees_jumps:
        reasons["jumps"] = _reason_for_jumps(model)
    if question.may_be_level and not model.curve.degree:
        sure = _sureness(posterior, lambda each: each.is_level)
        reasons["degree"] = f"0, as the level is flat{' between the changes' * bool(model.count)}{sure}"
    if question.finds_seasons:
        reasons["season"] = reason_for_seasons(_seasons_of(model, question), posterior)
    return reasons


def reason_for_noise(noise: Noise, posterior: Posterior | None) -> str:
    def because(sign: str) -> str:
        return sign + _sureness(
            posterior, lambda each: any(one.sign == sign for one in layers_of(each.noise))
        )

    signs = [because(layer.sign) for layer in layers_of(noise)]
    if signs:
        return f"{noise.name}, because {' and '.join(signs)}"
    features = "memory" if noise.scale_name else "memory, outliers or changing spread"
    return f"{noise.name}, as the residuals show no clear {features}"


def reason_for_seasons(seasons: tuple[Season, ...], posterior: Posterior | None) -> str:
    if not seasons:
        return "none, as no pattern recurs"
    periods = [each.cycle.period for each in seasons]
    found = [
        f"one of a {period}" if isinstance(period, str) else f"one of period {period:g}" for period in periods
    ]
    sure = _sureness(posterior, lambda each: len(each.family.seasons) >= len(seasons))
    return f"{' and '.join(found)}, as the same pattern recurs{sure}"


def _reason_for_jumps(model: Model) -> str:
    counts = Counter(name_of_join(join, model.curve.degree) for join in model.curve.joins.tolist())
    if counts["kink"] == model.count:
        return "none, as the level shows no break"
    kinds = {
        "only the slope": counts["kink"],
        "only the level": counts["step"],
        "level and slope": counts["jump"],
    }
    found = [f"{what} at {count} breakpoint{'s' * (count > 1)}" for what, count in kinds.items() if count]
    return f"the evidence favours a change of {', and of '.join(found)}"


def _sureness(posterior: Posterior | None, holds: Callable[[Scored], object]) -> str:
    return f" (probability {percent(posterior.probability(holds))})" if posterior else ""
