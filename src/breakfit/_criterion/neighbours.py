"""The models next to a starting fit: with one change more or fewer, under each noise that comes close."""

from .._model.noise import Noise
from .evaluation import Evaluator
from .score import MARGIN
from .scored import Scored
from .starting_fits import FittedNoises, StartingFit

# In score. A noise that trails by more has little weight. It is taken to trail by as much under the
# neighbouring curves, beside a better noise that stands for it.
_MINOR = 2.0


def neighbours_of(fit: StartingFit, top: float, reach: float) -> list[Scored]:
    """Return those that may come within `reach` of the score `top`, or of the best of them."""
    model = fit.model
    evaluator = fit.fitted.evaluator if fit.fitted else Evaluator(model.family, model.noise, model.predictor)
    evaluator.propose_neighbours(model.proposal)
    most = 4 * len(model.proposal.searched) + 10
    models = evaluator.best_within(reach, most, top)
    if fit.fitted is None:
        return models
    return models + _under_other_noises(models, fit.fitted, top)


def _under_other_noises(models: list[Scored], fitted: FittedNoises, top: float) -> list[Scored]:
    best_score = max(each.score for each in models)
    top = max(top, best_score)
    found: list[Scored] = []
    evaluated = [(fitted.noises[0], models)]
    for other in fitted.noises[1:]:
        if best_score - other.shortfall <= top - MARGIN:
            break
        stand_ins = [each for each in evaluated if _stands_for(each[0].noise, other.noise)]
        if stand_ins and other.shortfall > _MINOR:
            better, its_models = stand_ins[0]
            behind = other.shortfall - better.shortfall
            found += [each.under(other.noise, each.score - behind) for each in its_models]
        else:
            evaluator = Evaluator(fitted.evaluator.family, other.noise, fitted.predictor)
            rescored = evaluator.rescored(models, fitted.evaluator)
            if not stand_ins:  # it may also favour a curve that the best noise gave no hope
                rescored += evaluator.overlooked(
                    models, max(top, *(each.score for each in rescored)) - _MINOR
                )
            evaluated.append((other, rescored))
            found += rescored
            top = max(top, *(each.score for each in rescored))
    return found


def _stands_for(better: Noise, worse: Noise) -> bool:
    """Return whether the two noises would rank curves alike. A shorter memory leaves more to a change."""
    if better.memory and worse.memory:
        return better.memory.own_parameters <= worse.memory.own_parameters
    return not (better.memory or worse.memory)
