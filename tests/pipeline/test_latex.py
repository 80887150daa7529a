import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from breakfit_experiments.latex import to_latex
from breakfit_experiments.tables import Table

RESULTS = Path(__file__).parent.parent.parent / "results"


def awkward(label, rows=70, columns=9):
    cells = {f"A long heading {c}": [f"-{c}{r:03}.125 ± 10.500" for r in range(rows)] for c in range(columns)}
    return Table(pd.DataFrame(), pd.DataFrame({"Method": label, **cells}), 60 * "Words. ")


def test_a_table_that_is_split_keeps_each_cell_once_beside_its_key():
    text = to_latex(awkward([f"row {r:03}" for r in range(70)]))
    found = [
        (cell, line[4:7]) for line in text.splitlines() for cell in re.findall(r"\$-\$(\d{4})\.125", line)
    ]
    assert sorted(found) == [(f"{c}{r:03}", f"{r:03}") for c in range(9) for r in range(70)]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is absent")
def test_every_table_fits_the_page_of_a_default_article(tmp_path):
    tables = [path.read_text("utf-8") for path in sorted(RESULTS.glob("*/*.tex"))]
    assert len(tables) > 20
    tables += [to_latex(awkward(label)) for label in ("WMW_MWM", 8 * "A wordy label ")]
    body = "\n\\clearpage\n".join(tables)
    source = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    log = (tmp_path / "all.log").read_text("latin-1")
    assert done.returncode == 0, log[-2000:]
    assert re.findall(r"Overfull.*|.*Float too large.*", log) == []
