"""What release 0.1 offered keeps working. That release wrote `released.json`, which is never rewritten."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import robustness_draw

import breakfit
from breakfit._cli.app import breakfit as command

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning")

X, Y = robustness_draw(3, n=160, sigma=1.0)
CALLS = {
    "default": {},
    "count": {"n_breakpoints": 3},
    "degree": {"n_breakpoints": 2, "degree": 3, "min_segment": 9},
    "weights": {"n_breakpoints": 4, "weights": 1 + X / 100},
    "exact": {"n_breakpoints": 4, "method": "exact"},
    "exact_count": {"method": "exact", "max_breakpoints": 7},
    "greedy": {"n_breakpoints": 5, "method": "greedy"},
    "tau": {"method": breakfit.Greedy(start=12, tau=1.05, p=2)},
    "known": {"breakpoints": [100, 130, 260]},
    "fixed": {"n_breakpoints": 3, "fixed_breakpoints": [200]},
    "candidates": {"n_breakpoints": 3, "candidates": np.arange(20, 400, 20)},
}


def parameters(function):
    """[name, kind, default] of each."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def signatures():
    methods = {
        f"Fit.{name}": method
        for name, method in inspect.getmembers(breakfit.Fit, inspect.isfunction)
        if not name.startswith("_")
    }
    names = ("fit", "load", "read_columns", "Greedy", "PiecewiseRegressor")
    functions = {name: getattr(breakfit, name) for name in names} | methods
    return {name: parameters(function) for name, function in functions.items()}


def flags():
    return {
        name: [flag for option in each.params for flag in option.opts if flag.startswith("-")]
        for name, each in command.commands.items()
    }


def numbers(call):
    fit = breakfit.fit(X, Y, **CALLS[call])
    places = [-5.0, 77.0, 333.3]
    return {
        "breakpoints": fit.breakpoints.tolist(),
        "sse": fit.sse,
        "certified": float(fit.certified),
        "predictions": fit.predict(places).tolist(),
        "segments": fit.segments().to_numpy().ravel().tolist(),
        "standard_errors": fit.standard_errors().tolist(),
        "band": fit.band(places, kind="prediction").to_numpy().ravel().tolist(),
        "statistic": fit.test_no_breakpoint().statistic,
        "bic": [] if fit.selection is None else fit.selection["bic"].tolist(),
    }


def names():
    fit = breakfit.fit(pd.date_range("2021-01-01", periods=len(Y)), Y, method="greedy")
    tables = [
        fit.segments(),
        fit.confint(),
        fit.slope_changes(),
        fit.band("2021-02-01"),
        fit.selection,
        fit.path,
    ]
    report = fit.to_dict()
    return {
        "attributes": [name for name in dir(fit) if not name.startswith("_")],
        "report": list(report),
        "intervals": list(report["intervals"]),
    } | {f"table_{i}": table.columns.tolist() for i, table in enumerate(tables)}


@pytest.fixture(scope="module")
def released():
    return json.loads(Path(__file__).with_name("released.json").read_text())


def test_every_call_still_binds(released):
    now = signatures()
    for name, before in released["signatures"].items():
        positional = [each for each in before if each[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert [each for each in before if each not in now[name]] == [], name


@pytest.mark.parametrize("kind", [flags, names])
def test_no_flag_attribute_key_or_column_is_gone(kind, released):
    now = kind()
    for owner, before in released[kind.__name__].items():
        assert set(before) <= set(now[owner]), owner


@pytest.mark.parametrize("call", CALLS)
def test_the_results_are_the_same(call, released):
    now = numbers(call)
    for name, before in released["numbers"][call].items():
        assert now[name] == pytest.approx(before, rel=1e-6), name
