"""Each option works all the way through, beside the others."""

import inspect
import json
import pickle
import pickletools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold, cross_val_score

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

RNG = np.random.default_rng(0)
T = RNG.permutation(84)
DAYS = pd.Series(pd.Timestamp("2021-03-01", tz="Europe/Berlin") + pd.to_timedelta(T, "D"), name="day")
TABLE = pd.DataFrame({"z": RNG.normal(size=84), "site": RNG.choice(["north", "south"], 84)})
Y = pd.Series(RNG.poisson(60 * np.exp(np.minimum(T, 40) / 25 + TABLE["z"] / 20)), name="cases")
WEIGHTS = np.append(0, RNG.uniform(0.5, 2, 83))

MODELS = [
    {"jumps": True, "flat": "last", "season": "week"},
    {"degree": 0, "min_length": "10D", "noise": "poisson", "exposure": 1 + T % 3 / 50},
    {"jumps": "auto", "noise": "ar1", "log_y": True, "covariates": TABLE},
    {"degree": 2, "smooth": True, "flat": "last", "noise": "robust"},
    {"slope_range": (0, None), "through": [("2021-03-01", 60)], "noise": "unequal", "season": 9.5},
    {"noise": "binomial", "exposure": np.full(84, 900), "flat": "last", "covariates": TABLE},
    {"noise": "ar1+unequal+robust", "fixed_breakpoints": ["2021-05-10"], "resolution": 0.1},
    {"noise": "auto", "breakpoints": ["2021-04-10"], "jumps": True},
]


@pytest.mark.parametrize("options", MODELS, ids=lambda options: ",".join(options))
def test_all_the_way_through(options, tmp_path):
    fit = breakfit.fit(DAYS, Y, weights=WEIGHTS, max_breakpoints=2, **options)
    new = {name: options[name] for name in ("covariates", "exposure") if name in options}
    assert fit.n_breakpoints >= 1 and fit.test_no_breakpoint().pvalue < 0.2
    assert np.corrcoef(fit.predict(DAYS, **new), Y)[0, 1] > 0.9

    narrow, wide = fit.band(DAYS, **new), fit.band(DAYS, kind="prediction", weights=WEIGHTS + 1e-3, **new)
    resampled = fit.confint(0.5, bootstrap=4)
    for table in (fit.confint(), resampled, fit.slope_changes(), fit.jumps(), fit.effects(), narrow, wide):
        assert ((table["lower"] <= table["estimate"]) & (table["estimate"] <= table["upper"])).all()
    assert ((wide["lower"] <= Y) & (wide["upper"] >= Y)).mean() > 0.85
    assert "nan" not in fit.summary().split()

    fit.save(tmp_path / "fit.json")
    for copy in (breakfit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(fit.to_dict())
        assert_array_equal(copy.predict(DAYS, **new), fit.predict(DAYS, **new))
    assert breakfit.fit(DAYS, Y, **copy.options).sse == pytest.approx(fit.sse, rel=1e-6)


def test_a_pickle_names_no_private_module():
    estimator = breakfit.PiecewiseRegressor(1, method=breakfit.Greedy(start=2)).fit(T[:, None], Y)
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(estimator)) if isinstance(word, str)]
    assert "breakfit" in words and not [word for word in words if word.startswith("breakfit.")]


def test_the_estimator_has_every_option_and_fit_documents_each():
    arguments = set(inspect.signature(breakfit.fit).parameters)
    assert arguments - set(breakfit.PiecewiseRegressor().get_params()) == {"x", "y", "weights", "progress"}
    text = breakfit.fit.__doc__.replace("\n", " ")  # Python 3.13 strips the indentation
    assert [name for name in arguments - {"x"} if f" {name} : " not in text] == []


def test_the_estimator_takes_covariates_and_exposure_from_columns():
    table = TABLE.assign(day=DAYS, people=2.0)
    estimator = breakfit.PiecewiseRegressor(1, noise="poisson", covariates=["z", "site"], exposure="people")
    fit = breakfit.fit(DAYS, Y, 1, noise="poisson", covariates=TABLE, exposure=2)
    assert_allclose(estimator.fit(table, Y).predict(table), fit.predict(DAYS, covariates=TABLE, exposure=2))
    by_number = breakfit.PiecewiseRegressor(1, covariates=[0], log_y=True)
    assert cross_val_score(by_number, np.column_stack((TABLE["z"], T)), Y, cv=KFold(3)).min() > 0.9


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_polars_and_arrow_columns_keep_their_names_and_zones(convert):
    table = TABLE.assign(day=DAYS.dt.tz_convert("Asia/Tokyo"), cases=Y, site=TABLE["site"].astype("category"))
    other = convert(table)
    expected = breakfit.fit(table["day"], table["cases"], 1, covariates=table[["z", "site"]])
    fit = breakfit.fit(other["day"], other["cases"], 1, covariates=other.select(["z", "site"]))
    assert fit.to_dict() == expected.to_dict() and str(fit.breakpoints.tz) == "Asia/Tokyo"
    assert_allclose(fit.predict(other["day"], covariates=other), expected.predict(DAYS, covariates=TABLE))


@pytest.mark.parametrize(
    "convert", [pd.Series, np.asarray, list, lambda x: pl.Series(x.to_numpy().astype("m8[us]"))]
)
def test_durations_come_back_as_durations_with_slopes_per_second(convert, tmp_path):
    x = pd.to_timedelta(np.arange(10), unit="min")
    breakfit.fit(convert(x), np.abs(np.arange(10) - 4.25) * 60).save(tmp_path / "fit.json")
    fit = breakfit.load(tmp_path / "fit.json")
    assert fit.breakpoints.tolist() == [pd.Timedelta("4min 15s")] and "slope per second" in fit.summary()
    assert_allclose(fit.segments()["slope"], [-1, 1])
    assert fit.predict("5min") == pytest.approx(45)
