"""`make reproduce`: recompute every stage through DVC, except one whose data cannot be had."""

import subprocess
import sys

from .core import provide_core
from .errors import MissingData
from .runner.composition import composed
from .runner.plan import plan, resolved
from .runner.settings import checked_settings
from .stages import ROOT, experiments


def missing_data(name: str) -> MissingData | None:
    """Planning a run loads its data, and downloads it if need be."""
    config = composed([f"experiment={name}", "repetitions=1"])
    try:
        plan(config, checked_settings(resolved(config)))
    except MissingData as error:
        return error
    return None


def main() -> int:
    provide_core(ROOT)
    # DVC's own --keep-going could not tell missing data from a fault, and would skip the report.
    problems = {name: missing_data(name) for name in experiments()}
    ready = [name for name, problem in problems.items() if problem is None]
    command = [sys.executable, "-m", "dvc", "repro", "--force", "--single-item", *ready, "report"]
    status = subprocess.call(command)
    for name, problem in problems.items():
        if problem is not None:
            print(f"\nNOT RECOMPUTED: {name}; results/{name} is as it was.\n{problem}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
