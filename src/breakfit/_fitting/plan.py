"""How the breakpoints are to be found, in checked form."""

from dataclasses import dataclass, replace

from .._data.arrays import Floats
from .._model.shape import Shape

SEARCHES = ("auto", "exact", "greedy")
KNOWN = "known"  # the method of a fit whose breakpoints were all given


@dataclass(frozen=True)
class Plan:
    """Places are ascending, on the series' axis."""

    method: str
    shape: Shape
    fixed: Floats
    candidates: Floats | None = None
    count: int | None = None  # None if the data is to choose
    max_breakpoints: int = 10
    resolution: float = 0.0  # in y's own units, or a share of its level
    start: int | Floats | None = None  # from here on: greedy's
    tau: float | None = None
    p: int = 0
    is_joinpoint: bool = False  # the count and the intervals follow NCI's Joinpoint program
    is_intervention: bool = False  # the report is on the effect of what happened at the given places
    is_resolution_relative: bool = False

    def least_change(self, levels: Floats) -> Floats | float:
        """Return the resolution in y's own units, where y has these levels."""
        return self.resolution * abs(levels) if self.is_resolution_relative else self.resolution

    def for_refits(self, count: int) -> "Plan":
        """Return it with this count and free breakpoints: on a grid, all refits may snap to one place."""
        method = KNOWN if self.method == KNOWN else "auto"
        return replace(self, method=method, candidates=None, count=count, tau=None, p=0)

    @property
    def resolution_as_given(self) -> float | str:
        return f"{100 * self.resolution:.12g}%" if self.is_resolution_relative else self.resolution
