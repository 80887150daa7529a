"""`detect` on the signals of Baranowski, Chen and Fryzlewicz (2019)."""

from pathlib import Path

from .claim import Claim, listed, rows
from .own_claims import RIGHT


def claims(folder: Path) -> list[Claim]:
    return [finds_the_count(folder), closer_to_the_curve(folder)]


def finds_the_count(folder: Path) -> Claim:
    source = "published_signals/counts.csv"
    table = rows(folder, source, method="detect_changes")
    return Claim(
        "`detect`, told nothing, finds the number of changes in published signals",
        f"on each signal it gives the true count, changes of spread included, on at least {RIGHT} % of the "
        "draws",
        list(table["right_with_spread"] >= RIGHT),
        f"right on {listed(table['right_with_spread'], '.0f')} % of {listed(table['fits'].unique())} draws "
        f"of {listed(table['signal'])}",
        source,
    )


def closer_to_the_curve(folder: Path) -> Claim:
    source = "published_signals/differences.csv"
    gaps = rows(folder, source, metric="true_mse", method="detect_changes")
    lower, higher = gaps["upper"] < 0, gaps["lower"] > 0
    return Claim(
        "`detect`, told nothing, lies closer to those signals than the paper's method when told the count",
        "on each signal, its MSE to the true curve is clearly lower",
        list(lower),
        f"clearly lower on {listed(gaps['signal'][lower])}; clearly higher on "
        f"{listed(gaps['signal'][higher])}; no clear difference on "
        f"{listed(gaps['signal'][~lower & ~higher])}",
        source,
    )
