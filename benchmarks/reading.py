"""`read_columns` against pandas on the same files, each read in a fresh process."""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from openpyxl import Workbook

from .timing import duration

ROWS = 10_000_000
REPEATS = 5

# The peak is that of the whole process, with Python and its imports.
_CHILD = """
import re, sys, time, pandas
from pathlib import Path
{setup}
wall, cpu = time.perf_counter(), time.process_time()
{read}
wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
print(wall, cpu, re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
"""
_OURS = _CHILD.format(setup="from breakfit import read_columns", read="read_columns(sys.argv[1], 'x', 'y')")
_PANDAS = {
    ".csv": _CHILD.format(setup="", read="pandas.read_csv(sys.argv[1])"),
    ".xlsx": _CHILD.format(setup="", read="pandas.read_excel(sys.argv[1], engine='calamine')"),
    ".json": _CHILD.format(setup="", read="pandas.read_json(sys.argv[1])"),
    ".jsonl": _CHILD.format(setup="", read="pandas.read_json(sys.argv[1], lines=True)"),
}


def measure() -> dict[str, pd.DataFrame]:
    """Medians of runs that take turns. Linux only, which tells a process its peak memory."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, path in _files(Path(folder)):
            repeats = 1 if path.suffix == ".xlsx" else REPEATS
            runs = [(_run(_OURS, path), _run(_PANDAS[path.suffix], path)) for _ in range(repeats)]
            ours, theirs = (
                [*map(statistics.median, zip(*own, strict=True))] for own in zip(*runs, strict=True)
            )
            ratios = (f"{own / other:.1f}" for own, other in zip(ours, theirs, strict=True))
            rows.append((name, duration(ours[0]), f"{ours[2] / 1024:.0f} MB", *ratios))
    columns = ["File", "Time", "Peak memory", "Time / pandas", "CPU time / pandas", "Memory / pandas"]
    return {"reading": pd.DataFrame(rows, columns=columns)}


def _files(folder: Path) -> Iterator[tuple[str, Path]]:
    rng = np.random.default_rng(0)
    noise, count = rng.normal(size=ROWS), np.arange(ROWS)
    tables = {
        "10,000,000 rows at full precision": {"x": np.linspace(0, 1000, ROWS), "y": noise},
        "10,000,000 rows of short numbers, 1 % missing": {
            "x": count,
            "y": pa.array(noise.round(3), mask=rng.random(ROWS) < 0.01),
        },
        "10,000,000 rows with ISO times": {
            "x": pa.array(count + 1_600_000_000).cast(pa.timestamp("s")),
            "y": noise.round(3),
        },
        "5,000 columns of 200 rows": {
            "x": count[:200],
            "y": noise[:200],
            **{f"s{index}": rng.normal(size=200) for index in range(4998)},
        },
    }
    for name, columns in tables.items():
        path = folder / "table.csv"
        pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))
        yield name, path

    records = pd.DataFrame({"x": count[:1_000_000], "y": noise[:1_000_000].round(4), "kind": "sample"})
    for size, suffix in [(100_000, ".json"), (1_000_000, ".json"), (1_000_000, ".jsonl")]:
        path = folder / f"table{suffix}"
        records[:size].to_json(path, orient="records", lines=suffix == ".jsonl")
        yield f"{size:,} records of {'JSON Lines' if suffix == '.jsonl' else 'JSON'}", path

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("x", "y"), *enumerate(noise[:1_000_000].tolist())]:
        sheet.append(row)
    book.save(folder / "table.xlsx")
    yield "A workbook of 1,000,000 rows", folder / "table.xlsx"


def _run(program: str, path: Path) -> list[float]:
    done = subprocess.run([sys.executable, "-c", program, path], check=True, capture_output=True, text=True)
    return [float(figure) for figure in done.stdout.split()]
