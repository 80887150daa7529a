"""The equation of each segment, in the summary."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import breakfit


def test_the_equations_of_exact_lines():
    x = np.arange(10)
    fit = breakfit.fit(x, np.minimum(2 * x, 13.5 - x), 1)
    assert fit.to_dict()["equations"] == ["y = 2 x", "y = 13.5 - 1 x"]
    assert "y = 13.5 - 1 x" in fit.summary()


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("start", [0, 1990, -1e6])
def test_an_equation_gives_the_curve_however_far_x_lies_from_zero(start, degree):
    x = start + np.arange(30.0)
    y = abs(x - x[12]) + np.random.default_rng(0).normal(0, 0.3, 30)
    fit = breakfit.fit(x, y, 1, degree=degree)
    for equation, at in zip(fit.to_dict()["equations"], x[[3, 25]], strict=True):
        formula = equation.removeprefix("y = ").replace(" x", " * x").replace("^", "**")
        assert_allclose(eval(formula, {"x": at}), fit.predict(at), atol=0.02)


def test_an_equation_is_on_the_scale_of_the_fit_and_dates_have_none():
    y = pd.Series(np.exp(1 + np.arange(8) / 2), name="cells")
    fit = breakfit.fit(pd.Series(range(8), name="hour"), y, 0, log_y=True)
    assert fit.to_dict()["equations"] == ["ln(cells) = 1 + 0.5 hour"]
    assert "equation" not in breakfit.fit(pd.date_range("2024-01-01", periods=8), y, 0).summary()
