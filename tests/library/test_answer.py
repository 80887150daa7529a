"""What the opening of a report and the title of a plot say of series whose course is known."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

X = np.arange(200.0)
NOISE = np.random.default_rng(0).normal(size=200)
NUMBER = r"(-?[\d.]+)"


def small(name, **options):
    table = pd.read_csv(Path(__file__).with_name("small") / f"{name}.csv")
    x = table.iloc[:, 0]
    return breakfit.detect(x if x.dtype.kind in "if" else pd.to_datetime(x), table.iloc[:, 1], **options)


def opening(fit):
    return " ".join(fit.summary().split("\n\n")[0].split())


def numbers_in(text, pattern):
    """Return the numbers that stand for the pattern's #."""
    found = re.search(re.escape(pattern).replace(r"\#", NUMBER), text)
    assert found, text
    return [float(each.rstrip(".")) for each in found.groups()]


def test_a_trend_without_a_change_is_told_as_a_trend():
    text = opening(breakfit.detect(X, 20 + X / 4 + NOISE))
    assert text.startswith("y rose from")
    assert numbers_in(text, "from # to #, at +# per") == pytest.approx([20, 69.75, 0.25], rel=0.02)
    assert "No break in that trend" in text and "No change" not in text


def test_a_level_is_told_as_one():
    text = opening(breakfit.detect(X, 20 + NOISE))
    assert numbers_in(text, "y stayed around #. No change of level") == pytest.approx([20], abs=0.2)


def test_a_peak_has_its_height_and_its_place():
    text = opening(breakfit.detect(X, np.interp(X, [0, 80, 199], [20, 90, 40]) + NOISE))
    told = numbers_in(text, "y rose from # to a peak of # around #, and then fell to #.")
    assert told == pytest.approx([20, 90, 80, 40], abs=1)


def test_an_s_curve_opens_with_both_its_turns():
    text = opening(small("s_curve"))
    assert text.startswith("signal was flat at about 0.8")
    assert numbers_in(text, "until about #,") == pytest.approx([22], abs=1)
    assert re.search(r"level[a-z ]* from about 3[0-2]", text)


def test_a_slow_fast_slow_rise_opens_with_the_rise():
    first = opening(small("slow_fast_slow")).split(". ")[0]
    assert "rose" in first and re.search(r"199[89].*20(0[6-9]|10)", first)


def test_the_turns_of_a_walk_are_not_proven_and_its_levels_are_its_rows():
    y = 100 + NOISE.cumsum()
    text = opening(breakfit.detect(X, y))
    assert "Not a proven break" in text and "Probability:" not in text
    for level in re.findall(r"(?:from|to|peak of|low of) (\d+\.?\d*)", text.split(". ")[0]):
        assert np.abs(y - float(level)).min() < 0.5


def test_changes_come_by_size_in_units_and_percent():
    text = opening(breakfit.detect(X, 100 + 10 * (X >= 50) - 55 * (X >= 100) + 22 * (X >= 150) + NOISE / 100))
    assert re.findall(r"- At (\d+), it (\w+ by \d+ \(\d+%\))", text) == [
        ("100", "fell by 55 (50%)"),
        ("150", "rose by 22 (40%)"),
        ("50", "rose by 10 (10%)"),
    ]
    assert text.count("Probability: over 99%") == 3


def test_minor_changes_are_counted():
    steps = {25: 3, 50: -3, 75: 3, 100: 100, 125: -3, 150: 4, 175: -5}
    text = opening(breakfit.detect(X, sum(size * (at <= X) for at, size in steps.items()) + NOISE / 10))
    assert "It changed 7 times" in text and "4 smaller changes" in text
    assert re.findall(r"- At (\d+)", text) == ["100", "175", "150"]


def test_no_negative_level_is_quoted_of_counts():
    y = np.rint(500 * np.exp(-X / 20))
    text = opening(breakfit.detect(X, y))
    assert 0 <= numbers_in(text, "fell from # to #")[1] < 10


def test_a_launch_has_no_percentage():
    text = opening(small("launch_from_zero"))
    assert text.startswith("orders was flat at 0 until 120") and "it rose by 20.1, from 0 to 20.05" in text


def test_outliers_are_counted_and_the_largest_named():
    y = 50 + NOISE
    y[[20, 60, 100, 140]] += [15, -40, 25, 12]
    y[170:173] += 30
    text = opening(breakfit.detect(X, y))
    assert text.startswith("Apart from outliers, y stayed around 50")
    told = numbers_in(
        text, "4 outliers and 1 burst. The largest are # at 60 (over 99%), +# for 3 rows from 170"
    )
    assert told == pytest.approx([-40, 30], abs=2)


