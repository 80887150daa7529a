"""The paper's claims about accuracy, each with the rule that judges it."""

import itertools
from pathlib import Path

from ..paper import published
from .claim import Claim, listed, rows

GAIN_SLACK = 3  # percentage points: what "about" allows
MOSTLY = 90  # per cent of the draws
PAPERS_START = 15


def claims(folder: Path) -> list[Claim]:
    return [
        lowest_of_ten(folder),
        ranking(folder),
        gain(folder, "aplr", 15),
        gain_on_other_curves(folder, 15),
        gain(folder, "pelt", 11),
        lowest_at_every_noise(folder),
        best_on_sp500(folder),
        best_on_covid(folder),
        update_beats_gradient(folder),
        elimination_helps(folder),
        avoids_local_minima(folder),
        identifies_breakpoints(folder),
        tau_finds_the_count(folder),
        leads_on_published_signals(folder),
    ]


def lowest_of_ten(folder: Path) -> Claim:
    source = "synthetic_curves/differences.csv"
    gaps = rows(folder, source, metric="mse", ours=False)
    beaten = gaps["lower"] > 0
    return Claim(
        "The proposed method has the lowest MSE of the ten (Table 1)",
        "over the random curves, every other method's MSE is clearly higher",
        [bool(beaten.all())],
        f"clearly below {beaten.sum()} of {len(gaps)} over {gaps['pairs'].max()} curves; "
        f"exceptions: {listed(gaps['method'][~beaten])}; "
        f"clearly above: {listed(gaps['method'][gaps['upper'] < 0])}",
        source,
    )


def ranking(folder: Path) -> Claim:
    source = "synthetic_curves/table.csv"
    ours = rows(folder, source).set_index("method")["mse"]
    paper = published().query("experiment == 'synthetic'").set_index("method")["mse"].astype(float)
    order = paper.sort_values().index
    kept = [bool(ours[first] < ours[second]) for first, second in itertools.combinations(order, 2)]
    return Claim(
        "The ten methods rank by MSE as in Table 1",
        "each pair of methods has its mean MSE over the random curves in the paper's order",
        kept,
        f"{sum(kept)} of {len(kept)} pairs keep their order",
        source,
    )


def gain(folder: Path, rival: str, claimed: int) -> Claim:
    source = "robustness_n/table.csv"
    mse = rows(folder, source).pivot(index="n", columns="method", values="mse")
    gains = 100 * (1 - mse["proposed"] / mse[rival])
    return Claim(
        f"Its MSE is about {claimed} % below {rival.upper()}'s at every n (Table 2)",
        f"at each n the mean MSE is at least {claimed - GAIN_SLACK} % lower",
        list(gains >= claimed - GAIN_SLACK),
        f"{listed(gains, '.1f')} % at n = {listed(gains.index)}",
        source,
    )


def gain_on_other_curves(folder: Path, claimed: int) -> Claim:
    source = "synthetic_curves/table.csv"
    mse = rows(folder, source).set_index("method")["mse"]
    gained = 100 * (1 - mse["proposed"] / mse["aplr"])
    return Claim(
        "That gain over APLR is the method's, and not that one curve's (implied by Table 2)",
        f"over the random curves the mean MSE is at least {claimed - GAIN_SLACK} % lower",
        [bool(gained >= claimed - GAIN_SLACK)],
        f"{gained:.1f} % over the random curves of Table 1's recipe",
        source,
    )


def lowest_at_every_noise(folder: Path) -> Claim:
    source = "robustness_sigma/differences.csv"
    gaps = rows(folder, source, metric="mse", method=["aplr", "pelt"])
    least = gaps.sort_values("lower").iloc[0]
    return Claim(
        "It beats APLR and PELT at every noise level (Table 3)",
        "at each sigma, each rival's MSE is clearly higher",
        list(gaps["lower"] > 0),
        f"narrowest lead {least['difference']:.2f} ({least['lower']:.2f} to {least['upper']:.2f}), "
        f"over {least['method']} at sigma {least['sigma']}",
        source,
    )


def best_on_sp500(folder: Path) -> Claim:
    source = "sp500/table.csv"
    table = rows(folder, source, ours=False).set_index("method")
    best = [*(table[metric].idxmin() for metric in ("mae", "rae", "rmse")), table["r2"].idxmax()]
    rivals = table["rmse"].drop("proposed")
    return Claim(
        "It is the best of four on the S&P 500 by every metric (Table 4)",
        "it is first by MAE, RAE, RMSE and R² among the paper's methods",
        [method == "proposed" for method in best],
        f"RMSE {table['rmse']['proposed']:.4f}; the best rival, {rivals.idxmin()}, has {rivals.min():.4f}",
        source,
    )


