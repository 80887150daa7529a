import json
import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from breakfit._cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def error(self):
        """The message, once it is known to be all that a failed run printed."""
        assert self.status != 0 and self.out == ""
        assert self.err.startswith("error: ") and self.err.count("\n") == 1, self.err
        return self.err


@pytest.fixture
def series(tmp_path, monkeypatch):
    """In a scratch working folder, numbers.csv and dates.csv: slope 2 until x = 30, then -1."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    t = np.arange(80)
    y = 20 + 2 * t - 3 * np.maximum(t - 30, 0) + rng.normal(0, 0.5, len(t))
    table = pd.DataFrame({"t": t, "day": pd.date_range("2021-03-01", periods=80), "sales": y})
    table["w"] = rng.uniform(0.5, 2, len(t))
    table[["t", "sales"]].to_csv("numbers.csv", index=False)
    table[["day", "sales"]].to_csv("dates.csv", index=False)
    return table


@pytest.fixture
def run(series, capsys):
    def run(command):
        status = main(shlex.split(command))
        return Outcome(status, *capsys.readouterr())

    return run
