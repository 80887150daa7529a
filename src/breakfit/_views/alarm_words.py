"""What `monitor` found, in words."""

import math
from collections import Counter
from collections.abc import Collection

from .._fitting.monitoring import Monitoring, Move
from .._fitting.record import Model, monitoring_of
from .._support.text import printable
from .alarms import ALARM, NO_ALARM, NOT_JUDGED, Judged, alarms_of, rank_of, status_of
from .answer import Answer
from .tables import size_of
from .wording import Place, apart, counted, name_of_y, number, p_text, rounded, signed

ONE_ROW = "may yet prove an outlier"
SHORT_LABEL = 12  # characters, which tell commits apart
_LONGEST_LABEL = 40  # a whole commit hash
_NOT_MOVED = {"both": "not moved", "up": "not moved up", "down": "not moved down"}


def cut(text: str, most: int) -> str:
    """Return the text in one line, without its end if it is long. A commit is known by its start."""
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def percent_text(run: Move) -> str:
    """Return the size of a move in percent, or nothing if it has none."""
    percent = size_of(run).percent
    return "" if math.isnan(percent) else f"{signed(percent)}%"


def resolution_text(monitoring: Monitoring) -> str:
    """Return the least move that raises an alarm, in percent if it was given so."""
    criteria = monitoring.criteria
    if criteria.is_resolution_relative:
        return f"{100 * criteria.resolution:g}%"
    return number(criteria.resolution)


def answer_on_new_rows(model: Model, on_history: Answer | None, place: Place) -> Answer:
    """Return whether the series has moved. What `detect` says of the history follows that."""
    monitoring = monitoring_of(model)
    writer = _AlarmWriter(model, monitoring, place)
    alarms = sorted(monitoring.alarms, key=rank_of)
    if alarms:
        sentences = [writer.of_alarm(each) for each in alarms]
        titles = writer.titles_of(alarms[0])
    else:
        sentences = [writer.of_no_alarm()]
        titles = [sentences[0].removesuffix("."), "No alarm"]
    remarks = [writer.of_small_move(each) for each in monitoring.small_moves]
    remarks += [writer.of_return(each) for each in monitoring.returned]
    remarks.append(writer.of_rows())
    if on_history is None:
        return Answer(sentences[0], sentences[1:], remarks, [], titles)
    remarks += [f"In the history: {on_history.headline}", *on_history.changes, *on_history.remarks]
    return Answer(sentences[0], sentences[1:], remarks, on_history.phases, titles)


class _AlarmWriter:
    """Writes the sentences on one series' new rows."""

    def __init__(self, model: Model, monitoring: Monitoring, place: Place) -> None:
        self._model = model
        self._monitoring = monitoring
        self._place = place
        self._name = name_of_y(model)

    def of_alarm(self, alarm: Move) -> str:
        expected, observed = apart(alarm.expected, alarm.observed)
        rows = alarm.stop - alarm.start
        doubt = f", which {ONE_ROW}" if rows == 1 else ""
        return (
            f"Alarm: {self._name} is {self._size(alarm)} since {self._start(alarm)}, at {observed} where "
            f"{expected} was expected ({p_text(alarm.p)}). That rests on {counted(rows, 'row')}{doubt}."
        )

    def titles_of(self, alarm: Move) -> list[str]:
        short = f"Alarm: {self._name} is {self._size(alarm)}"
        dated = f"{short} since {self._start(alarm, SHORT_LABEL)}"
        if alarm.stop - alarm.start == 1:
            return [f"{dated}; one row {ONE_ROW}", f"{short}; one row {ONE_ROW}", f"{short}, on one row"]
        return [dated, short]

    def of_no_alarm(self) -> str:
        monitoring = self._monitoring
        words = _NOT_MOVED[monitoring.criteria.direction]
        if monitoring.small_moves:
            words += f" by as much as {resolution_text(monitoring)}"
        return f"No alarm: {self._name} has {words} in {counted(len(monitoring.new.x), 'new row')}."

    def of_small_move(self, move: Move) -> str:
        return f"It is {self._size(move)} since {self._start(move)}, which is below the resolution."

    def of_return(self, run: Move) -> str:
        rows = counted(run.stop - run.start, "row")
        return f"At {self._start(run)} it was {self._size(run)} for {rows}, and came back."

    def of_rows(self) -> str:
        history = counted(len(self._model.all_rows.x), "row")
        first = self._place(self._monitoring.new.x[0])
        return f"The rows from {first} on are new, after a history of {history}."

    def _size(self, run: Move) -> str:
        size = size_of(run)
        words = f"{'up' if size.size > 0 else 'down'} by {rounded(abs(size.size))}"
        if percent := percent_text(run):
            words += f" ({percent})"
        return words

    def _start(self, run: Move, longest_label: int = _LONGEST_LABEL) -> str:
        words = self._place(self._monitoring.new.x[run.start])
        if not self._model.series.axis.unit:
            words = f"{printable(self._model.series.x_name or 'x')} {words}"
        if label := self._monitoring.label_of(run):
            words += f" ({cut(label, longest_label)})"
        return words


def headline_on_all(groups: Collection[Judged]) -> str:
    """Return the sentence that says how many of the series have moved."""
    counts = Counter(map(status_of, groups))
    if counts[ALARM] == len(groups) == 1:
        return "Alarm: the series has moved."
    if counts[ALARM]:
        verb = "has" if counts[ALARM] == 1 else "have"
        return f"Alarm: {counts[ALARM]:,} of {len(groups):,} series {verb} moved."
    if not counts[NO_ALARM]:
        return "No series could be judged."
    if counts[NOT_JUDGED]:
        return f"No alarm, but {counts[NOT_JUDGED]:,} of {len(groups):,} series could not be judged."
    return "No alarm."


def sentences_on_quiet(groups: Collection[Judged]) -> list[str]:
    """Return how many series raised no alarm, and how many of them are not wholly at rest."""
    quiet = [monitoring_of(each) for each in groups if not isinstance(each, str) and not alarms_of(each)]
    small = [each for each in quiet if each.small_moves]
    returned = [each for each in quiet if each.returned]
    sentences = []
    if still := len(quiet) - len(small):
        verb = "has" if still == 1 else "have"
        sentences.append(f"{still:,} series {verb} {_NOT_MOVED[quiet[0].criteria.direction]}.")
    if small:
        sentences.append(f"{len(small):,} series moved by less than {resolution_text(small[0])}.")
    if returned:
        sentences.append(f"{len(returned):,} of these had an outlier, and came back.")
    return sentences
