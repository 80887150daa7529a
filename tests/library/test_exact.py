import signal

import numpy as np
import oracles
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import awkward_draw, expected_rows, robustness_draw

import breakfit
from breakfit._core import Problem
from breakfit._data.series import check_series
from breakfit._model.shape import Shape
from breakfit._search.problem import layout_of


def problem_of(x, y, degree=1, weights=None):
    series = check_series(x, y, weights)
    return Problem(layout_of(series, Shape(degree), midpoints_only=True), series.y, series.weights)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_exact_equals_enumeration(degree):
    for seed in range(24):
        x, y = awkward_draw(seed, 15 + 2 * degree)
        weights = np.random.default_rng(seed).uniform(0.1, 10, len(x)) if seed % 2 else None
        count = 1 + seed // 8
        expected = oracles.enumerate_sse(x, y, count, degree, weights=weights)
        fit = breakfit.fit(x, y, count, degree=degree, weights=weights, method="exact")
        assert fit.sse == pytest.approx(expected, rel=1e-8) and fit.certified
        assert np.isin(fit.breakpoints.round(9), oracles.midpoints(x).round(9)).all()

        # The fast search mostly hands over the answer, so the proof is also tried under other bounds.
        problem = problem_of(x, y, degree, weights)
        assert problem.best_within(count, 50 * expected).sse == pytest.approx(expected, rel=1e-8)
        assert problem.best_within(count, 0.999 * expected) is None


def test_long_envelopes_under_a_loose_bound_give_the_same_optimum():
    problem = problem_of(*robustness_draw(3, n=600, sigma=6))
    loose = problem.best_within(7, 3 * problem.optimum(0).sse)
    assert loose.knots.tolist() == problem.optimum(7).knots.tolist()


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("kink", [None, 7.5, 7.0, 7.3])
@pytest.mark.parametrize("count", [1, 2])
def test_noiseless_and_constant_y(degree, kink, count):
    x = np.arange(18.0)
    y = np.full(18, 0.3) if kink is None else abs(x - kink)
    fit = breakfit.fit(x, y, count, degree=degree, method="exact")
    assert fit.sse == pytest.approx(oracles.enumerate_sse(x, y, count, degree), rel=1e-8, abs=1e-20)


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_candidates_fixed_breakpoints_and_minimum_sizes_equal_enumeration(method):
    refused = 0
    for seed in range(40):
        x, y = awkward_draw(seed, 24)
        rng, distinct = np.random.default_rng(seed), np.unique(x)
        candidates = np.append(
            rng.choice(distinct[1:-1], 5, False), rng.uniform(distinct[0], distinct[-1], 5)
        )
        fixed = [[], [distinct[11]], [distinct[11] + 0.05]][seed // 3 % 3]
        degree, size = 1 + seed % 2, 3 + seed % 4
        expected = oracles.enumerate_sse(
            x, y, 3, degree, candidates=candidates, fixed=fixed, min_segment=size
        )
        options = {
            "candidates": candidates,
            "fixed_breakpoints": fixed,
            "min_segment": size,
            "degree": degree,
        }
        if np.isinf(expected):
            refused += 1
            with pytest.raises(ValueError, match="too many"):
                breakfit.fit(x, y, 3, method=method, **options)
        else:
            fit = breakfit.fit(x, y, 3, method=method, **options)
            assert fit.sse == pytest.approx(expected, rel=1e-8) and fit.certified
            assert np.isin(fixed, fit.breakpoints).all()
    assert 0 < refused < 20


def test_a_fixed_breakpoint_among_the_midpoints_equals_enumeration():
    for seed in range(12):
        x, y = awkward_draw(seed, 22)
        fixed = [np.unique(x)[9] + 0.04 * (seed % 2)]
        fit = breakfit.fit(x, y, 3, method="exact", fixed_breakpoints=fixed, min_segment=3)
        assert fit.sse == pytest.approx(
            oracles.enumerate_sse(x, y, 3, 1, fixed=fixed, min_segment=3), rel=1e-8
        )


def test_the_optima_of_an_independent_implementation(shared_data):
    for x, y, row in expected_rows(shared_data, "midpoint_optimum"):
        fit = breakfit.fit(x, y, row.n_breakpoints, degree=row.degree, method="exact")
        assert fit.sse == pytest.approx(row.sse, rel=1e-8)
        assert fit.breakpoints.tolist() == [float(place) for place in row.breakpoints.split()]


def test_joinpoints_published_answer(shared_data):
    data = pd.read_csv(shared_data / "joinpoint.csv")
    fit = breakfit.fit(data["x"], data["y"], 3, weights=data["w"], candidates=data["x"], method="exact")
    assert fit.breakpoints.tolist() == [1985, 1995, 1998]
    assert_allclose(100 * np.expm1(fit.segments()["slope"]), [0.81, -1.82, 1.60, -2.50], atol=0.005)


@pytest.mark.parametrize("count", [10, None])
def test_a_job_past_the_limit_is_refused_before_any_search(count, monkeypatch):
    monkeypatch.setattr("breakfit._fitting.design.Problem", None)
    with pytest.raises(ValueError, match="19,999 candidates and 10 breakpoints; use method='auto'"):
        breakfit.fit(*robustness_draw(0, n=20_000), count, method="exact")


def test_long_work_reports_rising_progress_and_can_be_interrupted():
    problem, shares = problem_of(*robustness_draw(0, n=1500)), []
    problem.optimum(5, shares.append)
    assert len(shares) > 20 and shares == sorted(shares) and shares[-1] == pytest.approx(1)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            problem.optimum(5, lambda share: share > 0.3 and signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, previous)


def test_the_bar_goes_to_standard_error_and_only_when_wanted(capsys):
    breakfit.fit(*robustness_draw(0), 5, method="exact")
    assert capsys.readouterr() == ("", "")
    breakfit.fit(*robustness_draw(0), 5, method="exact", progress=True)
    out, err = capsys.readouterr()
    assert out == "" and "Searching breakpoints" in err
