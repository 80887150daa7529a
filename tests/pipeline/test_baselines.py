import itertools
from dataclasses import replace

import numpy as np
import pytest
import ruptures

import breakfit
from breakfit_experiments.datasets import synthetic
from breakfit_experiments.methods import ablation, aplr, l1_trend, library, pelt, starts
from breakfit_experiments.methods.estimate import Estimate, fit_at
from breakfit_experiments.runner.composition import composed
from breakfit_experiments.runner.plan import ABOUT_A_METHOD, resolved
from breakfit_experiments.runner.scoring import distances, score
from breakfit_experiments.runner.settings import checked_call
from breakfit_experiments.sample import Draw, Sample

BASELINES = [
    *("polynomial", "spline", "svr", "decision_tree", "gradient_boosting", "random_forest"),
    *("l1_trend", "aplr", "pelt"),
]


def awkward(seed, n=60):
    """Tied and uneven x, with weights."""
    rng = np.random.default_rng(seed)
    x = np.sort(np.round(rng.uniform(0, 10, n), 1))
    return Sample(x, np.abs(x - 3) - 2 * np.abs(x - 7) + rng.normal(0, 0.3, n), rng.uniform(0.5, 2, n))


def even(seed, n=80, sigma=1.0):
    knots, heights = [1, 100, 130, 260, 400], [3, 10, -2, -5, 9]
    return synthetic.load(Draw(seed, 0), n=n, sigma=sigma, knots=knots, heights=heights)


@pytest.fixture(scope="module")
def configured():
    methods = resolved(composed(["experiment=synthetic", "n_breakpoints=2"]).methods)
    return lambda name: checked_call(name, methods[name], ABOUT_A_METHOD)


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_copes_with_tight_clusters_of_x(name, configured):
    rng = np.random.default_rng(0)
    x = np.sort(np.r_[rng.uniform(0, 1e-6, 70), rng.uniform(0.5, 0.5001, 70), rng.uniform(0, 1, 10)])
    sample = Sample(x, np.abs(x - 0.3) - 2 * np.abs(x - 0.7) + rng.normal(0, 0.02, 150), np.ones(150))
    assert score(sample, configured(name)(sample))["r2"] > 0.95


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_fits_awkward_data_alike_in_any_units(name, configured):
    method = configured(name)
    sample = awkward(0)
    other = replace(sample, x=2.0**20 * sample.x + 1e9, y=sample.y / 2**20, weights=1024 * sample.weights)
    first, second = score(sample, method(sample)), score(other, method(other))
    assert first["r2"] > 0.9
    assert second["r2"] == pytest.approx(first["r2"], abs=1e-4)
    assert second["breakpoints"] == first["breakpoints"]


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_aplr_gradient_equals_finite_differences(degree):
    sample, places, h = awkward(1), np.array([2.43, 6.57]), 1e-5
    expected = [
        (fit_at(sample, places + step, degree).sse - fit_at(sample, places - step, degree).sse) / (2 * h)
        for step in h * np.eye(2)
    ]
    assert aplr.gradient(sample, fit_at(sample, places, degree)) == pytest.approx(expected, rel=1e-5)


def test_aplr_reaches_the_breakpoints_of_noiseless_data():
    x = np.linspace(0, 10, 101)
    sample = Sample(x, np.abs(x - 2.84) - 2 * np.abs(x - 7.31), np.ones(101))
    found = aplr.fit(sample, n_breakpoints=2, degree=1, max_steps=1000)
    assert found.breakpoints == pytest.approx([2.84, 7.31], abs=1e-3)


def test_aplr_keeps_crowded_breakpoints_in_order_and_still_descends():
    sample = even(2, n=40)
    found = aplr.fit(sample, n_breakpoints=12, degree=1, max_steps=200)
    assert np.diff(np.searchsorted(sample.x, found.breakpoints)).min() >= 2
    assert score(sample, found)["mse"] < fit_at(sample, starts.even_start(sample, 12), 1).sse / 40


