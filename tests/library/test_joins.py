"""A `Join` says what the fitted pieces really share."""

import numpy as np
import pytest
from scipy.interpolate import PPoly

import breakfit
from breakfit._model.joins import FREE, KINK, SMOOTH, Join, joins_of

X = np.arange(40.0)
Y = np.random.default_rng(0).normal(size=40)
PLACE = 19.5


def orders_that_change(curve: PPoly, degree):
    sides = [PLACE - 1e-9, PLACE + 1e-9]
    return [order for order in range(degree + 1) if np.ptp(curve(sides, order)) > 1e-6]


@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize(
    ("options", "name"),
    [({}, "kink"), ({"smooth": True}, "kink"), ({"jumps": True}, "jump"), ({"jumps": "step"}, "step")],
)
def test_the_free_orders_are_the_derivatives_that_change(degree, options, name):
    fit = breakfit.fit(X, Y, breakpoints=[PLACE], degree=degree, **options)
    (join,) = joins_of(fit._model.curve)
    changing = orders_that_change(fit.to_ppoly(), degree)
    assert join.free_orders(degree) == changing
    assert join.n_shared == degree + 1 - len(changing)
    assert join.is_continuous == (0 not in changing)
    assert join.name(degree) == name


def test_parting_frees_the_highest_shared_derivative():
    assert SMOOTH.parted() == KINK
    assert KINK.parted() == FREE


def test_a_step_that_also_shares_its_value_changes_nothing():
    assert Join.step(3).with_ties(KINK) == Join.seamless(3)
    assert Join.seamless(3).free_orders(3) == []
