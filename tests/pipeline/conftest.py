import hashlib
import sys
import urllib.request

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """No test may reach a data set's real address, even by mistake."""
    real = urllib.request.urlopen

    def guarded(url, **options):
        assert url.startswith("http://127.0.0.1:"), url
        return real(url, **options)

    monkeypatch.setattr(urllib.request, "urlopen", guarded)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def paper(tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    from breakfit_experiments.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")

    def command(*arguments, n_jobs=1):
        monkeypatch.setattr(sys, "argv", ["breakfit-paper", *arguments, f"n_jobs={n_jobs}"])
        main()

    return command


@pytest.fixture
def no_drawing(monkeypatch):
    """Rendering takes most of a small run's time; tests of other things do without it."""
    monkeypatch.setattr("breakfit_experiments.runner.output.figure_files", lambda figure: {})


@pytest.fixture
def case_counts(tmp_path_factory, monkeypatch):
    """An invented file in the layout of the COVID-19 counts, and the overrides that select it."""
    folder = tmp_path_factory.mktemp("counts")
    days = pd.date_range("2020-01-21", periods=120)
    new = np.random.default_rng(0).poisson(5 + np.abs(np.arange(120) - 60))
    table = pd.DataFrame({"date": days.strftime("%Y%m%d"), "confirmed": new.cumsum()})
    table.to_csv(folder / "kr_daily.csv", index=False)
    monkeypatch.setenv("BREAKFIT_DATA", str(folder))
    sha256 = hashlib.sha256((folder / "kr_daily.csv").read_bytes()).hexdigest()
    return [f"dataset.sha256='{sha256}'", "dataset.end=2020-05-01"]
