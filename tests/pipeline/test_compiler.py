"""The install takes the machine's compiler if that will do, and otherwise asks pip for one."""

import importlib
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

TOOLS = Path(__file__).parent.parent.parent / "tools"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the compilers here are shell scripts")


@pytest.fixture
def backend(tmp_path):
    def ask(expression, compilers, **variables):
        """`compilers` has the exit status of each program on the PATH."""
        for name, status in compilers.items():
            (tmp_path / name).write_text(f"#!/bin/sh\nexit {status}\n")
            (tmp_path / name).chmod(0o755)
        inherited = {name: value for name, value in os.environ.items() if name != "CXX"}
        search = os.pathsep.join([str(TOOLS), str(tmp_path)])
        done = subprocess.run(
            [sys.executable, "-c", f"import backend, compiler; print({expression})"],
            cwd=TOOLS.parent,
            env=inherited | {"PATH": str(tmp_path), "PYTHONPATH": search} | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return ask


@pytest.mark.parametrize("kind", ["wheel", "editable"])
@pytest.mark.parametrize(
    ("compilers", "variables", "fetched"),
    [({}, {}, True), ({"c++": 1}, {}, True), ({"c++": 0}, {}, False), ({}, {"CXX": "mine"}, False)],
    ids=["none", "too old", "new enough", "named"],
)
def test_zig_is_fetched_only_if_no_compiler_will_do(backend, kind, compilers, variables, fetched):
    assert (
        "ziglang" in backend(f"backend.get_requires_for_build_{kind}()", compilers, **variables)
    ) == fetched


def test_a_compiler_that_is_too_old_gives_way_to_another(backend, tmp_path):
    chosen = backend("compiler.environment()['CXX']", {"c++": 1, "g++": 1, "clang++": 0})
    assert chosen == str(tmp_path / "clang++")


def test_cmake_is_led_to_the_fetched_zig(backend, tmp_path):
    (tmp_path / "ziglang").mkdir()
    (tmp_path / "ziglang/__init__.py").touch()
    assert backend("compiler.environment()['BREAKFIT_ZIG']", {}) == str(tmp_path / "ziglang/zig")


@pytest.fixture
def tools(monkeypatch):
    """The backend, on a machine without a compiler."""
    monkeypatch.syspath_prepend(TOOLS)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    backend = importlib.import_module("backend")
    monkeypatch.setattr(backend.compiler, "_native", lambda: None)
    monkeypatch.setattr(backend.compiler, "zig_environment", lambda: {"BREAKFIT_ZIG": "zig"})
    return backend


@pytest.mark.parametrize(
    ("system", "remedy"), [("darwin", "xcode-select --install"), ("win32", "Build Tools"), ("linux", "g++")]
)
def test_a_build_that_fails_with_zig_says_in_one_line_what_to_install(tools, monkeypatch, system, remedy):
    monkeypatch.setattr(tools.build, "build_wheel", lambda *_: sys.exit(1))
    monkeypatch.setattr(tools.compiler, "sys", SimpleNamespace(platform=system))
    with pytest.raises(SystemExit) as stop:
        tools.build_wheel("wheels")
    assert remedy in stop.value.code and "\n" not in stop.value.code


def test_a_machine_without_a_zig_says_so_before_pip_looks_for_one(tools, monkeypatch):
    monkeypatch.setattr(tools.compiler.platform, "machine", lambda: "sparc64")
    with pytest.raises(SystemExit, match=r"no Zig for .* on sparc64\. Install"):
        tools.compiler.requirements()


def test_missing_headers_of_python_are_named(tools, monkeypatch, tmp_path):
    monkeypatch.setattr(tools.compiler.sysconfig, "get_path", lambda name: tmp_path)
    with pytest.raises(SystemExit, match="python3-dev"):
        tools.build_wheel("wheels")
