"""Faults that users have reported against other packages for piecewise regression."""

import random

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from samples import robustness_draw

import breakfit


@pytest.mark.parametrize(("start", "step"), [(1_700_000_000, 1), (1_700_000_000 * 10**9, 10**9)])
@pytest.mark.parametrize("dtype", [np.int64, np.uint64, np.float64])
def test_epoch_seconds_and_nanoseconds(start, step, dtype):
    x, y = robustness_draw(0)
    epoch = (start + step * x.astype(np.int64)).astype(dtype)
    plain, fit = breakfit.fit(x, y, 5), breakfit.fit(epoch, y, 5)
    assert_allclose((fit.breakpoints - start) / step, plain.breakpoints, atol=1e-5)
    assert_allclose(fit.predict(epoch), plain.predict(x), atol=1e-5)
    assert_allclose(fit.standard_errors()[:5] / step, plain.standard_errors()[:5], rtol=1e-5)


def test_nanoseconds_closer_than_floats_can_tell_apart():
    steps = np.arange(50)
    fit = breakfit.fit(1_700_000_000 * 10**9 + steps, abs(steps - 20.5), 1)
    assert_allclose(fit.predict(1_700_000_000 * 10**9 + steps), abs(steps - 20.5), atol=1e-9)


def test_repeated_x():
    x = np.repeat(np.arange(10.0), 4)
    y = abs(x - 3.4) + np.tile([-1, 1, -2, 2], 10)
    fit = breakfit.fit(x, y, 1)
    assert fit.breakpoints == pytest.approx([3.4]) and fit.sse == pytest.approx(100)


def test_a_break_on_a_data_point():
    x = np.arange(21.0)
    y = abs(x - 8) - 0.5 * (x == 8)
    fit = breakfit.fit(x, y, 1)
    assert fit.breakpoints.tolist() == [8]
    assert fit.sse == pytest.approx(oracles.hinge_sse(x, y, [8], 1))
    assert np.isfinite(fit.confint()).all(axis=None)


@pytest.mark.parametrize(
    "options", [{"n_breakpoints": 0}, {"breakpoints": []}, {"n_breakpoints": 0, "method": "greedy"}]
)
def test_zero_breakpoints(options):
    x, y = robustness_draw(0)
    fit = breakfit.fit(x, y, degree=2, **options)
    assert fit.breakpoints.shape == (0,) and fit.confint().index.tolist() == ["slope_1"]
    assert_allclose(fit.predict(x), np.polyval(np.polyfit(x, y, 2), x))
    assert "0 breakpoints" in fit.summary()


@pytest.mark.parametrize("count", [1, None])
def test_five_points(count):
    fit = breakfit.fit([1, 2, 3, 4, 5], [2, 1, 0, 3, 6], count)
    assert fit.breakpoints == pytest.approx([3]) and fit.segments()["slope"].tolist() == pytest.approx(
        [-1, 3]
    )
    assert "nan" not in fit.summary()


def test_a_scalar_to_predict():
    assert breakfit.fit(range(6), [0, 1, 2, 2, 1, 0], 1).predict(2.5) == pytest.approx(2.5)


def test_weights_with_degree_two_and_a_fixed_breakpoint():
    x, y = robustness_draw(0, n=60)
    weights = np.random.default_rng(0).uniform(0.1, 9, 60)
    fit = breakfit.fit(x, y, 2, degree=2, weights=weights, fixed_breakpoints=[130])
    assert 130 in fit.breakpoints
    assert fit.sse == pytest.approx(oracles.hinge_sse(x, y, fit.breakpoints, 2, weights))
    assert fit.sse <= oracles.enumerate_sse(x, y, 2, 2, weights=weights, fixed=[130])


def test_the_global_random_state_and_the_callers_arrays_are_left_alone():
    x, y = (values[::-1].copy() for values in robustness_draw(0, n=80))
    arrays = [x, y, np.linspace(1, 2, 80), np.array([300.0, 100.0])]
    copies = [array.copy() for array in arrays]
    before = repr(np.random.get_state()[1:]), np.random.get_state()[1].tolist(), random.getstate()  # noqa: NPY002
    fit = breakfit.fit(x, y, weights=arrays[2], fixed_breakpoints=arrays[3])
    report = fit.summary(bootstrap=40)
    assert before == (repr(np.random.get_state()[1:]), np.random.get_state()[1].tolist(), random.getstate())  # noqa: NPY002
    assert all(map(np.array_equal, arrays, copies))
    for array in arrays:  # nor does the fit keep a view of them
        array[:] = 0
    assert fit.summary(bootstrap=40) == report