def test_the_fast_cost_is_ruptures_linear_cost():
    sample = even(3)
    fast = pelt.LineCost().fit(np.column_stack([sample.x, sample.y, sample.weights]))
    slow = ruptures.costs.CostLinear().fit(np.column_stack([sample.y, sample.x, sample.weights]))
    for start, end in [(0, 80), (0, 3), (17, 45), (76, 80)]:
        assert fast.error(start, end) == pytest.approx(slow.error(start, end), rel=1e-7)


@pytest.mark.parametrize(("seed", "target"), list(itertools.product(range(4), (1, 3, 5))))
def test_pelt_gives_the_largest_count_on_the_hull_of_the_unjoined_optima(seed, target):
    sample = even(seed, n=45, sigma=2.0)
    signal = np.column_stack([sample.x, sample.y, sample.weights])
    exact = ruptures.Dynp(custom_cost=pelt.LineCost(), min_size=3, jump=1).fit(signal)
    errors = [exact.cost.sum_of_costs(exact.predict(k)) for k in range(14)]

    def some_penalty_gives(k):
        below = max((errors[k] - errors[j]) / (j - k) for j in range(k + 1, 14))
        return all((errors[j] - errors[k]) / (k - j) > below for j in range(k))

    count = max(filter(some_penalty_gives, range(target + 1)))
    found = pelt.search_penalty(sample, target, 3)
    assert len(found.breaks) == count
    assert found.error == pytest.approx(errors[count])


def test_pelts_unjoined_error_is_that_of_separate_weighted_lines():
    sample = awkward(4)
    found = pelt.fit(sample, n_breakpoints=2, min_size=3)
    segment, total = np.searchsorted(found.breakpoints, sample.x), 0.0
    for part in (sample.subset(segment == j) for j in range(3)):
        total += np.polyfit(part.x, part.y, 1, w=np.sqrt(part.weights), full=True)[1][0]
    assert found.extras["unjoined_mse"] == pytest.approx(total / sample.weights.sum())
    assert found.extras["unjoined_mse"] < score(sample, found)["mse"]


def test_the_l1_filter_meets_the_optimality_conditions_of_the_printed_objective():
    sample, gamma = even(5), 20.0
    fitted = l1_trend.fit(sample, gamma=gamma).predict(sample.x)
    second_differences = np.diff(np.eye(80), 2, axis=0)
    dual, misfit, *_ = np.linalg.lstsq(second_differences.T, sample.y - fitted)
    bends = second_differences @ fitted
    bent = np.abs(bends) > 1e-5
    assert misfit[0] < 1e-10
    assert np.abs(dual).max() <= gamma * (1 + 1e-6)
    assert bent.any()
    assert dual[bent] == pytest.approx(gamma * np.sign(bends[bent]), rel=1e-4)


@pytest.mark.parametrize("share", [0.9, 0.1, 0.003])
def test_the_l1_filters_two_solvers_agree_on_uneven_weighted_points(share, monkeypatch):
    sample = awkward(6)
    gamma = share * l1_trend.TrendFilter(sample).straight_gamma()
    first = l1_trend.fit(sample, gamma=gamma)
    monkeypatch.setattr(l1_trend.TrendFilter, "_by_clarabel", lambda self, gamma: None)
    second = l1_trend.fit(sample, gamma=gamma)
    assert second.predict(sample.x) == pytest.approx(first.predict(sample.x), abs=1e-5 * sample.y.std())
    assert len(second.breakpoints) == len(first.breakpoints) > 0


