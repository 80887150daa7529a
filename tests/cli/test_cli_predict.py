import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit


@pytest.fixture
def predict(run):
    """Fit with some flags, then predict for a file with this text."""

    def predict(fitting, text, flags=""):
        assert run(f"fit {fitting} --save model.json").status == 0
        Path("new.csv").write_text(text)
        return run(f"predict model.json new.csv {flags}")

    return predict


def table(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


def test_rows_keep_their_order_and_their_gaps(predict):
    outcome = predict("numbers.csv", "id,T\n1,50\n2,\n3,10\n4,50\n")
    assert [line.split(",")[0] for line in outcome.out.splitlines()] == ["T", "50", "", "10", "50"]
    np.testing.assert_allclose(table(outcome).estimate, [60, np.nan, 40, 60], atol=0.3)
    assert "line 3" in outcome.err


@pytest.mark.parametrize("kind", ["confidence", "prediction"])
def test_bands_are_the_librarys(predict, series, kind):
    found = table(predict("numbers.csv", "t\n70\n5\n", f"--band {kind} --level 0.8"))
    expected = breakfit.fit(series.t, series.sales).band([70, 5], 0.8, kind=kind)
    np.testing.assert_allclose(found[["estimate", "lower", "upper"]], expected)


def test_dates_come_back_as_iso_and_gaps_as_null(predict):
    result = predict("dates.csv", "day\n20 Apr 2021\nNA\n", "--json").json
    assert (result["x_name"], result["y_name"], result["x"]) == ("day", "sales", ["2021-04-20", None])
    assert result["estimate"] == [pytest.approx(60, abs=0.3), None]


def test_a_log_fit_gives_both_scales_by_name(predict):
    outcome = predict("numbers.csv --log-y", "t\n50\n", "--band prediction")
    found = table(outcome)
    assert found.estimate[0] == pytest.approx(60, rel=0.05)
    for name in ("estimate", "lower", "upper"):
        assert found[name][0] == pytest.approx(np.exp(found[f"ln_{name}"][0]))
    assert "ln(sales)" in outcome.err


def test_predicting_outside_the_data_is_told(predict):
    assert "2 rows lie outside" in predict("numbers.csv", "t\n-1\n0\n79\n90\n").err
    assert "1 row lies outside" in predict("dates.csv", "day\n2021-03-01\n2022-01-01\n").err
    assert predict("numbers.csv", "t\n0\n79\n").err == ""


def test_a_fit_by_row_number_never_takes_y_for_x(predict):
    assert list(table(predict("numbers.csv --x 0 --y sales", "sales\n55\n66\n")).row) == [1, 2]
    assert list(table(predict("numbers.csv --x 0 --y sales", "row\n55\n66\n")).row) == [55, 66]
    assert "--x 0" in predict("numbers.csv --x 0 --y sales", "55\n66\n").error


def test_a_file_without_the_saved_name(predict):
    assert "'a', 'b'" in predict("numbers.csv", "a,b\n1,2\n").error
    assert "no column 't'" in predict("numbers.csv", "sales\n1\n").error
    assert list(table(predict("numbers.csv", "a,b\n1,2\n", "--x b")).b) == [2]
    assert "only column" in predict("numbers.csv", "1\n2\n").err


def test_x_must_be_of_the_fits_kind(predict):
    assert "line 2, column 'day': '5' is not a date" in predict("dates.csv", "day\n5\n").error
    assert (
        "line 2, column 't': '2021-03-04' is not a number" in predict("numbers.csv", "t\n2021-03-04\n").error
    )


def test_a_name_is_no_formula_in_the_csv(predict):
    assert predict("numbers.csv", "=SUM(A:A)\n1\n").out.startswith("'=SUM(A:A),estimate\n")


def test_a_damaged_model_is_one_line(run):
    assert "numbers.csv" in run("predict numbers.csv numbers.csv").error
