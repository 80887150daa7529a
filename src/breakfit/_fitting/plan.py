"""How the breakpoints are to be found, in checked form."""

from dataclasses import dataclass, field, replace

from .._data.arrays import Floats
from .._model.shape import Shape
from .kinds import Kind, Regression

SEARCHES = ("auto", "exact", "greedy")
KNOWN = "known"  # the method of a fit whose breakpoints were all given


@dataclass(frozen=True)
class Plan:
    """The method, the shape and the limits of a search. Places are ascending, on the series' axis."""

    method: str
    shape: Shape
    fixed: Floats  # the breakpoints that the user gave
    candidates: Floats | None = None  # the only places that a search may take
    count: int | None = None  # None if the data is to choose
    max_breakpoints: int = 10
    resolution: float = 0.0  # in y's own units, or a share of its level
    # These three are the settings of `Greedy`.
    start: int | Floats | None = None
    tau: float | None = None
    p: int = 0
    kind: Kind = field(default_factory=Regression)
    is_resolution_relative: bool = False

    def least_change(self, levels: Floats) -> Floats | float:
        """Return the resolution in y's own units, where y has these levels."""
        return self.resolution * abs(levels) if self.is_resolution_relative else self.resolution

    def for_refits(self, count: int) -> "Plan":
        """Return the plan with this count and no candidates: on a grid, all refits may snap to one place."""
        method = KNOWN if self.method == KNOWN else "auto"
        return replace(self, method=method, candidates=None, count=count, tau=None, p=0)

    @property
    def resolution_as_given(self) -> float | str:
        """The resolution as the option takes it: a number, or a text such as "5%"."""
        return f"{100 * self.resolution:.12g}%" if self.is_resolution_relative else self.resolution
