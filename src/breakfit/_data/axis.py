"""The user's x, numbers, dates or durations, as the floats that everything else works on, and back."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.checks import check_number
from .._support.deferred import pd
from .._support.message import option
from .frames import as_pandas

MICROSECONDS_PER_DAY = 86_400_000_000
_EXACT_INTEGERS = 2**53

Places: TypeAlias = "NDArray[np.float64] | pd.DatetimeIndex | pd.TimedeltaIndex"


def as_column(values: Any, name: str) -> NDArray[Any] | pd.DatetimeIndex:
    """Return a scalar, a sequence or a table of one column as a vector of dates, durations or numbers."""
    values = as_pandas(values)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(values)
    if isinstance(dtype, pd.PeriodDtype):
        return _starts(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        position = np.flatnonzero(np.ma.getmaskarray(values))[0]
        raise ValueError(f"{name} is masked at position {position}; drop the masked rows first")
    try:
        # Given a Series itself, NumPy first asks it for several attributes that it is slow to deny.
        array = np.asarray(values.values if isinstance(values, pd.Series) else values)
    except ValueError as error:
        raise ValueError(option(name) + " must be one-dimensional, but its rows differ in length") from error
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] != 1):
        raise ValueError(option(name) + f" must be one-dimensional, but has shape {array.shape}")
    array = array.reshape(-1)
    if array.dtype.kind == "M":
        return pd.DatetimeIndex(array)
    if array.dtype.kind in "biufm":
        return array
    if array.dtype.kind == "c":
        raise ValueError(option(name) + f" must hold real numbers, not {array.dtype}")
    return _from_objects(np.asarray(values, dtype=object).reshape(-1), name)


def _starts(periods: Any) -> pd.DatetimeIndex:
    """Return the start of each period. `to_timestamp` would fail before 1677 in pandas 2."""
    microseconds = pd.PeriodIndex(periods).asfreq("us", how="S").astype("int64")
    return pd.DatetimeIndex(microseconds.to_numpy().view("datetime64[us]"))


def _from_objects(items: NDArray[Any], name: str) -> NDArray[Any] | pd.DatetimeIndex:
    """Return Python's objects as dates or durations if all that are present are such, and else as floats."""
    present = [item for item in items if not (pd.api.types.is_scalar(item) and pd.isna(item))]
    if present and all(isinstance(item, date | np.datetime64 | pd.Period) for item in present):
        return _dates_from_objects(items, len(present), name)
    if present and all(isinstance(item, timedelta | np.timedelta64) for item in present):
        return pd.to_timedelta(items).to_numpy()
    return _floats_from_objects(items, name)


def _dates_from_objects(items: NDArray[Any], n_present: int, name: str) -> pd.DatetimeIndex:
    stamps: list[Any] = [
        _starts([item])[0] if isinstance(item, pd.Period) else pd.Timestamp(item) for item in items
    ]
    zones = [stamp.tz for stamp in stamps if stamp.tz is not None]
    # Left to itself, pandas 2 takes nanoseconds, which reach back only to 1677.
    unit = "ns" if any(stamp.nanosecond > 0 for stamp in stamps) else "us"
    if not zones:
        return pd.DatetimeIndex(stamps, dtype=f"datetime64[{unit}]")
    if len(zones) < n_present:
        raise ValueError(f"{name} mixes dates with and without a time zone")
    return pd.DatetimeIndex(stamps, dtype=f"datetime64[{unit}, UTC]").tz_convert(zones[0])


def _floats_from_objects(items: NDArray[Any], name: str) -> NDArray[np.float64]:
    numbers = np.empty(len(items))
    for position, item in enumerate(items):
        if isinstance(item, str | bytes):
            raise ValueError(
                option(name) + f" holds the text {item!r} at position {position}; convert it first, "
                "with pandas.to_numeric or pandas.to_datetime"
            )
        try:
            numbers[position] = np.nan if item is None or item is pd.NA else float(item)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(
                option(name) + f" holds {item!r} at position {position}: not a number"
            ) from error
    return numbers


