"""The paper reads its breakpoints on real data as changes of trend."""

from pathlib import Path

from .claim import Claim, listed, rows

SIGNIFICANCE = 0.05


def claims(folder: Path) -> list[Claim]:
    return [
        beats_shuffles(folder),
        survive(folder, "sp500", "ar1", "on the S&P 500", "autocorrelated noise"),
        survive(folder, "covid", "ar1", "on COVID-19", "autocorrelated noise"),
        survive(folder, "covid", "weekly_counts", "on COVID-19", "a count model with a weekly season"),
    ]


def beats_shuffles(folder: Path) -> Claim:
    source = "real_breakpoints/shuffles.csv"
    (row,) = rows(folder, source).to_dict("records")
    return Claim(
        "Its R² on the S&P 500 shows that it captures an underlying trend (Table 4)",
        f"shuffles of the daily returns rarely reach that R²: (those that do + 1) / (all + 1) is at most "
        f"{SIGNIFICANCE}",
        [row["p_value"] <= SIGNIFICANCE],
        f"{row['reached']} of {row['shuffles']} shuffles, which have no change of trend, reach its R² of "
        f"{row['r2']:.4f} (p = {row['p_value']:.2f})",
        source,
    )


def survive(folder: Path, series: str, method: str, where: str, model: str) -> Claim:
    source = "real_breakpoints/table.csv"
    fates = rows(folder, source, series=series, method=method)
    kept = rows(folder, "real_breakpoints/models.csv", series=series, method=method, count="bic")
    dates = fates.loc[fates["survives"], "date"]
    return Claim(
        f"Its {len(fates)} breakpoints {where} are changes of trend, allowing for {model}",
        "each lies in the 95 % interval of a breakpoint of its own, among those that BIC keeps in that model",
        list(fates["survives"]),
        f"{len(dates)} of {len(fates)} survive{f' ({listed(dates)})' if len(dates) else ''}; "
        f"the model keeps {listed(kept['breakpoints'])} breakpoints",
        source,
    )
