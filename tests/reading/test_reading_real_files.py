"""Publishers' own files. They are not in the repository, but in cases/more/files beside BREAKFIT_DATA."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

from breakfit import read_columns

FOLDER = Path(os.environ.get("BREAKFIT_DATA", "data")).parent / "cases" / "more" / "files"
REFUSED = {
    "tecan_spark.csv": pytest.mark.xfail(
        reason="its four tables lie on their sides under the same names", raises=ValueError, strict=True
    )
}
CASES = [
    pytest.param(case, id=case["file"], marks=REFUSED.get(case["file"], ()))
    for listing in sorted(FOLDER.glob("expected*.csv"))
    for case in pd.read_csv(listing).to_dict("records")
]
ABSENT = pytest.param(None, marks=pytest.mark.skip(reason=f"the publishers' files are not in {FOLDER}"))


@pytest.mark.parametrize("case", CASES or [ABSENT])
def test_each_file_gives_its_known_rows_and_sum(case):
    data = read_columns(FOLDER / case["file"], **json.loads(case["arguments"]))
    assert len(data.y) == case["rows"]
    assert data.y.sum() == pytest.approx(case["sum_y"], rel=1e-9, abs=1e-4)
