"""The criterion against enumeration and quadrature, and what `detect` makes of it."""

import itertools
import json
import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import integrate, signal

import breakfit
from breakfit._criterion import score
from breakfit._criterion.ties import with_cells
from breakfit._data.series import check_series
from breakfit._model.noise import Normal

pytestmark = pytest.mark.filterwarnings("error::breakfit.FitWarning")

SMALL = Path(__file__).with_name("small")
X = np.arange(300.0)


def normal(seed, n=300):
    return np.random.default_rng(seed).normal(size=n)


def kink_and_step(seed=0):
    return np.abs(X - 100) / 10 + 5 * (X >= 220) + normal(seed)


def walk(seed=0):
    return normal(seed).cumsum()


def test_the_prior_over_places_and_kinds_sums_to_that_of_the_count():
    size = 60
    for count in (1, 2):
        total = sum(
            math.exp(score.log_prior_of_changes(kinds, np.diff([0, *cuts, size]) / size, size, 3))
            for cuts in itertools.combinations(range(1, size), count)
            for kinds in itertools.product(range(3), repeat=count)
        )
        assert total == pytest.approx(math.exp(score.log_prior_of_count(count)), rel=0.01)


@pytest.mark.parametrize("has_cells", [False, True])
@pytest.mark.parametrize("least", [0.5, 20.0, 5000.0])
def test_the_likelihoods_of_many_places_are_those_of_each_alone(has_cells, least):
    series = check_series(X, np.rint(normal(0)))
    series = with_cells(series) if has_cells else series
    whitened = Normal().whitened(series, np.zeros(len(X)))
    scorer = score.Scorer(series, Normal(), whitened, Normal().working_of(series, whitened), 0.0)
    errors = least * np.geomspace(1, 400, 30)
    logs = np.array([scorer.log_likelihood(each) for each in errors])
    assert_allclose(scorer.likelihood_ratios(errors, least, 0.01), np.exp(0.01 * (logs - logs[0])))


@pytest.mark.parametrize(("size", "seed"), [(0.0, 1), (0.7, 2), (0.9, 3), (1.1, 4)])
def test_the_probability_of_one_step_is_that_of_enumeration_and_quadrature(size, seed):
    n = 60
    y = size * (X[:n] >= 25) + normal(seed, n)

    def factor(cut):
        explained = np.corrcoef(y, X[:n] >= cut)[0, 1] ** 2

        def integrand(log_g):
            g = math.exp(log_g)
            prior = score.TAIL * ((1 + score.LEAST_G) / (1 + g)) ** score.TAIL * g / (1 + g)
            return prior * (1 + g) ** -0.5 * (1 - explained * g / (1 + g)) ** (-(n - 1) / 2)

        return integrate.quad(integrand, math.log(score.LEAST_G), 40)[0]

    odds = sum(6 * cut * (n - cut) / n**3 * factor(cut) for cut in range(1, n))
    odds *= math.exp(score.log_prior_of_count(1) - score.log_prior_of_count(0))
    with warnings.catch_warnings(action="ignore"):  # that one is the most allowed
        found = breakfit.detect(X[:n], y, degree=0, noise="normal", season=None, max_breakpoints=1)
    assert 1 - found.to_dict()["probability_of_no_change"] == pytest.approx(odds / (1 + odds), abs=0.04)


def test_a_season_and_a_step_in_counts():
    table = pd.read_csv(SMALL / "season_and_step.csv", parse_dates=["month"])
    found = breakfit.detect(table["month"], table["admissions"], noise="poisson")
    assert found.options["season"] == "year"
    assert found.changes()[["place", "kind"]].to_numpy().tolist() == [[pd.Timestamp("2017-11-01"), "step"]]
    assert found.jumps()["estimate"].iloc[0] == pytest.approx(-0.156, abs=5e-4)
    assert "it fell by 99.9 (14.5%)" in found.summary()


def test_an_early_step_is_no_kink():
    (change,) = breakfit.detect(*pd.read_csv(SMALL / "early_step.csv").to_numpy().T).changes().itertuples()
    assert change.kind == "step" and change.place in (20, 21)


def test_a_spread_that_triples():
    found = breakfit.detect(*pd.read_csv(SMALL / "spread_triples.csv").to_numpy().T)
    (change,) = found.changes().itertuples()
    assert (found.n_breakpoints, change.kind) == (0, "spread") and abs(change.place - 120) <= 3
    assert_allclose(found.noise["sigma"] * np.array(found.noise["spreads"]), [1, 3], rtol=0.1)


