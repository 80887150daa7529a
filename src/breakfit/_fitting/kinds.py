"""The kinds of fit: a regression, a joinpoint analysis and an intervention.

A kind answers for what sets its fits apart. How their intervals, tests and notes differ is in
`_inference/kinds.py`.
"""

from dataclasses import dataclass

from .._data.axis import Axis


@dataclass(frozen=True)
class Kind:
    """What a kind must answer, with the answers of a plain regression."""

    repeated_by = "fit"  # the function, or the command, that gives the same model again
    criterion = "BIC"  # that chooses the count, where the evidence does not
    breakpoint_name = "breakpoint"
    averages_counts = False  # whether the intervals of counts, too, allow for the doubt about their memory

    # What its report has.
    has_impact = False  # the effect of what happened at the given places, with a counterfactual and placebos
    has_annual_changes = False  # they take the place of the tables of effects and of percent changes
    has_equations = True
    has_band = True
    has_phases = True

    @property
    def leads_with_a_table(self) -> bool:
        """Whether the main result is a table, which then comes before the plot."""
        return self.has_impact or self.has_annual_changes

    def unit_of_slopes(self, axis: Axis) -> str | None:
        return axis.unit

    def lack_of_points(self, n_points: int, count: int) -> str | None:
        """Return why its own rule for the intervals has too few points for so many breakpoints, if it has."""
        return None

    def when_shared(self) -> "Kind":
        """Return the kind whose rules choose the count and give the intervals, for groups that share."""
        return self


@dataclass(frozen=True)
class Regression(Kind):
    """A fit whose subject is the curve."""


@dataclass(frozen=True)
class Joinpoint(Kind):
    """A trend of rates, whose count and intervals follow NCI's Joinpoint program."""

    criterion = "weighted BIC"
    has_annual_changes = True
    has_equations = False
    has_phases = False

    def unit_of_slopes(self, axis: Axis) -> str | None:
        return "year"

    def lack_of_points(self, n_points: int, count: int) -> str | None:
        if n_points == 3 * count + 2:
            return "each segment has only two points beside the joinpoints"
        return None

    def when_shared(self) -> Kind:
        return Regression()  # the program has no rules for groups that share


@dataclass(frozen=True)
class Intervention(Kind):
    """A fit whose subject is the effect of what happened at the given places."""

    repeated_by = "intervention"
    breakpoint_name = "intervention"
    averages_counts = True
    has_impact = True
    has_equations = False
    has_band = False  # the counterfactual has the band
