"""Means over repetitions, and differences between methods on the same draws."""

from collections.abc import Sequence

import pandas as pd
from scipy import stats

LEVEL = 0.95
SHARES = ("right", "too_few", "too_many")


def means(runs: pd.DataFrame, by: Sequence[str], metrics: Sequence[str]) -> pd.DataFrame:
    """Each metric's mean and standard error over the fits that succeeded, and how many did not."""
    groups = runs.assign(failed=runs["error"].notna()).groupby(list(by), sort=False, dropna=False)
    columns = {}
    for metric in metrics:
        columns[metric] = groups[metric].mean()
        columns[f"{metric}_se"] = groups[metric].sem()
    return pd.DataFrame({**columns, "fits": groups.size(), "failed": groups["failed"].sum()}).reset_index()


def count_shares(found: pd.Series, true: pd.Series) -> dict[str, pd.Series]:
    """100 or 0 for each fit, so that a mean is a percentage. A fit that failed has neither."""
    surplus = found - true
    verdicts = zip(SHARES, (surplus == 0, surplus < 0, surplus > 0), strict=True)
    return {name: (100.0 * is_so).where(surplus.notna()) for name, is_so in verdicts}


def paired(
    runs: pd.DataFrame, reference: pd.DataFrame, on: Sequence[str], by: Sequence[str], metrics: Sequence[str]
) -> pd.DataFrame:
    """The mean of `runs` less `reference` on the same draw, with Student's interval.

    Rows are paired by `on` and the repetition. A draw on which either fit failed forms no pair.
    """
    keys = [*on, "repetition"]
    pairs = runs.merge(reference[[*keys, *metrics]], on=keys, suffixes=("", "_reference"))
    rows = []
    for group, draws in pairs.groupby(list(by), sort=False, dropna=False):
        for metric in metrics:
            both = draws[[metric, f"{metric}_reference"]].dropna()
            gaps = both[metric] - both[f"{metric}_reference"]
            mean, margin = gaps.mean(), gaps.sem() * stats.t.ppf((1 + LEVEL) / 2, len(gaps) - 1)
            rows.append([*group, metric, mean, mean - margin, mean + margin, len(gaps)])
    return pd.DataFrame(rows, columns=[*by, "metric", "difference", "lower", "upper", "pairs"])