def test_a_change_of_spread_at_a_step_is_one_change():
    found = breakfit.detect(X, np.where(X < 150, normal(0) - 3, 3 + 3 * normal(1)))
    assert found.changes()["kind"].tolist() == ["step"] and "near 150 it grew" in found.summary()


def test_even_teeth_are_flat_levels_and_no_season():
    found = breakfit.detect(np.arange(480), 3 * (np.arange(480) // 60 % 2) + normal(0, 480))
    assert (found.degree, found.options["season"]) == (0, None)
    assert_allclose(found.breakpoints, np.arange(60, 480, 60), atol=2)


@pytest.mark.parametrize("seed", range(6))
def test_outliers_take_no_changes_place(seed):
    y = np.interp(X, [0, 80, 110, 200, 299], [3, 10, -2, -5, 9]) + np.random.default_rng(seed).standard_t(
        2.5, 300
    )
    assert breakfit.detect(X, y).n_breakpoints == 3


@pytest.mark.parametrize("kind", ["even", "uneven", "repeated", "counts"])
def test_drift_is_seldom_taken_for_changes(kind):
    counts = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        x = {"uneven": np.sort(rng.uniform(0, 300, 300)), "repeated": X // 3 * 3}.get(kind, X)
        level = (rng.normal(size=300) * np.sqrt(np.diff(x, prepend=0))).cumsum() / 2
        y, options = level + rng.normal(size=300), {}
        if kind == "counts":
            y, options = rng.poisson(np.exp(4 + level / 8)), {"noise": "poisson"}
        found = breakfit.detect(x, y, **options)
        counts.append(found.n_breakpoints)
        assert found.noise["name"] not in ("normal", "poisson")
    assert counts.count(0) >= 6


@pytest.mark.parametrize("seed", range(5))
def test_rounded_and_noiseless_curves_keep_their_count(seed):
    curve = np.abs(X[:200] - 80) * np.random.default_rng(seed).uniform(0.05, 0.3)
    for y in (curve, np.round(curve)):
        assert breakfit.detect(X[:200], y).changes()["probability"].tolist() == [1.0]
    assert breakfit.detect(X[:200], np.round(X[:200] * (seed + 2) / 100)).n_breakpoints == 0


@pytest.mark.parametrize("y", [kink_and_step(), walk(), normal(3) * np.where(X < 120, 1, 3)])
def test_the_units_do_not_matter(y):
    first, second = breakfit.detect(X, y), breakfit.detect(5e4 + X / 37, 1e6 - y * 123.4567)
    assert first.noise["name"] == second.noise["name"]
    for these, those in [(first, second), (first.phases(), second.phases())]:
        these, those = these.changes(0.1), those.changes(0.1)
        assert_allclose(these["place"], (those["place"] - 5e4) * 37, atol=0.1)
        assert_allclose(these["probability"], those["probability"], atol=0.02)


def test_changes_are_the_fits_own_and_a_lower_limit_adds_the_doubtful():
    found = breakfit.detect(X, kink_and_step())
    changes, more = found.changes(), found.changes(0.005)
    assert changes["place"].tolist() == found.breakpoints.tolist()
    assert changes["kind"].tolist() == ["kink", "step"] and changes["probability"].min() > 0.95
    assert ((changes["lower"] <= [100, 220]) & (changes["upper"] >= [100, 220])).all()
    assert len(more) > 2 and more["place"].is_monotonic_increasing and found.phases() is found
    with pytest.raises(ValueError, match="min_probability must lie between 0 and 1"):
        found.changes(50)


def test_a_plain_fits_changes_are_weighed_too():
    y = kink_and_step()
    chances = breakfit.fit(X, y, 3, jumps="auto").changes()["probability"]
    assert (chances > 0.9).sum() == 2 and chances.min() < 0.5
    assert breakfit.fit(X, y, 2, jumps=True, fixed_breakpoints=[220]).changes()[
        "probability"
    ].isna().tolist() == [False, True]


def test_phases_describe_a_walk_and_claim_nothing():
    y = walk()
    found = breakfit.detect(X, y)
    phases = found.phases()
    assert found.n_breakpoints == 0 < phases.n_breakpoints and phases.phases() is phases
    assert phases.sse < 0.2 * found.sse <= 0.21 * np.polyfit(X, y, 1, full=True)[1][0]
    assert phases.changes()["place"].tolist() == phases.breakpoints.tolist()
    assert phases.changes()["probability"].max() < 0.5
    assert found.phases(resolution=5).n_breakpoints < phases.n_breakpoints
    for text in (found.summary(), phases.summary(), found._repr_html_()):
        assert "a description" in text and "Test of no breakpoint" not in text


def test_the_answer_opens_each_view_with_slopes_that_suit_the_span():
    months = pd.Series(pd.date_range("1990-01-01", periods=300, freq="MS"), name="month")
    found = breakfit.detect(months, pd.Series(np.abs(X - 100) / 12 + normal(0) / 100, name="<sales>"))
    opening = " ".join(found.summary().split("\n\n")[0].split())
    assert (
        opening.startswith("<sales> fell from 8.33 to a low of")
        and "It changed once: - " in opening
        and "from -1 to +1 per year. Probability: over 99%" in opening
    )
    page = found._repr_html_()
    assert page.index("&lt;sales&gt; fell from") < page.index('class="strip"') < page.index("SSE")
    ax = found.plot(Figure().add_subplot())
    assert ax.get_title("left").startswith("<sales> fell from 8.33")
    (strip,) = (each for each in ax.collections if "probability" in each.get_label())
    peak = strip.get_paths()[0].vertices
    assert abs(peak[peak[:, 1].argmax(), 0] - months[100].timestamp() / 86_400) < 200


def test_no_note_repeats():
    notes = breakfit.fit(X[:60], normal(0, 60), 6).notes
    assert len({note.split(" is ", 1)[-1] for note in notes}) == len(notes) > 1


@pytest.mark.parametrize(
    "y",
    [
        kink_and_step(),
        walk(),
        signal.lfilter([1], [1, -1.3, 0.6], normal(0)) * np.where(X < 120, 1, 3),
        np.random.default_rng(0).poisson(np.exp(4 + walk() / 15)),
    ],
)
def test_the_findings_survive_saving_and_the_options_give_the_model_again(y, tmp_path):
    found = breakfit.detect(X, y, **{"noise": "poisson"} if y.dtype.kind == "i" else {})
    for fit in (found, found.phases()):
        fit.save(tmp_path / "fit.json")
        for loaded in (breakfit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
            assert_frame_equal(loaded.changes(0.1), fit.changes(0.1))
            assert loaded.summary() == fit.summary() and json.dumps(loaded.to_dict()) == json.dumps(
                fit.to_dict()
            )
    assert_allclose(breakfit.fit(X, y, **found.options).predict(X), found.predict(X))


def test_groups_have_their_probabilities_and_phases():
    table = {
        "g": ["kinked"] * 300 + ["walk"] * 300,
        "x": np.tile(X, 2),
        "y": np.append(kink_and_step(), walk()),
    }
    groups = breakfit.fit_groups(table, "x", "y", "g", using=breakfit.detect, n_jobs=1)
    assert (
        groups.table()["probability"].dropna().tolist() == groups["kinked"].changes()["probability"].tolist()
    )
    assert groups["walk"].phases().n_breakpoints == breakfit.detect(X, walk()).phases().n_breakpoints > 0
    assert len(groups.plot().axes) == 2 and "a description" in groups._repr_html_()


def test_a_long_series_is_weighed_from_a_sample_and_searched_whole():
    x = np.arange(60_000.0)
    y = 0.5 * (x >= 41_234) + 0.3 * (x % 7 == 0) + signal.lfilter([0.5], [1, -0.6], normal(0, len(x)))
    found = breakfit.detect(x, y)
    assert (found.noise["name"], found.options["season"]) == ("ar1", 7)
    assert_allclose(found.breakpoints, [41_234], atol=60)


def test_a_given_count_with_no_rows_to_spare_proves_no_change():
    found = breakfit.detect([0, 1, 2, 3], [0.31, 1.77, 1.52, 0.13], 1, jumps=False)
    assert found.changes()["probability"].iloc[0] < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_a_few_great_steps_do_not_make_changes_of_the_drift_between_them(seed):
    rng = np.random.default_rng(seed)
    levels = np.repeat([0, 60, 10, 90, 30, 100, 20, 70, 0, 50], 400)
    y = 0.3 * rng.normal(size=4000).cumsum() + rng.standard_t(3, 4000) + levels
    assert breakfit.detect(np.arange(4000), y).breakpoints.tolist() == list(range(400, 4000, 400))


@pytest.mark.parametrize("seed", [106, 220])
def test_a_rise_and_fall_is_found_under_a_smooth_memory_that_hides_each_kink_alone(seed):
    x = np.arange(60.0)
    trend = np.interp(x, [0, 30, 36, 59], [10, 100, 30, 8])
    swings = signal.lfilter([1], [1, -1.7, 0.85], np.random.default_rng(seed).normal(size=160))[100:]
    fit = breakfit.detect(x, trend * (1 + 0.03 * swings))
    assert_allclose(fit.breakpoints, [30, 36], atol=3)  # the swings are widest at the peak
