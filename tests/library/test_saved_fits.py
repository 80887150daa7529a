import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import robustness_draw

import breakfit

X, Y = robustness_draw(0, n=90)
FORMAT_1 = Path(__file__).with_name("format_1.json")


def dates(zone):
    return pd.Series(pd.date_range("2021-02-01", periods=90, tz=zone), name="día")


@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
@pytest.mark.parametrize(
    ("x", "options"),
    [
        (X, {}),
        (X, {"n_breakpoints": 0}),
        (X, {"breakpoints": [100, 260], "degree": 3}),
        (
            X,
            {
                "n_breakpoints": 3,
                "weights": X,
                "fixed_breakpoints": [99],
                "candidates": X[::4],
                "method": "exact",
            },
        ),
        (X, {"method": breakfit.Greedy(start=[50, 150, 250])}),
        (X, {"n_breakpoints": 2, "method": breakfit.Greedy(start=6)}),
        (np.arange(90) + 1_700_000_000_000_000_001, {"n_breakpoints": 2}),
        *[
            (dates(zone), {"n_breakpoints": 2})
            for zone in (None, "UTC", "America/New_York", "dateutil/Europe/Paris", "+05:30")
        ],
    ],
)
def test_a_loaded_fit_is_the_same_fit(x, options, tmp_path):
    fit = breakfit.fit(x, Y, **options)
    fit.save(tmp_path / "fit.json")
    loaded = breakfit.load(tmp_path / "fit.json")
    assert_array_equal(loaded.predict(x), fit.predict(x))
    assert loaded.to_dict(0.5, bootstrap=4) == fit.to_dict(0.5, bootstrap=4)
    assert loaded.path is None if fit.path is None else loaded.path.equals(fit.path)


def test_format_1_keeps_opening():
    # Saved from 30 days of |day - 10.5| + 2, with +-0.1 by turns, weights 1, 2, 1, ... and the count by BIC.
    fit = breakfit.load(FORMAT_1)
    assert (fit.n, fit.degree, fit.method, fit.x_name, fit.y_name) == (30, 1, "auto", "day", "cases")
    assert fit.breakpoints.round("6h").tolist() == [pd.Timestamp("2021-03-11 12:00", tz="Asia/Seoul")]
    assert_allclose(fit.predict(["2021-03-01", "2021-03-21"]), [12.5, 11.5], atol=0.06)
    assert fit.selection["chosen"].tolist() == [False, True, False, False]
    assert "slope per day" in fit.summary()
    assert (fit.options["max_breakpoints"], fit.options["weights"][:2].tolist()) == (3, [1, 2])


def test_format_2_keeps_opening():
    # Saved from 42 days, last first, whose logarithm is 1 + day / 10 until it jumps to 3.5 on day 20; plus
    # 0.3 on Saturdays, 0.2 at the site "south", and noise of 0.01.
    fit = breakfit.load(FORMAT_1.with_name("format_2.json"))
    assert fit.breakpoints.tolist() == [pd.Timestamp("2024-01-21", tz="Asia/Seoul")]
    assert (fit.noise["name"], fit.options["season"], fit.y_name) == ("ar1+robust", "week", "ln(cases)")
    predictions = fit.predict(["2024-01-06", "2024-02-05"], covariates={"site": ["north", "south"]})
    assert_allclose(predictions, np.exp([1.8, 3.7]), rtol=0.02)
    assert_allclose(fit.jumps()["estimate"], [0.5], atol=0.03)
    assert fit.options["covariates"]["site"].tolist()[-2:] == ["north", "south"]


def test_format_3_keeps_opening():
    # Saved from `detect` on 120 rows of unit noise, with a step of 6 at 40, and four times the noise from 80.
    fit = breakfit.load(FORMAT_1.with_name("format_3.json"))
    changes = fit.changes()
    assert changes["kind"].tolist() == ["step", "spread"] and changes["probability"].min() > 0.9
    assert_allclose(changes["place"], [40, 80], atol=2)
    assert "It changed once:" in fit.summary() and "Its scatter changed once" in fit.summary()


def test_format_4_keeps_opening():
    # One of two groups with a shared breakpoint: at 10 its slope turns from 0 to 2, and z's effect to -2.
    fit = breakfit.load(FORMAT_1.with_name("format_4.json"))
    assert_allclose(fit.confint()["estimate"], [10, 0, 2], atol=0.02)
    assert_allclose(fit.effects()["estimate"], [2, -2], atol=0.02)
    assert "shared by 2 groups" in fit.summary()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged.*not valid JSON"),
        (lambda text: "", "not valid JSON"),
        (lambda text: "[" * 100_000, "not valid JSON"),
        (lambda text: "[1]", "not a saved fit"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "newer format 99"),
        (lambda text: text.replace('"version": 1', '"version": "x"'), "damaged: its format version is 'x'"),
        (lambda text: text.replace('"degree":1', '"degree":2'), "does not match its checksum"),
        (lambda text: text.replace('"fit":', '"fat":'), "lacks the entry 'fit'"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(damage, message, tmp_path):
    (tmp_path / "fit.json").write_text(damage(FORMAT_1.read_text()))
    with pytest.raises(ValueError, match=message):
        breakfit.load(tmp_path / "fit.json")


def test_a_reformatted_file_still_opens(tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(json.loads(FORMAT_1.read_text()), indent=4), "utf-16")
    assert breakfit.load(tmp_path / "fit.json").sse == breakfit.load(FORMAT_1).sse


def test_a_failed_save_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    target = tmp_path / "fit.json"
    target.write_text("old")

    def fill_the_disk(path, text, encoding):
        path.write_bytes(text[:50].encode())
        raise OSError("no space left")

    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    with pytest.raises(OSError, match="no space"):
        breakfit.fit(X, Y, 1).save(target)
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"
