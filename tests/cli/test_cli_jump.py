"""`jump` is the first x of the new coding, and a note says so to those who give the last of the old."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import breakfit

RATES = pd.read_csv(Path(__file__).parents[1] / "library" / "small" / "coding_change.csv")  # steps in 1999


def jump_notes(notes):
    return [note for note in notes if "one x later" in note]


@pytest.fixture
def states(series):
    noise = np.random.default_rng(0).normal(0, 0.005, len(RATES))
    other = RATES.assign(rate=2 * RATES.rate * np.exp(noise))
    table = pd.concat([RATES.assign(state="north"), other.assign(state="south")], ignore_index=True)
    table.to_csv("states.csv", index=False)
    return table


@pytest.mark.parametrize("count", [None, 0, 2])
@pytest.mark.parametrize(("jump", "is_early"), [(1998, True), (1997.5, True), (1998.5, False), (1999, False)])
def test_only_a_jump_that_is_early_gets_the_note(count, jump, is_early):
    fit = breakfit.joinpoint(RATES.year, RATES.rate, count, jump=jump)
    assert [note.endswith("pass jump=1999.") for note in jump_notes(fit.notes)] == [True] * is_early
    assert pickle.loads(pickle.dumps(fit)).notes == fit.notes


def test_the_step_stays_where_it_was_given():
    fit = breakfit.joinpoint(RATES.year, RATES.rate, 0, jump=1998)
    assert jump_notes(fit.notes)
    design = np.column_stack([np.ones(len(RATES)), RATES.year, RATES.year >= 1998])
    expected = design @ np.linalg.lstsq(design, np.log(RATES.rate), rcond=None)[0]
    assert fit.predict(RATES.year) == pytest.approx(np.exp(expected))


def test_the_advice_on_dates_can_be_followed():
    dates = pd.to_datetime(RATES.year.astype(str))
    (note,) = jump_notes(breakfit.joinpoint(dates, RATES.rate, jump="1998-01-01").notes)
    assert note.endswith("pass jump='1999-01-01'.")
    assert not jump_notes(breakfit.joinpoint(dates, RATES.rate, jump="1999-01-01").notes)


def test_no_place_is_advised_that_would_be_refused():
    rates = RATES[RATES.year <= 1999]
    assert not jump_notes(breakfit.joinpoint(rates.year, rates.rate, jump=1998).notes)


@pytest.mark.parametrize("count", [None, 0])
def test_rates_without_noise_get_the_note(count):
    years = np.arange(1990, 2010)
    rates = np.where(years < 1999, 10.0, 8.0)
    assert jump_notes(breakfit.joinpoint(years, rates, count, jump=1998).notes)
    assert not jump_notes(breakfit.joinpoint(years, rates, count, jump=1999).notes)


@pytest.mark.parametrize(
    ("flags", "n_notes"),
    [
        ("--where state=north", 1),
        ("--by state", 2),
        ("--by state --share breakpoints", 1),
        ("--by state --share slopes", 1),
        ("--by state --share curve", 1),
    ],
)
def test_the_command_names_its_flag(run, states, flags, n_notes):
    command = f"joinpoint states.csv --x year --y rate {flags} --jump"
    notes = jump_notes(run(f"{command} 1998").err.splitlines())
    assert [note.endswith("pass --jump 1999.") for note in notes] == [True] * n_notes
    right = run(f"{command} 1999")
    assert right.status == 0
    assert "one x later" not in right.err


def test_groups_have_the_note_in_python(states):
    options = {"x": "year", "y": "rate", "by": "state", "using": breakfit.joinpoint, "jump": 1998}
    assert all(jump_notes(fit.notes) for fit in breakfit.fit_groups(states, **options).values())
    with pytest.warns(breakfit.FitWarning, match="pass jump=1999"):
        breakfit.fit_groups(states, share="slopes", **options)


def test_the_help_says_which_x_is_meant(run):
    assert "first x of a new coding" in " ".join(run("joinpoint --help").out.split())
    assert "first x of a new coding" in breakfit.joinpoint.__doc__
