import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import HEIGHTS, KNOTS, robustness_draw, sp500

import breakfit


def test_the_table_holds_each_count_with_its_error_and_score():
    x, y = robustness_draw(0)
    fit = breakfit.fit(x, y, max_breakpoints=7)
    table = fit.selection
    assert table["n_breakpoints"].tolist() == list(range(8))
    assert table["chosen"].tolist() == [count == 5 for count in range(8)] and fit.n_breakpoints == 5
    assert table["sse"][0] == pytest.approx(np.polyfit(x, y, 1, full=True)[1][0])
    assert table["sse"][5] == pytest.approx(fit.sse) and table["sse"].is_monotonic_decreasing
    assert table["bic"][5] == pytest.approx(400 * math.log(fit.sse / 400) + 17 * math.log(400) * 400 / 388)
    assert breakfit.fit(x, y, 5).selection is None


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_true_count_is_chosen_and_a_line_gets_none(method):
    for seed in range(5):
        x, y = robustness_draw(seed)
        assert breakfit.fit(x, y, method=method).n_breakpoints == 5
        assert breakfit.fit(x, y - np.interp(x, KNOTS, HEIGHTS) + x / 9, method=method).n_breakpoints == 0


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("places", [[], [30.0], [20.3, 51.0, 77.77]])
def test_noiseless_data_gives_its_true_count_and_places(degree, places):
    x = np.arange(100.0)
    y = (
        1000
        + (x / 30) ** degree
        + sum((-1) ** j * np.maximum(x - place, 0) for j, place in enumerate(places))
    )
    assert_allclose(breakfit.fit(x, y, degree=degree).breakpoints, places, atol=1e-6)


def test_constant_y_has_no_breakpoint():
    fit = breakfit.fit(range(50), [0.1] * 50)
    assert (fit.n_breakpoints, fit.sse, fit.predict(7)) == (0, 0, 0.1)


def test_fixed_breakpoints_are_the_least_count():
    fit = breakfit.fit(*robustness_draw(0), fixed_breakpoints=[200])
    assert fit.selection["n_breakpoints"].min() == 1 and fit.n_breakpoints == 6


def test_hitting_the_cap_is_said():
    with pytest.warns(breakfit.FitWarning, match="the most it was allowed"):
        fit = breakfit.fit(*robustness_draw(0), max_breakpoints=5)
    assert "max_breakpoints" in fit.summary()


def test_autocorrelated_residuals_are_said():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = breakfit.fit(*sp500())
    assert any("autocorrelated" in str(warning.message) for warning in caught)
    assert any("autocorrelated" in note for note in fit.notes)
    assert any("autocorrelated" in note for note in breakfit.fit(*sp500(), 8).notes)


def test_a_sound_fit_has_no_note_and_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert breakfit.fit(*robustness_draw(0)).notes == ()


@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
@pytest.mark.parametrize("method", ["exact", "greedy"])
@pytest.mark.parametrize("noise", [0, 0.2])
def test_a_kink_between_midpoints_is_one_breakpoint(method, noise):
    x = np.arange(40.0)
    y = abs(x - 20) + np.random.default_rng(0).normal(0, noise, 40)
    assert breakfit.fit(x, y, method=method).breakpoints.tolist() in ([19.5], [20.5])
