"""`python -m breakfit_experiments.report [FOLDER]`: judge the results in a folder, by default results/."""

import argparse
from pathlib import Path

from ..checkout import refuse_other_checkout
from ..files import write_whole
from ..tables import to_csv
from .cells import compare
from .front_page import with_table
from .readme import judged_claims, readme


def report_files(folder: Path) -> dict[str, bytes]:
    claims, comparison = judged_claims(folder), compare(folder)
    return {
        "README.md": readme(folder, claims, comparison).encode(),
        "claims.csv": to_csv(claims),
        "comparison.csv": to_csv(comparison),
    }


def update_front_page(folder: Path) -> None:
    """The README beside results/ is written by hand, except for one block."""
    page = folder.resolve().parent / "README.md"
    if folder.resolve().name == "results" and page.is_file():
        before = page.read_bytes().decode()
        if (after := with_table(before, folder, compare(folder))) != before:
            write_whole(page.parent, {page.name: after.encode()})


def main() -> None:
    parser = argparse.ArgumentParser("python -m breakfit_experiments.report")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("results"))
    folder = parser.parse_args().folder
    try:
        refuse_other_checkout()
        write_whole(folder, report_files(folder))
        update_front_page(folder)
    except FileNotFoundError as error:
        parser.exit(1, f"error: {error.filename} is missing: run its experiment first\n")
    except ValueError as error:
        parser.exit(1, f"error: {error}\n")
    print(f"Written to {folder / 'README.md'}")


if __name__ == "__main__":
    main()