@pytest.mark.parametrize(("share", "kinks"), [(1.01, 0), (0.9, 1)])
def test_the_l1_filter_is_optimal_on_a_long_series_where_clarabel_stalls(share, kinks):
    x = np.arange(10_000.0)
    y = np.interp(x, [0, 3000, 7000, 10_000], [0, 10, -5, 3]) + np.random.default_rng(1).normal(size=len(x))
    trend_filter = l1_trend.TrendFilter(Sample(x, y, np.ones_like(x)))
    gamma = share * trend_filter.straight_gamma()
    found = trend_filter.solve(gamma)
    dual = np.cumsum(np.cumsum(y - found.predict(x)))
    bends = np.diff(found.predict(x), 2)
    bent = np.abs(bends) > 1e-9
    assert len(found.breakpoints) == kinks
    assert np.abs(dual).max() <= gamma * (1 + 1e-6)
    assert dual[-2:] == pytest.approx([0, 0], abs=1e-6 * gamma)
    assert dual[:-2][bent] == pytest.approx(gamma * np.sign(bends[bent]), rel=1e-6)


def test_the_l1_filter_counts_a_bend_between_two_points_once():
    x = np.arange(60.0)
    found = l1_trend.fit(Sample(x, np.abs(x - 30.5), np.ones(60)), gamma=0.01)
    assert found.breakpoints == pytest.approx([30.5], abs=0.01)


def test_the_l1_filter_cannot_pass_off_a_curve_bent_everywhere_as_one_kink():
    noise = Sample(np.arange(20.0), np.random.default_rng(0).normal(size=20), np.ones(20))
    assert len(l1_trend.fit(noise, gamma=1e-4).breakpoints) == 9
    assert score(noise, l1_trend.fit(noise, n_breakpoints=2))["r2"] < 0.7


def test_the_l1_filter_is_straight_from_the_gamma_it_says():
    trend_filter = l1_trend.TrendFilter(awkward(6))
    gamma = trend_filter.straight_gamma()
    assert len(trend_filter.solve(1.01 * gamma).breakpoints) == 0
    assert len(trend_filter.solve(0.9 * gamma).breakpoints) > 0


@pytest.mark.parametrize("seed", range(3))
def test_the_ablations_elimination_with_the_papers_update_is_the_proposed_method(seed):
    sample = even(seed, n=200)
    common = {"n_breakpoints": 3, "degree": 1}
    found = ablation.fit(
        sample, update="greedy", start="elimination", restarts=1, eliminate_from=10, max_steps=1, **common
    )
    assert found.breakpoints == pytest.approx(library.proposed(sample, start=10, **common).breakpoints)


def test_random_starts_are_exactly_the_admissible_ones():
    sample, rng = Sample(np.arange(8.0), np.zeros(8), np.ones(8)), np.random.default_rng(0)
    seen = {tuple(starts.random_start(sample, 2, 1, rng)) for _ in range(200)}
    assert seen == {(a - 0.5, b - 0.5) for a in range(2, 7) for b in range(a + 2, 7)}


def test_scores_of_a_case_worked_by_hand():
    sample = Sample(np.arange(3.0), np.array([0.0, 2.0, 5.0]), np.array([2.0, 1.0, 1.0]))
    scores = score(sample, Estimate(lambda x: 1 + x, np.array([0.5])))
    expected = {"mae": 1, "rae": 4 / 7, "mse": 1.5, "rmse": 1.5**0.5, "r2": 1 - 6 / 16.75, "breakpoints": 1}
    assert scores == pytest.approx(expected)


def test_hausdorff_distance_also_counts_a_false_breakpoint():
    true = np.array([10.0, 20.0])
    assert distances(true, np.array([11.0, 23.0, 50.0]), 99) == {"distance": 2, "hausdorff": 30}
    assert distances(true, np.array([]), 99) == {"distance": 99, "hausdorff": 99}


def test_the_optimal_method_is_the_proven_search():
    sample = awkward(7)
    found = library.best(sample, n_breakpoints=2, method="exact", degree=1)
    proven = breakfit.fit(sample.x, sample.y, 2, method="exact", weights=sample.weights)
    assert proven.certified
    assert score(sample, found)["mse"] == pytest.approx(proven.sse / sample.weights.sum())
