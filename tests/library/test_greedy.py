"""Algorithms 2 to 4, and the paper's second theorem."""

import math

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from samples import awkward_draw, expected_rows, robustness_draw, sp500

import breakfit
from breakfit import Greedy


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_search_equals_the_literal_transcription(degree):
    for seed in range(24):
        x, y = awkward_draw(seed, 30 + 2 * seed)
        start, tau, p = 3 + seed % 4, [math.inf, 1.02, 1.1, 1.4][seed // 3 % 4], seed % 3
        expected = oracles.refined_bp(x, y, oracles.even_start(x, start), degree, tau, p)
        fit = breakfit.fit(x, y, degree=degree, method=Greedy(start=start, tau=tau, p=p))
        assert_allclose(fit.breakpoints, expected[1:-1], rtol=1e-14)


def test_crowded_breakpoints_collide_and_cycle_as_in_the_transcription():
    for seed in range(60):
        x, y = awkward_draw(seed, 30)
        expected = oracles.find_bp(x, y, oracles.even_start(x, 7), 1)
        assert_allclose(breakfit.fit(x, y, 7, method=Greedy(start=7)).breakpoints, expected[1:-1], rtol=1e-14)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_theorem_2_the_search_ends_at_the_best_iterate_and_a_fixed_point_is_stationary(degree):
    endings = set()
    for seed in range(40):
        x, y = awkward_draw(seed, 40)
        iterates = [oracles.even_start(x, 5)]
        while len(set(iterates)) == len(iterates):
            iterates.append(oracles.sweep(x, y, iterates[-1], degree))
        assert len(iterates) <= math.comb(39, 5) + 1  # (ii)

        fit = breakfit.fit(x, y, 5, degree=degree, method=Greedy(start=5))
        errors = [oracles.mse(x, y, xi, degree) for xi in iterates]
        assert fit.sse / len(x) == pytest.approx(min(errors), rel=1e-9)  # (i)

        xi = iterates[-1]
        endings.add(xi == iterates[-2])
        if xi == iterates[-2]:  # (iii)
            stayed = breakfit.fit(x, y, 5, degree=degree, method=Greedy(start=xi[1:-1]))
            assert_allclose(stayed.breakpoints, xi[1:-1], rtol=1e-14)
            for j in range(1, 6):
                inside = (x >= xi[j - 1]) & (x <= xi[j + 1])
                r_minus, r, r_plus = oracles.local_errors(x[inside], y[inside], xi[j - 1 : j + 2], degree)[1]
                assert r <= min(r_minus, r_plus)
    assert endings == {True, False}, "the draws must end both in fixed points and in cycles"


def test_the_results_of_an_independent_implementation(shared_data):
    for x, y, row in expected_rows(shared_data, "greedy"):
        fit = breakfit.fit(x, y, row.n_breakpoints, degree=row.degree, method=Greedy(start=int(row.start)))
        assert fit.sse == pytest.approx(row.sse, rel=1e-9)
        assert fit.breakpoints.tolist() == [float(place) for place in row.breakpoints.split()]


def test_the_papers_sp500_figures():
    report = breakfit.fit(*sp500(), 8, method=Greedy(start=15)).to_dict()
    assert (round(report["rmse"], 4), round(report["r2"], 4)) == (0.0299, 0.9592)


def test_degree_five_equals_the_transcription():
    x, y = awkward_draw(1, 80)
    expected = oracles.refined_bp(x, y, oracles.even_start(x, 4), 5, math.inf, 2)
    assert_allclose(breakfit.fit(x, y, 2, degree=5, method=Greedy(start=4)).breakpoints, expected[1:-1])


def test_the_path_has_each_count_with_its_error_and_ratio():
    x, y = robustness_draw(0)
    path = breakfit.fit(x, y, method=Greedy(start=9, tau=1.05)).path
    assert path["n_breakpoints"].tolist() == list(range(9, 9 - len(path), -1))
    assert (path["ratio"].iloc[:-1] < 1.05).all() and path["ratio"].iloc[-1] >= 1.05
    for row in path.itertuples():
        assert row.mse == pytest.approx(oracles.mse(x, y, [1, *row.breakpoints, 400], 1))


def test_p_is_a_floor_and_not_a_cap():
    x, y = robustness_draw(0)
    assert breakfit.fit(x, y, method=Greedy(start=10, tau=1.05, p=2)).n_breakpoints > 2
    assert breakfit.fit(x, y, method=Greedy(start=10, tau=1.05, p=8)).n_breakpoints == 8


@pytest.mark.parametrize("tau", [1, 1.05])
def test_noiseless_data_loses_only_the_breakpoints_that_change_nothing(tau):
    x = np.arange(60.0)
    fit = breakfit.fit(x, abs(x - 29.5), method=Greedy(start=[9.5, 29.5, 44.5], tau=tau))
    assert fit.breakpoints.tolist() == [29.5]
    assert breakfit.fit(x, np.full(60, 0.1), method=Greedy(start=5, tau=tau)).n_breakpoints == 0


def test_without_tau_bic_chooses_along_the_path():
    fit = breakfit.fit(*robustness_draw(0), method="greedy")
    assert fit.n_breakpoints == 5 and not fit.certified
    assert fit.selection["n_breakpoints"].tolist() == list(range(11))
