import re
import shlex
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot
from samples import robustness_draw

from breakfit._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "results" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    table = {"date": pd.date_range("2021-01-01", periods=400), "cases": robustness_draw(0)[1]}
    pd.DataFrame(table).to_csv("my.csv", index=False)


def run_examples(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(block, names)
    return names


def test_the_readmes_example():
    assert run_examples("README.md")["fit"].n_breakpoints == 5
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_readmes_command(capsys):
    (line,) = re.findall(r"(?m)^breakfit (fit .*)", PAGES[0].read_text("utf-8"))
    assert main(shlex.split(line)) == 0
    assert "5 breakpoints" in capsys.readouterr().out and Path("fit.png").exists()


def test_the_readme_shows_what_detect_prints(capsys):
    text = PAGES[0].read_text("utf-8")
    (line,) = re.findall(r"(?m)^breakfit (detect .*)", text)
    assert main([str(ROOT / word) if word.startswith("docs/") else word for word in shlex.split(line)]) == 0
    (shown,) = re.findall(r"```text\n(.*?)```", text, re.DOTALL)
    assert set(shown.splitlines()) - set(capsys.readouterr().out.splitlines()) == {"  ..."}


@pytest.mark.filterwarnings("ignore::breakfit.FitWarning")
def test_the_library_pages_examples():
    assert run_examples("docs/library.md")["fit"].n_breakpoints == 3


def test_the_forecast_pages_examples():
    assert run_examples("docs/forecast.md")["fit"].forecast(steps=6).index[-1] == pd.Timestamp("2025-06-01")


@pytest.mark.filterwarnings("error::breakfit.FitWarning")
def test_the_guide_draws_its_pictures_and_prints_what_it_shows(capsys):
    text = (ROOT / "docs" / "guide.md").read_text("utf-8")
    run_examples("docs/guide.md")
    pyplot.close("all")
    assert {path.name for path in Path().glob("*.png")} == set(re.findall(r"\(guide/(.*?)\)", text))
    shown = "".join(re.findall(r"```text\n(.*?)```", text, re.DOTALL))
    assert capsys.readouterr().out.split() == shown.split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
