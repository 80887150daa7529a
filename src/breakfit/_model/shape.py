"""The shape of a model: which curves are allowed, and how their pieces may join."""

import math
from dataclasses import dataclass

from .._support.message import option
from .joins import FREE, KINK, SMOOTH, Join

NO_LIMITS = (-math.inf, math.inf)


@dataclass(frozen=True)
class Shape:
    """The rules that a curve must meet.

    Places and lengths are on the series' axis, and values on the scale of the fit.
    """

    degree: int = 1
    jumps: bool | str = False
    flat: str | None = None
    slope_range: tuple[float, float] = NO_LIMITS
    through: tuple[tuple[float, float], ...] = ()
    smooth: bool = False
    min_length: float = 0.0
    min_segment: tuple[int, int] | None = None  # distinct x in an end segment, and in an inner one
    breaking: tuple[str, ...] = ()  # the covariates, and "season", that have effects in each piece
    n_breaking: int = 0  # how many columns those have, once the terms are known

    @property
    def flat_first(self) -> bool:
        return self.flat in ("first", "both")

    @property
    def flat_last(self) -> bool:
        return self.flat in ("last", "both")

    @property
    def least_points(self) -> tuple[int, int, int]:
        """The distinct x that the first, an inner and the last segment need: by default, their unknowns."""
        sloping = self.degree + 1 + self.n_breaking
        level = 1 + self.n_breaking
        first = level if self.flat_first else sloping
        last = level if self.flat_last else sloping
        if self.min_segment is None:
            return first, sloping, last
        end, inner = self.min_segment
        if self.n_breaking:  # no neighbour can determine a segment's own effects
            return max(end, first), max(inner, sloping), max(end, last)
        return end, inner, end

    @property
    def joins(self) -> tuple[Join, ...]:
        """The joins that a breakpoint may have."""
        if isinstance(self.jumps, str):
            step = Join.step(self.degree)
            return (KINK, step, FREE) if self.jumps == "auto" else (step,)
        if self.jumps:
            return (FREE,)
        return (SMOOTH,) if self.smooth else (KINK,)

    def price_of(self, join: Join) -> int:
        """Return how many parameters a join counts for: its free coefficients, and its surcharge."""
        return self.degree + 1 - join.n_shared + self.surcharge_on(join)

    def surcharge_on(self, join: Join) -> int:
        """Return 1 for a jump that competes with kinks, as its place gains more from noise; else 0."""
        return int(self.jumps == "auto" and not join.is_continuous)

    def allows(self, count: int) -> bool:
        """Return whether a curve can have this count. Two flat pieces that join would be one."""
        return not (count == 1 and self.flat == "both" and not self.jumps)

    @property
    def is_chainlike(self) -> bool:
        """Whether pieces share one value at most, so that the dynamic programme can prove an optimum."""
        return self.joins in ((KINK,), (FREE,)) and not (self.through or self.slope_range != NO_LIMITS)

    @property
    def is_loose(self) -> bool:
        """Whether each piece is free to fit its own points."""
        return self.joins == (FREE,) and self.is_chainlike and not self.flat

    @property
    def departures(self) -> list[str]:
        """The options that take the shape beyond joined polynomials."""
        first, inner, _ = self.least_points
        departs = {
            "jumps": self.jumps,
            "flat": self.flat,
            "slope_range": self.slope_range != NO_LIMITS,
            "through": self.through,
            "smooth": self.smooth,
            "min_length": self.min_length,
        }
        names: list[str] = [option("degree", 0)] if self.degree == 0 else []
        names += [option(name) for name, does in departs.items() if does]
        if first != inner:
            names.append(option("min_segment") + " as a pair")
        return names
