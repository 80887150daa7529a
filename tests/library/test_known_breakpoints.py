"""Algorithm 1, and the paper's first theorem."""

from fractions import Fraction

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from samples import awkward_draw

import breakfit


def admissible_knots(x, degree, seed):
    """Four segments, often as short as (A4) allows, with each breakpoint anywhere in its gap."""
    rng, distinct = np.random.default_rng(seed), np.unique(x)
    sizes = degree + 1 + rng.multinomial(len(distinct) - 4 * (degree + 1), rng.dirichlet(np.full(4, 0.3)))
    ends = sizes.cumsum()[:-1]
    return [x.min(), *rng.uniform(distinct[ends - 1], distinct[ends]), x.max()]


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5])
def test_the_fit_equals_the_dense_kkt_solution(degree):
    for seed in range(30):
        x, y = awkward_draw(seed, 40 + 5 * seed)
        xi = admissible_knots(x, degree, seed)
        expected = oracles.piecewise_regression(x, y, xi, degree)
        fit = breakfit.fit(x, y, breakpoints=xi[1:-1], degree=degree)
        assert_allclose(fit.predict(x), expected, atol=1e-7)
        assert fit.sse == pytest.approx(np.sum((y - expected) ** 2), rel=1e-9)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_theorem_1_admissible_breakpoints_have_one_solution(degree):
    for seed in range(30):
        x, y = awkward_draw(seed, 25)
        xi = admissible_knots(x, degree, seed)
        matrix = oracles.kkt_system(x, y, xi, degree)[1]
        assert np.linalg.matrix_rank(matrix) == len(matrix)
        # Uniqueness: data on any such curve gives that very curve back, also between the points.
        grid = np.linspace(x.min(), x.max(), 50)
        basis = oracles.hinge_basis(np.append(x, grid), xi[1:-1], degree)
        curve = basis @ np.random.default_rng(seed).normal(size=basis.shape[1])
        fit = breakfit.fit(x, curve[: len(x)], breakpoints=xi[1:-1], degree=degree)
        assert_allclose(fit.predict(grid), curve[len(x) :], atol=1e-8 * np.ptp(curve))


def test_without_a4_the_system_is_singular_and_the_fit_is_refused():
    x = np.arange(10.0)
    matrix = oracles.kkt_system(x, x**2, [0, 4.5, 8.5, 9], 2)[1]
    assert np.linalg.matrix_rank(matrix) < len(matrix)
    with pytest.raises(ValueError, match=r"from 8\.5 to 9 holds 1, and each needs 3"):
        breakfit.fit(x, x**2, breakpoints=[4.5, 8.5], degree=2)


def test_a_point_under_a_breakpoint_counts_for_both_sides():
    fit = breakfit.fit([0, 1, 2, 3], [0, 5, 1, 2], breakpoints=[1, 2])
    assert_allclose(fit.predict([0, 0.5, 1, 2, 3]), [0, 2.5, 5, 1, 2], atol=1e-12)


def test_whole_weights_act_as_repeated_rows():
    x, y = awkward_draw(1, 40)
    weights = np.random.default_rng(0).integers(0, 4, len(x))
    options = {"breakpoints": np.quantile(x, [0.3, 0.6]), "degree": 2}
    weighted = breakfit.fit(x, y, weights=weights, **options)
    repeated = breakfit.fit(x.repeat(weights), y.repeat(weights), **options)
    assert weighted.sse == pytest.approx(repeated.sse, rel=1e-11)
    assert_allclose(weighted.predict(x), repeated.predict(x), rtol=1e-10)
    assert weighted.n == np.count_nonzero(weights)


def test_tight_clusters_far_apart_keep_their_precision():
    # Sums of powers would lose every digit here: a cluster is a millionth of a gap wide.
    rng = np.random.default_rng(0)
    offsets = rng.uniform(0, 1e-4, (3, 20))
    x, y = (offsets + np.array([[0], [100], [200]])).ravel(), rng.normal(size=60)
    fit = breakfit.fit(x, y, breakpoints=[50, 150], degree=2)
    # The same least squares in exact rational arithmetic.
    rows = [
        [Fraction(a) ** p for p in range(3)]
        + [max(Fraction(a) - k, 0) ** p for k in (50, 150) for p in (1, 2)]
        + [Fraction(b)]
        for a, b in zip(x, y, strict=True)
    ]
    sums = np.array(rows).T @ np.array(rows)
    while len(sums) > 1:
        sums = sums[1:, 1:] - np.outer(sums[1:, 0], sums[0, 1:]) / sums[0, 0]
    assert fit.sse == pytest.approx(float(sums[0, 0]), rel=1e-8)


def test_a_short_segment_in_a_long_series_keeps_its_precision():
    x = np.arange(200_000.0)
    places = [150_000.5, 150_004.5]
    y = (
        1e-4 * x
        + np.interp(x, places, [0, 7])
        + np.where((x > places[0]) & (x < places[1]), (x - places[0]) * (x - places[1]), 0)
    )
    assert_allclose(breakfit.fit(x, y, breakpoints=places, degree=3).predict(x), y, atol=1e-9)