def test_a_spike_among_zeros_quotes_no_other_level():
    assert opening(small("flat_one_spike")).startswith("Apart from an outlier, errors stayed at 0. ")


@pytest.mark.parametrize("name", ["last_row_low", "dropouts"])
def test_a_large_departure_in_the_last_row_is_in_the_headline(name):
    fit = small(name)
    second = opening(fit).split(". ")[1]
    assert second.startswith("In the last row") and "may be an outlier or the start of a change" in second
    assert "dropped at the very end" in fit.plot(Figure((9, 5)).add_subplot()).get_title("left")


def test_a_sure_change_below_the_resolution_is_not_in_doubt():
    text = opening(small("small_and_large_step", resolution=3))
    size, place = numbers_in(text, "Sure, but below the resolution of 3: a step of +# near #")
    assert (size, place) == (pytest.approx(1, abs=0.1), 60) and "doubt" not in text
    assert "No change of level" not in opening(small("small_and_large_step", resolution=30))


def capped(y, most):
    model = breakfit.detect(X, y, max_breakpoints=most)._model
    return breakfit.Fit(replace(model, evidence=replace(model.evidence, is_capped=True)))


@pytest.mark.parametrize("y", [NOISE, NOISE + 9 * (X // 20 % 2)])
def test_more_changes_than_the_cap_are_never_no_change(y):
    fit = capped(y, 9)
    assert opening(fit).startswith("y has more changes than the 9 that max_breakpoints allows")
    assert not re.search("no (change|break) ", fit.summary().split("Chosen from")[0].lower())
    assert "Raise max_breakpoints" in fit.notes[0] and fit.to_dict()["is_capped"]
    assert fit._uncertainty.doubts_about_count == [fit.notes[0]]


def test_the_largest_cap_is_not_to_be_raised():
    assert "Raise" not in capped(NOISE, 200).notes[0]


@pytest.mark.parametrize(
    ("y", "suits"),
    [
        (np.exp(X / 50 + NOISE / 30), True),
        ((10 + X) * (1 + 0.3 * np.cos(X * np.pi / 2) + NOISE / 50), True),
        (np.where(X // 50 % 2, 100, 10) * np.exp(NOISE / 5), True),
        (10 + X + NOISE, False),
        (1000 * np.exp(X / 2000 + NOISE / 300), False),
        (np.exp(X / 50) - 5 + NOISE, False),
        (np.where(X < 100, 10, 100) + NOISE, False),
    ],
)
def test_a_note_names_log_y_where_logarithms_suit(y, suits):
    assert any("log_y=True" in note for note in breakfit.detect(X, y).notes) == suits
    if suits:
        assert not any("log_y" in note for note in breakfit.detect(X, y, log_y=True).notes)


def test_long_findings_stay_out_of_the_summary():
    fit = breakfit.detect(X, 9 * (X // 7 % 2) + NOISE / 10, season=None)
    assert len(fit.options["found"]) > 200
    assert "The same model: breakfit.fit(x, y, **fit.options)" in fit.summary()
    assert max(map(len, fit.summary().splitlines())) <= 100


@pytest.mark.parametrize("width", [3, 6, 12])
@pytest.mark.parametrize("name", ["y", "WEEKLY WAREHOUSE MOVEMENTS " * 6])
def test_the_title_is_one_line_within_the_figure(width, name):
    y = pd.Series(np.interp(X, [0, 50, 100, 150, 199], [0, 50, 10, 70, 20]) + NOISE, name=name)
    for fit in (breakfit.detect(X, y), breakfit.intervention(X, y, 100)):
        figure = Figure((width, 4), layout="constrained")
        ax = fit.plot(figure.add_subplot())
        FigureCanvasAgg(figure).draw()
        (title,) = (each for each in ax.get_children() if getattr(each, "_text", "") == ax.get_title("left"))
        assert "\n" not in title.get_text() and title.get_window_extent().x1 <= figure.bbox.x1


def test_a_huge_spike_leaves_the_rest_of_the_picture_readable():
    y = 50 + 5 * (X >= 100) + NOISE
    y[30] = 1e6
    fit = breakfit.detect(X, y)
    ax = fit.plot(Figure().add_subplot())
    assert ax.get_ylim()[1] < 70 and [each.get_text() for each in ax.texts] == ["1000000"]
    assert "outlier beyond the axis" in fit._repr_html_()
