"""Seasons: an effect for each position in the cycle, or for a few of them, or harmonics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._data.arrays import Floats
from .._data.axis import Axis
from .._support.deferred import pd

CALENDAR = {"day": 1.0, "week": 7.0, "year": 365.2425}  # in days
MOST_POSITIONS = 24  # a cycle with more steps gets harmonics
_OFF_POSITION = 0.15  # steps by which an x may miss its position
_SECONDS_IN_A_DAY = 86_400
_MINUTES_IN_A_DAY = 1440
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Cycle:
    """A period, and the way from x to the position within it."""

    period: float | str  # on the series' axis, or a name in `CALENDAR`
    by_month: bool = False  # a year of twelve equal steps, whatever the day of the month

    @property
    def name(self) -> str:
        return self.period if isinstance(self.period, str) else f"season_{self.period:g}"

    def length(self, axis: Axis) -> float:
        """Return the period in the units of the axis."""
        if isinstance(self.period, str):
            return CALENDAR[self.period] * (_SECONDS_IN_A_DAY if axis.is_duration else 1)
        return self.period

    def turns(self, x: Floats, axis: Axis) -> Floats:
        """Return how many cycles have passed at each x. Calendar cycles follow the local clock."""
        if not (axis.is_date and isinstance(self.period, str)):
            return x / self.length(axis)
        clock = pd.DatetimeIndex(axis.from_numbers(x)).tz_localize(None).to_numpy()
        if self.by_month:
            return clock.astype("datetime64[M]").astype(np.int64) / 12
        days = (clock - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
        if self.period == "week":
            days = days + 3  # weeks start on Monday, and 1970 began on a Thursday
        return np.asarray(days / CALENDAR[self.period])


@dataclass(frozen=True)
class Positions:
    """A season with an effect for each position.

    The effects sum to zero, so the curve is the trend of a mean season.
    """

    cycle: Cycle
    count: int  # in a cycle
    shift: float  # of position 0, in turns
    seen: tuple[int, ...]  # the positions that have an effect

    @property
    def labels(self) -> list[str]:
        return [f"{self.cycle.name}[{self._label(position)}]" for position in self.seen]

    def _label(self, position: int) -> str:
        share = (self.shift + position / self.count + 1e-9) % 1
        if self.cycle.by_month:
            return _MONTHS[int(share * 12)]
        if self.cycle.period == "week" and self.count == 7:
            return _WEEKDAYS[int(share * 7)]
        if self.cycle.period == "day":
            hours, minutes = divmod(int(share * _MINUTES_IN_A_DAY), 60)
            return f"{hours:02}:{minutes:02}"
        return str(position + 1)

    @property
    def contrasts(self) -> Floats:
        """The matrix from the coefficients to the effects. The last effect is minus the sum of the others."""
        contrasts = np.eye(len(self.seen), len(self.seen) - 1)
        contrasts[-1] = -1.0
        return contrasts

    def columns(self, x: Floats, axis: Axis, covariates: object) -> Floats:
        """Return the columns at these x.

        An x between two positions takes the nearer, and a position that the data lacks has the mean effect.
        """
        contrasts = self.contrasts
        rows = np.zeros((self.count, contrasts.shape[1]))
        rows[list(self.seen)] = contrasts
        return rows[position_of(self.cycle.turns(x, axis) - self.shift, self.count)]


@dataclass(frozen=True)
class Pulses(Positions):
    """Only the positions that are `seen` have an effect, so the curve is the trend of all the others."""

    @property
    def contrasts(self) -> Floats:
        return np.eye(len(self.seen))


@dataclass(frozen=True)
class Harmonics:
    """A season as a cosine and a sine for each order, which is the number of waves in a cycle."""

    cycle: Cycle
    orders: tuple[int, ...]

    @property
    def labels(self) -> list[str]:
        return [f"{self.cycle.name}[{wave} {order}]" for order in self.orders for wave in ("cos", "sin")]

    @property
    def contrasts(self) -> Floats:
        return np.eye(2 * len(self.orders))

    def columns(self, x: Floats, axis: Axis, covariates: object) -> Floats:
        base = np.exp(2j * np.pi * (self.cycle.turns(x, axis) % 1))
        waves = np.empty((len(x), len(self.orders)), complex)
        for i, order in enumerate(self.orders):
            if i and order == self.orders[i - 1] + 1:  # a product is faster than a power
                waves[:, i] = waves[:, i - 1] * base
            else:
                waves[:, i] = base**order
        return waves.view(np.float64)  # the real and imaginary parts are the cosine and the sine


Season = Positions | Harmonics


def position_of(turns: Floats, count: int) -> NDArray[np.int64]:
    """Return the nearest of `count` positions in the cycle, for each number of turns."""
    return np.rint(turns * count).astype(np.int64) % count


def positions_in(cycle: Cycle, x: Floats, axis: Axis) -> Positions | None:
    """Return a season by position, if the distinct x lie on a few whole steps to the cycle; else None."""
    turns = cycle.turns(x, axis)
    gaps = np.diff(turns)
    gaps = gaps[gaps > 1e-9]  # a clock that is put back repeats an hour
    if not len(gaps):
        return None
    # One step is the usual gap or, where most rows are missing, the least.
    counts = [round(1 / np.median(gaps[:1000])), round(1 / gaps.min())]
    for count in dict.fromkeys(counts):
        steps = (turns - turns[0]) * count
        if 2 <= count <= MOST_POSITIONS and np.abs(steps - np.rint(steps)).max() < _OFF_POSITION:
            shift = _shift(cycle, float(turns[0]), axis, count)
            seen = np.flatnonzero(np.bincount(position_of(turns - shift, count)))
            return Positions(cycle, count, shift, tuple(seen.tolist()))
    return None


def pulses_at(cycle: Cycle, first_x: float, axis: Axis, count: int, positions: tuple[int, ...]) -> Pulses:
    """Return a season with effects at only these of its `count` positions."""
    turn = float(cycle.turns(np.array([first_x]), axis)[0])
    return Pulses(cycle, count, _shift(cycle, turn, axis, count), positions)


def _shift(cycle: Cycle, first_turn: float, axis: Axis, count: int) -> float:
    """Return where position 0 lies, in turns: at the start of a calendar cycle, or else at the first x."""
    if axis.is_date and isinstance(cycle.period, str):
        return (first_turn + 1e-10) % (1 / count)
    return first_turn % 1
