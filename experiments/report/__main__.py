"""`python -m breakfit_experiments.report [FOLDER]`: judge the results in a folder, by default results/."""

import argparse
from pathlib import Path

from ..checkout import refuse_other_checkout
from ..files import write_whole
from ..tables import to_csv
from .cells import compare
from .readme import judged_claims, readme


def report_files(folder: Path) -> dict[str, bytes]:
    claims, comparison = judged_claims(folder), compare(folder)
    return {
        "README.md": readme(folder, claims, comparison).encode(),
        "claims.csv": to_csv(claims),
        "comparison.csv": to_csv(comparison),
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m breakfit_experiments.report")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("results"))
    folder = parser.parse_args().folder
    try:
        refuse_other_checkout()
        write_whole(folder, report_files(folder))
    except FileNotFoundError as error:
        parser.exit(1, f"error: {error.filename} is missing: run its experiment first\n")
    except ValueError as error:
        parser.exit(1, f"error: {error}\n")
    print(f"Written to {folder / 'README.md'}")


if __name__ == "__main__":
    main()
