"""SAS, SPSS and Stata store dates and times as numbers. Only a column's format tells what these count."""

import re

import numpy as np
import pandas as pd

SAS_EPOCH = STATA_EPOCH = "1960-01-01"
SPSS_EPOCH = "1582-10-14"
DAY = 86_400  # seconds

_FURTHEST = 3e11  # seconds from an epoch, about 9,500 years

# The names of the formats, without their widths. A last letter of B, C, D, N, P or S picks a separator.
# The language of SAS's European formats is EUR, or a code such as DEU.
# They match DATE, YYMMDDD, E8601DA or DEUDFDD; then DATETIME or E8601DT; then TIME or HHMM.
_SAS_DATE = re.compile(
    r"DATE|DAY|DOWNAME|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON"
    r"|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYQZ"
    r"|WEEKDAT[EX]|WEEKDAY|(?:YY)?WEEK[UVW]|WORDDAT[EX]"
    r"|(?:[BE]|IS|ND)8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(?:DD|DE|DN|DWN|MN|MY|WDX|WKX)"
    r"|NENGO|MINGUO|HDATE|HEBDATE|JDATE[A-Z]+|JNENGOW?"
)
_SAS_DATETIME = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)"
    r"|(?:[BE]|IS|ND)8601(?:D[NTXZ]|LX)|NLDATM[A-Z]*|[A-Z]{3}DFDT|JDATEYTW?|JNENGOTW?"
)
_SAS_TIME = re.compile(
    r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(?:[BE]|IS|ND)8601(?:T[MXZ]|LZ)|NLTIM(?:E|AP)|JTIME[A-Z]+"
)
_SAS_TIME_OF_DAY = ("TOD", "TIMEAMPM", "NLTIME", "NLTIMAP")  # these also show the time of a datetime
_LONGEST_TIME = 366 * DAY  # under such a format, a larger number is a datetime

# WKDAY and MONTH are not among these: their numbers are 1 to 7 and 1 to 12.
_SPSS_DATE = re.compile(r"[AEJS]?DATE|MOYR|QYR|WKYR")
_SPSS_DATETIME = re.compile(r"DATETIME|YMDHMS")
_SPSS_TIME = re.compile(r"[DM]?TIME")

_STATA_UNIT = re.compile(r"%-?(?:t([cCdwmqhy])|d)")  # %td or %-tm; %d is the older spelling of %td
_STATA_MONTHS = {"m": 1, "q": 3, "h": 6, "y": 12}
_STATA_YEAR = 1960
_STATA_WEEKS = 52  # in every year; the last takes the days that are left

# The days that began after a leap second.
_LEAPS_IN_JANUARY = (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
_LEAPS_IN_JULY = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAP_DAYS = sorted([f"{y}-01-01" for y in _LEAPS_IN_JANUARY] + [f"{y}-07-01" for y in _LEAPS_IN_JULY])


def from_sas(numbers: np.ndarray, form: str) -> np.ndarray | None:
    """Return the dates or durations that the numbers stand for, or None under any other format."""
    name = _without_width(form)
    if _SAS_DATETIME.fullmatch(name):
        return _moments(numbers, SAS_EPOCH)
    if _SAS_DATE.fullmatch(name):
        return _days(numbers, SAS_EPOCH)
    if name in _SAS_TIME_OF_DAY and (np.abs(numbers) > _LONGEST_TIME).any():
        return _moments(numbers, SAS_EPOCH)
    if _SAS_TIME.fullmatch(name):
        return _durations(numbers)
    return None


def from_spss(numbers: np.ndarray, form: str) -> np.ndarray | None:
    """Return the dates or durations that the numbers stand for, or None under any other format."""
    name = _without_width(form)
    if _SPSS_DATETIME.fullmatch(name):
        return _moments(numbers, SPSS_EPOCH)
    if _SPSS_DATE.fullmatch(name):
        return _days(numbers / DAY, SPSS_EPOCH)
    if _SPSS_TIME.fullmatch(name):
        return _durations(numbers)
    return None


def from_stata(numbers: np.ndarray, form: str) -> np.ndarray | None:
    """Return the dates that the numbers stand for, or None under any other format."""
    found = _STATA_UNIT.match(form)
    if not found:
        return None
    unit = found[1] or "d"
    if unit == "c":
        return _moments(np.round(numbers) / 1000, STATA_EPOCH)
    if unit == "C":
        return _moments(_without_leap_seconds(np.round(numbers) / 1000), STATA_EPOCH)
    if unit == "d":
        return _days(numbers, STATA_EPOCH)
    periods = np.floor(numbers)
    if unit == "w":
        years, weeks = np.divmod(periods, _STATA_WEEKS)
        return _days(_days_in_months(12 * years) + 7 * weeks, STATA_EPOCH)
    if unit == "y":
        periods = periods - _STATA_YEAR
    return _days(_days_in_months(periods * _STATA_MONTHS[unit]), STATA_EPOCH)


def _without_width(form: str) -> str:
    return form.upper().rstrip("0123456789. ")


def _durations(seconds: np.ndarray) -> np.ndarray:
    """Return the seconds as durations.

    A number that is too large is a code for a missing one, and gives NaT.
    """
    seconds = np.where(np.abs(seconds) < _FURTHEST, seconds, np.nan)
    # The fraction is scaled by itself, as a float cannot hold the microseconds since 1582.
    fraction, whole = np.modf(seconds)
    return whole.astype("timedelta64[s]") + np.round(fraction * 1e6).astype("timedelta64[us]")


def _moments(seconds: np.ndarray, epoch: str) -> np.ndarray:
    return np.datetime64(epoch, "us") + _durations(seconds)


def _days(days: np.ndarray, epoch: str) -> np.ndarray:
    """Return dates without a time, which are shown and matched as 2021-03-04."""
    moments = _moments(np.floor(days) * DAY, epoch)
    is_written = (moments >= np.datetime64("0001-01-01")) & (moments < np.datetime64("10000-01-01"))
    return np.where(is_written, moments, np.datetime64("NaT", "us")).astype("datetime64[D]")


def _days_in_months(months: np.ndarray) -> np.ndarray:
    """Return the days from Stata's epoch to the start of each month."""
    first = np.datetime64(STATA_EPOCH, "M")
    starts = first + months.astype("timedelta64[M]")
    return (starts.astype("datetime64[D]") - first) / np.timedelta64(1, "D")


def _without_leap_seconds(seconds: np.ndarray) -> np.ndarray:
    """Remove the leap seconds that Stata's %tC counts.

    One that is met itself becomes the second before it.
    """
    midnights = (pd.to_datetime(_LEAP_DAYS) - pd.Timestamp(STATA_EPOCH)).total_seconds().to_numpy()
    leaps = midnights + np.arange(len(midnights))
    return seconds - np.searchsorted(leaps, seconds, side="right")
