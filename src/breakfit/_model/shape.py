"""Which curves are allowed."""

import math
from dataclasses import dataclass

from .._support.message import option

# How two pieces join, as bits: bit r is set if they share their r-th derivative.
FREE, KINK, SMOOTH = 0b00, 0b01, 0b11
SLOPE = 0b10
NO_LIMITS = (-math.inf, math.inf)


def name_of_join(join: int, degree: int) -> str:
    """The kind of change. Levels have no slope to change, so theirs are steps."""
    return "kink" if join & KINK else "jump" if join == FREE and degree else "step"


@dataclass(frozen=True)
class Shape:
    """Places and lengths are on the series' axis, and values on the scale of the fit."""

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
        """In the first segment, an inner one and the last: by default, as many as it has unknowns."""
        terms, level = self.degree + 1 + self.n_breaking, 1 + self.n_breaking
        first, last = level if self.flat_first else terms, level if self.flat_last else terms
        if self.min_segment is None:
            return first, terms, last
        end, inner = self.min_segment
        return (max(end, first), max(inner, terms), max(end, last)) if self.n_breaking else (end, inner, end)

    @property
    def joins(self) -> tuple[int, ...]:
        """Those on offer. In a step the pieces share all but their value."""
        step = 2 ** (self.degree + 1) - 2
        if isinstance(self.jumps, str):
            return (KINK, step, FREE) if self.jumps == "auto" else (step,)
        return (FREE,) if self.jumps else (SMOOTH,) if self.smooth else (KINK,)

    def price_of(self, join: int) -> int:
        """In parameters: its free coefficients, and its surcharge."""
        return self.degree + 1 - join.bit_count() + self.surcharge_on(join)

    def surcharge_on(self, join: int) -> int:
        """A jump's place gains more from noise than a kink's, so where the two compete it counts
        once more.
        """
        return int(self.jumps == "auto" and not join & KINK)

    def allows(self, count: int) -> bool:
        """Two flat pieces that join are one."""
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
            "degree": self.degree == 0,
            "jumps": self.jumps,
            "flat": self.flat,
            "slope_range": self.slope_range != NO_LIMITS,
            "through": self.through,
            "smooth": self.smooth,
            "min_length": self.min_length,
        }
        names = [option(name, 0 if name == "degree" else None) for name, does in departs.items() if does]
        return [*names, option("min_segment") + " as a pair"] if first != inner else [*names]