def best_on_covid(folder: Path) -> Claim:
    source = "covid/table.csv"
    table = rows(folder, source, ours=False).set_index("method")
    rmse, count = table["rmse"], table["breakpoints"]
    rivals = rmse.drop("proposed")
    return Claim(
        "On COVID-19 it has the lowest RMSE, with fewer breakpoints than the l1 filter (Table 5)",
        "its RMSE is below each of the three rivals', and its count below the l1 filter's",
        [*(rmse["proposed"] < rivals), bool(count["proposed"] < count["l1_trend"])],
        f"RMSE {rmse['proposed']:.2f} with {count['proposed']:g} breakpoints; the best rival, "
        f"{rivals.idxmin()}, has {rivals.min():.2f} with {count[str(rivals.idxmin())]:g}. "
        "The order against the l1 filter depends on its gamma, which the paper does not give",
        source,
    )


def update_beats_gradient(folder: Path) -> Claim:
    source = "ablation/differences.csv"
    gaps = rows(folder, source, metric="mse", method="gradient_update")
    return Claim(
        "Its update rule finds better fits than gradient descent does",
        "from each kind of start, the same for both, the gradient step's MSE is clearly higher",
        list(gaps["lower"] > 0),
        f"the gradient step's MSE less the update's is {listed(gaps['difference'], '+.3f')} "
        f"from the starts {listed(gaps['start'])}",
        source,
    )


def elimination_helps(folder: Path) -> Claim:
    source = "ablation/start_differences.csv"
    gaps = rows(folder, source, metric="mse", start="elimination")
    return Claim(
        "Starting with too many breakpoints and removing them lowers the error (Figure 3)",
        "with either update rule, elimination's MSE is clearly below the even start's",
        list(gaps["upper"] < 0),
        f"MSE changes by {listed(gaps['difference'], '+.3f')} with {listed(gaps['method'])}",
        source,
    )


def avoids_local_minima(folder: Path) -> Claim:
    source = "optimality/table.csv"
    table = rows(folder, source, method="proposed", start=PAPERS_START)
    return Claim(
        "Algorithm 4 avoids local minima (Figure 3)",
        f"from {PAPERS_START} breakpoints it reaches the proven optimum on at least {MOSTLY} % of the "
        "draws, at each degree and sigma",
        list(100 - table["missed"] >= MOSTLY),
        f"it misses the optimum on {table['missed'].min():.0f} to {table['missed'].max():.0f} % of the "
        f"draws, by {table['excess'].mean():.1f} % of MSE on average over all draws and "
        f"{table['worst_excess'].max():.0f} % at worst",
        source,
    )


def identifies_breakpoints(folder: Path) -> Claim:
    source = "recovery/differences.csv"
    gaps = rows(folder, source, metric=["hausdorff", "distance"], method=["l1_trend", "aplr", "pelt"])
    closer = gaps["lower"] > 0
    cases = gaps["method"] + " by " + gaps["metric"] + " under " + gaps["noise"]
    return Claim(
        "It identifies the breakpoints better than the l1 filter, APLR and PELT (the title)",
        "under each noise, each rival's breakpoints are clearly further from the true ones, by Hausdorff "
        "distance and by mean distance",
        list(closer),
        f"clearly closer in {closer.sum()} of {len(gaps)} comparisons, on Table 2's curve; "
        f"exceptions: {listed(cases[~closer])}",
        source,
    )


def tau_finds_the_count(folder: Path) -> Claim:
    source = "selection/table.csv"
    right = rows(folder, source, method="tau_rule").pivot(index="n", columns="tau", values="right")
    best = right.max(axis=1)
    return Claim(
        "With a suitable tau, Algorithm 4 finds the number of breakpoints (Figure 2)",
        f"at each n, some tau gives the true count on at least {MOSTLY} % of the draws",
        list(best >= MOSTLY),
        f"right on {listed(best, '.0f')} % of the draws at n = {listed(best.index)}, with the best tau "
        f"for each chosen in hindsight ({listed(right.idxmax(axis=1))})",
        source,
    )


def leads_on_published_signals(folder: Path) -> Claim:
    source = "published_signals/differences.csv"
    gaps = rows(folder, source, metric="true_mse", method=["pelt", "l1_trend"])
    beaten = gaps["lower"] > 0
    means = rows(folder, "published_signals/table.csv").set_index(["method", "signal"])
    ahead = means["unjoined_true_mse"]["pelt"].lt(means["true_mse"]["proposed"])
    return Claim(
        "Its lead over PELT and the l1 filter carries over to signals that others designed",
        "on each signal, the MSE to the true curve of the refitted PELT and of the filter is clearly higher",
        list(beaten),
        f"on {listed(gaps['pairs'].unique())} draws, its MSE is lower in {(gaps['difference'] > 0).sum()} of "
        f"{len(gaps)} comparisons, and clearly so in {beaten.sum()}; "
        f"PELT's unjoined lines have a lower mean on {listed(ahead.index[ahead])}",
        source,
    )
