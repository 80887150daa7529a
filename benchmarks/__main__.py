"""Run the benchmarks, or those named, and write their tables into the docs."""

import argparse
import re
from importlib import import_module
from pathlib import Path

import pandas as pd

from breakfit_experiments.tables import markdown_grid

from .timing import Unavailable

DOCS = Path(__file__).parent.parent / "docs"
PARTS = [
    "peers",
    "models",
    "growth",
    "options",
    "detect",
    "detect_peers",
    "detect_million",
    "first_call",
    "command",
    "groups",
    "cores",
    "corners",
    "questions",
    "reading",
    "accuracy",
    "calibration",
    "shapes",
    "noise",
    "probabilities",
    "short_series",
    "interventions",
    "controls",
    "significance",
    "subjects",
    "published",
    "jump_note",
    "marks",
    "real",
    "forecasts",
    "alarms",
    "delays",
]
# Too detailed for a manual.
PRINTED_ONLY = {
    *("models", "noise-models", "versions", "model-versions", "transcription", "spikes", "counts", "options"),
    *("detect", "first-call", "groups", "workers", "shapes", "bootstrap", "count", "short"),
}


def publish(name: str, table: pd.DataFrame) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->` in the page that has them."""
    grid = markdown_grid(table)
    print(f"\n{name}\n{grid}", flush=True)
    if name in PRINTED_ONLY:
        return
    for page in DOCS.glob("*.md"):
        text = page.read_text("utf-8")
        if block := re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL):
            page.write_text(f"{text[: block.start(1)]}{grid}\n{text[block.end(1) :]}", "utf-8")
            return
    raise LookupError(f"no page in {DOCS} has a place for the table {name!r}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no benchmark {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    for part in parts:
        try:
            tables = import_module(f"benchmarks.{part}").measure()
        except Unavailable as reason:
            print(f"The benchmark {part} is left out: {reason}.")
            continue
        for name, table in tables.items():
            publish(name, table)


if __name__ == "__main__":
    main()