def as_floats(values: Any, name: str) -> NDArray[np.float64]:
    """Return the values as a new array of floats. `name` is the argument that an error names."""
    column = as_column(values, name)
    if isinstance(column, pd.DatetimeIndex):
        raise ValueError(option(name) + " must hold numbers, not dates")
    if column.dtype.kind == "m":
        raise ValueError(option(name) + " holds durations; divide by a unit such as pandas.Timedelta(days=1)")
    return column.astype(np.float64)


def require_finite(values: NDArray[Any] | pd.DatetimeIndex, name: str) -> None:
    finite = np.asarray(values.notna()) if isinstance(values, pd.DatetimeIndex) else np.isfinite(values)
    if not finite.all():
        positions = np.flatnonzero(~finite)
        value = values[positions[0]]
        if values.dtype.kind in "mM":
            what = "NaT"
        elif pd.isna(value):
            what = "NaN"
        else:
            what = f"infinity ({value})"
        others = f" and {len(positions) - 1} more" if len(positions) > 1 else ""
        raise ValueError(
            option(name) + f" must be finite, but holds {what} at position {positions[0]}{others}"
        )


def _microseconds(dates: pd.DatetimeIndex) -> tuple[NDArray[np.int64], Any]:
    """Return the whole microseconds since 1970 (UTC), and the fractions that are left."""
    ticks = (dates if dates.tz is None else dates.tz_convert(None)).to_numpy()
    if dates.unit != "ns":
        return ticks.astype("datetime64[us]").view(np.int64), 0.0
    whole, nanoseconds = np.divmod(ticks.view(np.int64), 1000)
    return whole, nanoseconds / 1000


