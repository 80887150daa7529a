"""From outcomes to the long table of runs, and from a presentation to the bytes of each file."""

import json
import math
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
from omegaconf import OmegaConf

from ..figures.style import figure_files
from ..latex import to_latex
from ..sample import Sample
from ..studies.presentation import METRICS, Drawn, Presentation, Results
from ..studies.tabulate import word
from ..tables import read_csv, to_csv, to_markdown
from .plan import Row, case_keys, column
from .settings import DATA_HASH, OPERATIONAL, Settings
from .worker import Outcome


def collect(settings: Settings, rows: Sequence[Row], outcomes: Mapping[str, Outcome]) -> Results:
    cases = [column(key) for key in case_keys(settings)]
    varied = dict.fromkeys(label for row in rows for label in row.labels)
    variants = [label for label in varied if label not in (*cases, "repetition", "method")]

    records, drawn = [], {}
    for index, row in enumerate(rows):
        outcome, sample = outcomes[row.job.key], row.job.sample
        found = {} if outcome.error else _places(sample, outcome)
        records.append({**row.labels, **outcome.scores, **found, "error": outcome.error})
        if row.job.drawn:
            drawn[index] = Drawn(sample, outcome.curve, outcome.places, outcome.intervals or ())

    frame = pd.DataFrame(records)
    first = [*cases, "repetition", "method", *variants, *METRICS]
    last = [name for name in ("places", "lower", "upper", "dates", "error") if name in frame]
    frame = frame[[*first, *(name for name in frame if name not in first + last), *last]]
    # Studies see the runs as the file has them, so that every table can be derived from runs.csv.
    runs = read_csv(BytesIO(to_csv(frame)))
    return Results(settings.title, runs, cases, variants, settings.methods, drawn)


def _places(sample: Sample, outcome: Outcome) -> dict[str, str]:
    """To a millionth of the range of x; in brackets, lest a spreadsheet take a minus for a formula."""
    decimals = max(0, 6 - math.floor(math.log10(sample.x[-1] - sample.x[0])))
    numbers = {"places": outcome.places}
    if outcome.intervals is not None:
        numbers["lower"] = [lower for lower, _ in outcome.intervals]
        numbers["upper"] = [upper for _, upper in outcome.intervals]
    cells = {name: [f"{x:.{decimals}f}" for x in values] for name, values in numbers.items()}
    if decimals:
        cells = {name: [text.rstrip("0").rstrip(".") for text in texts] for name, texts in cells.items()}
    if sample.dates is not None:
        daily = sample.dates.is_normalized
        dates = pd.DatetimeIndex(sample.on_axis(outcome.places))
        cells["dates"] = list(dates.strftime("%Y-%m-%d" if daily else "%Y-%m-%dT%H:%M:%S%z"))
    return {name: f"[{' '.join(texts)}]" for name, texts in cells.items()}


def config_record(settings: Settings, sample: Sample | None) -> bytes:
    """The settings that decide the results. Data that they do not pin is identified by its hash."""
    record: dict[str, Any] = settings.model_dump(exclude=set(OPERATIONAL))
    if "path" in record["dataset"]:
        record["dataset"]["path"] = Path(str(record["dataset"]["path"])).name
    if sample is not None:
        record[DATA_HASH] = sample.digest()
    return OmegaConf.to_yaml(record).encode()


def result_files(results: Results, presentation: Presentation) -> dict[str, bytes]:
    files = {"runs.csv": to_csv(results.runs), **figure_files(presentation.figure)}
    files["metrics.json"] = _headline(results, presentation)
    for name, table in presentation.tables.items():
        files[f"{name}.csv"] = to_csv(table.data)
        files[f"{name}.md"] = to_markdown(table).encode()
        files[f"{name}.tex"] = to_latex(table).encode()
    return files


def _headline(results: Results, presentation: Presentation) -> bytes:
    """For `dvc metrics`: one figure for each method and variant, as its mean over the cases."""
    table, figures = presentation.tables["table"].data, {}
    for (method, *variant), rows in table.groupby(["method", *results.variants], sort=False, dropna=False):
        settings = [f"{k}={word(v)}" for k, v in zip(results.variants, variant, strict=True) if pd.notna(v)]
        if math.isfinite(mean := rows[presentation.headline].mean()):
            figures[",".join([str(method), *settings])] = float(f"{mean:.6g}")
    return f"{json.dumps({presentation.headline: figures}, indent=2)}\n".encode()
