"""What a reader might hope of this project's own methods, judged like the paper's claims."""

from pathlib import Path

from .claim import Claim, listed, rows

RIGHT = 95  # per cent of the draws


def claims(folder: Path) -> list[Claim]:
    return [
        never_worse(folder),
        better(folder, "hausdorff", "lies closer to the true breakpoints", "Hausdorff distance"),
        better(folder, "held_out_mse", "predicts unseen points better", "held-out MSE"),
        finds_the_count(folder, "bic", "BIC"),
        finds_the_count(folder, "detect", "`detect`"),
        detect_keeps_up(folder, "hausdorff", "locates the breakpoints", "Hausdorff distance"),
        detect_keeps_up(folder, "held_out_mse", "predicts unseen points", "held-out MSE"),
    ]


def never_worse(folder: Path) -> Claim:
    source = "optimality/runs.csv"
    runs = rows(folder, source)
    optimal, proposed = (runs[runs["method"] == method] for method in ("optimal", "proposed"))
    pairs = proposed.merge(optimal, on=["degree", "sigma", "repetition"], suffixes=("", "_optimal"))
    no_worse = pairs["mse_optimal"] <= pairs["mse"]
    return Claim(
        "The exact search never has a higher MSE than the paper's method",
        "no fit of the paper's method, on any draw or from any start, has a lower MSE",
        [bool(no_worse.all())] if len(pairs) else [],
        f"at or below it in {no_worse.sum()} of {len(pairs)} fits",
        source,
    )


def better(folder: Path, metric: str, what: str, name: str) -> Claim:
    source = "recovery/differences.csv"
    gaps = rows(folder, source, metric=metric, method="optimal")
    return Claim(
        f"The proven optimum {what} than the paper's fit",
        f"under each noise, its {name} is clearly lower",
        list(gaps["upper"] < 0),
        f"its {name} differs by {listed(gaps['difference'], '+.3f')} under {listed(gaps['noise'])} noise",
        source,
    )


def finds_the_count(folder: Path, method: str, name: str) -> Claim:
    source = "selection/table.csv"
    table = rows(folder, source, method=method)
    return Claim(
        f"{name} finds the number of breakpoints with nothing to tune",
        f"at each n it gives the true count on at least {RIGHT} % of the draws",
        list(table["right"] >= RIGHT),
        f"right on {listed(table['right'], '.0f')} % of {listed(table['fits'].unique())} draws at "
        f"n = {listed(table['n'])}",
        source,
    )


def detect_keeps_up(folder: Path, metric: str, what: str, name: str) -> Claim:
    source = "recovery/differences.csv"
    gaps = rows(folder, source, metric=metric, method="detect")
    ranges = [
        f"{gap.difference:+.2f} ({gap.lower:+.2f} to {gap.upper:+.2f}) under {gap.noise}"
        for gap in gaps.itertuples()
    ]
    return Claim(
        f"`detect`, told only the degree, {what} not clearly worse than the paper's method told the count",
        f"under each noise, its {name} is not clearly higher, a lenient test that wild draws make easier",
        list(gaps["lower"] <= 0),
        f"on {listed(gaps['pairs'].unique())} draws, its {name} differs by {listed(ranges)} noise",
        source,
    )
