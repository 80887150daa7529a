import html
import os
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest

import breakfit
from breakfit._views.tidy import as_csv

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

KINKS = {"west": 10, "east": 20, "north": 28}


@pytest.fixture
def table():
    """Shuffled rows of three sites, whose slope turns from 1 to -1 at their kink."""
    rng = np.random.default_rng(0)
    rows = pd.DataFrame([(site, t) for t in range(40) for site in KINKS], columns=["site", "t"])
    rows["dose"], rows["w"] = rng.normal(size=120), rng.uniform(0.5, 2, 120)
    rows["y"] = 50 - (rows.t - rows.site.map(KINKS)).abs() + rng.normal(0, 0.3, 120)
    return rows.iloc[[0, 1, 2, *rng.permutation(np.arange(3, 120))]]


def test_each_group_is_fitted_as_if_alone(table):
    groups = breakfit.fit_groups(
        table, x="t", y="y", by="site", weights="w", covariates="dose", n_breakpoints=1
    )
    assert list(groups) == list(KINKS)
    for site, rows in table.groupby("site"):
        alone = breakfit.fit(rows.t, rows.y, 1, weights=rows.w, covariates=rows[["dose"]])
        assert groups[site].to_dict() == alone.to_dict()
        assert groups[site].breakpoints == pytest.approx([KINKS[site]], abs=0.3)
        assert (
            groups.table().query("site == @site").effect_dose.tolist()
            == [alone.effects().estimate.item()] * 2
        )


@pytest.mark.parametrize("level", [None, 0.8])
def test_the_table_has_a_row_for_each_segment(table, level):
    groups = breakfit.fit_groups(table, "t", "y", "site", n_breakpoints=1, log_y=True)
    tidy, fit = groups.table(level), groups["east"]
    assert list(zip(tidy.site, tidy.segment, strict=True)) == [(site, j) for site in KINKS for j in (1, 2)]
    rows, limits = tidy[tidy.site == "east"], fit.confint(level or 0.95).to_numpy()
    percents = fit.percent_change(level or 0.95).to_numpy()
    for name, expected in [
        ("start", [[0, np.nan, np.nan], limits[0]]),
        ("slope", limits[1:]),
        ("slope_change", [[np.nan] * 3, fit.slope_changes(level or 0.95).to_numpy()[0, :3]]),
        ("percent_change", percents[:2]),
        ("average_percent_change", percents[[2, 2]]),
    ]:
        np.testing.assert_allclose(rows[[name, f"{name}_lower", f"{name}_upper"]], expected)
    assert rows.points.sum() == 40 and rows.error.isna().all()


def test_a_group_that_fails_is_a_row_with_its_reason(table):
    odd = pd.DataFrame(
        {"site": ["tiny", "gap", "gap", "zero", "zero"], "t": range(5), "y": [1, 2, np.nan, 3, 0]}
    )
    groups = breakfit.fit_groups(pd.concat([table, odd]), "t", "y", "site", n_breakpoints=1, log_y=True)
    errors = groups.table().dropna(subset="error").set_index("site").error
    assert list(groups) == list(KINKS) and list(errors.index) == ["tiny", "gap", "zero"]
    assert "position 122" in errors["gap"] and "above zero, but the row at position 124" in errors["zero"]
    assert "zero" not in groups and "failed=3" in repr(groups)
    with pytest.raises(KeyError, match="above zero"):
        groups["zero"]


def test_any_failure_of_ones_own_function_stops_one_group(table):
    def touchy(x, y):
        return breakfit.fit(x, y, 1 // int(y.min() > table.y.min()))

    assert breakfit.fit_groups(table, "t", "y", "site", using=touchy).table().error.dropna().tolist() == [
        "ZeroDivisionError: integer division or modulo by zero"
    ]


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"by": "place"}, ValueError, "by='place' is not a column of the table, which has 'site'"),
        ({"by": []}, ValueError, "by names no column"),
        ({"weights": np.ones(120)}, ValueError, "weights takes the name of a column"),
        ({"degree": -1}, ValueError, "degree must be"),
        ({"degre": 2}, TypeError, "degre"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
    ],
)
def test_a_wrong_argument_is_an_error_and_no_row(table, arguments, kind, message):
    with pytest.raises(kind, match=message):
        breakfit.fit_groups(table, **{"x": "t", "y": "y", "by": "site"} | arguments)


