"""What the paper prints."""

from importlib.resources import files

import pandas as pd


def published() -> pd.DataFrame:
    """Every cell of its tables. As text, since the printed digits decide what matches."""
    with (files("breakfit_experiments.data") / "paper_tables.csv").open("rb") as source:
        return pd.read_csv(source, dtype=str, keep_default_na=False)
