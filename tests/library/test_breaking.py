"""Effects that change at the breakpoints, against dense least squares at every placement."""

from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")


def small(name):
    return pd.read_csv(Path(__file__).parent / "small" / f"{name}.csv")


def draw(seed, n=26, ties=False):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.integers(0, 22, n + 14).astype(float) if ties else rng.uniform(0, 22, n))
    table = pd.DataFrame({"z": rng.normal(1, 1, len(x)), "w": rng.normal(size=len(x))})
    y = np.where(x < 9, 1, -0.5) * table["z"] + table["w"] + 0.2 * np.abs(x - 14) + rng.normal(0, 0.6, len(x))
    return x, y.to_numpy(), table, rng.uniform(0.5, 2, len(x))


def design(x, table, places, breaking, jumps, degree=1):
    columns = [x**power for power in range(degree + 1)] + [table[name] for name in table]
    for place in places:
        powers = {True: range(degree + 1), False: range(1, degree + 1), "step": [0]}[jumps]
        columns += [(x >= place) * (x - place) ** power for power in powers]
        columns += [(x >= place) * table[name] for name in breaking]
    return np.column_stack(columns)


def sse(columns, y, weights):
    white, response = columns * np.sqrt(weights)[:, None], y * np.sqrt(weights)
    return float(np.square(response - white @ np.linalg.lstsq(white, response, rcond=None)[0]).sum())


def enumerated(x, y, table, weights, count, breaking, jumps, degree):
    distinct, least = np.unique(x), degree + 1 + len(breaking)
    sites = distinct if jumps else np.append(0, distinct[1:] + distinct[:-1]) / 2
    return min(
        sse(design(x, table, sites[list(cuts)], breaking, jumps, degree), y, weights)
        for cuts in combinations(range(1, len(distinct)), count)
        if all(b - a >= least for a, b in pairwise([0, *cuts, len(distinct)]))
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("jumps", "degree"), [(True, 0), (True, 1), ("step", 1), (False, 1)])
def test_the_searches_equal_enumeration(seed, jumps, degree):
    x, y, table, weights = draw(seed, ties=seed % 3 == 0)
    count, breaking = 1 + seed % 3, ["z", "w"][: 1 + seed % 2]
    options = {
        "covariates": table,
        "breaking": breaking,
        "jumps": jumps,
        "degree": degree,
        "weights": weights,
    }
    best = enumerated(x, y, table, weights, count, breaking, jumps, degree)
    assert breakfit.fit(x, y, count, method="exact", **options).sse == pytest.approx(best, rel=1e-9)
    fit = breakfit.fit(x, y, count, **options)
    assert fit.sse == pytest.approx(best, rel=1e-9) if jumps else fit.sse <= best * (1 + 1e-9)
    places = fit._model.curve.breakpoints
    assert fit.sse == pytest.approx(sse(design(x, table, places, breaking, jumps, degree), y, weights))
    assert fit.sse == pytest.approx(weights @ (y - fit.predict(x, covariates=table)) ** 2)


@pytest.mark.parametrize("noise", ["normal", "ar1", "ar3", "drift"])
@pytest.mark.parametrize("jumps", [False, True])
def test_known_places_equal_plain_covariates_for_each_segment(noise, jumps):
    rng = np.random.default_rng(1)
    x, z = np.arange(150.0), rng.normal(2, 1, 150)
    y = np.where(x < 50, 1, -1) * z + np.convolve(rng.normal(size=153), [1, 0.8, 0.5, 0.3], "valid")
    apart = np.column_stack([z * ((a <= x) & (x < b)) for a, b in pairwise([0, 49.5, 99.5, 150])])
    options = {"breakpoints": [49.5, 99.5], "noise": noise, "jumps": jumps}
    fit = breakfit.fit(x, y, covariates={"z": z}, breaking="z", **options)
    plain = breakfit.fit(x, y, covariates=apart, **options)
    assert fit.effects().index.tolist() == [f"z in segment {j}" for j in (1, 2, 3)]
    assert_allclose(fit.effects(), plain.effects(), atol=1e-4)
    assert_allclose(fit.band(x, covariates={"z": z}), plain.band(x, covariates=apart), atol=1e-3)


