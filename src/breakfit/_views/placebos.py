"""Whether an intervention's effect can be believed: its placebos and its controls, in words and tables."""

import numpy as np

from .._controls.effects import CONTROL
from .._data.series import EQUAL
from .._fitting.record import Model
from .._inference.exact import is_exact
from .._inference.gaps import disagreement
from .._inference.notes import why_no_intervals
from .._inference.placebos import Placebo, PlaceboRank, placebo_rank_of, placebos_of
from .._inference.request import Request
from .._inference.uncertainty import Uncertainty
from .._support.message import option
from .._support.text import printable
from .answer import Spell
from .wording import counted, listed, name_of_y, number, rounded, signed

NO_PLACEBOS = (
    "There are no placebos: they need noisy data, and several controls or more rows before the date."
)

_MOST_WEIGHTS = 5  # in a sentence
_OTHER_UNITS = 5.0  # the ratio of two controls' sizes from which their weights do not compare
_UNUSUAL = 0.1  # the share of the placebos that may stand out more than an effect which is worth believing
_FEW = 9  # placebos: with fewer, even the first place falls to chance more than one time in ten


def can_be_checked(model: Model) -> bool:
    """Return whether the fit is an intervention with noise, against which placebos measure an effect."""
    return model.plan.kind.has_impact and not why_no_intervals(model) and not is_exact(model)


def on_credibility(uncertainty: Uncertainty, request: Request, spell: Spell) -> list[str]:
    """Return the sentences on the placebos, on what could have been missed, and on the controls."""
    model = uncertainty.model
    sentences = []
    if can_be_checked(model):
        standing = placebo_rank_of(uncertainty, request)
        if placebos := placebos_of(uncertainty, request.level):
            sentences.append(_on_rank(standing, placebos))
        if np.isfinite(standing.least_detectable):
            sentences.append(
                f"A mean effect of {rounded(standing.least_detectable)} would be found four times in five, "
                "and a smaller one could have passed unseen."
            )
        if effects := disagreement(uncertainty, request):
            sentences.append(_on_disagreement(model, *effects, spell))
    controls = model.series.controls
    if controls is not None and controls.kind != EQUAL:
        sentences.append(_on_weights(model))
    return sentences


def _on_rank(standing: PlaceboRank, placebos: list[Placebo]) -> str:
    n_controls = sum(each.kind == CONTROL for each in placebos)
    counts = {"control": n_controls, "earlier date": len(placebos) - n_controls}
    which = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    opening = f"As placebos, {which} were analysed as if treated."
    if len(placebos) == 1:
        opening = f"As a placebo, {which} was analysed as if treated."
    n_ahead = standing.rank - 1
    rank = f"The real effect ranks {standing.rank} of {standing.out_of} by how far it stands out from noise"
    if n_ahead > _UNUSUAL * len(placebos):
        conclusion = "so an effect like it is not unusual here"
    elif len(placebos) < _FEW:
        conclusion = "though so few placebos prove little"
    else:
        conclusion = "so it is unusual"
    return f"{opening} {rank}, {conclusion}."


def _on_disagreement(model: Model, modelled: float, plain: float, spell: Spell) -> str:
    if model.series.has_synthetic_control:
        return (
            f"The effect is the plain gap to the counterfactual, {signed(plain)} on average. The fitted "
            f"segments disagree, with {signed(modelled)}, so do not read it from their jump or their slopes."
        )
    sentence = (
        f"The model's mean effect, {signed(modelled)}, disagrees with the plain gap between "
        f"{name_of_y(model)} and the counterfactual, {signed(plain)}. "
        "So it rests on the shape and the noise that the model assumes."
    )
    if model.series.controls is None:
        return sentence
    return f"{sentence} Compare it with {spell(option('control_weights', 'synthetic'))}."


def _on_weights(model: Model) -> str:
    weights = weights_of(model)
    main = [
        f"{printable(name)} ({rounded(weight)})" for name, weight in list(weights.items())[:_MOST_WEIGHTS]
    ]
    if len(weights) == 1:
        return f"The control, with its weight, is {main[0]}."
    if len(weights) <= _MOST_WEIGHTS:
        return f"The controls, with their weights, are {listed(main)}."
    return f"Of the {len(weights):,} controls, those that weigh most are {listed(main)}."


def weights_of(model: Model) -> dict[str, float]:
    """Return each control's weight, from the one that counts most."""
    controls = model.series.controls
    if controls is None:
        return {}
    sizes = np.abs(controls.weights)
    levels = np.abs(controls.values).mean(axis=0)
    differ_in_units = levels.max() > _OTHER_UNITS * levels.min() and not model.is_logarithmic
    if differ_in_units:  # one in large units needs only a small weight
        sizes = sizes * controls.values.std(axis=0)
    order = np.argsort(-sizes, kind="stable")
    return {controls.names[i]: float(controls.weights[i]) for i in order}


def weight_rows(model: Model) -> list[list[str]]:
    """Return the table of the weights, or nothing where they are equal."""
    if model.series.controls is None or model.series.controls.kind == EQUAL:
        return []
    rows = [[printable(name), number(weight)] for name, weight in weights_of(model).items()]
    return [["Control", "weight"], *rows]
