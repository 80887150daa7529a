"""Table 1 against the draws that resemble the paper's, and what a figure outside their range suggests."""

from pathlib import Path

import pandas as pd

from ..studies.spread import REFERENCE, table_1
from .cells import MATCHED
from .claim import Claim, listed, rows

SOURCE = f"{MATCHED}/table.csv"
ERRORS = ("mae", "rae", "mse", "r2")

# The setting that decides how closely a method fits, as it would be for a looser and for a closer fit.
SETTINGS = {
    "polynomial": ("a lower degree", "a higher degree"),
    "spline": ("more smoothing", "less smoothing"),
    "svr": ("a wider kernel", "a narrower kernel"),
    "l1_trend": ("a larger gamma", "a smaller gamma"),
}
OTHERWISE = ("a setting that fits less closely", "a setting that fits more closely")


def claims(folder: Path) -> list[Claim]:
    cells = _sides(folder)
    errors = cells[cells["metric"].isin(ERRORS)]
    ratios = cells[(cells["metric"] == "mse_ratio") & (cells["method"] != REFERENCE)]
    return [
        _claim("Table 1's errors are what its recipe gives", "each published error", errors),
        _claim(
            "The other methods trail the proposed one as far as Table 1 has it",
            "each published MSE, as a ratio to the proposed method's,",
            ratios,
        ),
    ]


def suggestions(folder: Path) -> str:
    """A line for each method whose published MSE, or its ratio, is outside the range."""
    cells = _sides(folder)
    outside = cells[cells["metric"].isin(["mse", "mse_ratio"]) & (cells["side"] != "within")]
    lines = []
    for cell in outside.drop_duplicates("method").to_dict("records"):
        looser, closer = SETTINGS.get(cell["method"], OTHERWISE)
        name = "MSE" if cell["metric"] == "mse" else "MSE as a ratio to the proposed method's"
        lines.append(
            f"- **{cell['method']}**: the paper's {name}, {cell['paper']:.3f}, is {cell['side']} that of "
            f"every draw ({cell['lowest']:.3f} to {cell['highest']:.3f}). That suggests "
            f"{looser if cell['side'] == 'above' else closer} than ours."
        )
    return "\n".join(lines) or "No published MSE lies outside the range of the draws."


def _sides(folder: Path) -> pd.DataFrame:
    ours = rows(folder, SOURCE).set_index("method")
    cells = []
    for method, published in table_1().iterrows():
        for metric, paper in published.items():
            lowest, highest = (ours[f"{metric}_{end}"][str(method)] for end in ("lowest", "highest"))
            side = "within" if lowest <= paper <= highest else "above" if paper > highest else "below"
            cells.append([method, metric, paper, lowest, highest, side])
    return pd.DataFrame(cells, columns=["method", "metric", "paper", "lowest", "highest", "side"])


def _claim(text: str, what: str, cells: pd.DataFrame) -> Claim:
    within = cells["side"] == "within"
    return Claim(
        text,
        f"{what} lies within the range of the draws that resemble the paper's",
        list(within),
        f"{within.sum()} of {len(cells)} lie within the range of the draws that resemble the paper's; "
        f"outside it: {listed(cells['method'][~within].unique())}",
        SOURCE,
    )