def test_a_column_that_is_constant_in_a_segment_fits_no_rounding():
    rng = np.random.default_rng(2)
    x, y = np.arange(60.0), rng.normal(size=60)
    table = pd.DataFrame({"z": np.where(x < 35, 0.7, rng.normal(size=60))})
    fit = breakfit.fit(x, y, 2, covariates=table, breaking=True, jumps=True)
    assert fit.sse == pytest.approx(enumerated(x, y, table, np.ones(60), 2, ["z"], True, 1))
    known = breakfit.fit(x, y, breakpoints=[30], covariates=table, breaking=True, jumps=True)
    assert known.effects().iloc[0].isna().all()
    assert known.effects().iloc[1].notna().all()


@pytest.mark.parametrize("using", [breakfit.fit, breakfit.detect])
def test_an_effect_that_flips(using):
    data = small("effect_flips")
    assert any("breaking='z'" in note for note in using(data["x"], data["y"], covariates=data[["z"]]).notes)
    fit = using(data["x"], data["y"], covariates=data[["z"]], breaking=["z"])
    assert np.ceil(fit._model.curve.breakpoints).tolist() == [70]
    assert fit.segments()["n"].tolist() == [70, 50]
    assert_allclose(fit.effects()["estimate"], [2, -2], atol=0.1)
    assert not any("breaking" in note for note in fit.notes)


@pytest.mark.parametrize("using", [breakfit.fit, breakfit.detect])
def test_a_season_that_shrinks(using):
    data = small("season_shrinks")
    assert any("breaking='season'" in note for note in using(data["x"], data["y"], season=12).notes)
    fit = using(data["x"], data["y"], season=12, breaking="season")
    assert_allclose(fit.breakpoints, [48], atol=1.5)
    effects = fit.effects()["estimate"].to_numpy().reshape(12, 2)
    assert_allclose(np.sqrt(2 * (effects**2).mean(axis=0)), [4, 1], atol=0.2)


def test_steady_effects_get_no_note():
    noted = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        x, z = np.arange(120.0), rng.normal(size=120).cumsum()
        y = z + np.sin(x * np.pi / 6) + rng.normal(size=120) * np.linspace(1, 2, 120)
        notes = breakfit.fit(x, y, 0, covariates={"z": z}, season=12).notes
        noted += any("breaking" in note for note in notes)
    assert noted <= 2


def test_the_phillips_curve_of_bai_and_perron(models):
    data = models("phillips.csv")
    options = {"degree": 0, "covariates": data[["dp1"]], "breaking": ["dp1"], "min_segment": 8}
    fit = breakfit.fit(data["year"], data["dp"], 2, **options)
    assert fit.breakpoints.tolist() == [1968, 1976]
    assert fit.certified
    assert fit.sse == pytest.approx(0.01837817, rel=1e-6)
    assert_allclose(fit.effects()["estimate"], [0.274012, 1.343369, 0.683410], atol=1e-6)


def test_it_works_with_dates_counts_and_factors_and_survives_saving(tmp_path):
    rng = np.random.default_rng(3)
    dates, kind = pd.date_range("2022-01-01", periods=200), rng.choice(["a", "b"], 200)
    y = rng.poisson(np.exp(3 + 0.8 * (kind == "b") * np.where(np.arange(200) < 120, 1, -1)))
    fit = breakfit.fit(dates, y, covariates={"kind": kind}, breaking=True, noise="poisson", jumps="step")
    assert abs(fit.breakpoints[0] - dates[120]) <= pd.Timedelta(days=3)
    assert_allclose(fit.effects()["estimate"], [0.8, -0.8], atol=0.15)
    assert_allclose(fit.effects(bootstrap=39)["estimate"], fit.effects()["estimate"])
    fit.save(tmp_path / "fit.json")
    assert breakfit.load(tmp_path / "fit.json").summary() == fit.summary()
    assert breakfit.fit(dates, y, **fit.options).sse == pytest.approx(fit.sse)
    assert "kind[b] in segment 2" in fit._repr_html_()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"breaking": "z"}, "breaking needs covariates or a season"),
        ({"breaking": ["w"], "covariates": {"z": np.arange(30) % 4}}, "breaking has 'w', but .* are 'z'"),
        ({"breaking": "z", "covariates": {"z": np.ones(30)}}, "'z' repeats the curve"),
        ({"breaking": "season", "season": 12, "n_breakpoints": 2}, "with 13 distinct x in each segment"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        breakfit.fit(np.arange(30), np.sin(np.arange(30)), **options)
