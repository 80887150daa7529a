"""The list of fits that a configuration asks for: cases, times repetitions, times methods."""

import copy
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

from omegaconf import DictConfig, ListConfig, OmegaConf
from pydantic import NonNegativeInt

from ..errors import PipelineError
from ..sample import Draw, Sample
from .fingerprint import code_fingerprint, fit_key
from .settings import Call, Settings, checked, checked_call

Labels = dict[str, Any]
ByCase = dict[str | int | float, dict[str, Any]]
# Beside its function's settings, a method may have a cap on its `repetitions`, and `by_case` the
# settings that differ where a varied key has a certain value.
ABOUT_A_METHOD = ("label", "ours", "repetitions", "by_case")


@dataclass(frozen=True)
class Job:
    """One fit. It carries its data, so that a worker needs the code and nothing else."""

    key: str
    code: str
    method: Call
    sample: Sample
    drawn: bool  # whether a figure may show it, so that its curve is kept


@dataclass(frozen=True)
class Row:
    """A row of runs.csv to be. Rows that ask for the same fit share a job's key."""

    labels: Labels
    job: Job


def plan(config: DictConfig, settings: Settings) -> list[Row]:
    """Check every setting, then load the data."""
    cases = [
        (labels, checked_call("dataset", resolved(case.dataset)), list(_methods(case, labels, settings)))
        for labels, case in _combinations(config, case_keys(settings))
    ]
    rows = []
    for case_labels, load, methods in cases:
        for repetition in range(max(draws for *_, draws in methods)):
            sample = load(Draw(settings.seed, repetition))
            data, drawn = sample.digest(), repetition == 0
            for method_labels, method, draws in methods:
                if repetition < draws:
                    code = code_fingerprint(method.target)
                    job = Job(fit_key(code, method, data, drawn), code, method, sample, drawn)
                    rows.append(Row({**case_labels, "repetition": repetition, **method_labels}, job))
    if not rows:
        raise PipelineError("there is nothing to fit: on these cases, every method has repetitions: 0")
    return rows


def resolved(node: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(node, resolve=True, throw_on_missing=True))


def column(key: str) -> str:
    return key.rpartition(".")[2]


def case_keys(settings: Settings) -> list[str]:
    """The varied settings that make a new case for all methods, as opposed to a variant of one method."""
    return [key for key in settings.vary if not key.startswith("methods.")]


def _methods(case: DictConfig, case_labels: Labels, settings: Settings) -> Iterator[tuple[Labels, Call, int]]:
    """Each variant of each method, and on how many draws of this case it runs."""
    for name in settings.methods:
        keys = [key for key in settings.vary if key.startswith(f"methods.{name}.")]
        for labels, variant in _combinations(case, keys):
            node = resolved(variant.methods[name])
            for value in case_labels.values():
                node |= checked(f"methods.{name}.by_case", ByCase, node.get("by_case", {})).get(value, {})
            method = checked_call(f"methods.{name}", node, ABOUT_A_METHOD)
            cap = checked(f"methods.{name}.repetitions", NonNegativeInt | None, node.get("repetitions"))
            draws = settings.repetitions if cap is None else min(cap, settings.repetitions)
            yield {"method": name, **labels}, method, draws


def _combinations(config: DictConfig, keys: Sequence[str]) -> Iterator[tuple[Labels, DictConfig]]:
    """Each choice of one value for every key, with the configuration in which the keys are so set."""
    if not keys:
        yield {}, config
        return
    for values in itertools.product(*(_values(config, key) for key in keys)):
        chosen = copy.deepcopy(config)
        for key, value in zip(keys, values, strict=True):
            OmegaConf.update(chosen, key, value, merge=False)
        yield dict(zip(map(column, keys), values, strict=True)), chosen


def _values(config: DictConfig, key: str) -> list[Any]:
    node = OmegaConf.select(config, key)
    values = list(node) if isinstance(node, ListConfig) else [node]
    if not values or not all(isinstance(value, int | float | str) for value in values):
        raise PipelineError(f"{key} is varied, so it must be a number, a word or a list of them, not {node}")
    return list(dict.fromkeys(values))
