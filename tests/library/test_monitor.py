import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter

import breakfit
from breakfit._api import monitor as monitor_module
from breakfit._inference.uncertainty import Uncertainty
from breakfit._prediction.moves import Judgement, Move

COLUMNS = ["start", "label", "rows", "expected", "observed", "size", "percent", "p"]
X = np.arange(60)


def stepped(rows=3, size=20.0, n=60, seed=0):
    y = np.random.default_rng(seed).normal(100, 1, n)
    y[n - rows :] += size
    return y


def table_of(**series):
    parts = [pd.DataFrame({"name": name, "t": np.arange(len(y)), "y": y}) for name, y in series.items()]
    return pd.concat(parts, ignore_index=True)


def monitored(table, **options):
    return breakfit.fit_groups(table, "t", "y", by="name", **{"using": breakfit.monitor} | options)


def n_new(fit):
    return fit.to_dict()["monitor"]["n_new"]


def test_a_step_is_an_alarm():
    y = stepped()
    alarms = breakfit.monitor(X, y, labels=[f"c{i}" for i in X]).alarms()
    assert alarms.columns.tolist() == COLUMNS
    (alarm,) = alarms.itertuples()
    assert (alarm.start, alarm.label, alarm.rows) == (57, "c57", 3)
    assert alarm.observed == pytest.approx(y[-3:].mean())
    assert alarm.expected == pytest.approx(100, abs=1.5)
    assert alarm.size == alarm.observed - alarm.expected
    assert alarm.percent == pytest.approx(100 * alarm.size / alarm.expected)
    assert alarm.p < 1e-4


@pytest.mark.parametrize(
    "x", [X, pd.date_range("2024-01-01", periods=60, tz="Europe/Paris"), X * pd.Timedelta("1h")]
)
def test_a_table_without_alarms_has_the_same_types(x):
    quiet = breakfit.monitor(x, stepped(0)).alarms()
    alarms = breakfit.monitor(x, stepped(), since=x[50], labels=X).alarms()
    assert quiet.empty
    assert quiet.dtypes.equals(alarms.dtypes)
    assert alarms[["start", "label"]].to_numpy().tolist() == [[x[57], "57"]]


@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
def test_the_fit_is_detects_of_the_history_whatever_the_criteria():
    y = stepped() + 4 * (X >= 25)
    fit = breakfit.monitor(X, y, since=50, resolution=10, direction="up")
    history = breakfit.detect(X[:50], y[:50])
    assert fit.options == history.options
    pd.testing.assert_frame_equal(fit.changes(), history.changes())


@pytest.mark.parametrize(("n", "expected"), [(60, 5), (15, 5), (13, 3), (11, 1)])
def test_by_default_the_history_keeps_what_it_needs(n, expected):
    assert n_new(breakfit.monitor(X[:n], stepped(0, n=n))) == expected


def test_tied_rows_are_never_split():
    assert n_new(breakfit.monitor(X // 3, stepped(0), last=4)) == 6
    assert n_new(breakfit.monitor(X // 3, stepped(0))) == 6


def test_all_columns_are_split_with_rows_in_any_order():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": X, "load": rng.normal(size=60), "host": [*"ab"] * 30, "w": 1.0 + X % 2})
    table["y"] = stepped() + 30 * table["load"] + 50 * (table["host"] == "b")
    table.loc[[3, 58], "w"] = 0

    def alarms(rows):
        columns = {"weights": rows["w"], "covariates": rows[["load", "host"]], "labels": rows.index}
        return breakfit.monitor(rows["x"], rows["y"], **columns).alarms()

    assert alarms(table)[["start", "label", "rows"]].to_numpy().tolist() == [[57, "57", 2]]
    pd.testing.assert_frame_equal(alarms(table.sample(frac=1, random_state=0)), alarms(table))


def test_counts_are_judged_per_unit_of_exposure():
    exposure = np.where(X < 56, 100.0, 400.0)
    counts = np.random.default_rng(0).poisson(2 * exposure)
    assert breakfit.monitor(X, counts, noise="poisson", exposure=exposure).alarms().empty
    counts[-2:] *= 2
    (alarm,) = breakfit.monitor(X, counts, noise="poisson", exposure=exposure).alarms().itertuples()
    assert (alarm.expected, alarm.observed) == pytest.approx((2, 4), rel=0.1)


def test_a_log_scale_answers_in_ys_own_units():
    (alarm,) = breakfit.monitor(X, stepped(), log_y=True).alarms().itertuples()
    assert (alarm.expected, alarm.observed) == pytest.approx((100, 120), abs=2)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"direction": "up"}, 1),
        ({"direction": "down"}, 0),
        ({"resolution": 15}, 1),
        ({"resolution": 25}, 0),
        ({"resolution": "15%"}, 1),
        ({"resolution": "25%"}, 0),
    ],
)
def test_direction_and_resolution_leave_out_moves(options, count):
    assert len(breakfit.monitor(X, stepped(), **options).alarms()) == count


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": 60}, "since is 60, outside the data, which run from 0 to 59"),
        ({"since": -1}, "outside the data"),
        ({"since": [50, 55]}, "since takes one x"),
        ({"since": 50, "last": 3}, "since and last both"),
        ({"since": 9}, "too short to judge: it has 9 distinct x"),
        ({"last": 100}, "too short to judge: it has 0 distinct x"),
        ({"last": 0}, "last must be a whole number"),
        ({"direction": "left"}, "direction must be"),
        ({"false_alarms": 1}, "false_alarms must lie between"),
        ({"resolution": "a%"}, "resolution must be"),
        ({"labels": ["a"]}, "x has 60 values but labels has 1"),
        ({"labels": "commit"}, "labels takes the values"),
    ],
)
def test_errors_name_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        breakfit.monitor(X, stepped(), **options)


