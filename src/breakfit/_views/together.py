"""What concerns all groups: how they compare and their mean, as plain data and as tables."""

from typing import NamedTuple

from .._fitting.record import Model
from .._inference.comparison import Comparison
from .._inference.pooling import why_not_pooled
from .._inference.uncertainty import Uncertainty
from .._support.text import printable
from . import tables
from .report import Report, named_records
from .summary import interval_text, p_cell, place_writer
from .wording import number

_HYPOTHESES = {"breakpoints": "their breakpoints", "slopes": "their slopes", "curve": "one curve"}


class Block(NamedTuple):
    sentence: str
    rows: list[list[str]]  # of cells, under a row of titles


def report_on_all(groups: list[Uncertainty], level: float, comparison: Comparison | None) -> Report:
    share, pooled = groups[0].model.share, None
    if not why_not_pooled([each.model for each in groups]):
        pooled = [row for table in tables.pooled(groups, level) for row in named_records(table)]
    compared = comparison and {
        "n_breakpoints": comparison.n_breakpoints,
        "separate_sse": comparison.separate_sse,
        "n_subjects": comparison.n_subjects,
        "tests": named_records(tables.comparison(comparison)),
    }
    return {"share": share and share.what, "compare": compared, "pooled": pooled, "differences": None}


def blocks_on_all(report: Report, model: Model, n_groups: int, level: float) -> list[Block]:
    """`model` is the first group's."""
    blocks = [_compared(report["compare"], level)] if report["compare"] else []
    if report["differences"]:
        blocks.append(_differences(report["differences"], model, level))
    return blocks + ([_pooled(report["pooled"], model, n_groups, level)] if report["pooled"] else [])


def _compared(compared: Report, level: float) -> Block:
    tests, count = [each for each in compared["tests"] if each["p"] is not None], compared["n_breakpoints"]
    refuted = [_HYPOTHESES[each["name"]] for each in tests if each["p"] < 1 - level]
    verdict = f"do not share {', nor '.join(refuted)}" if refuted else "may share one curve"
    rows = [
        [each["name"], f"{each['sse']:.6g}", number(each["statistic"]), p_cell(each["p"])] for each in tests
    ]
    permuted = f" of {compared['n_subjects']:,} whole subjects" if compared["n_subjects"] else ""
    return Block(
        f"The groups {verdict}, by permutation tests{permuted} at the {100 * (1 - level):.3g}% level "
        f"with {count} breakpoint{'s' * (count != 1)}.",
        [["Shared", "SSE", "F", "p"], ["nothing", f"{compared['separate_sse']:.6g}", "", ""], *rows],
    )


def _differences(records: list[Report], model: Model, level: float) -> Block:
    rows = [["Difference", "of", "estimate", f"{100 * level:g}% interval", "p"]]
    for each in records:
        pair = f"{printable(each['group'])} - {printable(each['versus'])}"
        name = each["name"].replace("_", " ")
        rows.append([pair, name, number(each["estimate"]), interval_text(each, number), p_cell(each["p"])])
    sentence = "How far the groups lie apart. Each p is for its row alone."
    if unit := model.series.axis.unit:
        sentence += f" Breakpoints differ by {unit}s, and slopes are per {unit}."
    return Block(sentence, rows)


def _pooled(records: list[Report], model: Model, n_groups: int, level: float) -> Block:
    rows = [["Mean of", "estimate", f"{100 * level:g}% interval", "sd", "spread"]]
    records = [each for each in records if not each["name"].startswith("impact_")]  # a sentence has those
    for j, each in enumerate(records if model.curve.degree else records[: model.count]):
        write = place_writer(model) if j < model.count else number
        sizes = ["" if each[key] is None else number(each[key]) for key in ("sd", "spread")]
        rows.append(
            [each["name"].replace("_", " "), write(each["estimate"]), interval_text(each, write), *sizes]
        )
    unit = model.series.axis.unit
    return Block(
        f"The mean over the {n_groups:,} groups. sd is that of their estimates, and spread leaves their own "
        f"errors out{f'. Sizes of breakpoints are in {unit}s, and slopes per {unit}' * bool(unit)}.",
        rows,
    )
