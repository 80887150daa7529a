"""The models on offer: what the user gave, and what is left to the data.

`fit`, `detect` and `intervention` each get their space here.
"""

from dataclasses import dataclass, replace

from .._data.series import Series
from .._fitting.plan import Plan
from .._model.noise import LAYERS, SLOTS, Noise, Normal, layered, layers_of
from .._model.noise.autoregressive import Autoregressive
from .._model.noise.counted import Counted
from .._model.terms import Term
from .proposals.noises import NoiseSpace

MOST_BREAKPOINTS = 100

_EVERY_LAYER = tuple(LAYERS)
_MEMORIES = tuple(layer.label for layer in SLOTS[0])
_LAYERS_OF_FIT = ("ar1", "unequal", "robust")
_ROOMY = 30  # distinct x, from which every segment can spare a point


@dataclass(frozen=True)
class ModelSpace:
    series: Series
    plan: Plan
    terms: tuple[Term, ...]  # those that were given
    noise: Noise  # or with `layers`, what those may be added to
    layers: tuple[str, ...] = ()  # by their labels
    may_be_level: bool = False  # whether flat levels compete with the plan's sloping pieces
    finds_seasons: bool = False
    expects_seasons: bool = False  # as the user asked for them
    finds_outliers: bool = False  # and with them, keeps the noise from holding a leap

    @property
    def plans(self) -> list[Plan]:
        """The plan, and then the one for flat levels if those are on offer."""
        if not self.may_be_level:
            return [self.plan]
        shape = self.plan.shape
        levels = replace(shape, degree=0, jumps=True, min_segment=shape.min_segment or (2, 2))
        return [self.plan, replace(self.plan, shape=levels)]

    @property
    def noises(self) -> NoiseSpace:
        """For counts, those of the nearly normal rows that stand in for them."""
        labels = self.layers
        if "season" in self.plan.shape.breaking:  # a memory that swings would stand in for its change
            labels = tuple(each for each in labels if not isinstance(LAYERS[each], Autoregressive))
        if labels:
            return NoiseSpace(None, labels, is_bounded=self.finds_outliers)
        return NoiseSpace(layered(layers_of(self.noise)))


def space_for_fit(
    series: Series, plan: Plan, terms: tuple[Term, ...], noise: Noise | None, finds_seasons: bool
) -> ModelSpace:
    """Return the models that `fit` weighs. Without a noise, the data choose one."""
    if noise is None:
        return ModelSpace(series, plan, terms, Normal(), _LAYERS_OF_FIT, finds_seasons=finds_seasons)
    return ModelSpace(series, plan, terms, noise, finds_seasons=finds_seasons)


def space_for_detect(of_fit: ModelSpace, keeps_degree: bool) -> ModelSpace:
    """Widen the space that `fit` has for the same options."""
    plan = of_fit.plan
    is_open = plan.count is None and not len(plan.fixed)
    if is_open and of_fit.layers:
        plan = _with_room(plan, of_fit.series)
    chooses_only_kinds = plan.shape.jumps == "auto" and plan.shape.departures == ["jumps"]
    return replace(
        of_fit,
        plan=plan,
        layers=_layers_beside(of_fit.noise) if _is_noise_open(of_fit) else (),
        may_be_level=is_open and chooses_only_kinds and not keeps_degree,
        finds_outliers=True,
    )


def space_for_intervention(of_fit: ModelSpace, is_short: bool) -> ModelSpace:
    """Return the models that `intervention` weighs.

    A short series is offered only the one memory over which its intervals can be averaged.
    """
    if not _is_noise_open(of_fit):
        return of_fit
    if not is_short:
        return replace(of_fit, layers=_layers_beside(of_fit.noise))
    if isinstance(of_fit.noise, Counted):
        return replace(of_fit, layers=_MEMORIES[:1])
    return of_fit


def opened(space: ModelSpace) -> ModelSpace:
    """Return the space with the changes and the noise left to the data, as far as the shape allows."""
    shape = space.plan.shape
    fixed = space.plan.fixed
    if shape.degree and not shape.smooth:
        shape = replace(shape, jumps="auto")
    plan = Plan("auto", shape, fixed, max_breakpoints=MOST_BREAKPOINTS + len(fixed))
    noise = space.noise.independent
    return replace(
        space,
        plan=_with_room(plan, space.series),
        noise=noise,
        layers=_layers_beside(noise),
        may_be_level=shape.degree == 1 and shape.departures == ["jumps"] and not len(fixed),
    )


def _is_noise_open(space: ModelSpace) -> bool:
    """Naming counts says what y is, and leaves open whether its errors have memory."""
    return bool(space.layers) or isinstance(space.noise, Counted)


def _layers_beside(noise: Noise) -> tuple[str, ...]:
    return _MEMORIES if isinstance(noise, Counted) else _EVERY_LAYER


def _with_room(plan: Plan, series: Series) -> Plan:
    """Return the plan with points to spare in each segment.

    A piece with no point to spare can pass through an outlier, which would then never show as one.
    """
    if plan.shape.min_segment is not None or len(plan.fixed) or len(series.first_rows) < _ROOMY:
        return plan
    least = plan.shape.degree + 2
    return replace(plan, shape=replace(plan.shape, min_segment=(least, least)))
