"""Which of many series have moved: for a terminal, and as Markdown for a pull request."""

import re
import textwrap
from collections.abc import Collection, Mapping

from .._fitting.monitoring import Move
from .._fitting.record import Model, monitoring_of
from .._support.text import printable
from .alarm_words import ONE_ROW, SHORT_LABEL, cut, headline_on_all, percent_text, sentences_on_quiet
from .alarms import Judged, alarms_of, all_alarms
from .listing import Cells, table_lines
from .summary import p_cell, place_at, wrapped
from .tables import size_of
from .wording import apart, signed

_WIDTH = 80  # of a terminal
_TERMINAL_COLUMNS = ("since", "label", "rows", "expected", "size", "percent")
_MOST_NOT_JUDGED = 20  # more would push the alarms off the screen
# These keep a comment below GitHub's limit of 65,536 characters.
_MOST_MARKDOWN_ROWS = 50
_LONGEST_CELL = 200

_DOUBTED = "1?"
_KEY = f'"{_DOUBTED}": a move that rests on one row {ONE_ROW}.'
_OWN_WORDS = re.compile(r"[a-z0-9 ,]+(: [a-z0-9 ,]+)*")  # a message that quotes nothing of the user's


def cells_of(model: Model, alarm: Move) -> Cells:
    """Return an alarm as text, by the titles of the columns. The label is the user's text as it stands."""
    monitoring = monitoring_of(model)
    rows = alarm.stop - alarm.start
    cells = {"since": place_at(model)(monitoring.new.x[alarm.start])}
    if monitoring.labels is not None:
        cells["label"] = monitoring.label_of(alarm) or ""
    cells["rows"] = _DOUBTED if rows == 1 else f"{rows:,}"
    cells["expected"], cells["observed"] = apart(alarm.expected, alarm.observed)
    cells["size"] = signed(size_of(alarm).size)
    cells["percent"] = percent_text(alarm)
    cells["p"] = p_cell(alarm.p)
    return cells


def summary_for_page(groups: Collection[Judged]) -> list[str]:
    """Return the headline, and the sentences that follow it."""
    sentences = [headline_on_all(groups), *sentences_on_quiet(groups)]
    if count := sum(isinstance(series, str) for series in groups):
        sentences.append(f"The table says why {count:,} could not be judged.")
    if any(alarm.stop - alarm.start == 1 for series in groups for alarm in alarms_of(series)):
        sentences.append(_KEY)
    return sentences


def terminal_text(by: str, groups: Mapping[str, Judged]) -> str:
    """Return the headline, a table of the alarms, and a few lines on the other series."""
    blocks = [[headline_on_all(groups.values())]]
    cells: dict[str, list[Cells]] = {}
    for name, model, alarm in all_alarms(groups):
        row = {title: text for title, text in cells_of(model, alarm).items() if title in _TERMINAL_COLUMNS}
        if "label" in row:
            row["label"] = cut(row["label"], SHORT_LABEL)
        cells.setdefault(name, []).append(row)
    if cells:
        blocks.append(table_lines(by, cells, cells, fits_terminal=True))
    if any(row["rows"] == _DOUBTED for rows in cells.values() for row in rows):
        blocks.append([_KEY])
    blocks.append(wrapped(sentences_on_quiet(groups.values())))
    blocks.append(_lines_on_not_judged(_reasons(groups)))
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def _reasons(groups: Mapping[str, Judged]) -> dict[str, str]:
    return {name: series for name, series in groups.items() if isinstance(series, str)}


def _lines_on_not_judged(reasons: Mapping[str, str]) -> list[str]:
    if not reasons:
        return []
    lines = ["Not judged:"]
    for name, reason in list(reasons.items())[:_MOST_NOT_JUDGED]:
        line = printable(f"{name}: {reason}")
        lines += textwrap.wrap(line, _WIDTH, initial_indent="  ", subsequent_indent="    ")
    if len(reasons) > _MOST_NOT_JUDGED:
        lines.append(f"  and {len(reasons) - _MOST_NOT_JUDGED:,} more; --table and --json have them all.")
    return lines


def markdown_text(by: str, groups: Mapping[str, Judged]) -> str:
    """Return what `terminal_text` does, with every column, as Markdown."""
    blocks = [f"**{headline_on_all(groups.values())}**"]
    alarms = [(name, cells_of(model, alarm)) for name, model, alarm in all_alarms(groups)]
    if alarms:
        titles = list(alarms[0][1])
        rows = []
        for name, cells in alarms:
            rows.append([_code(name), *(_markdown_cell(title, text) for title, text in cells.items())])
        rules = ["---", *("---" if title == "label" else "---:" for title in titles)]
        blocks += _markdown_table([_code(by), *titles], rules, rows)
    if any(cells["rows"] == _DOUBTED for _, cells in alarms):
        blocks.append(_KEY)
    if sentences := sentences_on_quiet(groups.values()):
        blocks.append(" ".join(sentences))
    if reasons := _reasons(groups):
        rows = [[_code(name), _markdown_reason(reason)] for name, reason in reasons.items()]
        blocks += _markdown_table([_code(by), "not judged, because"], ["---", "---"], rows)
    return "\n\n".join(blocks) + "\n"


def _markdown_table(titles: list[str], rules: list[str], rows: list[list[str]]) -> list[str]:
    """Return the table, and a paragraph on the rows that it leaves out."""
    lines = [f"| {' | '.join(row)} |" for row in [titles, rules, *rows[:_MOST_MARKDOWN_ROWS]]]
    blocks = ["\n".join(lines)]
    if len(rows) > _MOST_MARKDOWN_ROWS:
        blocks.append(f"And {len(rows) - _MOST_MARKDOWN_ROWS:,} more.")
    return blocks


def _markdown_cell(title: str, text: str) -> str:
    return _code(text) if title == "label" else text


def _markdown_reason(reason: str) -> str:
    return reason if _OWN_WORDS.fullmatch(reason) else _code(reason)


def _code(text: str) -> str:
    """Return a table's cell that shows the text as it is.

    Only a code span does: GitHub finds mentions, references and addresses in text even if it is escaped.
    """
    text = cut(text, _LONGEST_CELL).strip()
    if not text:
        return ""
    # A pipe ends the cell even within code. Some parsers let a backslash before it cancel its escape.
    text = re.sub(r"(\\*)\|", r"\1\1\\|", text)
    longest_run = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * (longest_run + 1)
    if "`" in text:
        text = f" {text} "
    return f"{fence}{text}{fence}"
