"""How two pieces join at a breakpoint."""

from functools import cache
from typing import Protocol

from .._data.arrays import Ints


class Join(int):
    """The derivatives that two pieces have in common. The value counts as the derivative of order 0.

    Bit r is set if they share the r-th. That number is what the core takes, and what a saved fit holds.
    """

    __slots__ = ()

    @classmethod
    def seamless(cls, degree: int) -> "Join":
        """Return the join at which nothing changes, as pieces of this degree share everything."""
        return cls(2 ** (degree + 1) - 1)

    @classmethod
    def step(cls, degree: int) -> "Join":
        """Return the join at which pieces of this degree share all but their value."""
        return cls(cls.seamless(degree) - 1)

    def shares(self, order: int) -> bool:
        return bool((self >> order) & 1)

    @property
    def is_continuous(self) -> bool:
        return self.shares(0)

    @property
    def n_shared(self) -> int:
        return self.bit_count()

    def free_orders(self, degree: int) -> list[int]:
        """Return the orders of the derivatives that may change at the breakpoint."""
        return [order for order in range(degree + 1) if not self.shares(order)]

    def with_ties(self, other: "Join") -> "Join":
        """Return the join that shares all that this one or the other does."""
        return Join(self | other)

    def parted(self) -> "Join":
        """Return a kink's join without its highest derivative. A kink shares all up to some order."""
        return Join(self >> 1)

    def name(self, degree: int) -> str:
        """Return "kink", "jump" or "step". Levels have no slope to change, so their changes are steps."""
        if self.is_continuous:
            return "kink"
        if self == FREE and degree:
            return "jump"
        return "step"


FREE = Join(0b00)  # the pieces share nothing
KINK = Join(0b01)  # their value
SLOPE = Join(0b10)  # their slope
SMOOTH = KINK.with_ties(SLOPE)


_join_numbered = cache(Join)  # there are few, and a search meets them by the million


class _Joined(Protocol):
    @property
    def joins(self) -> Ints: ...


def joins_of(curve: _Joined) -> list[Join]:
    """Return the join of each breakpoint of a curve, or of a solution of the core."""
    return joins_numbered(curve.joins.tolist())


def joins_numbered(numbers: list[int]) -> list[Join]:
    return list(map(_join_numbered, numbers))
