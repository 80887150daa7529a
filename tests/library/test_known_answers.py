"""Small invented inputs, and real data sets, whose answers come from independent searches and from R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")


def small(name, *count, **options):
    table = pd.read_csv(Path(__file__).parent / "small" / f"{name}.csv")
    x = pd.to_timedelta(table["time"]) if "time" in table else table["x"]
    return breakfit.fit(x, table["y"], *count, covariates=table.get("z"), **options)


def has_note(fit, words):
    return any(words in note for note in fit.notes)


@pytest.mark.parametrize(
    ("name", "options", "places", "sse"),
    [
        ("rounded_line", {}, [], None),
        ("rounded_whole", {}, [], None),
        ("rounded_hinge", {}, [5.0], None),
        ("step_test", {"jumps": "auto"}, [6], None),
        ("plateau", {"flat": "last"}, [110], 0.535),
        ("plateau", {"n_breakpoints": 1, "flat": "last", "degree": 2, "smooth": True}, [180.85], 0.1957),
        ("flat_then_rise", {"flat": "first"}, [5.325], 0.2960),
        ("flat_slope_flat", {"flat": "both"}, [2.76, 7.38], None),
        ("through_origin", {"n_breakpoints": 1, "through": [(0, 0)]}, [3.677], 0.72129),
        ("slope_limits", {"n_breakpoints": 1, "slope_range": (0, None)}, [2.98], None),
        ("slope_limits", {"n_breakpoints": 1, "slope_range": (None, 3)}, [3.52], None),
        ("min_length_in_x", {"n_breakpoints": 2, "min_length": 2}, [2.9, 4.9], None),
        ("steps", {"degree": 0}, [5, 10], None),
        ("covariate", {}, [10.01], 0.5902),
        ("counts_with_zeros", {"n_breakpoints": 1, "noise": "poisson"}, [10.0], None),
    ],
)
def test_places_and_errors(name, options, places, sse):
    fit = small(name, **options)
    assert_allclose(fit.breakpoints, places, rtol=3e-3)
    assert sse is None or fit.sse == pytest.approx(sse, rel=3e-4)


@pytest.mark.parametrize(
    ("name", "options", "interval"),
    [
        ("interval_cut_silently", {}, [6.39, 40]),
        ("kink_in_last_gap", {}, [146.6, 200]),
        ("plateau", {"flat": "last"}, [92, 147]),
    ],
)
def test_intervals(name, options, interval):
    fit = small(name, 1, **options)
    assert_allclose(fit.confint().loc["breakpoint_1", ["lower", "upper"]], interval, rtol=4e-3)
    assert has_note(fit, "reaches the end of the data") == (name != "plateau")


def test_the_bootstrap_reaches_into_the_last_gap_too():
    assert small("kink_in_last_gap", 1).confint(bootstrap=60).loc["breakpoint_1", "upper"] == 200


def test_a_slope_beyond_a_kink_in_the_last_gap_has_no_limit():
    fit = small("kink_in_last_gap", 1)
    assert fit.confint().loc["slope_2", "lower"] == -np.inf and "below 0.05" in fit.summary()
    json.dumps(fit.to_dict(), allow_nan=False)


def test_estimates():
    jump = small("jump", breakpoints=[11], jumps=True)
    assert_allclose(jump.segments()["slope"], [0.4945, -0.3285], atol=5e-5)
    assert jump.jumps().loc["jump_1", "estimate"] == pytest.approx(-7.522, abs=5e-4)
    assert_allclose(small("steps", degree=0).segments()["y_start"], [1, 4, 2])
    assert small("covariate").effects().loc["z", "estimate"] == pytest.approx(5.93, abs=5e-3)
    assert small("counts_with_zeros", 1, noise="poisson").deviance == pytest.approx(17.15, abs=5e-3)
    changes = small("average_percent_change", log_y=True).percent_change()["estimate"]
    assert changes.round(3).to_dict() == {"segment_1": 1.985, "segment_2": -3.001, "average": -0.766}
    assert small("five_point_v").test_no_breakpoint().pvalue == pytest.approx(0.005, abs=0.001)
    assert pd.Timedelta("20s") < small("elapsed_time", 1).breakpoints[0] < pd.Timedelta("30s")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("five_point_plateau", "too few points to choose"),
        ("three_doses", "lack of fit (F = 1600"),
        ("step_test", "yet the test finds no single one"),
        ("step_test", "A jump at 6"),
        ("outlier", "x = 16 is an outlier"),
        ("outlier", "yet the test finds one"),
        ("rounded_line", "within the rounding"),
    ],
)
def test_notes(name, words):
    assert has_note(small(name), words)


def test_robust_noise_sees_past_the_outlier():
    fit = small("outlier", noise="robust")
    assert_allclose(fit.breakpoints, [9.9], atol=0.1)
    assert fit.noise["outliers"] == [15] and "at 16." in fit.summary()


def test_rounded_lines_get_no_breakpoint():
    rng = np.random.default_rng(0)
    for _ in range(25):
        x = np.arange(rng.integers(8, 40))
        y = np.round(rng.normal() + rng.normal() * 10 ** rng.uniform(-2, 1) * x, rng.integers(4))
        assert breakfit.fit(x, y, max_breakpoints=4).n_breakpoints == 0


@pytest.mark.parametrize("y", [[3, 2, 1, 0, 1, 2, 3], [0] * 20 + [1] * 6 + [0] * 20])
def test_small_whole_numbers_keep_their_real_breakpoints(y):
    assert breakfit.fit(range(len(y)), y).n_breakpoints > 0


def test_every_reference_optimum_is_reached(models):
    for row in models("expected.csv").itertuples():
        table, options = models(row.file), json.loads(row.options)
        options |= {name: table[options[name]] for name in ("exposure", "covariates") if name in options}
        fit = breakfit.fit(table[row.x], table[row.y], row.n_breakpoints, **options)
        assert getattr(fit, row.objective) == pytest.approx(row.value, rel=1e-6), row.case


def test_a_smoking_ban_in_sicily(models):
    table = models("sicily.csv")
    angles = 2 * np.pi * table["month"] / 12
    waves = {f"{wave.__name__}{k}": wave(k * angles) for k in (1, 2) for wave in (np.sin, np.cos)}
    covariates = {"ban": table["smokban"], **waves}
    fit = breakfit.fit(
        table["time"], table["aces"], 0, noise="poisson", exposure=table["stdpop"], covariates=covariates
    )
    assert (round(fit.deviance, 4), round(fit.noise["dispersion"], 3)) == (117.2661, 2.262)
    assert np.exp(fit.effects().loc["ban"]).round(4).tolist() == [0.8851, 0.8394, 0.9332]


def test_the_seat_belt_law(models):
    table, options = (
        models("seatbelts.csv"),
        {"log_y": True, "season": 12, "breakpoints": [170], "jumps": True},
    )
    assert round(breakfit.fit(table["t"], table["drivers"], **options).sse, 6) == 1.342363
    fit = breakfit.fit(table["t"], table["drivers"], noise="ar1", **options)
    assert (round(fit.log_likelihood, 5), round(fit.noise["phi"], 4)) == (231.85246, 0.5022)
    assert round(fit.slope_changes()["estimate"].item(), 5) == 0.00662
    assert round(fit.jumps()["estimate"].item(), 5) == -0.23681


def test_the_dow_jones_grew_restless_in_1973(models):
    table = models("djia.csv")
    dates, returns = pd.to_datetime(table["date"][1:]), np.diff(np.log(table["close"]))
    fit = breakfit.detect(dates, returns)
    assert fit.changes()["kind"].tolist() == ["spread"]
    assert dates[dates < fit.changes()["place"].item()].max() == pd.Timestamp("1973-03-16")
    assert_allclose(fit.noise["sigma"] * np.array(fit.noise["spreads"]), [0.015658, 0.028110], rtol=0.01)


def test_detect_finds_the_niles_step_and_the_year_in_co2(models):
    nile, co2 = models("nile.csv"), models("co2.csv")
    assert has_note(breakfit.fit(nile["year"], nile["flow"]), "A jump at 1899")
    found = breakfit.detect(nile["year"], nile["flow"])
    assert found.breakpoints.tolist() == [1899] and len(found.jumps()) == 1
    assert breakfit.detect(co2["t"], co2["co2"]).options["season"] == 12


@pytest.mark.parametrize("count", [3, None])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"degree": 2},
        {"jumps": True},
        {"jumps": "auto"},
        {"min_length": 5},
        {"min_segment": (3, 4)},
        {"slope_range": (-1, 1)},
        {"through": [(0, 0)]},
        {"season": 7},
        {"season": 7, "jumps": "auto"},
        {"season": 7, "noise": "ar1"},
        *({"noise": noise} for noise in ("ar1", "robust", "unequal", "ar1+robust+unequal", "auto")),
    ],
    ids=str,
)
def test_a_faint_kink_beside_strong_ones_is_found(options, count):
    places = small("faint_kink", count, **options).breakpoints
    assert_allclose(places[places > 40], [50, 110, 160], atol=1)  # near 19 the noise itself almost bends
