"""What concerns all groups: how they compare and their mean, as plain data and as tables."""

from typing import NamedTuple

from .._fitting.record import Model
from .._inference.comparison import Comparison
from .._inference.pooling import why_not_pooled
from .._inference.uncertainty import Uncertainty
from .._support.text import printable
from . import tables
from .report import JsonObject, named_records
from .summary import interval_text, p_cell, place_writer
from .wording import number, number_or, plural

_HYPOTHESES = {"breakpoints": "their breakpoints", "slopes": "their slopes", "curve": "one curve"}


class Block(NamedTuple):
    """A sentence, and the table that follows it."""

    sentence: str
    rows: list[list[str]]  # of cells, under a row of titles


def report_on_all(groups: list[Uncertainty], level: float, comparison: Comparison | None) -> JsonObject:
    """Return the entries of the JSON report that concern all groups. The caller fills in "differences"."""
    share = groups[0].model.share
    report: JsonObject = {"share": share and share.what, "compare": None, "pooled": None, "differences": None}
    if not why_not_pooled([each.model for each in groups]):
        report["pooled"] = [row for table in tables.pooled(groups, level) for row in named_records(table)]
    if comparison:
        report["compare"] = {
            "n_breakpoints": comparison.n_breakpoints,
            "separate_sse": comparison.separate_sse,
            "n_subjects": comparison.n_subjects,
            "tests": named_records(tables.comparison(comparison)),
        }
    return report


def blocks_on_all(report: JsonObject, model: Model, n_groups: int, level: float) -> list[Block]:
    """Return a block for each entry of `report_on_all` that is filled in. `model` is the first group's."""
    blocks = []
    if report["compare"]:
        blocks.append(_compared(report["compare"], level))
    if report["differences"]:
        blocks.append(_differences(report["differences"], model, level))
    if report["pooled"]:
        blocks.append(_pooled(report["pooled"], model, n_groups, level))
    return blocks


def _compared(compared: JsonObject, level: float) -> Block:
    tests = [each for each in compared["tests"] if each["p"] is not None]
    rows = [["Shared", "SSE", "F", "p"], ["nothing", f"{compared['separate_sse']:.6g}", "", ""]]
    for each in tests:
        rows.append([each["name"], f"{each['sse']:.6g}", number(each["statistic"]), p_cell(each["p"])])
    rejected = [_HYPOTHESES[each["name"]] for each in tests if each["p"] < 1 - level]
    conclusion = f"do not share {', nor '.join(rejected)}" if rejected else "may share one curve"
    permuted = f" of {compared['n_subjects']:,} whole subjects" if compared["n_subjects"] else ""
    count = compared["n_breakpoints"]
    sentence = (
        f"The groups {conclusion}, by permutation tests{permuted} at the {100 * (1 - level):.3g}% level "
        f"with {count} {plural('breakpoint', count)}."
    )
    return Block(sentence, rows)


def _differences(records: list[JsonObject], model: Model, level: float) -> Block:
    rows = [["Difference", "of", "estimate", f"{100 * level:g}% interval", "p"]]
    for each in records:
        pair = f"{printable(each['group'])} - {printable(each['versus'])}"
        name = each["name"].replace("_", " ")
        rows.append([pair, name, number(each["estimate"]), interval_text(each, number), p_cell(each["p"])])
    sentence = "How far the groups lie apart. Each p is for its row alone."
    if unit := model.series.axis.unit:
        sentence += f" Breakpoints differ by {unit}s, and slopes are per {unit}."
    return Block(sentence, rows)


def _pooled(records: list[JsonObject], model: Model, n_groups: int, level: float) -> Block:
    rows = [["Mean of", "estimate", f"{100 * level:g}% interval", "sd", "spread"]]
    records = [each for each in records if not each["name"].startswith("impact_")]  # a sentence has those
    if not model.curve.degree:  # levels have no slopes to show
        records = records[: model.count]
    for j, each in enumerate(records):
        is_breakpoint = j < model.count
        write = place_writer(model) if is_breakpoint else number
        name = each["name"].replace("_", " ")
        sizes = [number_or(each["sd"], ""), number_or(each["spread"], "")]
        rows.append([name, write(each["estimate"]), interval_text(each, write), *sizes])
    sentence = (
        f"The mean over the {n_groups:,} groups. sd is that of their estimates, and spread leaves their own "
        "errors out."
    )
    if unit := model.series.axis.unit:
        sentence += f" Sizes of breakpoints are in {unit}s, and slopes per {unit}."
    return Block(sentence, rows)
