"""The periods that a series itself points to: by its periodogram, and by its autocorrelation."""

import math
from typing import NamedTuple

import numpy as np

from ..._data.arrays import Floats
from ..._data.running import running_median
from ..._data.series import Series
from ..._fitting.residuals import lag_one

_LEAST_STEPS = 60
_PULSE_REACH = 7  # steps to each side of a running median, which a narrow pulse does not move
_LEAST_PULSES = 3
_CLEAR = 5.0  # standard errors of an autocorrelation, which is the largest of many
_NEARLY = 0.6  # of the largest autocorrelation: a shorter lag with as much is the period


class Peak(NamedTuple):
    period: float
    is_wave: bool  # whether a wave fits there better than evenly spaced kinks or steps


def peak_of(series: Series, y: Floats, step: float, least_cycles: float) -> Peak | None:
    """Return the periodogram's peak, if it stands out from AR(1) noise about a line."""
    spacing, y = _on_a_grid(series, y, step)
    if len(y) < _LEAST_STEPS:
        return None
    ramp = np.linspace(-1, 1, len(y))
    y = y - y.mean() - ramp * float(ramp @ y / (ramp @ ramp))
    size = 1 << (4 * len(y)).bit_length()
    power = np.abs(np.fft.rfft(y[1:] - lag_one(y) * y[:-1], size)[:-1])
    least = int(least_cycles * size / len(y))
    peak = least + int(power[least:-1].argmax())
    left, top, right = power[peak - 1 : peak + 2]
    if not top > max(left, right) or top**2 < 2 * math.log(len(y)) * np.mean(power**2):
        return None

    frequency = (peak + (left - right) / (2 * (left - 2 * top + right))) / size  # a parabola's vertex
    angles = 2 * np.pi * frequency * np.arange(len(y))
    wave = np.cos(angles - np.angle(y @ np.exp(1j * angles)))
    fits = [(y @ form) ** 2 / (form @ form) for form in (wave, np.arcsin(wave), np.sign(wave))]
    return Peak(float(f"{spacing / frequency:.7g}"), bool(np.argmax(fits) == 0))


def recurring_lag(series: Series, y: Floats, step: float) -> int | None:
    """Return the number of steps after which y's short departures recur, if they clearly do.

    A narrow pulse spreads its power over all its harmonics, so the periodogram misses it. Lasting changes
    leave no departure from a running median, so evenly spaced ones do not show here.
    """
    spacing, y = _on_a_grid(series, y, step)
    if len(y) < _LEAST_STEPS or not math.isclose(spacing, step):
        return None
    departures = y - running_median(y, _PULSE_REACH)
    # The third largest sets the limit, so that a pair of outliers is no season.
    limit = np.partition(np.abs(departures), -_LEAST_PULSES)[-_LEAST_PULSES]
    departures = np.clip(departures, -limit, limit)
    departures -= departures.mean()
    sums = _lagged_products(departures, len(y) // _LEAST_PULSES)
    if not sums[0] > 0:
        return None
    correlations = sums / sums[0]
    inner = correlations[2:-1]
    is_peak = (inner > correlations[1:-2]) & (inner >= correlations[3:])
    heights = np.where(is_peak, inner, 0.0)
    if heights.max() < _CLEAR / math.sqrt(len(y)):
        return None
    return 2 + int(np.argmax(heights >= _NEARLY * heights.max()))


def _lagged_products(values: Floats, longest_lag: int) -> Floats:
    """Return the sum of the products of the values so many rows apart, for each lag from 0 on."""
    # The padding keeps these lags from wrapping around. The transform is slow on lengths with large primes,
    # and SciPy's `next_fast_len` would cost the command an import.
    least = len(values) + longest_lag
    unit = 1 << max(least.bit_length() - 3, 0)
    size = math.ceil(least / unit) * unit  # a power of two, times at most 8
    power = np.abs(np.fft.rfft(values, size)) ** 2
    return np.fft.irfft(power, size)[: longest_lag + 1]


def _on_a_grid(series: Series, y: Floats, step: float) -> tuple[float, Floats]:
    """Return the spacing of an even grid over x, and y on it."""
    span = series.x[-1] - series.x[0]
    spacing = max(step, span / (2 * len(series.x)))
    return spacing, np.interp(np.arange(series.x[0], series.x[-1], spacing), series.x, y)
