"""Every public function, class, method and property has a docstring in NumPy's form, whose example runs."""

import doctest
import inspect
import re
from functools import cached_property

import matplotlib.pyplot as plt
import pytest

import breakfit
from breakfit._api.groups import Groups


def public_objects():
    """Return what breakfit exports, `Groups`, and the members that those classes define, by name."""
    exported = {name: getattr(breakfit, name) for name in dir(breakfit)} | {"Groups": Groups}
    members = {}
    for owner_name, owner in exported.items():
        if not inspect.isclass(owner):
            continue
        for name, member in vars(owner).items():
            if not name.startswith("_") and is_our_method_or_property(member):
                members[f"{owner_name}.{name}"] = member
    return exported | members


def is_our_method_or_property(member):
    if isinstance(member, property | cached_property | classmethod | staticmethod):
        return True
    # scikit-learn adds methods of its own to an estimator's class.
    return inspect.isfunction(member) and member.__module__.startswith("breakfit")


PUBLIC = public_objects()
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}


def section(name, title):
    """Return the text of one section of a docstring, which is empty if there is no such section."""
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(PUBLIC[name]) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(title, "")


def test_every_kind_of_public_object_is_found():
    members = {"Fit.confint", "Fit.breakpoints", "Fit.path", "Groups.table", "PiecewiseRegressor.predict"}
    assert {*breakfit.__all__, *members} <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_an_example_that_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # some examples write a file
    test = doctest.DocTestParser().get_doctest(section(name, "Examples"), {}, name, None, 0)
    assert any(example.want for example in test.examples), "no example shows a result"
    report = []
    try:
        results = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    finally:
        plt.close("all")
    assert not results.failed, "".join(report)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_documents_its_parameters_and_its_result(name):
    signature = inspect.signature(FUNCTIONS[name])
    headings = re.findall(r"^\S[^:\n]*", section(name, "Parameters"), flags=re.MULTILINE)
    documented = set(re.findall(r"\w+", " ".join(headings)))
    assert documented == set(signature.parameters) - {"self"}
    assert section(name, "Returns") or signature.return_annotation is None