def test_a_bad_new_row_is_refused():
    counts = np.append(np.full(59, 3), -1)
    with pytest.raises(ValueError, match="whole counts of at least 0, but the row at position 59"):
        breakfit.monitor(X, counts, noise="poisson")


def test_other_fits_have_no_alarms():
    with pytest.raises(ValueError, match=r"breakfit\.monitor"):
        breakfit.fit(X, stepped(), 0).alarms()
    with pytest.raises(ValueError, match=r"using=breakfit\.monitor"):
        monitored(table_of(a=stepped()), using=breakfit.fit, n_breakpoints=0).alarms()


def test_alarms_survive_saving_and_pickling_without_a_second_judgement(tmp_path, monkeypatch):
    days = pd.date_range("2024-01-01", periods=60, tz="UTC")
    columns = {"labels": [None, *X[1:]], "covariates": {"host": [*"ab"] * 30}}
    fit = breakfit.monitor(days, stepped(), resolution="5%", **columns)
    monkeypatch.delattr(monitor_module, "judge")
    fit.save(tmp_path / "fit.json")
    for again in (breakfit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert len(again.alarms()) == 1
        pd.testing.assert_frame_equal(again.alarms(), fit.alarms())
        assert again.summary() == fit.summary()


def test_every_view_leads_with_the_alarm():
    fit = breakfit.monitor(X, pd.Series(stepped(1), name="ms"), labels=["<b>"] * 60)
    summary = " ".join(fit.summary().split())
    assert summary.startswith("Alarm: ms is up by")
    assert "since x 59 (<b>)" in summary and "1 row, which may yet prove an outlier" in summary
    name, found = next(iter(json.loads(json.dumps(fit.to_dict(), allow_nan=False)).items()))
    assert (name, found["alarms"][0]["start"]) == ("monitor", 59)
    page = fit._repr_html_()
    assert "(&lt;b&gt;)" in page and 'class="alarm"' in page and 'class="expected-band"' in page

    ax = fit.plot(Figure(figsize=(9, 5)).add_subplot())
    assert ax.get_title("left").startswith("Alarm: ms is up by")
    drawn = {each.get_label(): each for each in ax.collections}
    assert drawn["alarm"].get_offsets()[:, 0].tolist() == [59]
    assert drawn["new row"].get_offsets()[:, 0].tolist() == [55, 56, 57, 58]
    assert "expected, with its 95% band" in drawn
    assert ax.get_xlim()[1] > 59 and ax.get_ylim()[1] > 119


def test_no_alarm_says_what_was_left_out(monkeypatch):
    judgement = Judgement(0.001, [Move(3, 5, 100, 102, 0.001)], [Move(1, 2, 100, 150, 0.001)])
    monkeypatch.setattr(monitor_module, "judge", lambda *_: judgement)
    summary = " ".join(breakfit.monitor(X, stepped(0), resolution="5%").summary().split())
    assert summary.startswith("No alarm: y has not moved by as much as 5% in 5 new rows.")
    assert "It is up by 2 (+2%) since x 58, which is below the resolution." in summary
    assert "At x 56 it was up by 50 (+50%) for 1 row, and came back." in summary


def test_groups_come_the_worst_first_and_then_those_not_judged():
    table = table_of(
        calm=stepped(0),
        short=stepped(n=8),
        up=stepped(size=10),
        old=stepped(n=40),
        down=stepped(size=-30),
        broken=np.append(stepped()[1:], np.nan),
    )
    table["commit"] = table["t"].map("c{}".format).where(table["t"] != 2)
    table.loc[table["name"] == "short", "t"] += 50
    with pytest.warns(breakfit.FitWarning, match="3 of 6 series were not judged"):
        groups = monitored(table, since=55, labels="commit")
    alarms = groups.alarms()
    assert alarms.columns.tolist() == ["name", "status", *COLUMNS, "error"]
    assert alarms["name"].tolist() == ["down", "up", "short", "old", "broken"]
    assert alarms["status"].tolist() == ["alarm"] * 2 + ["not judged"] * 3
    assert alarms["label"][:2].tolist() == ["c57", "c57"]
    reasons = ["too short", "no new rows", "must have a value"]
    assert all(reason in error for reason, error in zip(reasons, alarms["error"][2:], strict=True))
    assert groups.table().groupby("name")["points"].sum()["calm"] == 55
    assert "Alarm: 2 of 6 series have moved." in groups._repr_html_()


def test_groups_without_alarms_keep_the_types():
    quiet = monitored(table_of(a=stepped(0))).alarms()
    assert quiet.empty
    assert quiet.dtypes[1:].equals(monitored(table_of(a=stepped())).alarms().dtypes[1:])


@pytest.mark.parametrize("using", [breakfit.monitor, partial(breakfit.monitor, last=5)])
@pytest.mark.parametrize(
    ("p_values", "alarmed"),
    [
        ([0.02, 0.03, 0.5, 0.9], ""),
        ([0.01, 0.03, 0.5, 0.9], "a"),
        ([0.02, 0.03, 0.035, 0.9], "abc"),  # the third lets the first two pass
    ],
)
def test_groups_share_the_threshold_of_benjamini_and_hochberg(monkeypatch, using, p_values, alarmed):
    waiting = iter(p_values)

    def judge(model, new, direction, false_alarms):
        p = next(waiting)
        return Judgement(p, [Move(0, 5, 100, 110, p)] if p <= false_alarms else [], [])

    monkeypatch.setattr(monitor_module, "judge", judge)
    table = table_of(**dict.fromkeys("abcd", stepped(n=20)), short=stepped(n=5))
    with pytest.warns(breakfit.FitWarning, match="'short' was not judged"):
        groups = monitored(table, using=using, false_alarms=0.05, n_jobs=1)
    assert groups.alarms()["name"].tolist() == [*alarmed, "short"]
    assert [name for name, fit in groups.items() if len(pickle.loads(pickle.dumps(fit)).alarms())] == [
        *alarmed
    ]


def test_all_groups_may_be_too_short_but_no_option_may_be_wrong():
    table = table_of(a=stepped(n=5), b=stepped(n=5))
    with pytest.warns(breakfit.FitWarning, match="2 of 2 series were not judged"):
        assert monitored(table).alarms()["status"].tolist() == ["not judged"] * 2
    for options, message in [
        ({"noise": "loud"}, "noise must be"),
        ({"degree": -1}, "degree must be"),
        ({"direction": "left"}, "direction must be"),
        ({"since": 5}, "outside the data"),
        ({"labels": "commit"}, "labels='commit' is not a column"),
    ]:
        with pytest.raises(ValueError, match=message):
            monitored(table, **options)
    with pytest.raises(TypeError, match="colour"):
        monitored(table, colour="red")


def test_groups_need_no_inference_on_their_histories(monkeypatch):
    for name in ("intervals", "notes", "phases", "doubts_about_count"):
        monkeypatch.delattr(Uncertainty, name)
    assert monitored(table_of(a=stepped(), b=stepped(0)), n_jobs=1).alarms()["name"].tolist() == ["a"]


def test_workers_give_the_same_alarms():
    table = table_of(a=stepped(), b=stepped(0), c=stepped(2, -40))
    here = monitored(table, n_jobs=1).alarms()
    assert here["name"].tolist() == ["c", "a"]
    pd.testing.assert_frame_equal(monitored(table, n_jobs=2).alarms(), here)


def test_doubtful_steps_in_the_history_do_not_make_a_usual_move_of_its_memory_certain():
    noise = np.random.default_rng([2, 1769]).normal(size=320)
    history = lfilter([1], [1, -0.7], noise)[200:]
    fit = breakfit.detect(np.arange(120), history)
    assert len(fit.breakpoints) > 2 and fit.noise["name"] == "normal"  # the memory was taken for steps

    # An AR(1) often swings so far, to one standard deviation below its mean.
    watched = breakfit.monitor(np.arange(125), np.append(history, [-1.5] * 5), last=5)
    assert watched.to_dict()["monitor"]["p"] > 1e-3
