"""Where the intervals, tests and notes of each kind of fit depart from the usual ones."""

from .._data.arrays import Flags
from .._fitting.kinds import Intervention, Joinpoint, Kind, Regression
from .._fitting.record import Model
from . import joinpoint
from .exact import exact_intervals, exact_tests, is_exact, without_rounding
from .quantities import Quantities, Span, quantities_of
from .separation import mend_tests_beside_a_limit


class Inference:
    """That of a plain regression. Where an `own_` method gives None, the usual way holds."""

    method = "profile"  # the name of its intervals in a report
    tests_no_breakpoint = True

    def estimates(self, model: Model, is_jump: Flags | None = None, span: Span = None) -> Quantities:
        """Return the estimates as they are reported. The arguments are those of `quantities_of`."""
        return quantities_of(model, is_jump, span)

    def own_intervals(self, model: Model, level: float, span: Span) -> Quantities | None:
        return None

    def own_tests(self, model: Model) -> Quantities | None:
        return None

    def own_notes(self, model: Model) -> tuple[str, ...] | None:
        return None

    def mend_tests(self, tests: Quantities, model: Model) -> None:
        """Replace those of the usual tests that do not hold for this kind, in place."""


class JoinpointInference(Inference):
    """The intervals and the notes of NCI's Joinpoint program."""

    method = "joinpoint"

    def own_intervals(self, model: Model, level: float, span: Span) -> Quantities:
        return joinpoint.intervals_of(model, level, span)

    def own_notes(self, model: Model) -> tuple[str, ...]:
        return tuple(joinpoint.notes_on(model))


class InterventionInference(Inference):
    """Its estimates are read as effects. So none may be only rounding, and a plain one must test as plain."""

    tests_no_breakpoint = False  # the place of its change is known

    def estimates(self, model: Model, is_jump: Flags | None = None, span: Span = None) -> Quantities:
        return without_rounding(model, quantities_of(model, is_jump, span))

    def own_intervals(self, model: Model, level: float, span: Span) -> Quantities | None:
        return exact_intervals(model, span) if is_exact(model) else None

    def own_tests(self, model: Model) -> Quantities | None:
        return exact_tests(model) if is_exact(model) else None

    def mend_tests(self, tests: Quantities, model: Model) -> None:
        mend_tests_beside_a_limit(tests, model)


_INFERENCES = {
    Regression: Inference(),
    Joinpoint: JoinpointInference(),
    Intervention: InterventionInference(),
}


def inference_for(kind: Kind) -> Inference:
    return _INFERENCES[type(kind)]
