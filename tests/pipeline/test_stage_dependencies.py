"""What a stage really executes is among the files that DVC hashes for it."""

import inspect
import pkgutil
import sys
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from omegaconf import OmegaConf
from pipeline_small import SHRUNK

import breakfit
from breakfit_experiments.stages import ROOT

STAGES = OmegaConf.load(ROOT / "dvc.yaml").stages
SMALL = SHRUNK | {"sp500": ["n_breakpoints=2"]}


@pytest.fixture(scope="module", autouse=True)
def imported_library():
    """Decorators run on import, and would count as a use."""
    for module in pkgutil.walk_packages(breakfit.__path__, "breakfit."):
        if module.name != "breakfit.__main__":
            import_module(module.name)


@contextmanager
def traced():
    """Collects the project's files in which a function is called."""
    codes, files, before = set(), set(), sys.gettrace()
    sys.settrace(lambda frame, event, argument: codes.add(frame.f_code))
    try:
        yield files
    finally:
        sys.settrace(before)
    for path in {Path(code.co_filename) for code in codes if code.co_flags & inspect.CO_OPTIMIZED}:
        if path.is_relative_to(ROOT / "src") or path.is_relative_to(ROOT / "experiments"):
            files.add(path.relative_to(ROOT))


@pytest.mark.parametrize("name", [name for name in STAGES if name != "report"])
def test_a_stage_depends_on_every_file_that_it_runs(name, paper, case_counts, no_drawing):
    with_every_method = [change for change in SMALL[name] if not change.startswith("method=")]
    data = case_counts if name in ("covid", "real_breakpoints") else []
    with traced() as files:
        paper(f"experiment={name}", *with_every_method, *data, "overwrite=true")
    assert pd.read_csv(f"results/{name}/runs.csv")["error"].isna().all()
    assert Path("src/breakfit/_api/fit.py") in files
    hashed = {Path(path) for path in STAGES[name].deps}
    assert {path for path in files if not hashed & {path, *path.parents}} == set()
