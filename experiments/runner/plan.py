"""The list of fits that a configuration asks for: cases, times repetitions, times methods."""

import copy
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

from omegaconf import DictConfig, ListConfig, OmegaConf

from ..errors import PipelineError
from ..sample import Draw, Sample
from .fingerprint import code_fingerprint, fit_key
from .settings import Call, Settings, checked_call

Labels = dict[str, Any]
ABOUT_A_METHOD = ("label", "ours")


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
        (labels, checked_call("dataset", resolved(case.dataset)), list(_methods(case, settings)))
        for labels, case in _combinations(config, case_keys(settings))
    ]
    rows = []
    for case_labels, load, methods in cases:
        for repetition in range(settings.repetitions):
            sample = load(Draw(settings.seed, repetition))
            data, drawn = sample.digest(), repetition == 0
            for method_labels, method in methods:
                code = code_fingerprint(method.target)
                job = Job(fit_key(code, method, data, drawn), code, method, sample, drawn)
                rows.append(Row({**case_labels, "repetition": repetition, **method_labels}, job))
    return rows


def resolved(node: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(node, resolve=True, throw_on_missing=True))


def column(key: str) -> str:
    return key.rpartition(".")[2]


def case_keys(settings: Settings) -> list[str]:
    """The varied settings that make a new case for all methods, as opposed to a variant of one method."""
    return [key for key in settings.vary if not key.startswith("methods.")]


def _methods(case: DictConfig, settings: Settings) -> Iterator[tuple[Labels, Call]]:
    for name in settings.methods:
        keys = [key for key in settings.vary if key.startswith(f"methods.{name}.")]
        for labels, variant in _combinations(case, keys):
            method = checked_call(f"methods.{name}", resolved(variant.methods[name]), ABOUT_A_METHOD)
            yield {"method": name, **labels}, method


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
