import os
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared_data():
    """The folder of reference data sets, which belong to others and are not in the repository."""
    folder = Path(os.environ.get("BREAKFIT_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "expected.csv").is_file():
        pytest.skip("the reference data sets are absent: set BREAKFIT_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def models(shared_data):
    if not (folder := shared_data.parent / "cases" / "models").is_dir():
        pytest.skip("the reference cases are absent: they lie in cases/models, beside BREAKFIT_DATA")
    return lambda name: pd.read_csv(folder / name)


@pytest.fixture(scope="session")
def unsanitized():
    """For tests that limit memory, make an allocation fail, or start a browser."""
    if "libasan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("the address sanitizer reserves terabytes, and ends a process whose allocation fails")
