"""The text of results/README.md. Every number in it comes from a result file or the paper's tables."""

import math
from pathlib import Path

import pandas as pd

from ..studies.tabulate import heading
from ..tables import markdown_grid
from . import cells, claim, own_claims, paper_claims, real_claims, signal_claims, table_1

PAPERS_TABLES = {
    "synthetic": "Table 1 and Figure 4: ten methods on a random curve",
    "robustness_n": "Table 2: sample size",
    "robustness_sigma": "Table 3: noise level",
    "sp500": "Table 4 and Figure 5: S&P 500",
    "covid": "Table 5 and Figure 6: COVID-19",
}
PAPERS_FIGURES = {
    "update_step": "Figure 1: one update",
    "elimination": "Figure 2: backward elimination",
    "local_minimum": "Figure 3: a local minimum",
}
STUDIES = {
    "synthetic_curves": "Does Table 1's ranking hold?",
    "ablation": "Where does the gain over APLR come from?",
    "optimality": "How far from the optimum?",
    "recovery": "Are the true breakpoints found?",
    "selection": "How many breakpoints?",
    "published_signals": "How do the methods fare on others' signals?",
    "real_breakpoints": "Are the breakpoints on real data real?",
}
# The tables that a section shows, where they are more than "table".
TABLES = {"published_signals": ("table", "counts"), "real_breakpoints": ("shuffles", "models", "table")}
# Each module's `claims(folder)`, and whom they are about.
CLAIMS = (
    ("paper", paper_claims),
    ("paper", table_1),
    ("paper", real_claims),
    ("breakfit", own_claims),
    ("breakfit", signal_claims),
)
MATCHED_DRAWS = (
    "The paper's seed is unknown, so ours is the range over draws of its recipe, chosen only for having the "
    "variance and the mean absolute deviation of y that its cells imply. Figures outside that range:"
)
CREDITS = dict.fromkeys(
    ["covid", "real_breakpoints"], "The counts are KDCA's, as compiled by Coronaboard (coronaboard.kr)."
)


def judged_claims(folder: Path) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "about": about,
            "claim": c.text,
            "verdict": c.verdict,
            "passed": sum(c.checks),
            "checks": len(c.checks),
            "evidence": c.evidence,
            "rule": c.rule,
            "source": c.source,
        }
        for about, module in CLAIMS
        for c in module.claims(folder)
    )


def readme(folder: Path, claims: pd.DataFrame, comparison: pd.DataFrame) -> str:
    counts = comparison["verdict"].value_counts().sort_index()
    parts = [
        "# Results",
        "`make reproduce` writes this page from the CSV files beside it. "
        "[docs/reproduction.md](../docs/reproduction.md) explains the settings and the differences.",
        "## The paper's claims",
        _claims(claims[claims["about"] == "paper"]),
        "## Claims for breakfit's own methods",
        _claims(claims[claims["about"] == "breakfit"]),
        "## How the claims are judged",
        f"{claim.RULE} Speed is measured apart, in [docs/performance.md](../docs/performance.md).",
        "\n".join(
            f"{number}. {row['rule'][0].upper()}{row['rule'][1:]}: {row['passed']} of {row['checks']} pass."
            for number, row in enumerate(claims.to_dict("records"), 1)
        ),
        "## The paper's tables",
        f"Each cell reads paper / ours, then its verdict. The {len(comparison)} cells of "
        f"[comparison.csv](comparison.csv) by verdict: {', '.join(f'{v} ({n})' for v, n in counts.items())}.",
        cells.RULE,
        "Most breakpoint counts match because they are settings, taken from the paper.",
    ]
    for name, title in PAPERS_TABLES.items():
        beside = _beside(comparison[comparison["experiment"] == name])
        parts += [f"### {title}", beside]
        if name in cells.JUDGED_BY:
            parts += [MATCHED_DRAWS, table_1.suggestions(folder), *_section(folder, cells.JUDGED_BY[name])]
        parts += _section(folder, name)
    for part, sections in (("The paper's other figures", PAPERS_FIGURES), ("Further studies", STUDIES)):
        parts.append(f"## {part}")
        for name, title in sections.items():
            parts += [f"### {title}", *_section(folder, name)]
    return "\n\n".join(parts) + "\n"


def _claims(claims: pd.DataFrame) -> str:
    lines = {
        "": [str(index + 1) for index in claims.index],
        "Claim": claims["claim"],
        "Verdict": "**" + claims["verdict"] + "**",
        "Evidence": claims["evidence"],
        "File": "[" + claims["source"].str.partition("/")[0] + "](" + claims["source"] + ")",
    }
    return markdown_grid(pd.DataFrame(lines))


def _beside(comparison: pd.DataFrame) -> str:
    keys = [key for key in ("n", "sigma", "method") if comparison[key].nunique() > 1]
    lines = []
    for values, row in comparison.groupby(keys, sort=False):
        line = dict(zip(map(heading, keys), values, strict=True))
        for cell in row.to_dict("records"):
            metric, verdict = cell["metric"], cell["verdict"]
            name = f"SE of {heading(metric[:-3])}" if metric.endswith("_se") else heading(metric)
            ours = [cell["ours"]] if math.isnan(cell["lowest"]) else [cell["lowest"], cell["highest"]]
            shown = cells.beside(cell["paper"], *ours)
            line[name] = f"{shown}<br>{'**differs**' if verdict == 'differs' else verdict}"
        lines.append(line)
    return markdown_grid(pd.DataFrame(lines))


def _section(folder: Path, name: str) -> list[str]:
    links = [f"[{path.name}]({name}/{path.name})" for path in sorted((folder / name).glob("*.csv"))]
    links += [f"[{file}]({name}/{file})" for file in ("table.tex", "figure.pdf", "config.yaml")]
    return [
        *(
            (folder / name / f"{table}.md").read_text("utf-8").strip()
            for table in TABLES.get(name, ["table"])
        ),
        f"![The figure of the experiment {name}]({name}/figure.png)",
        " ".join(filter(None, [CREDITS.get(name), f"Files: {', '.join(links)}."])),
    ]
