"""What the summary, the plot and the page show of an intervention's controls and placebos."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import breakfit
from breakfit._inference.mean_impact import course_of
from breakfit._views.effect_sketches import sketches_of

PLAIN = {"noise": "normal", "season": None}
MONTHS = pd.date_range("2018-01-01", periods=60, freq="MS")
START = "2021-07-01"


def hospitals(effect, n_controls=12):
    rng = np.random.default_rng(0)
    waves = rng.normal(0, 4, (60, 2)).cumsum(axis=0)
    controls = 200 + waves @ rng.uniform(0, 2, (2, n_controls)) + rng.normal(0, 2, (60, n_controls))
    y = 150 + waves @ [1.5, 0.5] + effect * (MONTHS >= START) + rng.normal(0, 2, 60)
    return y, pd.DataFrame(controls).add_prefix("h")


def fitted(effect=-25, weights="synthetic", **options):
    y, controls = hospitals(effect)
    return breakfit.intervention(
        MONTHS, y, START, control=controls, control_weights=weights, **PLAIN | options
    )


def summary(fit):
    return " ".join(str(fit.summary()).split())


def drawn(fit):
    ax = fit.plot(Figure().add_subplot())
    return ax, {line.get_label().split(",")[0]: line.get_ydata() for line in ax.lines}


def test_a_plain_effect_ranks_first_and_the_main_weights_are_named():
    fit = fitted()
    text = summary(fit)
    assert f"ranks 1 of {len(fit.placebos()) + 1} " in text and "so it is unusual" in text
    weights = fit.effects()["estimate"]
    assert f"weigh most are {weights.abs().idxmax()[len('control[') : -1]} (" in text
    assert "control[" not in text and "see note" not in text


def test_no_effect_is_not_unusual_and_the_summary_says_what_could_have_been_missed():
    fit = fitted(0)
    text = summary(fit)
    assert "an effect like it is not unusual here" in text
    least = float(text.split("A mean effect of ")[1].split()[0])
    mean = fit.impact().loc["mean"]
    assert least == pytest.approx(1.43 * (mean["upper"] - mean["estimate"]), rel=0.02)


def test_the_summary_says_when_the_model_and_the_plain_gap_disagree():
    x = np.arange(60)
    y = 10.0 * (x >= 50) + np.random.default_rng(0).normal(0, 0.5, 60)
    weights = np.where(x >= 50, 0.01, 1.0)  # the fit hardly sees the rows that rose
    assert "disagrees with the plain gap" in summary(
        breakfit.intervention(x, y, 30, weights=weights, **PLAIN)
    )
    assert "disagree" not in summary(breakfit.intervention(x, y, 50, **PLAIN))


@pytest.mark.parametrize("weights", ["synthetic", [0.5, 0.5] + [0.0] * 10])
def test_the_same_model_has_the_weights(weights):
    fit = fitted(weights=weights, noise="auto")
    call = str(fit.summary()).split("The same model: ")[1].splitlines()[0]
    y, controls = hospitals(-25)
    again = eval(call, {"breakfit": breakfit, "x": MONTHS, "y": y, "control": controls})
    assert_allclose(again.impact()["estimate"], fit.impact()["estimate"], rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"log_y": True}, {"season": "year"}])
def test_the_plot_has_the_synthetic_counterfactual_beside_what_was_observed(options):
    fit = fitted(**options)
    _, lines = drawn(fit)
    assert_allclose(lines["counterfactual"], fit.counterfactual(MONTHS)["estimate"])
    assert_allclose(lines["observed"], hospitals(-25)[0])


def test_counts_are_drawn_as_rates():
    y, controls = hospitals(-25)
    people = np.linspace(2, 4, 60)
    counts = np.random.default_rng(0).poisson(y * people)
    options = {"control": controls, "control_weights": "synthetic", "exposure": people, "season": None}
    fit = breakfit.intervention(MONTHS, counts, START, **options)
    _, lines = drawn(fit)
    assert_allclose(lines["observed"], counts / people)
    assert_allclose(lines["counterfactual"], fit.counterfactual(MONTHS, exposure=1)["estimate"])


@pytest.mark.parametrize("weights", ["equal", "synthetic"])
def test_the_band_is_the_effects_interval_and_is_not_cut_off(weights):
    fit = fitted(0, weights)
    ax, _ = drawn(fit)
    heights = ax.collections[1].get_paths()[0].vertices
    bottom, top = ax.get_ylim()
    assert bottom < heights[:, 1].min() and heights[:, 1].max() < top
    at_the_end = heights[heights[:, 0] == heights[:, 0].max(), 1]
    last = fit.impact().loc["last"]
    assert np.ptp(at_the_end) == pytest.approx(last["upper"] - last["lower"], rel=0.01)


def test_the_gap_stands_among_the_placebos_and_the_running_total_ends_at_the_impact():
    fit = fitted()
    gaps, total = sketches_of(fit._uncertainty, 0.95)
    impact = fit.impact()
    assert gaps.line[gaps.x >= gaps.start].mean() == pytest.approx(impact.loc["mean", "estimate"])
    assert len(gaps.others) == len(fit.placebos())
    assert_allclose([total.line[-1], *total.band[:, -1]], impact.loc["total", ["estimate", "lower", "upper"]])
    assert total.y_range[0] <= total.band.min() and total.band.max() <= total.y_range[1]


def test_a_control_that_nothing_follows_is_left_out_of_the_picture_and_counted():
    y, controls = hospitals(-25)
    controls["wild"] = 200 + np.random.default_rng(1).normal(0, 60, 60)
    fit = breakfit.intervention(MONTHS, y, START, control=controls, control_weights="synthetic", **PLAIN)
    assert (
        sketches_of(fit._uncertainty, 0.95)[0].others_label == "placebos, but for 1 that fit far worse before"
    )


def test_a_long_series_is_drawn_in_means_that_do_not_span_the_date():
    x = np.arange(2000).repeat(2)
    y = 50.0 * (x >= 1203) + np.random.default_rng(0).normal(0, 1, len(x))
    gaps, _ = sketches_of(breakfit.intervention(x, y, 1203, **PLAIN)._uncertainty, 0.95)
    assert len(gaps.x) <= 300
    assert_allclose(gaps.line, 50 * (gaps.x >= 1203), atol=2)


def test_a_loaded_fit_shows_the_same(tmp_path):
    fit = fitted()
    fit.save(tmp_path / "fit.json")
    loaded = breakfit.load(tmp_path / "fit.json")
    assert summary(loaded) == summary(fit)
    assert loaded._repr_html_() == fit._repr_html_()


def test_months_line_up_by_their_distance_from_each_start():
    noise = np.random.default_rng(0).normal(0, 0.01, 60)
    fits = [
        breakfit.intervention(MONTHS, noise + 5.0 * (start <= MONTHS), start, change="level", **PLAIN)
        for start in ("2018-08-01", "2021-02-10")
    ]
    time, gaps = course_of([fit._uncertainty for fit in fits])
    assert np.isfinite(gaps).sum(axis=1).tolist() == [60, 60]
    assert_allclose(np.nanmean(gaps, axis=0), 5 * (time >= 0), atol=0.1)