def test_several_columns_missing_keys_and_names_that_the_table_has_too(table):
    table = table.assign(n=np.where(table.t % 2, 7.0, np.nan)).set_index("t")
    groups = breakfit.fit_groups(table, "t", "y", ["site", "n"], n_breakpoints=0)
    assert set(groups) == {(site, n) for site in KINKS for n in (7, None)}
    assert list(groups.table().columns[:2]) == ["site", "group_n"] and (groups.table().n == 20).all()


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_other_libraries_tables_keep_their_dates(table, library):
    table["day"] = pd.Timestamp("2021-03-10", tz="Europe/Paris") + pd.to_timedelta(table.t, unit="D")
    module = pytest.importorskip(library)
    other = module.from_pandas(table) if library == "polars" else module.table(table)
    ours, theirs = (breakfit.fit_groups(each, "day", "y", "site", n_breakpoints=1) for each in (table, other))
    assert as_csv(ours.table()) == as_csv(theirs.table())
    assert ours.table().start[1] == ours["west"].breakpoints[0] and ours.table().start_lower.dt.tz is not None


def test_no_text_of_the_csv_is_a_formula(table):
    table = table.rename(columns={"site": "@site"}).replace(
        {"west": "=1+1", "east": "-5", "north": "-a\r\nb"}
    )
    lines = as_csv(breakfit.fit_groups(table, "t", "y", "@site", n_breakpoints=0).table()).splitlines()
    assert [line.split(",")[0] for line in lines] == ["'@site", "'=1+1", "-5", r"'-a\r\nb"]


def test_groups_survive_a_pickle(table):
    groups = breakfit.fit_groups(table, "t", "y", "site", n_breakpoints=1)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(groups)).table(), groups.table())


def test_a_fit_travels_without_what_it_has_worked_out(table):
    fit = breakfit.fit(table.t, table.y, 1)
    before = pickle.dumps(fit._model)
    fit.summary()
    assert "predictor" in vars(fit._model) and len(pickle.dumps(fit._model)) == len(before)


def test_one_worker_and_every_backend_give_the_same_bytes(table):
    def text(**settings):
        groups = breakfit.fit_groups(
            pd.concat([table, table[:1].assign(site="x")]), "t", "y", "site", **settings
        )
        assert all({"notes", "test"} <= set(vars(fit._uncertainty)) for fit in groups.values())
        return as_csv(groups.table())

    alone = text(n_jobs=1)
    assert text(n_jobs=2) == alone
    for backend in ("loky", "threading", "multiprocessing", "sequential"):
        with joblib.parallel_config(backend=backend):
            assert text(n_jobs=2) == alone, backend
    distributed = pytest.importorskip("distributed")
    settings = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.Client(n_workers=1, threads_per_worker=2, **settings) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert text() == alone
        assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_group_that_kills_its_worker_is_a_row_with_that_reason(table):
    def deadly(x, y):
        return os._exit(1) if x.index[0] == 1 else breakfit.fit(x, y, 0)

    groups = breakfit.fit_groups(table, "t", "y", "site", using=deadly, n_jobs=2)
    assert list(groups) == ["west", "north"]
    assert "worker that was fitting this group died" in groups.table().error[1]


def test_groups_show_themselves_with_their_names_as_text(table):
    groups = breakfit.fit_groups(table.replace({"west": '"><b>'}), "t", "y", "site", using=breakfit.joinpoint)
    assert [ax.get_title() for ax in groups.plot().axes] == ['"><b>', "east", "north"]
    page = html.unescape(groups._repr_html_())
    assert "north" in page and "&gt;&lt;b&gt;" in page and '"><b>' not in page


@pytest.mark.parametrize("as_arrow", [False, True])
def test_large_keys_beside_a_null_stay_apart_and_odd_columns_are_left_alone(as_arrow):
    import polars as pl

    keys = [2**53, 2**53 + 1, None]
    table = pl.DataFrame({"id": keys * 5, "x": np.arange(15), "y": np.arange(15.0), "odd": [{"a": [1]}] * 15})
    table = table.to_arrow() if as_arrow else table.with_columns(huge=pl.col("x").cast(pl.Int128))
    assert list(breakfit.fit_groups(table, "x", "y", "id", n_breakpoints=0)) == keys