@dataclass(frozen=True)
class Axis:
    """Measures x from an origin, so that its size costs no precision: dates in days, durations in seconds."""

    origin: int | float = 0  # for dates, in microseconds since 1970 (UTC if they have a zone)
    is_date: bool = False
    zone: tzinfo | None = None
    is_duration: bool = False

    @classmethod
    def of(cls, column: NDArray[Any] | pd.DatetimeIndex) -> Axis:
        """Return the axis for a column of finite values."""
        if isinstance(column, pd.DatetimeIndex):
            return cls(int(_microseconds(column)[0].min()), is_date=True, zone=column.tz)
        if column.dtype.kind == "m":
            return cls(is_duration=True)
        low = column.min().item()
        high = column.max().item()
        # Between numbers within a factor of two, subtraction is exact; otherwise there is little to gain.
        is_far = (low > 0 and high <= 2 * low) or (high < 0 and low >= 2 * high)
        return cls(low if is_far and column.dtype.kind != "b" else 0)

    @property
    def offset(self) -> float:
        """The origin, in the numbers' own unit."""
        return self.origin / MICROSECONDS_PER_DAY if self.is_date else float(self.origin)

    @property
    def unit(self) -> str | None:
        if self.is_date:
            return "day"
        if self.is_duration:
            return "second"
        return None

    def length_of(self, value: Any, name: str) -> float:
        """Return a length of x in the axis's unit, from a number in that unit or from a duration."""
        if not isinstance(value, str | timedelta | np.timedelta64):
            return check_number(value, name, 0)
        if self.unit is None:
            raise ValueError(option(name, value) + " is no number, and x holds neither dates nor durations")
        try:
            duration = pd.Timedelta(value)
        except ValueError as error:
            raise ValueError(option(name, value) + " is not a duration such as '30 days' or '6h'") from error
        if isinstance(value, str) and not any(character.isalpha() or character == ":" for character in value):
            raise ValueError(option(name, value) + " has no unit; write it like '30 days' or '6h'")
        return check_number(duration / pd.Timedelta(f"1 {self.unit}"), name, 0)

    def to_numbers(self, values: Any, name: str = "x") -> NDArray[np.float64]:
        """Return the user's values as a new array of floats on this axis.

        A missing value becomes NaN. An axis of dates also reads text in ISO 8601.
        """
        if self.is_date:
            return self._days(values, name)
        if self.is_duration:
            return _seconds(values, name)
        column = as_column(values, name)
        if isinstance(column, pd.DatetimeIndex) or column.dtype.kind == "m":
            kind = "durations" if column.dtype.kind == "m" else "dates"
            raise ValueError(option(name) + f" holds {kind}, but the fit's x holds numbers")
        if column.dtype.kind in "iu" and isinstance(self.origin, int) and abs(self.origin) > _EXACT_INTEGERS:
            # Such integers do not fit a float, and their differences may not fit their own type.
            high, low = np.divmod(column.astype(f"{column.dtype.kind}8"), 2**32)
            origin_high, origin_low = divmod(self.origin, 2**32)
            return (high - float(origin_high)) * 2.0**32 + (low - float(origin_low))
        return np.subtract(column, float(self.origin), dtype=np.float64)

    def _days(self, values: Any, name: str) -> NDArray[np.float64]:
        values = as_pandas(values)
        if _is_text(values):
            try:
                values = pd.to_datetime(np.ravel(values), format="ISO8601")
            except ValueError as error:
                raise ValueError(
                    option(name) + " holds text that is not an ISO date such as 2021-03-04"
                ) from error
        dates = as_column(values, name)
        if len(dates) == 0:
            return np.empty(0)
        if not isinstance(dates, pd.DatetimeIndex):
            raise ValueError(option(name) + f" holds numbers such as {dates[0]}, but the fit's x holds dates")
        if dates.tz is None and self.zone is not None:
            try:
                dates = dates.tz_localize(self.zone)
            except Exception as error:  # the type depends on the zone's library
                raise ValueError(
                    option(name) + f" holds a time that {self.zone} skips or repeats: {error}"
                ) from error
        elif dates.tz is not None and self.zone is None:
            raise ValueError(option(name) + f" has the time zone {dates.tz}, but the fit's dates have none")
        whole, fraction = _microseconds(dates)
        microseconds = (whole - self.origin) + fraction
        return np.where(dates.isna(), np.nan, microseconds / MICROSECONDS_PER_DAY)

    def from_numbers(self, numbers: NDArray[np.float64]) -> Places:
        """Return finite numbers in the user's own units. Dates and durations come back to the microsecond."""
        if self.is_duration:
            return pd.TimedeltaIndex(np.rint(numbers * 1e6).astype("timedelta64[us]"))
        if not self.is_date:
            return numbers + self.offset
        microseconds = np.rint(numbers * MICROSECONDS_PER_DAY).astype(np.int64) + int(self.origin)
        dates = pd.DatetimeIndex(microseconds.astype("datetime64[us]"))
        return dates if self.zone is None else dates.tz_localize("UTC").tz_convert(self.zone)

    def show(self, number: float) -> str:
        """Return one value of x as the user would write it, for a message."""
        value = self.from_numbers(np.array([number]))[0]
        return str(value) if self.unit else f"{value:.15g}"


def _is_text(values: Any) -> bool:
    if getattr(getattr(values, "dtype", None), "kind", "O") in "mM":
        return False
    return pd.api.types.infer_dtype(np.ravel(values)[:1]) == "string"


def _seconds(values: Any, name: str) -> NDArray[np.float64]:
    values = as_pandas(values)
    column = as_column(pd.to_timedelta(np.ravel(values)) if _is_text(values) else values, name)
    if len(column) == 0:
        return np.empty(0)
    if column.dtype.kind != "m":
        raise ValueError(option(name) + f" holds values such as {column[0]}, but the fit's x holds durations")
    return np.asarray(np.asarray(column) / np.timedelta64(1, "s"))
